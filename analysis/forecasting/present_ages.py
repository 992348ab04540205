"""Forecasts for units that are not repaired: each fails with the chance 1 − R(age + time) / R(age).

The variance adds that of the fit to that of the count (Meeker and Escobar, 1998, chapter 12).
"""

import numpy as np
import polars as pl

from ..arrays import Floats, Integers, divide
from ..life.draws import failure_chances
from .spread import Prediction

_DRAWS = 200
# The fit's error is taken at so many ages of each population.
_BANDS = 50


def from_present_ages(
    fits: pl.DataFrame, populations: Integers, ages: Floats, units: Floats, span: float, confidence: float
) -> tuple[Prediction, Prediction]:
    """The failures within `span` of each row of `fits`, and of each of the rows of `units` that follow one of them."""
    count = fits.height
    chances = np.nan_to_num(failure_chances(fits, populations, ages, span)[:, 0])
    each = Prediction(units * chances, 1 - chances, np.zeros_like(chances))
    totals = each.summed(populations, count)

    oldest = np.zeros(count)
    np.maximum.at(oldest, populations, ages)
    bands = populations * (_BANDS + 1) + (divide(ages, oldest[populations], 0) * _BANDS).astype(np.int64)
    bands, index = np.unique(bands, return_inverse=True)
    sizes, owners = np.bincount(index, units).astype(np.float64), bands // (_BANDS + 1)
    middles = divide(np.bincount(index, units * ages).astype(np.float64), sizes, 0)
    drawn = np.zeros((count, 1 + _DRAWS))
    np.add.at(
        drawn, owners, sizes[:, None] * np.nan_to_num(failure_chances(fits, owners, middles, span, _DRAWS, confidence))
    )
    # With few failures the draws lean above the estimate, and the upper bound must too.
    mean = drawn[:, 1:].mean(axis=1)
    dispersion = totals.dispersion + divide(drawn[:, 1:].var(axis=1), mean, 0)
    return Prediction(totals.expected, dispersion, np.maximum(mean - drawn[:, 0], 0)), each
