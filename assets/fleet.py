"""Rates, availability, trends and forecasts of every population."""

import polars as pl

from ..analysis.fleet import findings, modes, rates
from ..analysis.populations import LEVELS, at_level
from ..schemas.project.settings import Settings
from ..schemas.tables.base import Level
from ..schemas.tables.findings import Findings
from ..schemas.tables.rates import FailureModes, FailureRates
from .engine.steps import table_asset

KEY = ("source", "level", "population")
POOLED: tuple[Level, ...] = ("all", "class")


def _at_levels(rows: pl.DataFrame, levels: tuple[Level, ...] = LEVELS) -> pl.DataFrame:
    return pl.concat(at_level(rows, level) for level in levels)


@table_asset(FailureRates, FailureModes, Findings, group="fleet")
def failure_rates(exposures: pl.DataFrame, mode_counts: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, ...]:
    confidence = settings.confidence
    overall = rates.failure_rates(_at_levels(exposures), by=[*KEY, "time_unit"], confidence=confidence)
    counts = _at_levels(mode_counts, POOLED)
    by_mode = pl.concat(
        rates.mode_rates(at_level(exposures, level), at_level(mode_counts, level), by=KEY, confidence=confidence)
        for level in POOLED
    )
    # Modes that are only listed for a class say nothing about the source as a whole.
    is_only_listed = (pl.col("failures").count() == 0).over(KEY) & pl.col("class").is_not_null()
    shares = modes.failure_modes(
        counts.remove(is_only_listed & (pl.col("level") == "all")), by=KEY, confidence=confidence
    )
    doubts = findings.implausible_exposures(overall.filter(pl.col("level") != "asset"))
    return pl.concat([overall, by_mode], how="diagonal"), shares, Findings.of(doubts)
