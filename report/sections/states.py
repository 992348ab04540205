"""A log of states: where its time goes, and how its assets move between the states."""

from .. import cautions
from ..layout import Cell, Listing, Topic, panel
from ..numbers import counted, percent, span, whole
from ..reading import Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import shorten

_MOST = 12


def states_topic(reader: Reader, log: Row) -> Topic:
    """From a log's `source`, its number of `states` and its `running_share` of time."""
    sentence = (
        f"Its assets were in {counted(log['states'], 'state')}, and ran {percent(log['running_share'])} of the time."
    )
    doubts = cautions.inherited(cautions.of_source(reader, log["source"]))
    return Topic("States", log["source"], [sentence], doubts, [_times(reader, log), _changes(reader, log)])


@panel("Time in each state", width=2)
def _times(reader: Reader, log: Row) -> Listing | None:
    rows = reader.query(
        """SELECT state, type, share, mean_hours, median_hours, assets_now, count(*) OVER () AS total FROM state_times
        WHERE source = $source AND level = 'all' ORDER BY hours DESC, state LIMIT $most""",
        log,
        most=_MOST,
    )
    columns: Columns = {
        "State": words("state", "type"),
        "Share of time": figures("share", percent),
        "Mean stay": figures("mean_hours", span),
        "Median stay": figures("median_hours", span),
        "Assets in it at the end": figures("assets_now", whole),
    }
    return table(rows, columns, top_of(rows, "states", "state_times"))


@panel("Changes of state")
def _changes(reader: Reader, log: Row) -> Listing | None:
    rows = reader.query(
        """SELECT from_state, to_state, transitions, rate, rate_lower, rate_upper, count(*) OVER () AS total
        FROM state_transitions WHERE source = $source AND level = 'all'
        ORDER BY transitions DESC, from_state, to_state LIMIT $most""",
        log,
        most=_MOST,
    )
    columns: Columns = {
        "Change": lambda row: Cell(f"{shorten(row['from_state'], 30)} → {shorten(row['to_state'], 30)}"),
        "Seen": figures("transitions", whole),
        "Rate per hour": figures("rate"),
    }
    return table(
        rows, columns, f"Small figures are {reader.bounds}. {top_of(rows, 'changes', 'state_transitions')}".strip()
    )
