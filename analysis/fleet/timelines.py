"""Sets the outages of a failure log on the calendar, as forecasts need them: in hours from the window's start."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import softmax

from ...schemas.tables.tallies import SLICES
from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from ..arrays import Floats, divide
from ..forecasting.losses import Losses
from ..forecasting.panels import Events, Timeline
from ..forecasting.seasons import NO_SEASON, season_of
from ..frames import floats
from .forecasts import MONTH
from .groups import Groups
from .history import Tallies
from .outages import hours_between

LOSSES = ("cost", "downtime")
# Prices and ways of working change, so a loss counts half for every so many hours before the window's end.
_HALF_LIFE_OF_LOSSES = 3 * HOURS_PER_YEAR
_ENOUGH_FOR_A_SHAPE, _GAPS_OF_PACE = 30, 12
# As shares of the window: the quiet starts that are tried, and the precision of a failure's time.
_QUIET_STARTS, _TICK = np.geomspace(1e-5, 0.25, 60), 1e-4
# In days. Holidays make shorter gaps common, and a yearly shutdown comes round again within the reach.
_SHORTEST_GAP, _YEAR, _REACH, _CHANCE_OF_A_GAP = 21, 365, 400, 0.001
# The hours of a mean year, quarter and month, each with the dates that it takes to rule out chance.
_PERIODS = ((8766.0, 3), (2191.5, 4), (730.5, 6))
_UNEVEN_MONTHS = 3.5 * HOURS_PER_DAY


class Calendar(NamedTuple):
    """How a log is cut into steps."""

    timeline: Timeline
    end: float
    step: float = MONTH
    is_tallied: bool = False
    lead: float = 0.0
    """How long before the window's start the timeline's clock starts."""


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
    So may its class's.
    """
    failed, serviced = (pl.col(f"{kind}_times").list.first() for kind in ("failure", "service"))
    start = pl.col("entered") if is_complete else pl.min_horizontal(failed, serviced).fill_null(pl.col("entered"))
    is_opened = (failed == start) & ((pl.col("born").is_null() & (start > 0)) | (not is_complete))
    clocks = assets.select(start=start, is_opened=is_opened.fill_null(False))
    starts, born = floats(clocks, "start"), floats(assets, "born")
    is_aged = (classes.sum(np.isnan(born)) == 0)[classes.index]
    failures = _events(assets["failure_times"])
    opened = np.full(classes.count, -_quiet_start(failures.times, assets["window"][0]))
    opened = (opened if is_complete else np.fmax(opened, _arrivals(failures, classes)))[classes.index]
    return Timeline(
        failures,
        _events(assets["service_times"]),
        classes.index,
        floats(assets, "units"),
        starts,
        clocks["is_opened"].to_numpy(),
        ends=np.nan_to_num(floats(assets, "retired"), nan=np.inf),
        births=np.where(is_aged & is_complete, born, opened),
        is_complete=is_complete,
    )


def calendar_of(timeline: Timeline, window: float) -> Calendar:
    """Months back from the window's end or, if the log has one date a month, quarter or year, a step around each.

    Steps that ended near those dates would hold now two of them and now none, which passes for a season.
    """
    times = timeline.failures.times
    if not (period := _tallied_period(times)):
        return Calendar(timeline, window)
    # The first and last dates stand for their whole steps, and more are silent only if the window holds them.
    before, after = (max((hours - _UNEVEN_MONTHS) // period, 0) for hours in (times.min(), window - times.max()))
    lead = float((before + 1 / 2) * period - times.min())
    failures, services = (
        each._replace(times=np.maximum(each.times + lead, 0)) for each in (timeline.failures, timeline.services)
    )
    starts, births = (np.where(each > 0, each + lead, each) for each in (timeline.starts, timeline.births))
    moved = replace(
        timeline, failures=failures, services=services, starts=starts, births=births, ends=timeline.ends + lead
    )
    return Calendar(moved, float(failures.times.max() + (after + 1 / 2) * period), period, True, lead)


def _tallied_period(times: Floats) -> float | None:
    for period, fewest in _PERIODS if len(times) else ():
        if any(np.ptp((some - times[0] + period / 2) % period) > _UNEVEN_MONTHS for some in (times[:100], times)):
            continue
        if np.count_nonzero(np.bincount(((times - times.min()) / period + 1 / 2).astype(np.int64))) >= fewest:
            return period
    return None


def seasonal_lateness(assets: pl.DataFrame, tallies: Tallies) -> Floats:
    """What the season of one log adds to each asset's term of Laplace's statistic, from the same rows of both tables.

    Even whole years make a trend of a season: if they open with the busy months, the failures come early. A log
    of one date a month is given none, since these steps would feign one.
    """
    window, times = float(assets["window"][0]), _events(assets["failure_times"]).times
    months, lateness = max(math.ceil(window / MONTH), 1), np.zeros(assets.height)
    edges: Floats = np.linspace(window - months * MONTH, window, months + 1).clip(0)
    counts, _ = np.histogram(times, months, (window - months * MONTH, window))
    if _tallied_period(times) or (season := season_of(counts.astype(np.float64), np.diff(edges))) is NO_SEASON:
        return lateness
    (failed,) = np.nonzero(tallies.column("inner_failures"))
    failures, tested, delay, skipped, downtime, exposure = (
        tallies.column(name)[failed]
        for name in ("inner_failures", "tested", "delay", "skipped", "downtime", "exposure")
    )
    starts, shares = np.maximum(floats(assets, "entered")[failed], delay + skipped), np.linspace(0, 1, SLICES + 1)
    cuts = starts[:, None] + np.outer(tested * (1 + downtime / exposure), shares)
    due = np.diff(np.interp(cuts, edges, np.append(0, np.cumsum(np.resize(season, months) * np.diff(edges)))))
    lateness[failed] = failures * tested * divide(due @ ((shares[:-1] + shares[1:] - 1) / 2), due.sum(axis=1), 0)
    return lateness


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


def _arrivals(failures: Events, classes: Groups) -> Floats:
    """When each class came into service, if it was silent for longer than chance or its later pauses explain."""
    day, first, pace = pl.col("day"), pl.col("first"), pl.col("pace")
    is_unlikely = (1 + first / (_GAPS_OF_PACE * pace)) ** -_GAPS_OF_PACE < _CHANCE_OF_A_GAP
    found = (
        pl.DataFrame({"place": classes.index[failures.assets], "day": failures.times // HOURS_PER_DAY})
        .group_by("place")
        .agg(day.unique().sort())
        .filter(day.list.len() > _GAPS_OF_PACE)
        .select("place", first=day.list.first(), gaps=day.list.diff(null_behavior="drop"))
        .with_columns(pace=pl.col("gaps").list.head(_GAPS_OF_PACE).list.mean())
        .filter(is_unlikely, first > _SHORTEST_GAP, first > 2 * pl.col("gaps").list.max())
    )
    arrivals = np.full(classes.count, np.nan)
    arrivals[found["place"].to_numpy()] = (floats(found, "first") - floats(found, "pace")) * HOURS_PER_DAY
    return arrivals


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
