"""What the coming failures will cost, in money or in hours: a random number of random losses."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, Integers, divide
from ..poisson import tail_of
from .spread import Prediction

# Losses are skewed, so a mean of one's own needs about so many of them to count as much as the peers'.
_PRIOR_LOSSES = 5


class Losses(NamedTuple):
    """Of each series: how many past losses are known, their sum, and the sum of their squares."""

    known: Floats
    total: Floats
    squares: Floats

    def summed(self, groups: Integers, count: int) -> "Losses":
        return Losses(*(np.bincount(groups, values, count).astype(np.float64) for values in self))

    def shrunk(self, peers: "Losses", groups: Integers) -> "Losses":
        """With a few of the peers' losses added. Where the peers have no others, nothing changes."""
        share = divide(np.clip(peers.known[groups] - self.known, 0, _PRIOR_LOSSES), peers.known[groups], 0)
        return Losses(*(own + share * others[groups] for own, others in zip(self, peers, strict=True)))

    def predicted(self, failures: Prediction, confidence: float) -> tuple[Floats, Floats, Floats]:
        """The coming total and its bounds; NaN where no loss is known.

        It is zero with no failure, and else a gamma with the compound sum's moments (Wilson and Hilferty's quantiles).
        """
        mean = np.where(self.total > 0, divide(self.total, self.known), np.nan)
        # A few losses are taken to vary at least as an exponential's do.
        scatter = np.maximum(divide(self.squares, self.known) - mean**2, mean**2 / np.maximum(self.known, 1))
        count, chance = failures.expected, failures.probability
        squared_count = count * failures.spread + count**2
        square = count * scatter + squared_count * (mean**2 + divide(scatter, np.maximum(self.known, 1)))
        skew = np.clip(divide(square * chance, (count * mean) ** 2, 1) - 1, 0, 9) / 9

        def quantile(beyond: float) -> Floats:
            score = -ndtri(np.clip(divide(beyond, chance, 1), 1e-12, 1 - 1e-12))
            root = np.maximum(1 - skew + score * np.sqrt(skew), 0)
            return mean * divide(count, chance, 0) * root**3 * (beyond < chance)

        tail = tail_of(confidence)
        return count * mean, quantile(1 - tail), quantile(tail)
