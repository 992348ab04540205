"""Rates, availability and trends of every population."""

from collections.abc import Callable

import numpy as np
import polars as pl

from ...analysis import fleet
from ...analysis.fleet import clocks
from ...analysis.fleet.availabilities import SUPPORT
from ...analysis.fleet.cycles import MOST_CYCLES, latest_cycles, log_cycles
from ...analysis.fleet.history import Tallies
from ...analysis.fleet.rates import mode_rates, without_pooled_listings
from ...analysis.fleet.timelines import log_timelines, seasonal_lateness
from ...analysis.populations import KEY, LEVELS, POOLED, at_level, at_levels
from ...schemas.project.failures import FailureCounts, FailureLog, FailureSource
from ...schemas.project.priors import Prior
from ...schemas.project.settings import Settings
from ...schemas.tables.base import Level
from ...schemas.tables.findings import Findings
from ...schemas.tables.rates import Availability, Cycles, FailureModes, FailureRates, LoggedCycles
from ...schemas.tables.tallies import AssetTallies, AssetTimelines, Turnover
from ...schemas.tables.trends import BadActors, CumulativeFailures, Trends
from ..engine.steps import has, table_asset
from ..meters import with_usage_rates
from . import findings
from .observation import class_turnover, with_doubts, without_idle_time
from .priors import with_posteriors

PEERS = ("source", "class")
ASSET = (*PEERS, "asset")


def _for_levels(analyse: Callable[[tuple[str, ...]], pl.DataFrame], levels: tuple[Level, ...] = LEVELS) -> pl.DataFrame:
    """Stacks an analysis by source, by class and by asset."""
    return pl.concat(
        (at_level(analyse(ASSET[: depth + 1]), level) for depth, level in enumerate(levels)), how="diagonal"
    )


def _ordered(assets: pl.DataFrame) -> pl.DataFrame:
    """So that sums do not depend on how the assets were split."""
    return assets.sort(ASSET)


@table_asset(FailureRates, FailureModes, Findings, group="fleet", needs=has("failure_sources"))
def failure_rates(
    exposures: pl.DataFrame,
    mode_counts: pl.DataFrame,
    asset_usages: pl.DataFrame,
    priors: dict[str, dict[str, Prior]],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    confidence, exposures = settings.confidence, _ordered(exposures)
    overall = fleet.failure_rates(at_levels(exposures), by=[*KEY, "time_unit"], confidence=confidence)
    by_mode = pl.concat(
        mode_rates(at_level(exposures, level), at_level(mode_counts, level), by=KEY, confidence=confidence)
        for level in POOLED
    )
    counts = without_pooled_listings(at_levels(mode_counts, POOLED))
    shares = fleet.failure_modes(counts, by=KEY, confidence=confidence)
    doubts = findings.implausible_exposures(overall.filter(pl.col("level") != "asset"))
    overall, conflicts = with_posteriors(overall, priors, confidence)
    rates = with_usage_rates(pl.concat([overall, by_mode], how="diagonal"), asset_usages, confidence)
    return rates, shares, Findings.of([*doubts, *conflicts])


@table_asset(Availability, group="fleet", needs=has("failure_logs", "life_data"))
def availability(
    exposures: pl.DataFrame, failure_sources: dict[str, FailureSource], settings: Settings
) -> pl.DataFrame:
    supports = pl.DataFrame(
        [
            {"source": name, "logs_services": _logs_services(source), **dict(source.support or ())}
            for name, source in failure_sources.items()
            if not isinstance(source, FailureCounts)
        ],
        schema={"source": pl.String, "logs_services": pl.Boolean, **dict.fromkeys(SUPPORT, pl.Float64)},
    )
    # Cycles or kilometres of running cannot be set against hours of repair.
    timed = _ordered(exposures.filter(pl.col("time_unit") == "hours").join(supports, on="source", how="left"))
    rows = timed.with_columns(pl.when("logs_services").then("services"))
    found = _for_levels(lambda by: fleet.availability(rows, by=by, confidence=settings.confidence))
    return Availability.select(found, omit="mode")


def _logs_services(source: FailureSource) -> bool:
    return isinstance(source, FailureLog) and bool(source.types and (source.types.preventive or source.types.renewal))


@table_asset(Turnover, group="fleet", needs=has("failure_logs"))
def turnover(assets: pl.DataFrame, failure_logs: dict[str, FailureLog]) -> pl.DataFrame:
    return class_turnover(assets, failure_logs)


@table_asset(AssetTallies, AssetTimelines, LoggedCycles, group="fleet", needs=has("failure_logs"), split="asset")
def asset_tallies(
    outages: pl.LazyFrame, exposures: pl.DataFrame, assets: pl.DataFrame, windows: pl.DataFrame, turnover: pl.DataFrame
) -> tuple[pl.DataFrame, ...]:
    """Reduces each asset's outages to what trends and forecasts need."""
    periods = clocks.periods(assets, exposures, windows, turnover)
    stops = clocks.stops_of(outages, periods)
    return (
        AssetTallies.select(clocks.whole_tallies(stops, periods)),
        AssetTimelines.select(log_timelines(stops, periods)),
        LoggedCycles.select(log_cycles(stops, periods)),
    )


@table_asset(Cycles, Findings, group="fleet", needs=has("failure_logs", "life_data"))
def cycles(recorded_cycles: pl.DataFrame, logged_cycles: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    recorded = fleet.cycle_availability(recorded_cycles, by=PEERS)
    named = at_level(recorded.filter(pl.col("class").is_null()), "all"), at_level(recorded, "class")
    logged = latest_cycles(logged_cycles, MOST_CYCLES).sort("source", "population", "cycle")
    return Cycles.select(pl.concat([*named, logged], how="diagonal")), Findings.of(
        findings.omitted_cycles(logged_cycles)
    )


@table_asset(Trends, Findings, group="fleet", needs=has("failure_logs"))
def trends(
    asset_tallies: pl.DataFrame,
    asset_timelines: pl.LazyFrame,
    assets: pl.DataFrame,
    failure_logs: dict[str, FailureLog],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    ordered = _ordered(asset_tallies)
    times = _ordered(asset_timelines.select(*ASSET, "window", "entered", "failure_times").collect())
    logs = zip(times.partition_by("source"), ordered.partition_by("source"), strict=True)
    lateness = np.concatenate([np.empty(0), *(seasonal_lateness(timelines, Tallies(own)) for timelines, own in logs)])
    tallies = Tallies(ordered.with_columns(seasonal_lateness=lateness))
    tested = _for_levels(lambda by: fleet.trends(tallies, by=by, confidence=settings.confidence))
    rows = with_doubts(fleet.with_q_values(tested, among=["source", "level"]), assets)
    inferring = [name for name, log in failure_logs.items() if log.infers_service]
    return Trends.select(rows, omit="mode"), Findings.of(findings.trend_findings(rows, inferring))


@table_asset(CumulativeFailures, group="fleet", needs=has("failure_logs"))
def cumulative_failures(outages: pl.LazyFrame, asset_tallies: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    history = clocks.log_history(outages, _ordered(asset_tallies))
    rows = _for_levels(
        lambda by: fleet.mean_cumulative_failures(history, by=by, confidence=settings.confidence), POOLED
    )
    return CumulativeFailures.select(rows, omit="mode")


@table_asset(BadActors, group="fleet", needs=has("failure_logs"))
def bad_actors(exposures: pl.DataFrame, assets: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    logged = exposures.filter(pl.col("is_in_service").is_not_null())
    logged = logged.join(assets.filter("is_placeholder"), on=["source", "asset"], how="anti")
    rows = _ordered(logged).with_columns(downtime=pl.when(pl.col("failure_downtime") > 0).then("failure_downtime"))
    ranked, active = (
        fleet.bad_actors(each, peers="class", by="source", confidence=settings.confidence)
        for each in (rows, without_idle_time(rows, assets))
    )
    # No asset is worse than its peers for having been there while they were not.
    cleared = active.filter(~pl.col("is_worse_than_class")).select("source", "asset", is_cleared=True)
    ranked = ranked.join(cleared, on=["source", "asset"], how="left", maintain_order="left")
    return BadActors.select(ranked.with_columns(pl.col("is_worse_than_class") & pl.col("is_cleared").is_null()))
