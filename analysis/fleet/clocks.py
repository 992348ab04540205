"""Sets the outages of failure logs on their assets' clocks, as trends, forecasts and cycles need them."""

from datetime import timedelta

import numpy as np
import polars as pl

from ..arrays import Floats, Integers
from ..frames import floats
from .history import History, tally
from .outages import ASSET, IS_COUNTED_FAILURE, hours_between

HELD_OUT_SHARE = 0.2
LONGEST_HELD_OUT = timedelta(days=365)


def periods(assets: pl.DataFrame, exposures: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """The rows of `assets`, with their running time and the moment from which the backtest predicts."""
    end = pl.col("observed_until")
    held_out = pl.min_horizontal((end - pl.col("observed_from")) * HELD_OUT_SHARE, LONGEST_HELD_OUT)
    running = exposures.select(*ASSET, "class", "exposure", "downtime", "is_in_service")
    return assets.join(windows.select("source", cut_at=end - held_out), on="source", maintain_order="left").join(
        running, on=[*ASSET, "class"], nulls_equal=True, maintain_order="left"
    )


def stops_of(outages: pl.LazyFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The times of the outages, each with its asset's `row` in `periods` in place of its names."""
    times = ("started_at", "ended_at", "uptime_before", "downtime", "is_failure", "is_counted")
    return _with_rows(outages, periods).select("row", *times).collect()


def whole_tallies(stops: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    return tally(
        periods, *_events(stops.select("row", "uptime_before").filter(stops.select(IS_COUNTED_FAILURE).to_series()))
    )


def earlier_tallies(stops: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The tallies as a run at `cut_at` would have had them."""
    rows = stops["row"]
    cut, start = (pl.lit(periods[name].gather(rows)) for name in ("cut_at", "watched_from"))
    until_cut = hours_between(pl.max_horizontal("started_at", start), cut).clip(0)
    past = stops.select(
        downtime=pl.min_horizontal("downtime", until_cut), is_failure=IS_COUNTED_FAILURE & (pl.col("started_at") < cut)
    )
    observed = hours_between("watched_from", pl.min_horizontal("watched_until", "cut_at"))
    downtime = np.bincount(rows.to_numpy(), floats(past, "downtime"), periods.height).astype(np.float64)
    earlier = periods.with_columns(downtime=downtime).with_columns(
        exposure=(observed - pl.col("downtime")).clip(0) * pl.col("units")
    )
    return tally(earlier, *_events(stops.select("row", "uptime_before").filter(past["is_failure"])))


def log_history(outages: pl.LazyFrame, tallies: pl.DataFrame) -> History:
    """The assets of `tallies`, each with its single failures."""
    failures = _with_rows(outages.filter(IS_COUNTED_FAILURE), tallies).select("row", "uptime_before").collect()
    return History(tallies, *_events(failures))


def _with_rows(outages: pl.LazyFrame, assets: pl.DataFrame) -> pl.LazyFrame:
    numbered = assets.select(*ASSET, row=pl.int_range(pl.len()))
    return outages.join(numbered.lazy(), on=ASSET, maintain_order="left")


def _events(failures: pl.DataFrame) -> tuple[Integers, Floats]:
    return failures["row"].to_numpy(), floats(failures, "uptime_before")
