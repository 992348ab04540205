"""Lifetimes and repair times, from outages or from life data."""

import polars as pl

from ...schemas.units import MICROSECONDS_PER_HOUR
from .outages import ASSET, hours_between


def running_stretches(outages: pl.DataFrame, exposures: pl.DataFrame) -> pl.DataFrame:
    """One row per stretch of running from a failure or renewal to the next, or to the end of observation.

    `time` is the age at its end and `entry` that at its start; both are null where the age is unknown.
    `exposures` needs each asset's `exposure` and `age_at_start`, and `outages` must be in order of time.
    """
    periods = exposures.select(*ASSET, "class", "age_at_start", "exposure", "units").with_row_index("unit")
    resets = (
        outages.filter(pl.col("type").is_in(["failure", "renewal"]))
        .select(*ASSET, "mode", "file", "line", is_censored=~pl.col("is_failure"), clock="uptime_before")
        .join(periods.drop("exposure", "units"), on=ASSET, maintain_order="left")
        .with_columns(count=pl.lit(1, pl.Int64))
    )
    ends = periods.rename({"exposure": "clock", "units": "count"}).with_columns(is_censored=True)
    is_first = pl.col("unit").ne_missing(pl.col("unit").shift())
    entry = pl.when(is_first).then("age_at_start").otherwise(0.0)
    running = pl.when(is_first).then("clock").otherwise(pl.col("clock").diff())
    return (
        pl.concat([resets, ends], how="diagonal")
        .sort("unit", maintain_order=True)
        .with_columns(entry=entry, time=entry + (running * MICROSECONDS_PER_HOUR).round() / MICROSECONDS_PER_HOUR)
        .drop("clock", "age_at_start")
    )


def log_lifetimes(stretches: pl.DataFrame, outages: pl.DataFrame) -> pl.DataFrame:
    """The rows of `lifetimes`: the stretches of known age, and the repairs. Neither may have no length."""
    lives = stretches.filter(pl.col("time") > pl.col("entry")).with_columns(measure=pl.lit("failure"))
    repairs = (
        outages.filter("is_failure", "is_counted")
        .select(*ASSET, "class", "mode", "file", "line", time=repair_hours(), is_censored="is_open")
        .filter(pl.col("time") > 0)
        .with_columns(measure=pl.lit("repair"), entry=0.0, count=pl.lit(1, pl.Int64))
    )
    return pl.concat([lives.drop("unit"), repairs], how="diagonal").with_columns(time_unit=pl.lit("hours"))


def repair_hours() -> pl.Expr:
    """An outage's length: so far if it is still open, and null if the log does not say."""
    return pl.when("is_open").then("downtime").otherwise(hours_between("started_at", "ended_at"))


def observed_lifetimes(observations: pl.DataFrame) -> pl.DataFrame:
    """The rows of `lifetimes` from life data, in which one row may give a life and a repair."""
    shared = ("class", "mode", "count", "file", "line")
    lives = observations.drop_nulls("time").select(
        *shared,
        "time",
        "time_upper",
        "entry",
        "time_unit",
        is_censored=~pl.col("is_failure"),
        measure=pl.lit("failure"),
    )
    repairs = observations.filter(pl.col("repair_time") > 0).select(
        *shared, time="repair_time", entry=0.0, time_unit=pl.lit("hours"), is_censored=False, measure=pl.lit("repair")
    )
    return pl.concat([lives, repairs], how="diagonal")
