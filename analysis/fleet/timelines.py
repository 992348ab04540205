"""Sets the outages of a failure log on the calendar, as forecasts need them: in hours from the window's start."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import softmax

from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from ..arrays import Floats
from ..forecasting.losses import Losses
from ..forecasting.panels import Events, Timeline
from ..frames import floats
from .groups import Groups
from .outages import hours_between

LOSSES = ("cost", "downtime")
# Prices and ways of working change, so a loss counts half for every so many hours before the window's end.
_HALF_LIFE_OF_LOSSES = 3 * HOURS_PER_YEAR
_ENOUGH_FOR_A_SHAPE = 30
# As shares of the window: the quiet starts that are tried, and the precision of a failure's time.
_QUIET_STARTS, _TICK = np.geomspace(1e-5, 0.25, 60), 1e-4
# In days. Holidays make shorter gaps common, and a yearly shutdown comes round again within the reach.
_SHORTEST_GAP, _YEAR, _REACH, _CHANCE_OF_A_GAP = 21, 365, 400, 0.001


def log_timelines(stops: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The rows of `asset_timelines`, from `stops` in order of asset and time.

    A failure that opens or closes an inferred period is left out of the rates, but it did happen, and is kept here.
    """
    start, since, end = (
        pl.lit(periods[name].gather(stops["row"])) for name in ("observed_from", "watched_from", "observed_until")
    )
    is_failure, length = pl.col("is_failure"), hours_between("started_at", "ended_at")
    weight = 0.5 ** (hours_between("started_at", end) / _HALF_LIFE_OF_LOSSES)
    terms = {
        f"{name}_{total}": pl.when(is_failure, loss.is_not_null()).then(weight * loss.fill_null(0) ** power)
        for name, loss in zip(LOSSES, (pl.col("cost"), length), strict=True)
        for power, total in enumerate(Losses._fields)
    }
    sums = (
        stops.select(
            "row",
            "is_failure",
            time=hours_between(start, "started_at"),
            is_inside=since <= pl.col("started_at"),
            **terms,
        )
        .filter("is_inside")
        .group_by("row")
        .agg(
            pl.sum(*terms),
            failure_times=pl.col("time").filter(is_failure),
            service_times=pl.col("time").filter(~is_failure),
        )
    )
    return (
        periods.with_columns(row=pl.int_range(pl.len()))
        .join(sums, on="row", how="left", maintain_order="left")
        .with_columns(
            pl.col(*terms).fill_null(0),
            pl.col("failure_times", "service_times").fill_null([]),
            window=hours_between("observed_from", "observed_until"),
            entered=hours_between("observed_from", "active_from"),
            retired=pl.when(pl.col("retired_at") <= pl.col("observed_until")).then(
                hours_between("observed_from", "retired_at")
            ),
            born=hours_between("observed_from", "watched_from") - pl.col("age_at_start"),
        )
    )


def timeline_of(assets: pl.DataFrame, classes: Groups, *, is_complete: bool) -> Timeline:
    """From one log's rows of `asset_timelines`, in order of class.

    Unless the list of assets `is_complete`, an asset is in it because of its first row, and its clock starts there.
    """
    failed, serviced = (pl.col(f"{kind}_times").list.first() for kind in ("failure", "service"))
    start = pl.col("entered") if is_complete else pl.min_horizontal(failed, serviced).fill_null(pl.col("entered"))
    is_opened = (failed == start) & ((pl.col("born").is_null() & (start > 0)) | (not is_complete))
    clocks = assets.select(start=start, is_opened=is_opened.fill_null(False))
    starts, born = floats(clocks, "start"), floats(assets, "born")
    is_aged = (classes.sum(np.isnan(born)) == 0)[classes.index]
    failures = _events(assets["failure_times"])
    return Timeline(
        failures,
        _events(assets["service_times"]),
        classes.index,
        floats(assets, "units"),
        starts,
        clocks["is_opened"].to_numpy(),
        ends=np.nan_to_num(floats(assets, "retired"), nan=np.inf),
        births=np.where(is_aged & is_complete, born, -_quiet_start(failures.times, assets["window"][0])),
        is_complete=is_complete,
    )


def with_gaps(timeline: Timeline, until: float) -> Timeline:
    """Marks the stretches before `until` in which the whole log paused as it did at no other time within a year.

    Rows are missing there, or the plant stood still for once. Neither says how often it will fail.
    """
    times = np.append(timeline.failures.times, timeline.services.times)
    days = np.flatnonzero(np.bincount((times[times <= until] / HOURS_PER_DAY).astype(np.int64)))
    lengths = np.diff(days)
    gaps: list[tuple[float, float]] = []
    for at in np.flatnonzero(lengths > _SHORTEST_GAP):
        is_near = (days[1:] > days[at] - _REACH) & (days[:-1] < days[at + 1] + _REACH)
        others = lengths[is_near & (days[:-1] != days[at])]
        if others.sum() < _YEAR or lengths[at] <= 2 * others.max():
            continue
        if len(lengths) * (1 + lengths[at] / others.sum()) ** -len(others) < _CHANCE_OF_A_GAP:
            # The rows that end it keep a usual wait before them.
            gaps.append(((days[at] + 1) * HOURS_PER_DAY, (days[at + 1] - others.mean()) * HOURS_PER_DAY))
    return replace(timeline, gaps=tuple(gaps))


def losses_of(assets: pl.DataFrame, name: str) -> Losses:
    return Losses(*(floats(assets, f"{name}_{total}") for total in Losses._fields))


def _quiet_start(times: Floats, window: float) -> float:
    """How long a log whose window opens with a failure had run before it, if its failures follow a power law.

    Leaving that time out would flatten a rising rate. The estimate is Pitman's (1939): the mean under the likelihood.
    """
    if len(times) < _ENOUGH_FOR_A_SHAPE or times.min() > 0 or not times.any():
        return 0.0
    counts = np.bincount(np.round(times / window / _TICK).astype(np.int64))
    (ticks,) = np.nonzero(counts)
    logs = counts[ticks] @ np.log((1 + _QUIET_STARTS) / np.add.outer(ticks * _TICK, _QUIET_STARTS))
    fits = logs - len(times) * np.log(np.maximum(logs, _TICK) * (1 + _QUIET_STARTS))
    return float(softmax(fits + np.log(_QUIET_STARTS)) @ _QUIET_STARTS) * window


def _events(times: pl.Series) -> Events:
    assets = np.repeat(np.arange(len(times)), times.list.len().to_numpy())
    return Events(assets, times.explode().drop_nulls().to_numpy())
