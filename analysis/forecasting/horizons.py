"""Rolling backtests: every step of a history is an origin, with a past to learn from and a future to be judged on.

A history of T steps has T + 1 origins, of which the last is the present (Tashman, 2000).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from ..arrays import Floats

# Backtests count half as much for every so many steps of their age.
_FADING = 36
# A candidate's weight is its deviance to minus this power: one that errs by a tenth more counts half.
_SHARPNESS = 8


def discounted(values: NDArray[Any], half_life: float = np.inf) -> Floats:
    """At each origin, the sum of the earlier values, each halved for every `half_life` steps of its age."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]), values.dtype)
    decay = 0.5 ** (1 / half_life)
    for step, value in enumerate(values):
        sums[step + 1] = decay * sums[step] + value
    return sums


def deviance(observed: Floats, expected: Floats) -> Floats:
    """Poisson's. The small addition keeps one surprise from ruling a candidate out."""
    observed, expected = observed + 0.01, expected + 0.01
    return 2 * (xlogy(observed, observed / expected) - observed + expected)


def weights_of(deviances: Floats, prior: Floats, trials: Floats | float = np.inf) -> Floats:
    """Of the candidates on the first axis, adding up to 1. After few `trials` the prior counts for more."""
    positive = np.maximum(deviances, 1e-9)
    weights = prior * (positive.min(axis=0) / positive) ** np.minimum(4 * trials, _SHARPNESS)
    return weights / weights.sum(axis=0)


@dataclass(frozen=True)
class Horizon:
    steps: float
    """How far the forecast looks ahead."""
    history: int

    @property
    def trial(self) -> int:
        """How far the backtests look ahead: as far, if that leaves them two thirds of the history."""
        return max(min(round(self.steps), self.history // 3), 1)

    @property
    def weights(self) -> Floats:
        """Of each origin's backtest: none without as much past as future, and less the older it is."""
        origins, last = np.arange(self.history + 1), self.history - self.trial
        return np.where((origins >= self.trial) & (origins <= last), 0.5 ** ((last - origins) / _FADING), 0)

    @property
    def trials(self) -> Floats:
        """At each origin, how many independent backtests those that had ended are worth."""
        return self.known(np.ones((self.history + 1, 1))) / self.trial

    def ahead(self, values: Floats, to_come: Floats | float = 0.0) -> Floats:
        """At each past origin the sum of the values in its backtest, and at the present `to_come`."""
        before = discounted(values)
        sums = before[np.minimum(np.arange(self.history + 1) + self.trial, self.history)] - before
        sums[-1] = to_come
        return np.maximum(sums, 0, out=sums)

    def known(self, scores: Floats) -> Floats:
        """At each origin, the faded sum of the scores of the backtests that had ended by then."""
        ended = np.zeros_like(scores)
        ended[2 * self.trial :] = scores[self.trial : -self.trial]
        return discounted(ended, _FADING)[1:]
