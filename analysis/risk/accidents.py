"""Accident rates: by severity, by year, and by any other column."""

import polars as pl

from ...schemas.rows import SEVERITIES
from ..frames import ratio, status
from ..poisson import with_rate

_SEVERITIES = pl.DataFrame({"severity": [*SEVERITIES, "all"]})


def with_all_severities(accidents: pl.DataFrame) -> pl.DataFrame:
    """Each row twice: under its own severity, and under `all`."""
    return pl.concat([accidents, accidents.with_columns(severity=pl.lit("all"))])


def total_exposure(periods: pl.DataFrame) -> pl.DataFrame:
    """Each source's `hours` and `exposure`, and whether that is of units with a size."""
    return periods.group_by("source", maintain_order=True).agg(
        pl.sum("hours", "exposure"), is_per_unit=pl.col("size").count() > 0
    )


def rate_status() -> pl.Expr:
    return status(no_exposure=pl.col("exposure").fill_null(0) == 0, no_accidents=pl.col("accidents") == 0)


def accident_rates(accidents: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """The rate of each `source` of `periods` and each severity, with exact Poisson bounds.

    `accidents` has `source`, `severity` and `count`; `periods` has `source`, `hours`, `size` and `exposure`.
    """
    rates = _rated(total_exposure(periods), accidents, ["source"], confidence)
    return with_rate(rates, "accidents", "hours", confidence, name="rate_per_hour").with_columns(
        hours_between=ratio(1, pl.col("rate_per_hour")),
        hours_between_lower=ratio(1, pl.col("rate_per_hour_upper")),
        hours_between_upper=ratio(1, pl.col("rate_per_hour_lower")),
    )


def yearly_rates(accidents: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """`accident_rates` for each `year`, over the part of it that was observed."""
    keys = ["source", "year"]
    years = pl.concat([periods.select(keys), accidents.select(keys)]).drop_nulls().unique()
    return _rated(years.join(periods, on=keys, how="left").sort(keys), accidents, keys, confidence)


def breakdown_rates(tallies: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """Each value's share of the accidents, and its part of the source's rate."""
    keys = ["source", "breakdown", "band", "value"]
    values = tallies.select(keys).unique().join(total_exposure(periods), on="source").sort(keys, nulls_last=True)
    rates = _rated(values, tallies.rename({"accidents": "count"}), keys, confidence)
    total = pl.sum("accidents").over("source", "breakdown", "severity")
    return rates.with_columns(share=ratio(pl.col("accidents"), total))


def _rated(groups: pl.DataFrame, accidents: pl.DataFrame, keys: list[str], confidence: float) -> pl.DataFrame:
    """A row for each group and severity, also where there was no accident."""
    counts = with_all_severities(accidents).group_by(*keys, "severity").agg(accidents=pl.sum("count"))
    rows = (
        groups.join(_SEVERITIES, how="cross", maintain_order="left_right")
        .join(counts, on=[*keys, "severity"], how="left", nulls_equal=True, maintain_order="left")
        .with_columns(pl.col("accidents").fill_null(0))
    )
    return with_rate(rows, "accidents", "exposure", confidence).with_columns(rate_status())
