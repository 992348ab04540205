"""From the free text and the codes of work orders to their actions, problems and parts."""

import polars as pl

from ...schemas.project import Project
from ...schemas.project.failures import FailureLog
from ...schemas.tables.labels import EventLabels
from ..engine.steps import table_asset


def _labelled(logs: dict[str, FailureLog]) -> list[str]:
    return [name for name, log in logs.items() if log.columns.get("text") or log.columns.get("part")]


def has_labels(project: Project) -> bool:
    return bool(_labelled(project.failure_logs))


@table_asset(EventLabels, group="data", needs=has_labels)
def event_labels(failure_events: pl.LazyFrame, failure_logs: dict[str, FailureLog]) -> pl.DataFrame:
    is_coded = pl.col("part").is_not_null()
    events = failure_events.filter(pl.col("source").is_in(_labelled(failure_logs)))
    labels = events.select("source", "file", "line", "text", "part").with_columns(
        part_origin=pl.when(is_coded).then(pl.lit("column")), is_sure=is_coded, is_renewal=True
    )
    return EventLabels.select(labels.collect(), omit="action problem")
