"""Sets the outages of failure logs on their assets' clocks, as trends and cycles need them."""

import polars as pl

from ..arrays import Floats, Integers
from ..frames import floats
from .history import History, tally
from .outages import ASSET, IS_COUNTED_FAILURE, hours_between

# An asset of known age was there from the start, and a quiet start is how wear looks.
ACTIVE_FROM = pl.when(pl.col("age_at_start").is_null()).then("active_from").otherwise("watched_from")
_IS_UNDATED = pl.col("installed_at").is_null() & pl.col("age_at_start").is_null()


def periods(
    assets: pl.DataFrame, exposures: pl.DataFrame, windows: pl.DataFrame, turnover: pl.DataFrame
) -> pl.DataFrame:
    """The rows of `assets`, with their running time, their window, and which ends of their periods are in doubt."""
    running = exposures.select(*ASSET, "class", "exposure", "downtime", "age", "is_in_service")
    return (
        assets.join(windows.select("source", "observed_from", "observed_until"), on="source", maintain_order="left")
        .join(running, on=[*ASSET, "class"], nulls_equal=True, maintain_order="left")
        .join(turnover, on=["source", "class"], nulls_equal=True, maintain_order="left")
        .with_columns(
            ACTIVE_FROM,
            is_retired=(pl.col("retired_at") <= pl.col("observed_until")).fill_null(False),
            may_have_entered=pl.col("has_entries") & _IS_UNDATED & ~pl.col("is_start_inferred"),
            may_have_left=pl.col("has_exits") & pl.col("retired_at").is_null() & ~pl.col("is_end_inferred"),
            # A slow start may pass for a late entry, so the power law's clock runs from the window's start even then.
            delay=pl.col("is_start_inferred") * hours_between("observed_from", "watched_from"),
        )
    )


def stops_of(outages: pl.LazyFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The times of the outages, each with its asset's `row` in `periods` in place of its names."""
    times = ("started_at", "ended_at", "uptime_before", "downtime", "cost", "is_failure", "is_counted")
    return _with_rows(outages, periods).select("row", *times).collect()


def whole_tallies(stops: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Where no date says when an asset came or went, a stop of any type shows that it was there."""
    seen = stops.group_by("row").agg(first_seen=pl.min("uptime_before"), last_seen=pl.max("uptime_before"))
    assets = periods.with_columns(row=pl.int_range(pl.len())).join(seen, on="row", how="left", maintain_order="left")
    sure = assets.with_columns(
        sure_from=pl.when(pl.col("may_enter") & _IS_UNDATED | pl.col("may_have_entered")).then("first_seen"),
        sure_until=pl.when("may_leave", pl.col("retired_at").is_null()).then("last_seen"),
    )
    return tally(
        sure, *_events(stops.select("row", "uptime_before").filter(stops.select(IS_COUNTED_FAILURE).to_series()))
    )


def log_history(outages: pl.LazyFrame, tallies: pl.DataFrame) -> History:
    """The assets of `tallies`, each with its single failures."""
    failures = _with_rows(outages.filter(IS_COUNTED_FAILURE), tallies).select("row", "uptime_before").collect()
    return History(tallies, *_events(failures))


def _with_rows(outages: pl.LazyFrame, assets: pl.DataFrame) -> pl.LazyFrame:
    numbered = assets.select(*ASSET, row=pl.int_range(pl.len()))
    return outages.join(numbered.lazy(), on=ASSET, maintain_order="left")


def _events(failures: pl.DataFrame) -> tuple[Integers, Floats]:
    return failures["row"].to_numpy(), floats(failures, "uptime_before")
