"""The clock that a log's parts age by: their asset's running hours, or its use."""

import polars as pl

from ...analysis.fleet.outages import ASSET, hours_between
from ...analysis.frames import ratio
from ...analysis.parts.meters import usage_at

_ROW = (*ASSET, "class")


def carriers_of(
    assets: pl.DataFrame, exposures: pl.DataFrame, windows: pl.DataFrame, usages: pl.DataFrame, believed: pl.DataFrame
) -> pl.DataFrame:
    """The columns of `part_carriers`, from `assets` with the time of their `last_row`."""
    rows = (
        assets.join(
            exposures.select(*_ROW, "exposure", "is_in_service"), on=_ROW, nulls_equal=True, maintain_order="left"
        )
        .join(usages.drop("usage"), on=_ROW, nulls_equal=True, how="left", maintain_order="left")
        .join(windows.select("source", "observed_until", "resolution"), on="source", maintain_order="left")
    )
    running = pl.col("exposure") / pl.col("units")
    share = ratio(running, hours_between("watched_from", "watched_until")).fill_null(1)
    is_metered, is_active = pl.col("meter_unit").is_not_null(), pl.col("active_until") == pl.col("watched_until")
    is_dated = pl.col("retired_at").is_not_null()
    rows = rows.with_columns(seen_until=pl.min_horizontal(pl.when(~is_dated).then("last_row"), "active_until"))
    start, seen, end = (usage_at(rows, believed, moment) for moment in ("active_from", "seen_until", "active_until"))
    return rows.with_columns(
        pl.col("resolution").fill_null(0),
        pl.col("is_measured").fill_null(True),
        time_unit=pl.col("meter_unit").fill_null("hours"),
        start=pl.coalesce(start, hours_between("watched_from", "active_from")),
        seen=pl.coalesce(seen, running - hours_between("seen_until", "watched_until")),
        end=pl.coalesce(end, running - hours_between("active_until", "watched_until")),
        age_at_start=pl.when(pl.col("active_from") == pl.col("watched_from")).then(
            pl.col("age_at_start") * pl.col("pace").fill_null(1)
        ),
        pace=pl.col("pace").fill_null(1),
        recent_pace=pl.when(is_metered).then("recent_pace").otherwise(share),
        in_service_at=pl.when("is_in_service", is_active).then("observed_until"),
    )


def orders_on_clocks(
    events: pl.LazyFrame,
    labels: pl.LazyFrame,
    outages: pl.LazyFrame,
    carriers: pl.DataFrame,
    believed: pl.DataFrame,
    coded: list[str],
) -> pl.DataFrame:
    """The orders that make a part new, and the failures that name none.

    A renewal that names no part renews them all, but only in the `coded` logs: elsewhere its text was not understood.
    """
    kind, part, place = pl.col("type"), pl.col("part"), ("source", "file", "line")
    # A service whose text says that it replaced a part renews that part.
    is_replaced = (kind == "preventive") & (pl.col("action") == "replace") & part.is_not_null()
    renews = (kind.is_in(["failure", "renewal"]) | is_replaced) & pl.col("is_renewal")
    periods = carriers.select(*ASSET, "meter_unit", "pace", "recent_pace", "watched_from", "watched_until")
    # Labels name no asset, so every shard is given them all. Their lines alone rule out most.
    lines = events.select("line").collect().to_series()
    own = labels.filter(pl.col("line").is_in(lines.implode())).select(*place, "part", "action", "is_sure", "is_renewal")
    orders = (
        events.select(*_ROW, "type", "started_at", "ended_at", "cost", "file", "line")
        .join(own, on=place, maintain_order="left")
        .filter(renews, (kind == "failure") | part.is_not_null() | pl.col("source").is_in(coded))
        .join(periods.lazy(), on=ASSET, maintain_order="left")
        .filter(pl.col("started_at").is_between("watched_from", "watched_until"))
        .sort(*ASSET, "started_at", maintain_order=True)
        .join_asof(
            outages.select(*ASSET, "started_at", hours="uptime_before"),
            on="started_at",
            by=ASSET,
            check_sortedness=False,
        )
        .collect()
    )
    metered = orders["meter_unit"].is_not_null().arg_true()
    clock = orders["hours"].clone().scatter(metered, usage_at(orders[metered], believed, "started_at"))
    # Orders on one part that overlap share their downtime.
    down_until = pl.col("ended_at").cum_max().forward_fill().shift().over(*ASSET, "part")
    downtime = hours_between(pl.max_horizontal("started_at", down_until), "ended_at").clip(0)
    return orders.with_columns(clock=clock, is_failure=kind == "failure", downtime=downtime)
