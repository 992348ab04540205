"""From the events of failure logs to outages, lifetimes and exposure."""

from datetime import datetime

import polars as pl

from ..analysis.fleet.exposures import log_exposures, log_mode_counts, with_present_age
from ..analysis.fleet.lifetimes import log_lifetimes, running_stretches
from ..analysis.fleet.outages import merge_outages
from ..ingest.doubts import doubts_about_logs, doubts_about_the_future
from ..ingest.silences import days_logged, silent_classes, silent_logs
from ..ingest.spellings import similar_spellings
from ..schemas.tables.events import ClassSilences, Exposures, Lifetimes, ModeCounts, Outages
from ..schemas.tables.findings import Findings
from .engine.steps import table_asset


@table_asset(Outages, Lifetimes, Exposures, ModeCounts, group="data", split="asset")
def outages(failure_events: pl.DataFrame, assets: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    outages = merge_outages(failure_events, assets)
    exposures = log_exposures(outages, assets)
    stretches = running_stretches(outages, exposures)
    return outages, log_lifetimes(stretches, outages), with_present_age(exposures, stretches), log_mode_counts(outages)


@table_asset(ClassSilences, Findings, group="data")
def class_silences(
    failure_events: pl.LazyFrame, assets: pl.DataFrame, windows: pl.DataFrame
) -> tuple[pl.DataFrame, ...]:
    """Looks for stretches in which a log, or one of its classes, has no rows."""
    days = days_logged(failure_events)
    return silent_classes(days, assets), Findings.of(silent_logs(days, windows))


@table_asset(Findings, group="data")
def data_review(
    failure_events: pl.LazyFrame,
    outages: pl.LazyFrame,
    assets: pl.DataFrame,
    mode_counts: pl.DataFrame,
    exposures: pl.DataFrame,
) -> pl.DataFrame:
    """Looks for implausible outages and near-duplicate spellings."""
    return Findings.of(
        [*doubts_about_logs(failure_events, outages, assets), *similar_spellings(exposures, mode_counts)]
    )


@table_asset(Findings, group="data")
def clock_review(windows: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Looks for events and windows in the future. It alone depends on the clock, so it runs every time."""
    return Findings.of(doubts_about_the_future(windows, now))
