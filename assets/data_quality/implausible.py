"""Outages and dates in a log that are implausible."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import polars as pl

from ...schemas.findings import Finding
from ...schemas.units import HOURS_PER_DAY

_LONG_OUTAGE_DAYS = 30
_LONG_OUTAGE_MEDIANS = 10


def implausible_outages(events: pl.LazyFrame, outages: pl.LazyFrame, assets: pl.DataFrame) -> Iterator[Finding]:
    length = (pl.col("ended_at") - pl.col("started_at")).dt.total_seconds() / 3600
    stops = outages.remove(type="idle").select(
        "source",
        "file",
        "line",
        "is_failure",
        "is_open",
        hours=pl.coalesce(length, pl.when("is_open").then("downtime")),
    )
    hours = pl.col("hours")
    medians = stops.group_by("source").agg(median=hours.median())
    yield from _each_source(
        stops.filter(hours > _LONG_OUTAGE_DAYS * HOURS_PER_DAY)
        .join(medians, on="source")
        .filter(hours > _LONG_OUTAGE_MEDIANS * pl.col("median")),
        "long_outages",
        f"Outages of over {_LONG_OUTAGE_DAYS} days and {_LONG_OUTAGE_MEDIANS} times the median",
        "An order that was closed late hides the failures in it and inflates the repair time.",
    )
    yield from _each_source(
        stops.filter("is_failure", hours == 0, ~pl.col("is_open")),
        "instant_repairs",
        "Repairs that end when they start",
        "They count in the MTTR but cannot enter the fits of repair times, whose means are then too long.",
    )
    yield from _each_source(
        _outside_service(events, assets),
        "events_outside_service",
        "Rows dated before their asset's installation or after its retirement",
        "They are not counted. Check the register's dates.",
    )
    yield from _each_source(
        _overtaken(events),
        "overtaken_open_outages",
        "Outages with no end that have later rows on the same asset",
        'With blank_end = "open" the asset counts as down ever since, and those later failures are not counted.',
    )


def future_dates(windows: pl.DataFrame, now: datetime) -> Iterator[Finding]:
    # A day's grace covers `until` as today's date, and a wrong time zone.
    tomorrow = now + timedelta(days=1)
    for source, last, until in windows.select("source", "last_event_at", "observed_until").iter_rows():
        effect = "Time that has not passed counts as trouble-free, so the rates are too low"
        if last and last > tomorrow:
            message = f'A row is dated {last:%Y-%m-%d}, in the future. {effect}. Mend it, or set until = "now".'
            yield Finding("future_events", source, message)
        elif until > tomorrow:
            message = f"The window ends on {until:%Y-%m-%d}, in the future. {effect}. Set an earlier `until`."
            yield Finding("future_window", source, message)


def _each_source(rows: pl.LazyFrame, code: str, what: str, consequence: str) -> Iterator[Finding]:
    tallies = rows.sort("file", "line").group_by("source").agg(pl.len(), pl.first("file"), pl.first("line"))
    for source, count, file, line in tallies.sort("source").collect().iter_rows():
        yield Finding(code, source, f"{what}: {count:,}, the first at {file} line {line}. {consequence}")


def _outside_service(events: pl.LazyFrame, assets: pl.DataFrame) -> pl.LazyFrame:
    dated = assets.filter(pl.any_horizontal(pl.col("installed_at", "retired_at").is_not_null()))
    if dated.is_empty():
        return events.clear()
    spans = assets.lazy().select("source", "asset", "installed_at", "retired_at", is_observed=True)
    started = pl.col("started_at")
    return events.join(spans, on=["source", "asset"], how="left").filter(
        pl.col("is_observed").is_null() | (started < pl.col("installed_at")) | (started > pl.col("retired_at"))
    )


def _overtaken(events: pl.LazyFrame) -> pl.LazyFrame:
    still_open = events.filter("is_open").collect().lazy()
    theirs = events.join(still_open, on=["source", "asset"], how="semi")
    latest = theirs.group_by("source", "asset").agg(latest=pl.max("started_at"))
    return still_open.join(latest, on=["source", "asset"]).filter(pl.col("latest") > pl.col("started_at"))
