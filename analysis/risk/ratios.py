"""Bounds on the ratio of two proportions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..arrays import Floats
from ..poisson import tail_of
from .roots import bisect

_WIDEST_LOG_RATIO = 60.0


def ratio_bounds(
    events: ArrayLike, trials: ArrayLike, other_events: ArrayLike, other_trials: ArrayLike, confidence: float = 0.9
) -> tuple[Floats, Floats]:
    """Koopman's score bounds on (events / trials) / (other_events / other_trials), which also hold for few events.

    The lower bound is 0 without events, and the upper is infinite without other events. Both are NaN without trials.
    """
    x, m, y, n = (np.asarray(given, dtype=np.float64) for given in (events, trials, other_events, other_trials))

    def score(log_ratio: Floats) -> Floats:
        ratio = np.exp(log_ratio)
        # The likeliest second proportion under that ratio is the smaller root of a quadratic.
        middle = ratio * (m + y) + x + n
        second = 2 * (x + y) / (middle + np.sqrt(np.maximum(middle**2 - 4 * ratio * (m + n) * (x + y), 0)))
        first = ratio * second
        variance = first * (1 - first) / m + ratio**2 * second * (1 - second) / n
        return (x / m - ratio * y / n) / np.sqrt(np.maximum(variance, 1e-300))

    z, edge = -ndtri(tail_of(confidence)), np.full_like(x, _WIDEST_LOG_RATIO)
    with np.errstate(invalid="ignore", divide="ignore"):
        lower = np.exp(bisect(lambda log_ratio: score(log_ratio) <= z, -edge, edge))
        upper = np.exp(bisect(lambda log_ratio: score(log_ratio) <= -z, -edge, edge))
    unknown = np.where((m > 0) & (n > 0), 0.0, np.nan)
    return np.where(x > 0, lower, 0.0) + unknown, np.where(y > 0, upper, np.inf) + unknown
