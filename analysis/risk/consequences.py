"""What accidents cost: the deaths, injuries and loss to expect in a year, and the F-N curve."""

from collections.abc import Mapping

import polars as pl

from ...schemas.rows import FIGURES
from ...schemas.units import HOURS_PER_YEAR
from ..frames import status
from ..poisson import with_rate
from .accidents import rate_status, total_exposure
from .bounds import bounds_over, with_sum_bounds


def reported_figures(accidents: pl.DataFrame, measures: pl.DataFrame) -> pl.DataFrame:
    """Each accident's `value` of each `measure` that its source reports. A source without accidents has a zero."""
    figures = accidents.unpivot(FIGURES, index=["source", "count"], variable_name="measure")
    reported = measures.join(figures, on=["source", "measure"], how="left", maintain_order="left_right")
    return reported.with_columns(pl.col("value", "count").fill_null(0))


def expected_losses(figures: pl.DataFrame, periods: pl.DataFrame, *, confidence: float = 0.9) -> pl.DataFrame:
    """The sum a year of each source's `reported_figures`."""
    value, is_loss = pl.col("value"), pl.col("measure") == "loss"
    sums = (
        figures.group_by("source", "measure")
        .agg(total=(value * pl.col("count")).sum(), squares=(value**2 * pl.col("count")).sum(), largest=value.max())
        .join(total_exposure(periods), on="source")
        .with_columns(next_weight=pl.when(is_loss).then("largest").otherwise(pl.col("largest").clip(1)))
        .sort("source", "measure")
    )
    return with_sum_bounds(sums, "total", "squares", "next_weight", confidence).with_columns(
        *bounds_over(pl.col("hours") / HOURS_PER_YEAR, "total", "per_year"),
        *bounds_over(pl.when("is_per_unit").then("exposure") / HOURS_PER_YEAR, "total", "per_unit_year"),
        status(no_exposure=pl.col("exposure") == 0, no_loss=is_loss & (pl.col("total") == 0)),
    )


def fn_curves(
    figures: pl.DataFrame, periods: pl.DataFrame, lines: Mapping[str, Mapping[str, object]], *, confidence: float = 0.9
) -> pl.DataFrame:
    """The frequency a year of accidents with N or more deaths, for N = 1 and each toll seen, against `lines`."""
    tolls = figures.filter(measure="fatalities").select(
        "source", pl.col("value").cast(pl.Int64).alias("fatalities"), "count"
    )
    at_one = tolls.unique("source").with_columns(fatalities=pl.lit(1, pl.Int64), count=pl.lit(0, pl.Int64))
    limits = pl.DataFrame(
        [{"source": source, **given} for source, given in lines.items()],
        schema={"source": pl.String}
        | dict.fromkeys(("tolerable", "negligible", "slope"), pl.Float64)
        | dict.fromkeys(("per_unit", "is_limit_set"), pl.Boolean),
    )
    points = (
        pl.concat([tolls.filter(pl.col("fatalities") > 0), at_one])
        .group_by("source", "fatalities")
        .agg(pl.sum("count"))
        .join(total_exposure(periods), on="source")
        .join(limits, on="source")
        .sort("source", "fatalities")
        .with_columns(
            pl.col("tolerable", "negligible") / pl.col("fatalities") ** pl.col("slope"),
            accidents=pl.col("count").cum_sum(reverse=True).over("source"),
            is_per_unit="per_unit",
            years=pl.when("per_unit").then("exposure").otherwise("hours") / HOURS_PER_YEAR,
        )
    )
    frequency = pl.col("frequency")
    zone = (
        pl.when(frequency > pl.col("tolerable"))
        .then(pl.lit("intolerable"))
        .when(frequency >= pl.col("negligible"))
        .then(pl.lit("alarp"))
        .when(frequency > 0)
        .then(pl.lit("negligible"))
    )
    return with_rate(points, "accidents", "years", confidence, name="frequency").with_columns(rate_status(), zone=zone)
