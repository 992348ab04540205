"""Bounds on sums of weighted events, such as the losses of accidents that arrive at random."""

import numpy as np
import polars as pl
from scipy.special import gammainccinv, gammaincinv

from ..frames import floats, ratio
from ..poisson import tail_of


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
