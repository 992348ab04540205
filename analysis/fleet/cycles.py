"""The availability of single cycles: a running time and the repair that ended it."""

import polars as pl

from ..frames import By, keys_of, ratio, refuse_negative, within
from .outages import hours_between

MOST_CYCLES = 100_000

_AVAILABILITY = ratio(pl.col("up"), pl.col("up") + pl.col("down"))


def cycle_availability(cycles: pl.DataFrame, *, by: By = ()) -> pl.DataFrame:
    """Adds `availability`, up / (up + down), and each row's place in its group as `cycle`.

    >>> cycle_availability(pl.DataFrame({"up": [90.0], "down": [10.0]}))["availability"].item()
    0.9
    """
    refuse_negative(cycles, "up", "down")
    return cycles.with_columns(
        cycle=within(pl.int_range(1, pl.len() + 1), keys_of(by)),
        availability=_AVAILABILITY,
    )


def log_cycles(stops: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Enough of each log's cycles to hold its latest, from `stops` in order of asset and time.

    A cycle needs a repair of known length, and an earlier failure or a new asset to count its running time from.
    """
    failures = stops.filter("is_failure")
    is_new = pl.lit(periods["age_at_start"].gather(failures["row"]) == 0)
    is_first, clock = pl.col("row").ne_missing(pl.col("row").shift()), pl.col("uptime_before")
    position = pl.int_range(pl.len())
    cycles = (
        failures.select(
            "row",
            failed_at="started_at",
            up=pl.when(~is_first).then(clock.diff()).when(is_new & pl.col("is_counted")).then(clock),
            down=hours_between("started_at", "ended_at"),
        )
        .filter(pl.col("up") > 0, pl.col("down").is_not_null())
        .with_columns(cycle=position - pl.when(is_first).then(position).forward_fill() + 1)
    )
    sources = periods["source"].rank("dense").gather(cycles["row"])
    latest = latest_cycles(cycles.with_columns(sources), MOST_CYCLES + 1)
    return (
        latest.drop("source")
        .hstack(periods.select("source", "class", population="asset")[latest["row"]])
        .with_columns(level=pl.lit("asset"), availability=_AVAILABILITY)
    )


def latest_cycles(cycles: pl.DataFrame, most: int) -> pl.DataFrame:
    """The `most` latest of each source, and any that tie with the first of them."""
    if cycles.height <= most:
        return cycles
    return cycles.filter(pl.col("failed_at") >= pl.col("failed_at").top_k(most).min().over("source"))
