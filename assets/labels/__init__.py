"""From the free text and the codes of work orders to their actions, problems and parts."""

from pathlib import Path

import polars as pl

from ...schemas.project import Project
from ...schemas.project.failures import FailureLog
from ...schemas.tables.findings import Findings
from ...schemas.tables.labels import EventLabels, FailureProblems, KeptGuesses, KeywordCandidates, LabelSummaries
from ..engine.steps import table_asset
from .orders import Labelled, label_orders

_TABLES = (EventLabels, FailureProblems, KeywordCandidates, LabelSummaries, KeptGuesses)


def has_labels(project: Project) -> bool:
    return any(log.has_labels for log in project.failure_logs.values())


@table_asset(*_TABLES, Findings, group="data", needs=has_labels)
def event_labels(
    failure_events: pl.LazyFrame, failure_logs: dict[str, FailureLog], folder: Path, remembered: pl.DataFrame
) -> tuple[pl.DataFrame, ...]:
    """Reads each order's action, problem and part."""
    found: dict[str, Labelled] = {}
    for name, log in failure_logs.items():
        events = failure_events.filter(source=name)
        if log.columns.get("text"):
            found[name] = label_orders(name, log, events, folder, remembered.filter(source=name))
        elif log.columns.get("part"):
            found[name] = Labelled.by_codes(events)
    return (
        *(
            pl.concat(
                table.select(each.frames[place].with_columns(source=pl.lit(name))).cast(table.polars_schema())
                for name, each in found.items()
            )
            for place, table in enumerate(_TABLES)
        ),
        Findings.of(*(each.findings for each in found.values())),
    )
