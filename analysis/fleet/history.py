"""The failures of repairable assets, each on its asset's clock of running time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ...schemas.tables.tallies import SLICES
from ..arrays import Floats, Integers, divide
from ..frames import By, floats, keys_of, refuse_negative, with_optional
from .groups import Groups

# Times that differ by less than this share of the observation period are the same time, whatever their unit.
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
        """Where each observation period starts on its group's axis, and whether that axis is age."""
        ages = np.where(self.spans > 0, self.column("age_at_start"), 0)
        is_aged = (groups.sum(np.isnan(ages)) == 0) & (groups.sum(self.spans) > 0)
        return np.where(is_aged[groups.index], ages, 0.0), is_aged


def tally(assets: pl.DataFrame, rows: Integers, times: Floats) -> pl.DataFrame:
    """Adds the sums over the failures, each given by its asset's row and its running time.

    A failure may be why an asset was retired, and a gap may be time in which it was not there. So an asset that left,
    or `may_have_left`, is tested only up to its last failure, and one that `may_have_entered` only from `sure_from`.
    At a constant rate, the failures in between are uniform whatever set those ends.

    Between `sure_from` and `sure_until` (null for the period's own ends) the asset was certainly in service.
    """
    fleet = Tallies(assets)

    def per_asset(values: Floats | NDArray[np.bool_]) -> Floats:
        return np.bincount(rows, values, assets.height).astype(np.float64)

    failures = np.bincount(rows, minlength=assets.height)
    last = np.zeros(assets.height)
    np.maximum.at(last, rows, times)
    is_retired = (fleet.column("is_retired") == 1) & (failures > 0)
    opens, closes = fleet.column("may_have_entered") == 1, is_retired | (fleet.column("may_have_left") == 1)
    sure_from = np.nan_to_num(fleet.column("sure_from"))
    skipped = sure_from * opens
    tested = np.maximum(np.where(closes, last, fleet.spans) - skipped, 0)
    fractions = divide(times - skipped[rows], tested[rows], 0)
    # A period that starts or ends with a failure says nothing by having one there.
    is_start, is_end = fractions <= ROUNDING, fractions >= 1 - ROUNDING
    is_kept = ~(is_start & (opens | (closes & (tested == 0)))[rows]) & ~(is_end & closes[rows])
    is_inner, is_later = ~is_start & ~is_end, ~is_start & is_kept
    remaining = np.where(is_later, (skipped + tested)[rows] - times, 0)
    part = np.minimum((fractions * SLICES + ROUNDING).astype(np.int64), SLICES - 1)
    slices = np.bincount((rows * SLICES + part)[is_kept], minlength=assets.height * SLICES).reshape(-1, SLICES)
    log_sum, log_age_sum = (
        per_asset(np.log1p(divide(remaining, np.nan_to_num(fleet.column(start))[rows] + times, 0)))
        for start in ("delay", "age_at_start")
    )

    def lateness(name: str, start: Floats, end: Floats) -> dict[str, Floats]:
        """The terms of Laplace's statistic between two running times."""
        shares = divide(times - start[rows], np.maximum(end - start, 0)[rows], 0)
        is_inside = (shares > ROUNDING) & (shares < 1 - ROUNDING)
        return {
            f"{name}_lateness": per_asset((shares - 1 / 2) * is_inside) * (end - start),
            f"{name}_variance": per_asset(is_inside) * (end - start) ** 2 / 12,
        }

    return assets.with_columns(
        **lateness("entered", sure_from, skipped + tested),
        **lateness("staying", skipped, np.fmin(fleet.column("sure_until"), skipped + tested)),
        failures=failures,
        skipped=skipped,
        tested=tested,
        afterlife=pl.Series(np.where(is_retired, fleet.spans - last, np.nan), nan_to_null=True),
        slices=pl.Series(slices, dtype=pl.Array(pl.Int64, SLICES)),
        inner_failures=per_asset(is_inner),
        fraction_sum=per_asset(fractions * is_inner),
        later_failures=per_asset(is_later),
        log_sum=log_sum,
        log_age_sum=log_age_sum,
    )


@dataclass(frozen=True)
class History(Tallies):
    """When each asset failed, and how long it was observed. Build one with `History.of` or `History.single`."""

    rows: Integers
    """For each failure, its asset's row."""
    times: Floats
    """For each failure, its asset's running time since the start of the observation period."""

    @classmethod
    def of(cls, failures: pl.DataFrame, assets: pl.DataFrame, *, on: By = "asset") -> Self:
        """The history of a fleet. All times share one unit, which may be any.

        `failures` has the key `on` and `time`, the running time since observation began. `assets` lists every
        asset, never-failed ones too, with the key, `exposure` (its running time while observed) and any columns to
        group by. It may have `age_at_start` (default: unknown), `downtime` (0), `is_in_service` (true) and, where
        a row stands for several units that never failed and sums their times, `units` (1).
        """
        keys = keys_of(on)
        refuse_negative(failures, "time")
        named = assets.select(keys).with_row_index("row").drop_nulls()
        if not (repeated := named.select(keys).filter(named.select(keys).is_duplicated())).is_empty():
            raise ValueError(f"`assets` lists {repeated.row(0, named=True)} twice. Keep one row for each asset.")
        found = failures.select(*keys, "time").join(named, on=keys, how="left")
        if not (unknown := found.filter(pl.col("row").is_null())).is_empty():
            raise ValueError(f"`assets` lacks {unknown.select(keys).row(0, named=True)}, which failed. Add its row.")
        return cls._from_rows(assets, found["row"].to_numpy().astype(np.int64), floats(found, "time"))

    @classmethod
    def single(cls, times: ArrayLike, end: float, *, age_at_start: float | None = None) -> Self:
        """The history of one asset that failed at `times` and was observed from 0 to `end`."""
        failures = pl.DataFrame({"time": np.asarray(times, dtype=np.float64)}).with_columns(asset=1)
        return cls.of(failures, pl.select(asset=1, exposure=end, age_at_start=pl.lit(age_at_start, pl.Float64)))

    @classmethod
    def _from_rows(cls, assets: pl.DataFrame, rows: Integers, times: Floats) -> Self:
        """Like `of`, with each failure's asset given by its row in `assets`."""
        complete = with_optional(assets, "age_at_start", "downtime", "is_in_service", "units").with_columns(
            pl.col("downtime").fill_null(0),
            pl.col("is_in_service").cast(pl.Boolean).fill_null(True),
            pl.col("units").cast(pl.Int64).fill_null(1),
        )
        refuse_negative(
            complete.with_columns(pl.col("age_at_start").fill_null(0)), "exposure", "downtime", "units", "age_at_start"
        )
        if (floats(complete, "units")[rows] != 1).any():
            raise ValueError("A row of several units cannot have failures. Give each unit that failed its own row.")
        spans = Tallies(complete).spans[rows]
        if (late := np.flatnonzero(times > spans * (1 + ROUNDING) + ROUNDING * spans.max(initial=0))).size:
            raise ValueError(
                f"A failure at {times[late[0]]:g} lies beyond its asset's exposure of {spans[late[0]]:g}. "
                "Give times as running time since the start of the observation period."
            )
        times = np.minimum(times, spans)
        known = complete.with_columns(
            is_retired=~pl.col("is_in_service"),
            is_listed=True,
            may_have_entered=False,
            may_have_left=False,
            sure_from=0.0,
            sure_until=np.inf,
            delay=0.0,
        )
        return cls(tally(known, rows, times), rows, times)

    def or_blank(self) -> Self:
        """Itself or, if it has no asset, a history of one that was never observed."""
        if self.assets.height:
            return self
        blank = self.assets.clear(1).with_columns(exposure=0.0, is_in_service=False)
        return self._from_rows(blank, self.rows, self.times)

    def without_last(self, time: float) -> Self:
        """The history as it stood before the last `time` of each asset's running, for a backtest."""
        if not time > 0:
            raise ValueError(f"time must be above zero, not {time}.")
        kept = divide(np.maximum(self.spans - time, 0), self.spans, 0)
        assets = self.assets.with_columns(pl.col("exposure", "downtime") * pl.Series(kept))
        is_earlier = (self.times <= (self.spans - time)[self.rows]) & (kept > 0)[self.rows]
        return self._from_rows(assets, self.rows[is_earlier], self.times[is_earlier])
