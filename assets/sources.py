"""The sources of failure data."""

import polars as pl

from ..analysis.fleet.exposures import observed_exposures, observed_mode_counts
from ..analysis.fleet.lifetimes import observed_lifetimes
from ..ingest.counts import read_counts
from ..ingest.extra_columns import covariate_values
from ..ingest.life_data import read_life_data
from ..ingest.logs import read_log
from ..ingest.part_costs import read_part_costs
from ..ingest.reading import Reading
from ..schemas.project.failures import FailureCounts, FailureLog, LifeData
from ..schemas.tables.covariates import CovariateValues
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
from ..schemas.tables.parts import PartCosts
from ..schemas.tables.states import StateSpells
from .engine.steps import source_asset
from .observation import with_observation_periods

# The columns of `exposures` that only some kinds of source can fill.
_OF_LOGS = (
    "asset size age is_in_service cost downtime failure_downtime services timed_services service_hours service_squares"
)
_OF_REPAIRS = "repairs repair_hours repair_squares lasting_repairs repair_logs"


@source_asset("failure_logs", FailureEvents, Assets, Windows, StateSpells, PartCosts, CovariateValues)
def failure_log(log: FailureLog, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Work orders: one row per stop of an asset."""
    events, assets, windows, spells, sightings = read_log(log, reading)
    covariates = covariate_values(assets, log, log.register_ or log, reading)
    assets = Assets.select(with_observation_periods(assets, sightings, log, reading))
    costs = read_part_costs(log.parts, reading) if log.parts else PartCosts.from_rows()
    return events, assets, windows, spells, costs, covariates


@source_asset("life_data", Lifetimes, Exposures, ModeCounts, RecordedCycles, CovariateValues)
def life_data(data: LifeData, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Times to failure, suspensions and repair times."""
    observed, cycles = read_life_data(data, reading)
    return (
        Lifetimes.select(observed_lifetimes(observed), omit="asset"),
        Exposures.select(observed_exposures(observed), omit=_OF_LOGS),
        ModeCounts.select(observed_mode_counts(observed), omit="asset cost"),
        cycles.with_row_index("position"),
        covariate_values(observed, data, data, reading),
    )


@source_asset("failure_counts", Exposures, ModeCounts, CountedRows)
def failure_counts(counts: FailureCounts, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Units, hours and failures for each kind of component."""
    exposures, modes, counted = read_counts(counts, reading)
    return (
        Exposures.select(exposures, omit=f"{_OF_LOGS} {_OF_REPAIRS}"),
        ModeCounts.select(modes, omit="asset downtime cost"),
        counted,
    )
