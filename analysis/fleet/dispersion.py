"""How much more failure counts vary than independent failures would, and bounds on a count that allow for it.

The inflation is that of Wedderburn's quasi-likelihood (1974).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc, ndtri, stdtrit

from ..arrays import Floats, divide
from ..poisson import tail_of


@dataclass(frozen=True)
class Dispersion:
    """An estimate of variance over mean for each group, and its degrees of freedom."""

    ratio: Floats
    freedom: float

    @classmethod
    def of(cls, observed: Floats, expected: Floats, *, parameters: int) -> Self:
        """Pearson's, from each group's row of counts and what a model with so many parameters expects of them.

        It takes the slices in pairs, so as to include slow swings and whatever else the model misses.
        """
        residuals = _residuals(*(counts[:, ::2] + counts[:, 1::2] for counts in (observed, expected)))
        freedom = residuals.shape[1] - parameters
        return cls((residuals**2).sum(axis=1) / freedom, freedom)

    @classmethod
    def of_bursts(cls, observed: Floats, expected: Floats) -> Self:
        """Von Neumann's, from the differences between neighbouring slices, to which a lasting change adds little."""
        steps = np.diff(_residuals(observed, expected))
        count = steps.shape[1]
        return cls((steps**2).sum(axis=1) / (2 * count), 2 * count**2 / (3 * count - 1))

    def inflation(self, confidence: float) -> Floats:
        """The factor on a Poisson variance. It allows for the error of the ratio, and is never below 1."""
        tail = tail_of(confidence)
        return np.maximum(self.ratio * (stdtrit(self.freedom, tail) / ndtri(tail)) ** 2, 1)


def _residuals(observed: Floats, expected: Floats) -> Floats:
    # One failure where next to none is expected would swamp the rest.
    variance = np.maximum(expected, np.minimum(observed.mean(axis=1, keepdims=True), 1))
    return divide(observed - expected, np.sqrt(variance), 0)


def prediction_bounds(
    expected: Floats, per_failure: Floats, inflation: Floats | float, confidence: float
) -> tuple[Floats, Floats]:
    """Bounds on a future count whose mean is estimated as past failures × `per_failure`.

    Without inflation they are the exact negative binomial bounds, whose upper one assumes one more past failure.
    """
    tail = tail_of(confidence)
    spread = inflation * (1 + per_failure)
    lower = _quantile(tail, expected, spread)
    return lower, _quantile(1 - tail, expected + inflation * per_failure, spread)


def _quantile(probability: float, mean: Floats, spread: Floats) -> Floats:
    """Of the negative binomial with variance mean × spread, by bisection between Cantelli's limits."""
    # Beyond 2⁵⁰, floats no longer tell neighbouring counts apart.
    is_known = mean * spread < 2.0**50
    mean, spread = np.where(is_known, mean, 0), np.where(is_known, np.maximum(spread, 1 + 1e-9), 2)
    deviation, odds = np.sqrt(mean * spread), np.sqrt(probability / (1 - probability))
    low, high = np.maximum(np.floor(mean - deviation / odds), 0), np.ceil(mean + deviation * odds)
    size, chance = mean / (spread - 1), 1 / spread
    # Cornish and Fisher's guess is usually right, which it takes two tries to see.
    score = ndtri(probability)
    guess = np.ceil(mean + score * deviation + (score**2 - 1) * (2 * spread - 1) / 6 - 0.5)
    tries = [guess - 1, guess]
    while (unsettled := np.flatnonzero(low < high)).size:
        middle = np.clip(tries.pop() if tries else (low + high) // 2, low, high - 1)[unsettled]
        is_enough = betainc(size[unsettled], middle + 1, chance[unsettled]) >= probability
        high[unsettled[is_enough]] = middle[is_enough]
        low[unsettled[~is_enough]] = middle[~is_enough] + 1
    return np.where(is_known, low, np.nan)
