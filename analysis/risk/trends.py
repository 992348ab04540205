"""Whether the rate of accidents is changing."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_YEAR, MICROSECONDS_PER_HOUR
from ..arrays import Floats
from ..forecasting.direction import present_direction
from ..frames import ratio, status
from .accidents import with_all_severities
from .outlook import SERIES, AccidentHistory, is_tallied

FEWEST_ACCIDENTS = 4


def accident_trends(accidents: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Laplace's test for each source and severity that has dated accidents.

    Time is measured in exposure, so a fleet that grows does not pass for one that worsens. With u the share of the
    exposure before each of n accidents, the statistic is Σ(u − ½) / √(n / 12). Tallies say only in which year
    their accidents fell: they stand at its middle, and 1/12 becomes (1 − Σw³) / 12, where w is each year's share.
    """
    share = ratio(pl.col("exposure"), pl.sum("exposure").over("source"))
    years = (
        _in_whole_tallies(periods, accidents)
        .with_columns(share=share)
        .with_columns(
            before=(pl.col("share").cum_sum() - pl.col("share")).over("source"),
            yearly_variance=(1 - (pl.col("share") ** 3).sum().over("source")) / 12,
        )
    )
    is_yearly = is_tallied().over("source")
    part_of_year = (
        (pl.col("occurred_at") - pl.col("started_at")).dt.total_microseconds() / MICROSECONDS_PER_HOUR / pl.col("hours")
    )
    placed = accidents.join(years.drop_nulls("share"), on=["source", "year"], maintain_order="left").with_columns(
        position=pl.col("before") + pl.col("share") * pl.when(is_yearly).then(0.5).otherwise(part_of_year),
        variance=pl.when(is_yearly).then("yearly_variance").otherwise(1 / 12),
    )
    # An accident at either end is what set the window there, and says nothing about a trend.
    is_at_end = ((pl.col("position") - 0.5).abs() > 0.5 - 1e-12) & pl.col("position").is_first_distinct().over("source")
    sums = (
        with_all_severities(placed.remove(is_at_end))
        .group_by("source", "severity", maintain_order=True)
        .agg(pl.sum("count"), pl.first("variance"), excess=(pl.col("count") * (pl.col("position") - 0.5)).sum())
    )
    tests = sums.with_columns(
        status(few_accidents=pl.col("count") < FEWEST_ACCIDENTS, one_period=pl.col("variance") < 1e-12)
    ).select(
        "source",
        "severity",
        trend_status="status",
        laplace=pl.when(pl.col("status") == "ok").then(
            pl.col("excess") / (pl.col("count") * pl.col("variance")).sqrt()
        ),
    )
    p_value = pl.lit(pl.Series(2 * ndtr(-np.abs(tests["laplace"].to_numpy())), nan_to_null=True))
    direction = pl.when(pl.col("laplace") > 0).then(pl.lit("worsening")).otherwise(pl.lit("improving"))
    verdict = pl.when(p_value < SIGNIFICANCE).then(direction).when(p_value.is_not_null()).then(pl.lit("none"))
    return tests.with_columns(p_value=p_value, verdict=verdict)


def _in_whole_tallies(periods: pl.DataFrame, accidents: pl.DataFrame) -> pl.DataFrame:
    """A yearly tally that is not dated on 1 January holds a whole year, however the window cuts its calendar year."""
    dates = pl.col("occurred_at")
    is_shifted = is_tallied() & (dates.n_unique() == pl.col("year").n_unique()) & ~pl.col("is_new_year").any()
    tallies = (
        accidents.join(periods.select("source", "year", "started_at", "hours"), on=["source", "year"])
        .with_columns(is_new_year=(dates == pl.col("started_at")) & (pl.col("hours") >= HOURS_PER_YEAR))
        .filter(is_shifted.over("source"))
    )
    has_tally = pl.struct("source", "year").is_in(tallies.select(pl.struct("source", "year")).to_series().implode())
    is_cut = pl.col("source").is_in(tallies["source"].implode()) & (pl.col("hours") < HOURS_PER_YEAR)
    whole = has_tally * HOURS_PER_YEAR * pl.col("size").fill_null(1)
    return periods.with_columns(exposure=pl.when(is_cut).then(whole).otherwise("exposure"))


def with_trends(rates: pl.DataFrame, trends: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The rates with their tests, or the reason for having none."""
    is_dated = pl.col("source").is_in(periods.drop_nulls("year")["source"].implode())
    untested = pl.when(is_dated).then(pl.lit("few_accidents")).otherwise(pl.lit("no_dates"))
    joined = rates.join(trends, on=["source", "severity"], how="left", maintain_order="left")
    return joined.with_columns(pl.col("trend_status").fill_null(untested))


def in_the_present(rates: pl.DataFrame, histories: Mapping[str, AccidentHistory]) -> pl.DataFrame:
    """Makes each `verdict` speak of the present: a rate that rose and has since fallen back is not `worsening`."""
    signs = {"worsening": 1.0, "improving": -1.0, "none": 0.0}
    verdicts: list[str | None] = []
    for source, severity, verdict in rates.select("source", "severity", "verdict").iter_rows():
        history, sign = histories[source], signs.get(verdict)
        if sign is not None:
            counts = history.counts[:, [SERIES.index(severity)]]
            sign = present_direction(np.array([sign]), counts, history.exposure[:, None]).item()
            if sign == signs[verdict] and _is_back_at_average(counts[:, 0], history):
                sign = 0.0
        verdicts.append(next((name for name in signs if signs[name] == sign), None))
    return rates.with_columns(verdict=pl.Series(verdicts, dtype=pl.String))


def _is_back_at_average(counts: Floats, history: AccidentHistory) -> bool:
    """Whether the last year clearly falls short of the straight line through the rate, and is as the average year."""
    shares = history.exposure / history.exposure.sum()
    lateness = np.cumsum(shares) - shares / 2 - 0.5
    if not history.is_recent.any() or not shares @ lateness**2:
        return False
    average = counts.sum() * shares[history.is_recent].sum()
    gain = (counts @ lateness) / (shares @ lateness**2) * (shares * lateness)[history.is_recent].sum()
    excess = (counts[history.is_recent].sum() - average) * np.sign(gain)
    chance = -ndtri(SIGNIFICANCE / 2) * np.sqrt(average + max(gain, 0))
    return bool(excess < min(chance, abs(gain) - chance))
