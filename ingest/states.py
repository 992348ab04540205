"""Logs of states, in which each row says what state an asset has entered."""

import polars as pl

from ..schemas.errors import some_of
from ..schemas.tables.states import StateSpells
from .categories import looked_up
from .reading import Reading
from .rows import Rows

_START, _END = pl.col("started_at"), pl.col("ended_at")


def last_of_each_entry(rows: Rows) -> Rows:
    """The rows of a fault's start and end may share its `id`, so a row repeats another only in the same state."""
    if not rows.has("id"):
        return rows
    entry = pl.struct("id", "asset", "type", "fate")
    return rows.mark_duplicates(pl.col("id").is_not_null() & ~entry.is_last_distinct(), "a later row has its id")


def with_states(rows: Rows, meanings: dict[str, str], reading: Reading) -> Rows:
    """Keeps the file's type as `state`, and gives `type` its meaning. A state that `types` does not list is `idle`."""
    found = rows.sound_values("type").drop_nulls()
    if unlisted := found.filter(looked_up(found, meanings).is_null()).sort().to_list():
        message = (
            f"Time in the states {some_of(unlisted, 10)} counts as idle: neither running time nor repair time. "
            "If the assets run in one of them, list it under `running`."
        )
        reading.note("unlisted_types", message)
    named = rows.keep(pl.col("type").is_not_null() | pl.col("problem").is_not_null(), "its state is blank")
    return named.with_columns(state=pl.col("type"), type=looked_up(rows.frame["type"], meanings).fill_null("idle"))


def until_next_rows(rows: Rows) -> Rows:
    """Ends a row that has no end at its asset's next row, and leaves the last one open."""
    entries = (
        rows.frame.with_row_index("position")
        .filter(pl.col("asset", "started_at").is_not_null(), fate="kept")
        .select("position", "file", "asset", "started_at")
    )
    # Rows of the same moment follow the order of their file, which may list the newest first.
    trend = _START.diff().to_physical().sign().sum()
    is_newest_first = trend.over("file", "asset").mean().over("file") < 0
    position = pl.col("position").cast(pl.Int64)
    ordered = entries.sort("asset", "started_at", pl.when(is_newest_first).then(-position).otherwise(position))
    known = ordered.select(sequence=pl.int_range(pl.len()), next_at=_of_next_row(_START))
    placed = {column.name: column.clear(rows.frame.height).scatter(ordered["position"], column) for column in known}
    # A stop with an end that cannot be read did end, though nobody knows when.
    has_ended = rows.is_unread("ended_at", "duration") & ~pl.col("type").is_in(["running", "idle"])
    return (
        rows.with_columns(**placed)
        .with_columns(ended_at=pl.coalesce("ended_at", "next_at"))
        .with_columns(is_open=_END.is_null() & ~has_ended)
    )


def stops_in(entries: pl.DataFrame) -> pl.DataFrame:
    """The rows of `failure_events`: every state but running, and the time from a stated end of running to the next row.

    After the stated end of a stop an asset runs, as in any log.
    """
    is_running, is_idle = pl.col("type") == "running", pl.col("type") == "idle"
    stops = entries.with_columns(
        started_at=pl.when(is_running).then(_END).otherwise(_START),
        ended_at=pl.when(is_running).then("next_at").otherwise(_END),
        type=pl.when(is_running).then(pl.lit("idle")).otherwise("type"),
    ).with_columns(is_open=_END.is_null() & (is_idle | pl.col("is_open")))
    has_length = _START.is_not_null() & (_END > _START).fill_null(True)
    stops = stops.filter(~is_idle | has_length).sort("sequence")
    # An asset's outages differ in their starts, so idle time begins just after a stop of no length.
    is_tied = is_idle & (_of_next_row(_START) == _START).shift()
    return stops.with_columns(started_at=pl.when(is_tied).then(_START + pl.duration(microseconds=1)).otherwise(_START))


def spells_in(entries: pl.DataFrame) -> pl.DataFrame:
    """The rows of `state_spells`. An asset is in one state at a time, so a row also ends where the next starts."""
    goes_on = (_of_next_row(pl.col("state")) == pl.col("state")) & (pl.col("next_at") <= _END)
    marked = entries.sort("sequence").with_columns(
        ended_at=pl.coalesce(pl.min_horizontal("ended_at", "next_at"), pl.when(~pl.col("is_open")).then(_START)),
        next_state=_of_next_row(pl.col("state")),
        is_last=~goes_on.fill_null(False),
    )
    firsts = marked.filter(pl.col("is_last").shift(fill_value=True))
    ends = marked.filter("is_last").select(
        "ended_at", pl.when(pl.col("next_state") != pl.col("state")).then("next_state")
    )
    return StateSpells.select(firsts.with_columns(ends))


def _of_next_row(value: pl.Expr) -> pl.Expr:
    """In rows that are sorted by asset."""
    return pl.when(pl.col("asset").shift(-1) == pl.col("asset")).then(value.shift(-1))
