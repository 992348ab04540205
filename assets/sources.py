"""The sources of failure data."""

import polars as pl

from ..analysis.fleet.exposures import observed_exposures, observed_mode_counts
from ..analysis.fleet.lifetimes import observed_lifetimes
from ..ingest.counts import read_counts
from ..ingest.life_data import read_life_data
from ..ingest.logs import read_log
from ..ingest.reading import Reading
from ..schemas.project.failures import FailureCounts, FailureLog, LifeData
from ..schemas.tables.events import (
    Assets,
    CountedRows,
    Exposures,
    FailureEvents,
    Lifetimes,
    ModeCounts,
    RecordedCycles,
    Windows,
)
from .engine.sources import source_asset


@source_asset("failure_logs", FailureEvents, Assets, Windows)
def failure_log(log: FailureLog, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Work orders: one row per stop of an asset."""
    return read_log(log, reading)


@source_asset("life_data", Lifetimes, Exposures, ModeCounts, RecordedCycles)
def life_data(data: LifeData, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Times to failure, suspensions and repair times."""
    observed, cycles = read_life_data(data, reading)
    return observed_lifetimes(observed), observed_exposures(observed), observed_mode_counts(observed), cycles


@source_asset("failure_counts", Exposures, ModeCounts, CountedRows)
def failure_counts(counts: FailureCounts, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Units, hours and failures for each kind of component."""
    return read_counts(counts, reading)
