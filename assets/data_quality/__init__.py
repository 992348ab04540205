"""Data quality: what a careful analyst would notice in a log before trusting its results."""

from datetime import datetime

import polars as pl

from ...schemas.tables.findings import Findings
from ..engine.steps import has, table_asset
from .gaps import days_logged, gaps_of_logs
from .implausible import future_dates, implausible_outages
from .near_duplicates import similar_spellings


@table_asset(Findings, group="data", needs=has("failure_logs"))
def log_gaps(failure_events: pl.LazyFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """Looks for stretches in which a log has no rows."""
    return Findings.of(gaps_of_logs(days_logged(failure_events), windows))


@table_asset(Findings, group="data", needs=has("failure_sources"))
def data_review(
    failure_events: pl.LazyFrame,
    outages: pl.LazyFrame,
    assets: pl.DataFrame,
    mode_counts: pl.DataFrame,
    exposures: pl.DataFrame,
) -> pl.DataFrame:
    """Looks for implausible outages and near-duplicate spellings."""
    return Findings.of(
        [*implausible_outages(failure_events, outages, assets), *similar_spellings(exposures, mode_counts)]
    )


@table_asset(Findings, group="data", needs=has("failure_logs", "accident_reports"))
def clock_review(windows: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Looks for events and windows in the future. It alone depends on the clock, so it runs every time."""
    return Findings.of(future_dates(windows, now))
