"""How many failures are to come, and how well the same method predicts those that came."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..arrays import Floats, divide
from ..forecasting.fleets import Forecast, Forecaster
from ..forecasting.panels import Events, Timeline
from ..forecasting.spread import Prediction
from ..frames import By, keys_of, status
from .groups import Groups
from .history import ROUNDING, History

HORIZONS = (720.0, 2160.0, 8760.0)
MONTH = 730.0
EXPECTED = ("expected_failures", "expected_failures_lower", "expected_failures_upper")
# A history has no calendar and no unit, so it is cut into so many steps. A prime keeps round times off their edges,
# and even the largest panel keeps as many.
_STEPS = 47


def forecast(
    history: History, hours: Sequence[float] = HORIZONS, *, by: By = (), peers: By = (), confidence: float = 0.9
) -> pl.DataFrame:
    """The failures of each group's units in service over each calendar time in `hours`, with prediction bounds.

    A group follows a constant rate, a power law or its recent rate, whichever its past bears out. `peers` names the
    columns of like assets, such as their class. In a group that mixes them, each kind keeps its own level. Where `by`
    adds columns to `peers` to name single assets, each follows its peers, at its own shrunk level.
    """
    if not (len(hours) and all(0 < horizon < np.inf for horizon in hours)):
        raise ValueError(f"hours must list one or more times above zero, not {hours}.")
    grouped = _Grouped(history.or_blank(), keys_of(by), keys_of(peers))
    origin = grouped.origin(grouped.history.column("is_in_service"))
    tables = [origin.table(grouped.groups, grouped.forecast(origin, ahead), ahead, confidence) for ahead in hours]
    return pl.concat(tables).sort(*keys_of(by), "hours").head(len(hours) * Groups.of(history.assets, by).count)


def backtest(past: History, whole: History, *, by: By = (), peers: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """What `forecast` predicts from `past` for the rest of `whole`, beside what came and a constant rate's prediction.

    Both histories list the same assets; `whole.without_last(time)` gives a `past`. Each asset is predicted for as long
    as it was still observed, and assets that `past` had not yet seen are left out.
    """
    is_alike, count = past.assets.height == whole.assets.height, Groups.of(past.assets, by).count
    past, whole = past.or_blank(), whole.or_blank()
    if not is_alike or ((observed := _observed(whole) - _observed(past)) < -ROUNDING * _observed(whole)).any():
        raise ValueError("`past` must be an earlier state of `whole`, with the same assets in the same order.")
    ahead = np.where((_observed(past) > 0) & (observed > ROUNDING * _observed(whole)), observed, 0)
    grouped, hours = _Grouped(past, keys_of(by), keys_of(peers)), float(ahead.max(initial=0))
    origin = grouped.origin(divide(ahead, np.full_like(ahead, hours), 0))
    came = (whole.column("failures") - past.column("failures"))[grouped.order]
    return origin.trial(grouped.groups, grouped.forecast(origin, hours), hours, came, confidence).head(count)


@dataclass(frozen=True)
class Origin:
    """A fleet at the moment from which it is forecast."""

    timeline: Timeline
    time: float
    step: float
    shares: Floats
    """Of the time to come, how much each asset is in service."""
    has_run: NDArray[np.bool_]
    is_monthly: bool = False

    @cached_property
    def _forecaster(self) -> Forecaster:
        return Forecaster(self.timeline.panel(self.time, self.step, self._units, is_monthly=self.is_monthly))

    @property
    def _units(self) -> Floats:
        return self.timeline.units * self.shares

    @cached_property
    def _observed(self) -> Floats:
        """An asset that a log reveals may have been there from its start."""
        timeline = self.timeline
        return np.maximum(np.minimum(timeline.ends, self.time) - timeline.starts * timeline.is_complete, 0)

    def forecast(self, hours: float) -> tuple[Forecast, Forecast, Forecast]:
        """For the fleet, each class and each asset."""
        return self._forecaster.forecast(hours / self.step or 1)

    def table(self, groups: Groups, forecast: Forecast, hours: float, confidence: float) -> pl.DataFrame:
        rows = groups.frame(
            hours=np.full(groups.count, float(hours)),
            model=forecast.models,
            units=groups.sum(self.timeline.units * (self.shares > 0)).astype(np.int64),
            **with_bounds("expected_failures", forecast.prediction, confidence),
            is_extrapolated=hours > groups.max(self._observed) * (1 + ROUNDING),
        )
        has_run = pl.lit(pl.Series(groups.sum(self.has_run) > 0))
        return rows.with_columns(status(no_exposure=~has_run, none_in_service=pl.col("units") == 0)).with_columns(
            pl.when(pl.col("status") == "ok").then(pl.col(*EXPECTED))
        )

    def trial(self, groups: Groups, forecast: Forecast, hours: float, came: Floats, confidence: float) -> pl.DataFrame:
        """`table`, beside the failures that `came` to each asset and what each group's constant rate predicts."""
        timeline = self.timeline
        failed = timeline.failures.assets[timeline.failures.times <= self.time]
        if timeline.is_complete:
            came = came * (self.shares > 0)
            ratio = divide(hours * groups.sum(self._units), groups.sum(self._observed * timeline.units), 0)
        else:
            ratio = divide(hours * np.sign(groups.sum(self.shares)), groups.max(self._observed), 0)
        baseline = Prediction(groups.sum(np.bincount(failed, minlength=len(came))) * ratio, 1 + ratio, ratio)
        is_made, held_out = pl.col("status") == "ok", hours * np.maximum(groups.max(self.shares), 0)
        return (
            self.table(groups, forecast, hours, confidence)
            .with_columns(
                hours=held_out,
                is_extrapolated=held_out > groups.max(self._observed) * (1 + ROUNDING),
                observed_failures=is_made * pl.Series(groups.sum(came).astype(np.int64)),
                **{
                    name: pl.when(is_made).then(pl.Series(values))
                    for name, values in with_bounds("baseline_failures", baseline, confidence).items()
                },
            )
            .with_columns(is_within_bounds=pl.col("observed_failures").is_between(*EXPECTED[1:]))
        )


def with_bounds(name: str, prediction: Prediction, confidence: float) -> dict[str, NDArray[Any]]:
    lower, upper = prediction.bounds(confidence)
    return {name: prediction.expected, f"{name}_lower": lower, f"{name}_upper": upper}


@dataclass(frozen=True)
class _Grouped:
    """A history as classes of assets, and the groups that are asked about."""

    history: History
    by: list[str]
    peers: list[str]

    @cached_property
    def _is_by_asset(self) -> bool:
        is_finer = bool(self.peers) and set(self.peers) < set(self.by)
        return is_finer and Groups.of(self.history.assets, self.by).count == self.history.assets.height

    @cached_property
    def _classes(self) -> Groups:
        return Groups.of(
            self.history.assets, self.peers if self._is_by_asset else [*dict.fromkeys(self.by + self.peers)]
        )

    @cached_property
    def order(self) -> NDArray[np.int64]:
        """By class and then by record, since a large fleet is backtested on an evenly spaced sample."""
        history = self.history
        lateness = np.bincount(history.rows, history.times, history.assets.height)
        record = map(history.column, ("age_at_start", "is_in_service", "downtime", "exposure", "failures"))
        return np.lexsort((lateness, *record, self._classes.index))

    @cached_property
    def groups(self) -> Groups:
        return Groups.of(self.history.assets[self.order], self.by)

    def origin(self, shares: Floats) -> Origin:
        """The observation periods of the assets in service end together, and the others begin with the longest."""
        history, order, observed = self.history, self.order, _observed(self.history)
        length, stretch = float(observed.max()) or 1.0, divide(observed, history.spans, 1)
        starts = np.where(shares > 0, length - observed, 0)
        times = np.minimum(starts[history.rows] + history.times * stretch[history.rows], length)
        failures = Events(np.argsort(order)[history.rows], times)
        timeline = Timeline(
            failures,
            services=Events(failures.assets[:0], times[:0]),
            classes=self._classes.index[order],
            units=history.column("units")[order],
            starts=starts[order],
            is_opened_by_failure=np.zeros(len(order), np.bool_),
            ends=np.where(shares > 0, np.inf, observed)[order],
            births=(starts - history.starts(self._classes)[0] * stretch)[order],
            is_complete=True,
        )
        return Origin(timeline, length, length / _STEPS, shares[order], history.spans[order] > 0)

    def forecast(self, origin: Origin, hours: float) -> Forecast:
        fleet, classes, assets = origin.forecast(hours)
        if self._is_by_asset:
            return assets.at(np.argsort(self.groups.index))
        firsts = np.flatnonzero(np.diff(origin.timeline.classes, prepend=-1))
        return classes.summed(self.groups.index[firsts], self.groups.count) if self.by else fleet


def _observed(history: History) -> Floats:
    """The calendar time of one unit of each row."""
    return history.spans + divide(history.column("downtime"), history.column("units"), 0)
