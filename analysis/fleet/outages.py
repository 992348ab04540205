"""Merges a log's rows into outages, and sets them on each asset's clock of running hours."""

import polars as pl

from ...schemas.tables.events import EVENT_TYPES
from ...schemas.units import MICROSECONDS_PER_HOUR
from ..frames import known_sum

ASSET = ("source", "asset")
_PERIOD = ("watched_from", "watched_until", "is_start_inferred", "is_end_inferred")
IS_COUNTED_FAILURE = pl.col("is_failure") & pl.col("is_counted")


def hours_between(start: pl.Expr | str, end: pl.Expr | str) -> pl.Expr:
    return _microseconds_between(start, end) / MICROSECONDS_PER_HOUR


def in_order(assets: pl.DataFrame) -> pl.DataFrame:
    """Keeps a class's rows together, so that work on one class can skip the others."""
    return assets.sort("source", "class", "asset")


def merge_outages(events: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The rows of `outages`, in order of class, asset and time, from those of `failure_events` and `assets`.

    Rows of one asset that overlap or touch are one outage. One outside the asset's observation period is left out.
    """
    periods = in_order(assets).select(*ASSET, "class", *_PERIOD).with_row_index("unit")
    rows = (
        events.drop("class", "id", "part", "text", "meter", strict=False)
        .join(periods, on=ASSET, maintain_order="left")
        .sort("unit", "started_at", maintain_order=True)
        .with_columns(
            pl.col("type").cast(pl.Enum(EVENT_TYPES)),
            down_until=pl.max_horizontal("started_at", "ended_at", pl.when("is_open").then("watched_until")),
            mode=pl.when(pl.col("type") == "failure").then("mode"),
        )
    )
    is_idle = pl.col("type") == "idle"
    pause = _microseconds_between(pl.col("down_until").cum_max().shift().over("unit"), "started_at")
    # Merged with a repair that it only touches, idle time would pass for repair time.
    is_first = (pause > 0) | (pause == 0) & (is_idle != is_idle.shift())
    rows = rows.with_columns(outage=is_first.fill_null(True).cum_sum())
    # An inferred period begins or ends with a row by construction, and counting that row would bias the rate.
    opens = pl.col("is_start_inferred") & (pl.col("started_at") == pl.col("watched_from"))
    closes = pl.col("is_end_inferred") & (pl.col("down_until") >= pl.col("watched_until"))
    is_counted = (pl.col("started_at") >= pl.col("watched_from")) & ~opens & ~closes
    # Whole microseconds add up exactly, so that equal lifetimes stay equal.
    start = pl.max_horizontal("started_at", "watched_from")
    down = _microseconds_between(start, pl.min_horizontal("down_until", "watched_until"))
    return (
        _merged(rows)
        .filter(pl.col("started_at") <= pl.col("watched_until"), pl.col("down_until") >= pl.col("watched_from"))
        .with_columns(down=down)
        .with_columns(
            pl.col("type").cast(pl.String),
            is_failure=pl.col("type") == "failure",
            is_counted=is_counted,
            downtime=pl.col("down") / MICROSECONDS_PER_HOUR,
            uptime_before=(
                _microseconds_between("watched_from", start) + pl.col("down") - pl.col("down").cum_sum().over("unit")
            )
            / MICROSECONDS_PER_HOUR,
        )
        .drop("unit", "outage", "down", "down_until", *_PERIOD)
    )


def _merged(rows: pl.DataFrame) -> pl.DataFrame:
    """One row per outage. Most have a single row already, so only the others are grouped."""
    outage = pl.col("outage")
    is_first, is_last = outage.ne_missing(outage.shift()), outage.ne_missing(outage.shift(-1))
    combined = (
        rows.filter(~(is_first & is_last))
        .group_by("outage", maintain_order=True)
        .agg(
            pl.min("type"),
            pl.max("down_until"),
            pl.col("is_open").any(),
            pl.col("mode").drop_nulls().first(),
            ended_at=pl.when(~pl.col("is_open").any()).then(pl.max("ended_at")),
            cost=known_sum("cost"),
        )
    )
    outages, positions = rows.filter(is_first), combined["outage"] - 1
    return outages.with_columns(outages[name].scatter(positions, combined[name]) for name in combined.columns[1:])


def _microseconds_between(start: pl.Expr | str, end: pl.Expr | str) -> pl.Expr:
    start, end = (pl.col(moment) if isinstance(moment, str) else moment for moment in (start, end))
    return (end - start).dt.total_microseconds()
