"""The availability of single cycles: a running time and the repair that ended it."""

import polars as pl

from .frames import By, keys_of, ratio, refuse_negative, within
from .outages import ASSET, hours_between

MOST_CYCLES = 100_000


def cycle_availability(cycles: pl.DataFrame, *, by: By = ()) -> pl.DataFrame:
    """Adds `availability`, up / (up + down), and each row's place in its group as `cycle`.

    >>> cycle_availability(pl.DataFrame({"up": [90.0], "down": [10.0]}))["availability"].item()
    0.9
    """
    refuse_negative(cycles, "up", "down")
    return cycles.with_columns(
        cycle=within(pl.int_range(1, pl.len() + 1), keys_of(by)),
        availability=ratio(pl.col("up"), pl.col("up") + pl.col("down")),
    )


def log_cycles(outages: pl.LazyFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """Each asset's cycles, from `outages` in order of asset and time.

    A cycle needs a repair of known length, and an earlier failure or a new asset to count its running time from.
    """
    is_first = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in ASSET)
    clock, position = pl.col("uptime_before"), pl.int_range(pl.len())
    return (
        outages.filter("is_failure")
        .join(assets.select(*ASSET, "age_at_start").lazy(), on=ASSET, maintain_order="left")
        .with_columns(
            up=pl.when(~is_first).then(clock.diff()).when(pl.col("age_at_start") == 0).then(clock),
            down=hours_between("started_at", "ended_at"),
        )
        .filter("is_counted", pl.col("up") > 0, pl.col("down").is_not_null())
        .select(
            "source",
            "class",
            "up",
            "down",
            population="asset",
            failed_at="started_at",
            cycle=position - pl.when(is_first).then(position).forward_fill() + 1,
        )
        .collect()
        .pipe(latest_cycles, MOST_CYCLES + 1)
        .with_columns(level=pl.lit("asset"), availability=pl.col("up") / (pl.col("up") + pl.col("down")))
    )


def latest_cycles(cycles: pl.DataFrame, most: int) -> pl.DataFrame:
    """The latest of each source, in order of asset and time."""
    latest = (log.top_k(most, by=["failed_at", "population"]) for log in cycles.partition_by("source"))
    return pl.concat([cycles.clear(), *latest]).sort("source", "population", "cycle")
