"""How much more failure counts vary than independent failures would.

The inflation is that of Wedderburn's quasi-likelihood (1974).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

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
