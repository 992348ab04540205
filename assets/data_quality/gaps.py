"""Gaps: stretches of a log with no rows, which count as trouble-free running and may not have been."""

import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import polars as pl

from ...schemas.findings import Finding
from ...schemas.units import SECONDS_PER_DAY

# Holidays and shutdowns make shorter gaps common.
_SHORTEST_GAP_DAYS = 21
_CHANCE_OF_A_GAP = 0.001


def days_logged(events: pl.LazyFrame) -> pl.DataFrame:
    return events.select("source", day=pl.col("started_at").dt.truncate("1d")).unique().collect()


def gaps_of_logs(days: pl.DataFrame, windows: pl.DataFrame) -> Iterator[Finding]:
    for (source,), logged in sorted(days.partition_by("source", as_dict=True).items()):
        window = windows.row(by_predicate=pl.col("source") == source, named=True)
        yield from _of_log(str(source), logged["day"].unique(), window["observed_from"], window["observed_until"])


def _of_log(source: str, days: pl.Series, start: datetime, end: datetime) -> Iterator[Finding]:
    """A stretch is a gap if, at the pace of the rest of the log, one so long has a chance of under 0.1%."""
    marks = pl.concat([pl.Series([start]), days.clip(start, end).sort(), pl.Series([end])])
    gaps = marks.diff().drop_nulls().dt.total_seconds().to_numpy() / SECONDS_PER_DAY
    others = len(gaps) - 1
    # The chance that any of n random gaps takes a share s of the whole is at most n (1 − s)^(n − 1).
    share = -math.expm1(math.log(_CHANCE_OF_A_GAP / len(gaps)) / others)
    is_long = gaps > max(_SHORTEST_GAP_DAYS, share * gaps.sum())
    effect = "If the export is incomplete the rates are too low"
    if is_long[-1]:
        stop = f"{marks[-2]:%Y-%m-%d}, {gaps[-1]:,.0f} days before its window ends"
        yield Finding("log_stops", source, f"The log stops on {stop}. {effect}: set `until`.")
    if is_long[:-1].any():
        longest = int(np.argmax(gaps[:-1]))
        span = f"{gaps[longest]:,.0f} days from {marks[longest]:%Y-%m-%d} to {marks[longest + 1]:%Y-%m-%d}"
        more = int(is_long[:-1].sum()) - 1
        also = f", nor in {more} other long gap{'s' * (more > 1)}" if more else ""
        remedy = "add the rows, or set `from` or `until`. If work stopped, the rates include that time"
        yield Finding("log_gap", source, f"The log has no row in the {span}{also}. {effect}: {remedy}.")
