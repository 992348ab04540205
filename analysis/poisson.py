"""Exact bounds on counts and rates of events that arrive at random.

The bounds are Garwood's (1936).
"""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from .arrays import Floats


def tail_of(confidence: float) -> float:
    """The probability beyond each of two bounds."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.9, not {confidence}.")
    return (1 - confidence) / 2


def gamma_quantile(shapes: Floats, probability: float) -> Floats:
    # A large fleet has few distinct counts, and the quantile is the slow part.
    distinct, position = np.unique(shapes, return_inverse=True)
    return np.asarray(gammaincinv(distinct, probability), dtype=np.float64)[position]


def poisson_bounds(events: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats]:
    """Two-sided exact bounds on the mean of each Poisson count; divide them by the exposure for bounds on a rate.

    They are χ²(α/2, 2n) / 2 and χ²(1 − α/2, 2n + 2) / 2. With no event they are 0 and −ln(α/2).
    """
    tail = tail_of(confidence)
    counts = np.asarray(events, dtype=np.float64)
    if (counts < 0).any():
        raise ValueError(f"A count of events cannot be negative, as {np.nanmin(counts):g} is.")
    return np.where(counts == 0, 0.0, gamma_quantile(counts, tail)), gamma_quantile(counts + 1, 1 - tail)


def with_rate(
    rows: pl.DataFrame, events: str, exposure: str, confidence: float = 0.9, *, name: str = "rate"
) -> pl.DataFrame:
    """Adds `rate`, `rate_lower` and `rate_upper` from the two columns named. They are null without exposure."""
    lower, upper = (pl.Series(bound, nan_to_null=True) for bound in poisson_bounds(rows[events], confidence))
    time = pl.when(pl.col(exposure) > 0).then(exposure)
    counts = {name: pl.col(events), f"{name}_lower": pl.lit(lower), f"{name}_upper": pl.lit(upper)}
    return rows.with_columns(**{column: count / time for column, count in counts.items()})
