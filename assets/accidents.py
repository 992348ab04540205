"""Accident reports and factor counts, and the rates, forecasts and findings that follow from them."""

import polars as pl

from ..analysis.risk import accidents as rates
from ..analysis.risk import consequences, factors, trends
from ..analysis.risk.outlook import AccidentHistory, accident_forecast
from ..ingest.accident_periods import fixed_period
from ..ingest.accidents import read_accidents
from ..ingest.breakdowns import breakdown_tallies as tally_breakdowns
from ..ingest.factors import read_factor_counts
from ..ingest.reading import Reading
from ..schemas.findings import Finding
from ..schemas.project.accidents import AccidentReports, FactorCounts
from ..schemas.project.settings import Settings
from ..schemas.tables.accidents import (
    AccidentBreakdowns,
    AccidentForecasts,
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
from ..schemas.tables.labels import KeptGuesses
from .engine.steps import has, source_asset, table_asset
from .labels.accidents import with_learned_types


@source_asset(
    "accident_reports",
    Accidents,
    AccidentMeasures,
    AccidentPeriods,
    Windows,
    BreakdownTallies,
    FactorTallies,
    KeptGuesses,
)
def accident_source(reports: AccidentReports, reading: Reading, remembered: pl.DataFrame) -> tuple[pl.DataFrame, ...]:
    """Accident reports, row by row or tallied."""
    accidents, measures, periods, window, breakdowns, factor_tallies = read_accidents(reports, reading)
    accidents, guesses = with_learned_types(accidents, reports, reading, remembered)
    if guesses.height:
        breakdowns = tally_breakdowns(accidents, reports, reading, has_type=True)
    return Accidents.select(accidents), measures, periods, window, breakdowns, factor_tallies, guesses


@source_asset("factor_counts", FactorTallies, AccidentPeriods)
def factor_source(counts: FactorCounts, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """Accidents tallied by factor and state."""
    return FactorTallies.select(read_factor_counts(counts, reading), omit="serious overlap"), fixed_period(
        counts.exposure_hours
    )


@table_asset(
    AccidentRates,
    AccidentYears,
    AccidentBreakdowns,
    AccidentLosses,
    FnCurves,
    AccidentForecasts,
    Findings,
    group="risk",
    needs=has("accident_reports"),
)
def accident_rates(
    accidents: pl.DataFrame,
    accident_measures: pl.DataFrame,
    accident_periods: pl.DataFrame,
    breakdown_tallies: pl.DataFrame,
    accident_reports: dict[str, AccidentReports],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    periods = accident_periods.filter(pl.col("source").is_in(list(accident_reports)))
    confidence = settings.confidence
    lines = {name: source.fn_lines.model_dump() for name, source in accident_reports.items()}
    histories = {
        name: AccidentHistory.of(
            accidents.filter(source=name), periods.filter(source=name), source.timezone or settings.timezone
        )
        for name, source in accident_reports.items()
    }
    with_deaths = accident_measures.filter(measure="fatalities")["source"]
    forecasts = (
        accident_forecast(history, has_fatalities=name in with_deaths, confidence=confidence).with_columns(
            source=pl.lit(name)
        )
        for name, history in histories.items()
    )
    tests = trends.accident_trends(accidents, periods)
    overall = trends.with_trends(rates.accident_rates(accidents, periods, confidence=confidence), tests, periods)
    overall = trends.in_the_present(overall, histories)
    figures = consequences.reported_figures(accidents, accident_measures)
    curves = consequences.fn_curves(figures, periods, lines, confidence=confidence)
    return (
        AccidentRates.select(overall),
        AccidentYears.select(rates.yearly_rates(accidents, periods, confidence=confidence)),
        AccidentBreakdowns.select(rates.breakdown_rates(breakdown_tallies, periods, confidence=confidence)),
        AccidentLosses.select(consequences.expected_losses(figures, periods, confidence=confidence)),
        FnCurves.select(curves),
        pl.concat([AccidentForecasts.from_rows(), *forecasts], how="diagonal_relaxed"),
        Findings.of(worsening_accidents(overall) + intolerable_frequencies(curves)),
    )


@table_asset(
    FactorRates,
    FactorRanking,
    SubsystemRates,
    SubsystemReliability,
    group="risk",
    needs=has("accident_reports", "factor_counts"),
)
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
        FactorRates.select(factors.factor_rates(factor_tallies, accident_periods, confidence=settings.confidence)),
        FactorRanking.select(factors.factor_ranking(factor_tallies, accident_periods, confidence=settings.confidence)),
        SubsystemRates.select(subsystems),
        SubsystemReliability.select(factors.subsystem_reliability(subsystems, times)),
    )


def worsening_accidents(rates: pl.DataFrame) -> list[Finding]:
    """The sources whose accidents, or serious accidents, grow more frequent."""
    rising = rates.filter(pl.col("verdict") == "worsening", pl.col("severity").is_in(["serious", "all"]))
    return [
        Finding(
            "trend",
            row["source"],
            f"The rate of {row['severity']} accidents is rising. "
            "Plan with accident_forecasts, not with its average over the window.",
        )
        for row in rising.unique("source", keep="first", maintain_order=True).iter_rows(named=True)
    ]


def intolerable_frequencies(curves: pl.DataFrame) -> list[Finding]:
    """Each source's point that is furthest above a tolerable line that the project sets."""
    above = curves.filter("is_limit_set", zone="intolerable")
    furthest = above.sort("source", pl.col("tolerable") / pl.col("frequency"), "fatalities")
    return [
        Finding(
            "intolerable_frequency",
            row["source"],
            f"Accidents with {row['fatalities']} or more deaths happen {row['frequency']:.3g} times a year "
            f"({row['frequency_lower']:.3g} to {row['frequency_upper']:.3g}) "
            f"{'for each unit' if row['is_per_unit'] else 'in the whole source'}, above the tolerable "
            f"{row['tolerable']:.3g} of `fn_lines`.",
            "critical" if row["frequency_lower"] > row["tolerable"] else "warning",
        )
        for row in furthest.unique("source", keep="first", maintain_order=True).iter_rows(named=True)
    ]
