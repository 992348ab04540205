"""The few sums over each asset's failures from which trends and forecasts follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.tables.tallies import SLICES
from ..arrays import Floats, Integers, divide
from ..frames import floats
from .groups import Groups

# Times that differ by less than this share of the watch are the same time, whatever their unit.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Tallies:
    """A fleet without its single failures. Those of separate assets can be summed apart and then stacked."""

    assets: pl.DataFrame
    """One row per asset, with the columns of `AssetTallies`."""

    def column(self, name: str) -> Floats:
        return floats(self.assets, name)

    @cached_property
    def spans(self) -> Floats:
        """The running time of one unit of each row."""
        return divide(self.column("exposure"), self.column("units"), 0)

    @cached_property
    def slices(self) -> Integers:
        return self.assets["slices"].to_numpy().reshape(-1, SLICES)

    def starts(self, groups: Groups) -> tuple[Floats, NDArray[np.bool_]]:
        """Where each watch starts on its group's axis, and whether each group's axis is age rather than the watch."""
        ages = np.where(self.spans > 0, self.column("age_at_start"), 0)
        is_aged = (groups.sum(np.isnan(ages)) == 0) & (groups.sum(self.spans) > 0)
        return np.where(is_aged[groups.index], ages, 0.0), is_aged


def tally(assets: pl.DataFrame, rows: Integers, times: Floats) -> pl.DataFrame:
    """Adds the sums over the failures, each given by its asset's row and its running time."""
    fleet = Tallies(assets)

    def per_asset(values: Floats | NDArray[np.bool_]) -> Floats:
        return np.bincount(rows, values, assets.height).astype(np.float64)

    spans = fleet.spans[rows]
    fractions = divide(times, spans, 0)
    # A window that starts or ends with a failure says nothing by having one there.
    is_later = fractions > ROUNDING
    is_inner = is_later & (fractions < 1 - ROUNDING)
    remaining = np.where(is_later, spans - times, 0)
    ages = np.nan_to_num(fleet.column("age_at_start"))[rows] + times
    part = np.minimum((fractions * SLICES + ROUNDING).astype(np.int64), SLICES - 1)
    slices = np.bincount(rows * SLICES + part, minlength=assets.height * SLICES).reshape(-1, SLICES)
    return assets.with_columns(
        failures=slices.sum(axis=1),
        slices=pl.Series(slices, dtype=pl.Array(pl.Int64, SLICES)),
        inner_failures=per_asset(is_inner),
        fraction_sum=per_asset(fractions * is_inner),
        later_failures=per_asset(is_later),
        log_sum=per_asset(np.log1p(divide(remaining, times, 0))),
        log_age_sum=per_asset(np.log1p(divide(remaining, ages, 0))),
    )
