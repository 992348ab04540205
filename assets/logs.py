"""From the events of failure logs to outages, lifetimes and exposure."""

import polars as pl

from ..analysis.fleet.exposures import log_exposures, log_mode_counts, with_present_age
from ..analysis.fleet.lifetimes import log_lifetimes, running_stretches
from ..analysis.fleet.outages import merge_outages
from ..schemas.tables.events import Exposures, Lifetimes, ModeCounts, Outages
from .engine.steps import has, table_asset


@table_asset(Outages, Lifetimes, Exposures, ModeCounts, group="data", needs=has("failure_logs"), split="asset")
def outages(failure_events: pl.DataFrame, assets: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    outages = merge_outages(failure_events, assets)
    exposures = log_exposures(outages, assets)
    stretches = running_stretches(outages, exposures)
    return (
        outages,
        Lifetimes.select(log_lifetimes(stretches, outages), omit="time_upper"),
        Exposures.select(with_present_age(exposures, stretches)),
        log_mode_counts(outages),
    )
