"""The failures to come, from a log's own past or from the present ages of units that are not repaired."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ...analysis.arrays import Floats, divide
from ...analysis.fleet.forecasts import EXPECTED, HORIZONS, MONTH, Origin, with_bounds
from ...analysis.fleet.groups import Groups
from ...analysis.fleet.history import Tallies
from ...analysis.fleet.scrapping import scrapped_units
from ...analysis.fleet.timelines import LOSSES, Calendar, calendar_of, losses_of, timeline_of, with_gaps
from ...analysis.forecasting.fleets import Forecast
from ...analysis.forecasting.panels import Timeline
from ...analysis.forecasting.present_ages import from_present_ages
from ...analysis.forecasting.spread import Prediction
from ...analysis.frames import SIDES, floats, status
from ...analysis.populations import LEVELS, at_level
from ...schemas.project.failures import FailureLog, LifeData
from ...schemas.project.settings import Settings
from ...schemas.tables.findings import Findings
from ...schemas.tables.trends import Backtests, Forecasts
from ...schemas.units import HOURS_PER_YEAR
from ..engine.steps import has, table_asset
from . import findings

_HELD_OUT_SHARE = 0.2
_BY_AGE = "present_ages"
_ORDER = ("source", "class", "asset")


@table_asset(Forecasts, group="forecasts", needs=has("failure_logs", "life_data"))
def forecasts(
    asset_timelines: pl.DataFrame,
    asset_tallies: pl.DataFrame,
    fits: pl.LazyFrame,
    lifetimes: pl.LazyFrame,
    failure_logs: Mapping[str, FailureLog],
    life_data: Mapping[str, LifeData],
    settings: Settings,
) -> pl.DataFrame:
    selected = fits.filter("is_selected", pl.col("level") != "asset", pl.col("mode").is_null(), measure="failure")
    tables = [Forecasts.from_rows()]
    for log in _logs(asset_timelines, failure_logs):
        tallies = Tallies(asset_tallies.filter(source=log.source).sort(_ORDER))
        tables += log.forecasts(_fits_of_scrapped(log, tallies, selected), settings.confidence)
    for source in life_data:
        lives = lifetimes.filter(source=source, measure="failure", time_unit="hours").collect()
        tables += _of_life_data(source, lives, selected, settings.confidence)
    return Forecasts.select(pl.concat(tables, how="diagonal_relaxed"))


@table_asset(Backtests, Findings, group="forecasts", needs=has("failure_logs"))
def backtests(
    asset_timelines: pl.DataFrame, failure_logs: Mapping[str, FailureLog], settings: Settings
) -> tuple[pl.DataFrame, ...]:
    tables = [table for log in _logs(asset_timelines, failure_logs) for table in log.backtests(settings.confidence)]
    rows = Backtests.select(pl.concat([Backtests.from_rows(), *tables], how="diagonal_relaxed"))
    return rows, Findings.of(findings.missed_backtests(rows))


@dataclass(frozen=True)
class _ForecastLog:
    source: str
    assets: pl.DataFrame
    is_complete: bool

    @cached_property
    def levels(self) -> list[Groups]:
        return [Groups.of(self.assets, _ORDER[: depth + 1]) for depth in range(len(LEVELS))]

    @cached_property
    def calendar(self) -> Calendar:
        timeline = timeline_of(self.assets, self.levels[1], is_complete=self.is_complete)
        return calendar_of(timeline, self.assets["window"][0])

    @property
    def timeline(self) -> Timeline:
        return self.calendar.timeline

    def forecasts(self, fits: pl.DataFrame, confidence: float) -> Iterator[pl.DataFrame]:
        """`fits` are those of the classes that are forecast from their units' ages."""
        timeline = self.timeline
        origin = self._origin(self.calendar.end, np.isinf(timeline.ends).astype(np.float64))
        present = timeline.units * floats(self.assets, "is_in_service")
        for hours in HORIZONS:
            made = origin.forecast(hours)
            if fits.height:
                made = self._by_age(made, fits, hours, confidence)
            for depth, (level, groups) in enumerate(zip(LEVELS, self.levels, strict=True)):
                rows = origin.table(groups, made[depth], hours, confidence).with_columns(
                    pl.when(pl.col("status") == "ok").then(pl.Series(name, values, nan_to_null=True))
                    for name, values in self._losses(depth, made[depth].prediction, confidence)
                )
                yield at_level(rows.with_columns(units=groups.sum(present).astype(np.int64)), level)

    def backtests(self, confidence: float) -> Iterator[pl.DataFrame]:
        timeline, window, step, is_tallied, lead = self.calendar
        hours = min(_HELD_OUT_SHARE * window, HOURS_PER_YEAR)
        hours = max(round(hours / step), 1) * step if is_tallied else hours
        cut, failures = window - hours, timeline.failures
        shares = np.clip(divide(timeline.ends - cut, np.array(hours), 0), 0, 1) * (timeline.starts < cut)
        # A failure at the cut is the first of those held out.
        origin = self._origin(max(cut - 1e-7, 0), shares)
        came = np.bincount(failures.assets, failures.times > origin.time, len(shares)).astype(np.float64)
        cut_at = pl.lit(self.assets["observed_from"][0] + timedelta(hours=cut - lead))
        for level, groups, made in zip(LEVELS, self.levels, origin.forecast(hours), strict=True):
            yield at_level(origin.trial(groups, made, hours, came, confidence).with_columns(cut_at=cut_at), level)

    def _origin(self, time: float, shares: Floats) -> Origin:
        has_stood = (floats(self.assets, "exposure") == 0) & (floats(self.assets, "downtime") > 0)
        # An inferred period may be one outage long, and the asset has run all the same.
        has_run = ~(has_stood & (floats(self.assets, "downtime") >= time)) & (self.timeline.starts <= time) & (time > 0)
        step = self.calendar.step
        return Origin(with_gaps(self.timeline, time), time, step, shares, has_run, is_monthly=step < 2 * MONTH)

    def _losses(self, depth: int, failures: Prediction, confidence: float) -> Iterator[tuple[str, Floats]]:
        """A class's mean loss leans on the log's, and an asset's on its class's."""
        for name in LOSSES:
            of_assets, above = losses_of(self.assets, name), self.levels[0]
            losses = of_assets.summed(above.index, above.count)
            if losses.total[0] <= 0:
                continue
            for groups in self.levels[1 : depth + 1]:
                parents = groups.max(above.index.astype(np.float64)).astype(np.int64)
                losses, above = of_assets.summed(groups.index, groups.count).shrunk(losses, parents), groups
            yield from zip((f"expected_{name}{s}" for s in SIDES), losses.predicted(failures, confidence), strict=True)

    def _by_age(
        self, made: tuple[Forecast, ...], fits: pl.DataFrame, hours: float, confidence: float
    ) -> tuple[Forecast, ...]:
        classes, fitted = self.levels[1], fits["place"].to_numpy()
        places = np.zeros(classes.count, np.int64)
        places[fitted] = np.arange(fits.height)
        is_aged = np.isin(np.arange(classes.count), fitted)
        units = self.timeline.units * floats(self.assets, "is_in_service") * is_aged[classes.index]
        ages = np.nan_to_num(floats(self.assets, "age"))
        totals, each = map(_named, from_present_ages(fits, places[classes.index], ages, units, hours, confidence))
        of_classes = made[1].unless(is_aged, totals.at(places))
        whole = of_classes.summed(np.zeros(classes.count, np.int64), 1)
        return whole, of_classes, made[2].unless(is_aged[classes.index], each)


def _logs(timelines: pl.DataFrame, logs: Mapping[str, FailureLog]) -> Iterator[_ForecastLog]:
    for (source,), assets in timelines.sort(_ORDER).partition_by("source", as_dict=True).items():
        keys = logs[str(source)]
        yield _ForecastLog(str(source), assets, is_complete=bool(keys.register_ or keys.fleet or keys.is_of_states))


def _fits_of_scrapped(log: _ForecastLog, tallies: Tallies, fits: pl.LazyFrame) -> pl.DataFrame:
    """Of the classes whose units are retired when they fail, if the ages of those in service are known."""
    classes = log.levels[1]
    is_unaged = log.assets.select(pl.col("is_in_service") & pl.col("age").is_null()).to_series().to_numpy()
    is_wanted = (classes.sum(scrapped_units(tallies, classes)) > 0) & (classes.sum(is_unaged) == 0)
    return (
        _fits_of(classes, fits).filter(pl.col("place").is_in(np.flatnonzero(is_wanted)))
        if is_wanted.any()
        else pl.DataFrame()
    )


def _fits_of(classes: Groups, fits: pl.LazyFrame) -> pl.DataFrame:
    """Each class's fit, or the source's if it has no classes, with the class's `place`."""
    name = pl.col("class")
    level = pl.when(name.is_null()).then(pl.lit("all")).otherwise(pl.lit("class"))
    keys = classes.keys.select("source", level=level, population=name.fill_null("all"), place=pl.int_range(pl.len()))
    return keys.lazy().join(fits, on=["source", "level", "population"], maintain_order="left").collect()


def _named(prediction: Prediction) -> Forecast:
    return Forecast(prediction, np.full(len(prediction.expected), _BY_AGE))


def _of_life_data(source: str, lives: pl.DataFrame, fits: pl.LazyFrame, confidence: float) -> Iterator[pl.DataFrame]:
    """The suspensions are taken to be in service. The source's forecast is the sum of its classes'."""
    if lives.is_empty():
        return
    lives = lives.with_columns(source=pl.lit(source))
    whole, classes = Groups.of(lives, "source"), Groups.of(lives, _ORDER[:2])
    fitted = _fits_of(classes, fits)
    places = np.full(classes.count, -1)
    places[fitted["place"].to_numpy()] = np.arange(fitted.height)
    ages, units, rows = (
        floats(lives, "time"),
        floats(lives, "count") * floats(lives, "is_censored"),
        places[classes.index],
    )
    is_used = (units > 0) & (rows >= 0)
    for hours in HORIZONS:
        totals, _ = from_present_ages(fitted, rows[is_used], ages[is_used], units[is_used], hours, confidence)
        for level, groups in zip(LEVELS, (whole, classes), strict=False):
            made = totals.summed(fitted["place"].to_numpy() * (level == "class"), groups.count)
            table = groups.frame(
                units=groups.sum(units).astype(np.int64),
                unfitted=groups.sum(units * ~is_used),
                is_extrapolated=hours > groups.max(ages),
                **with_bounds("expected_failures", made, confidence),
            ).with_columns(status(none_in_service=pl.col("units") == 0, no_fit=pl.col("unfitted") > 0))
            yield at_level(table, level).with_columns(
                pl.when(pl.col("status") == "ok").then(pl.col(*EXPECTED).clip(upper_bound="units")),
                hours=hours,
                model=pl.lit(_BY_AGE),
            )
