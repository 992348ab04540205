"""Accident reports and factor counts, and the rates that follow from them."""

import polars as pl

from ..analysis.risk import accident_findings, consequences, factors, trends
from ..analysis.risk import accidents as rates
from ..ingest.accident_periods import fixed_period
from ..ingest.accidents import read_accidents
from ..ingest.factors import read_factor_counts
from ..ingest.reading import Reading
from ..schemas.project.accidents import AccidentReports, FactorCounts
from ..schemas.project.settings import Settings
from ..schemas.tables.accidents import (
    AccidentBreakdowns,
    AccidentLosses,
    AccidentMeasures,
    AccidentPeriods,
    AccidentRates,
    Accidents,
    AccidentYears,
    BreakdownTallies,
    FnCurves,
)
from ..schemas.tables.events import Windows
from ..schemas.tables.factors import FactorRanking, FactorRates, FactorTallies, SubsystemRates, SubsystemReliability
from ..schemas.tables.findings import Findings
from .engine.sources import source_asset
from .engine.steps import table_asset


@source_asset(
    "accident_reports", Accidents, AccidentMeasures, AccidentPeriods, Windows, BreakdownTallies, FactorTallies
)
def accident_source(reports: AccidentReports, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Accident reports, row by row or tallied."""
    return read_accidents(reports, reading)


@source_asset("factor_counts", FactorTallies, AccidentPeriods)
def factor_source(counts: FactorCounts, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Accidents tallied by factor and state."""
    return read_factor_counts(counts, reading), fixed_period(counts.exposure_hours)


@table_asset(AccidentRates, AccidentYears, AccidentBreakdowns, AccidentLosses, FnCurves, Findings, group="risk")
def accident_rates(
    accidents: pl.DataFrame,
    accident_measures: pl.DataFrame,
    accident_periods: pl.DataFrame,
    breakdown_tallies: pl.DataFrame,
    accident_reports: dict[str, AccidentReports],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    periods = accident_periods.filter(pl.col("source").is_in(list(accident_reports)))
    confidence, lines = settings.confidence, {name: source.fn_lines for name, source in accident_reports.items()}
    tests = trends.accident_trends(accidents, periods)
    overall = trends.with_trends(rates.accident_rates(accidents, periods, confidence=confidence), tests, periods)
    figures = consequences.reported_figures(accidents, accident_measures)
    curves = consequences.fn_curves(figures, periods, lines, confidence=confidence)
    return (
        overall,
        rates.yearly_rates(accidents, periods, confidence=confidence),
        rates.breakdown_rates(breakdown_tallies, periods, confidence=confidence),
        consequences.expected_losses(figures, periods, confidence=confidence),
        curves,
        Findings.of(accident_findings.worsening_accidents(overall) + accident_findings.intolerable_frequencies(curves)),
    )


@table_asset(FactorRates, FactorRanking, SubsystemRates, SubsystemReliability, group="risk")
def factor_rates(
    factor_tallies: pl.DataFrame,
    accident_periods: pl.DataFrame,
    accident_reports: dict[str, AccidentReports],
    factor_counts: dict[str, FactorCounts],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    subsystems = factors.subsystem_rates(factor_tallies, accident_periods, confidence=settings.confidence)
    times = {name: source.times for name, source in (accident_reports | factor_counts).items()}
    return (
        factors.factor_rates(factor_tallies, accident_periods, confidence=settings.confidence),
        factors.factor_ranking(factor_tallies, accident_periods, confidence=settings.confidence),
        subsystems,
        factors.subsystem_reliability(subsystems, times),
    )
