"""Confidence bounds on the ratio of two proportions, and on sums of weighted events such as losses."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaincinv, ndtri

from ..arrays import Floats
from ..frames import floats, ratio
from ..poisson import tail_of
from .numerics import bisect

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


def with_sum_bounds(rows: pl.DataFrame, total: str, squares: str, next_weight: str, confidence: float) -> pl.DataFrame:
    """Adds `lower` and `upper` for the mean of a sum of weights: Fay and Feuer's gamma interval.

    The lower bound is a quantile of the gamma distribution with the sum as its mean and the sum of squares as its
    variance. The upper adds one more event of `next_weight`. With weights of 1 these are the exact Poisson bounds.
    """
    tail = tail_of(confidence)
    mean, variance, weight = (floats(rows, name) for name in (total, squares, next_weight))
    with np.errstate(invalid="ignore", divide="ignore"):
        lower = np.where(mean > 0, gammaincinv(mean**2 / variance, tail) * variance / mean, 0.0)
        mean, variance = mean + weight, variance + weight**2
        upper = gammainccinv(mean**2 / variance, tail) * variance / mean
    return rows.with_columns(lower=pl.Series(lower, nan_to_null=True), upper=pl.Series(upper, nan_to_null=True))


def bounds_over(divisor: pl.Expr, total: str, name: str) -> list[pl.Expr]:
    """The sum and the bounds of `with_sum_bounds` over a divisor, as `name`, `name_lower` and `name_upper`."""
    parts = {total: name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
    return [ratio(pl.col(part), divisor).alias(alias) for part, alias in parts.items()]
