"""Failures and time at risk, summed from outages or from life data."""

import polars as pl

from ..frames import known_sum
from .lifetimes import repair_hours
from .outages import ASSET, IS_COUNTED_FAILURE, hours_between, in_order


def log_exposures(outages: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """One row per row of `assets`. Its `exposure` is still that of one unit: its observation period less downtime."""
    is_service = pl.col("type").is_in(["preventive", "renewal"]) & pl.col("is_counted")
    is_finished = pl.col("ended_at").is_not_null()
    terms = {
        "failures": IS_COUNTED_FAILURE,
        "downtime": pl.col("downtime"),
        "failure_downtime": pl.col("downtime") * pl.col("is_failure"),
        "repairs": IS_COUNTED_FAILURE & is_finished,
        "repair_hours": repair_hours() * IS_COUNTED_FAILURE,
        "repair_squares": repair_hours() ** 2 * IS_COUNTED_FAILURE,
        "lasting_repairs": IS_COUNTED_FAILURE & (repair_hours() > 0),
        "repair_logs": pl.when(IS_COUNTED_FAILURE, repair_hours() > 0).then(repair_hours().log()),
        "services": is_service,
        "timed_services": is_service & is_finished,
        "service_hours": hours_between("started_at", "ended_at") * is_service,
        "service_squares": hours_between("started_at", "ended_at") ** 2 * is_service,
    }
    sums = (
        outages.select(*ASSET, pl.when(IS_COUNTED_FAILURE).then("cost"), **terms)
        .group_by(ASSET)
        .agg(pl.sum(*terms), cost=known_sum("cost"))
    )
    return (
        in_order(assets)
        .join(sums, on=ASSET, how="left", maintain_order="left")
        .with_columns(pl.col(*terms).fill_null(0))
        .with_columns(
            exposure=(hours_between("watched_from", "watched_until") - pl.col("downtime")).clip(0),
            is_in_service=(pl.col("retired_at") > pl.col("watched_until")).fill_null(True) & ~pl.col("is_end_inferred"),
            time_unit=pl.lit("hours"),
        )
    )


def with_present_age(exposures: pl.DataFrame, stretches: pl.DataFrame) -> pl.DataFrame:
    """The rows of `exposures`: with the age at the window's end, and summed over their units."""
    age = stretches.filter(pl.col("unit").is_last_distinct())["time"]
    return exposures.with_columns(age=pl.when("is_in_service").then(age), exposure=pl.col("exposure") * pl.col("units"))


def log_mode_counts(outages: pl.DataFrame) -> pl.DataFrame:
    return (
        outages.filter(IS_COUNTED_FAILURE)
        .group_by(*ASSET, "class", "mode", maintain_order=True)
        .agg(pl.sum("downtime"), failures=pl.len(), cost=known_sum("cost"))
    )


def observed_exposures(observations: pl.DataFrame) -> pl.DataFrame:
    """One row per population of life data. A failure between two inspections is taken to be midway."""
    count = pl.col("count")
    is_lasting = pl.col("repair_time") > 0
    age = pl.mean_horizontal("time", "time_upper")
    return observations.group_by("class", "time_unit", maintain_order=True).agg(
        units=count.filter(pl.col("time").is_not_null()).sum(),
        failures=count.filter(pl.col("time").is_not_null(), pl.col("is_failure")).sum(),
        exposure=(count * (age - pl.col("entry"))).sum(),
        repairs=count.filter(pl.col("repair_time").is_not_null()).sum(),
        repair_hours=(count * pl.col("repair_time")).sum(),
        repair_squares=(count * pl.col("repair_time") ** 2).sum(),
        lasting_repairs=count.filter(is_lasting).sum(),
        repair_logs=(count * pl.col("repair_time").log()).filter(is_lasting).sum(),
    )


def observed_mode_counts(observations: pl.DataFrame) -> pl.DataFrame:
    return (
        observations.filter(pl.col("time").is_not_null(), "is_failure")
        .with_columns(downtime=pl.col("repair_time") * pl.col("count"))
        .group_by("class", "mode", maintain_order=True)
        .agg(failures=pl.sum("count"), downtime=known_sum("downtime"))
    )
