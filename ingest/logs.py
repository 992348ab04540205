"""Failure logs: work orders in; events, the assets that were observed and the window out."""

from datetime import datetime
from typing import NamedTuple, cast

import polars as pl

from ..schemas.errors import ProjectError, some_of
from ..schemas.project.failures import FailureLog
from ..schemas.tables.events import FailureEvents, Windows
from ..schemas.tables.states import StateSpells
from ..schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR, hours_in
from . import states
from .categories import looked_up
from .reading import Reading
from .register import assets_in_service, named_assets, read_register, with_placeholders
from .rows import Rows
from .window import Window, resolution_of, stray_rows

_LONGEST_DURATION_YEARS = 200
_MOST_MERGED = 0.05


class Log(NamedTuple):
    events: pl.DataFrame
    assets: pl.DataFrame
    windows: pl.DataFrame
    state_spells: pl.DataFrame
    sightings: pl.LazyFrame
    """The `asset`, `started_at` and `ended_at` of rows of any type, in the window or not."""


def read_log(log: FailureLog, reading: Reading) -> Log:
    window = Window.of(log, reading)
    rows = reading.open(log).without_repeats()
    rows = (states.last_of_each_entry(rows) if log.is_of_states else rows.last_of_each("id")).selected()
    register = read_register(log.register_, reading, log.covariates) if log.register_ else None
    if register:
        rows = rows.keep(
            ~pl.col("asset").is_in(register.left_out.implode()), "the register's `where` leaves out its asset"
        )
    is_sighted = rows.frame.select(pl.col("problem").is_null() & (pl.col("fate") == "kept")).to_series()
    rows = _with_ends(_with_types(rows, log, reading), log, reading)
    if log.is_of_states:
        rows = states.until_next_rows(rows)
    if log.class_pattern:
        rows = _with_class_from_pattern(rows, log.class_pattern, reading)
    named = named_assets(rows, reading)

    last_down = pl.when("is_open").then(datetime.max).otherwise(pl.max_horizontal("started_at", "ended_at"))
    is_stray = stray_rows(rows, window, reading) if log.infers_service else pl.lit(False)
    sightings = rows.frame.select("asset", "started_at", ended_at=last_down, is_sighted=is_sighted & ~is_stray)
    rows = rows.keep(~is_stray, "it lies far from the rest of the log")
    rows = rows.keep(window.touches(pl.col("started_at"), last_down), "it lies outside the window")
    events = reading.settle(rows.checked())
    spells = states.spells_in(events) if log.is_of_states else StateSpells.from_rows()
    if events.is_empty():
        reading.note("no_events", "No row is left. Check `where`, `types`, `from` and `until`.")
    first, last, last_end = cast(
        "tuple[datetime | None, ...]",
        events.select(
            pl.min("started_at"), last=pl.max("started_at"), end=pl.max_horizontal("started_at", "ended_at").max()
        ).row(0),
    )
    start, end = window.closed_over(first, last_end, reading)

    assets = assets_in_service(log, register, named, events["asset"].unique(), (start, end), reading)
    span = {"observed_from": start, "observed_until": end, "first_event_at": first, "last_event_at": last}
    windows = Windows.from_rows([span | {"resolution": _resolution(events, reading)}])
    events = states.stops_in(events) if log.is_of_states else events
    # Sorting makes a copy, so all else of the rows is let go first.
    events = events.select(name for name in FailureEvents.polars_schema() if name in events.columns and name != "class")
    del rows
    return Log(
        _by_asset(events, assets),
        with_placeholders(assets.filter("is_observed"), log, register, reading),
        windows,
        spells,
        sightings.lazy().filter("is_sighted").drop("is_sighted").drop_nulls(["asset", "started_at"]),
    )


def _resolution(events: pl.DataFrame, reading: Reading) -> float | None:
    hours = resolution_of(events["started_at"], reading.timezone)
    if hours and hours > HOURS_PER_DAY:
        failures = events.select("asset", "started_at", "type").filter(type="failure")
        if (merged := failures.height - failures.n_unique()) > _MOST_MERGED * failures.height:
            message = (
                f"Each date stands for about {hours / HOURS_PER_DAY:.0f} days, in which an asset's failures count as "
                f"one. That merges {merged:,} of the {failures.height:,} failure rows, so the rates may be too low."
            )
            reading.note("coarse_dates", message)
    return hours


def _by_asset(events: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The events with their assets' classes, in the order of name that shards rely on for speed."""
    classes = assets.select("asset", "class").sort("asset").with_row_index("rank")
    found = events.select("asset").join(classes, on="asset", how="left", maintain_order="left")
    return events.with_columns(found["class"]).sort(found["rank"], maintain_order=True)


def _with_types(rows: Rows, log: FailureLog, reading: Reading) -> Rows:
    """Turns the file's types into `failure`, `renewal` and `preventive`, and filters out the rest."""
    if not rows.has("type"):
        if log.types:
            raise ProjectError(f"{reading.key}: `types` needs a column. Name its header as `type` in `columns`.")
        return rows.with_columns(type=pl.lit("failure"))
    found = rows.sound_values("type")
    if not log.types:
        raise ProjectError(
            f"{reading.key}.types is missing. The `type` column holds {some_of(found.drop_nulls().sort(), 30)}: "
            "list them, as in types = { failure = [...], preventive = [...], renewal = [...] }."
        )
    meanings = {value: kind for kind, values in log.types for value in values}
    if log.is_of_states:
        return states.with_states(rows, meanings, reading)
    if unlisted := found.filter(looked_up(found, meanings).is_null()).fill_null("(blank)").sort().to_list():
        reading.note("unlisted_types", f"Rows of the types {some_of(unlisted, 10)} are left out.")
    typed = rows.with_columns(type=looked_up(rows.frame["type"], meanings))
    # A type that only damaged rows have is a shifted cell, so those rows are rejected rather than filtered.
    is_shifted = pl.col("problem").is_not_null() & ~rows.frame["type"].is_in(found.implode(), nulls_equal=True)
    return typed.keep(pl.col("type").is_not_null() | is_shifted, "its type is not in `types`")


def _with_class_from_pattern(rows: Rows, pattern: str, reading: Reading) -> Rows:
    if not rows.has("class"):
        raise ProjectError(f"{reading.key}: `class_pattern` needs a column. Name its header as `class` in `columns`.")
    return rows.with_columns(**{"class": pl.col("class").str.extract(pattern)})


def _with_ends(rows: Rows, log: FailureLog, reading: Reading) -> Rows:
    """Takes the end from the duration where there is none, and marks the outages that are still open."""
    start, end = (log.columns.get(role, ()) for role in ("started_at", "ended_at"))
    if start[:-1] and start[:-1] == end[:-1]:
        # With one date for both times of day, an end before the start is on the next day.
        days = (pl.col("ended_at") < pl.col("started_at")).fill_null(False).cast(pl.Int64)
        rows = rows.with_columns(ended_at=pl.col("ended_at") + pl.duration(days=days))
    if rows.has("duration"):
        hours = pl.col("duration") * hours_in(log.duration_unit)
        is_too_long = hours > _LONGEST_DURATION_YEARS * HOURS_PER_YEAR
        length = pl.duration(
            milliseconds=pl.when(~is_too_long & (hours >= 0)).then(hours * 3.6e6).round().cast(pl.Int64)
        )
        rows = rows.with_columns(ended_at=pl.coalesce("ended_at", pl.col("started_at") + length))
        rows = rows.reject(is_too_long, f"duration is over {_LONGEST_DURATION_YEARS} years")
    if log.blank_end == "open" and not (rows.has("ended_at") or rows.has("duration")):
        raise ProjectError(f'{reading.key}: blank_end = "open" needs an `ended_at` or a `duration` in `columns`.')
    is_blank = pl.col("ended_at").is_null() & ~rows.is_unread("started_at", "ended_at", "duration")
    return rows.with_columns(is_open=is_blank & (log.blank_end == "open"))
