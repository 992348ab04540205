"""Sets the outages of failure logs on their assets' clocks, as trends and forecasts need them."""

from datetime import timedelta

import numpy as np
import polars as pl

from .frames import Floats, Integers, floats
from .history import History
from .outages import ASSET, hours_between
from .tallies import Tallies, tally

HELD_OUT_SHARE = 0.2
LONGEST_HELD_OUT = timedelta(days=365)

_IS_FAILURE = pl.col("is_failure") & pl.col("is_counted")


def log_tallies(
    outages: pl.LazyFrame, exposures: pl.DataFrame, assets: pl.DataFrame, windows: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `asset_tallies` and of `earlier_tallies`."""
    end = pl.col("observed_until")
    held_out = pl.min_horizontal((end - pl.col("observed_from")) * HELD_OUT_SHARE, LONGEST_HELD_OUT)
    whole = (
        assets.select(*ASSET, "class", "units", "age_at_start", "watched_from", "watched_until")
        .join(windows.select("source", cut_at=end - held_out), on="source", maintain_order="left")
        .join(
            exposures.select(*ASSET, "class", "exposure", "downtime", "is_in_service"),
            on=[*ASSET, "class"],
            nulls_equal=True,
            maintain_order="left",
        )
    )
    until_cut = hours_between(pl.max_horizontal("started_at", "watched_from"), "cut_at")
    stops = (
        _with_rows(outages, whole.select(*ASSET, "watched_from", "cut_at"))
        .select(
            "row",
            "uptime_before",
            is_failure=_IS_FAILURE,
            is_earlier=pl.col("started_at") < pl.col("cut_at"),
            earlier_downtime=pl.min_horizontal("downtime", until_cut.clip(0)),
        )
        .collect()
    )
    watched = hours_between("watched_from", pl.min_horizontal("watched_until", "cut_at")).clip(0)
    earlier = whole.with_columns(
        downtime=np.bincount(stops["row"].to_numpy(), floats(stops, "earlier_downtime"), whole.height).astype(float)
    ).with_columns(exposure=(watched - pl.col("downtime")).clip(0) * pl.col("units"))
    failures = stops.filter("is_failure")
    return tally(whole, *_events(failures, whole)), tally(earlier, *_events(failures.filter("is_earlier"), earlier))


def log_history(outages: pl.LazyFrame, tallies: pl.DataFrame) -> History:
    """The assets of `tallies`, each with its single failures."""
    failures = _with_rows(outages.filter(_IS_FAILURE), tallies.select(ASSET)).select("row", "uptime_before").collect()
    return History(tallies, *_events(failures, tallies))


def _with_rows(outages: pl.LazyFrame, assets: pl.DataFrame) -> pl.LazyFrame:
    return outages.join(assets.with_row_index("row").lazy(), on=ASSET, maintain_order="left")


def _events(failures: pl.DataFrame, assets: pl.DataFrame) -> tuple[Integers, Floats]:
    rows = failures["row"].to_numpy().astype(np.int64)
    # Rounding can set a failure that ends the watch just beyond it.
    return rows, np.minimum(floats(failures, "uptime_before"), Tallies(assets).spans[rows])
