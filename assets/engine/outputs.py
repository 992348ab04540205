"""The two assets that end a run: the warehouse, and the report that is drawn from it."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from ...report.page import write_report
from ...schemas.paths import WAREHOUSE_FILE
from ...schemas.tables import published_tables
from ...schemas.tables.base import Table
from ...warehouse.publishing import publish
from .session import Session

WAREHOUSE = dg.AssetKey("warehouse")


def output_assets(made: list[type[Table]]) -> list[dg.AssetsDefinition]:
    published = [table.table_name() for table in published_tables() if table in made]

    @dg.asset(key=WAREHOUSE, deps=published, group_name="publish", kinds={"duckdb"})
    def warehouse(session: dg.ResourceParam[Session]) -> dg.MaterializeResult[Any]:
        """One DuckDB file with every table, published whole or not at all. Outdated tables are recomputed first."""
        plan = session.plan
        with session.watching():
            for step in plan.fingerprints:
                session.stage(step)
            session.announce("warehouse")
            session.changes = publish(plan.project.folder, plan.staged_tables(), session.run)
        path = dg.MetadataValue.path(plan.project.folder / WAREHOUSE_FILE)
        return dg.MaterializeResult(metadata={"path": path, "significant_changes": len(session.changes)})

    return [warehouse, report]


@dg.asset(
    deps=[WAREHOUSE],
    group_name="publish",
    check_specs=[dg.AssetCheckSpec("drawn", asset="report", description="Every chart could be drawn.")],
)
def report(session: dg.ResourceParam[Session]) -> Iterator[dg.MaterializeResult[Any]]:
    """One page for people, drawn from the warehouse alone. A failure to draw is a warning: the warehouse stands."""
    with session.watching():
        session.announce("report")
        page = write_report(session.plan.project.folder)
    for failure in page.failures:
        session.progress.warn(failure)
    charts = {name: dg.MetadataValue.md(markdown) for name, markdown in page.markdown.items()}
    path = {"path": dg.MetadataValue.path(page.path)} if page.path else {}
    problems = {"problems": "\n".join(page.failures)} if page.failures else {}
    check = dg.AssetCheckResult(passed=not page.failures, severity=dg.AssetCheckSeverity.WARN, metadata=problems)
    yield dg.MaterializeResult(metadata={**path, **charts}, check_results=[check])
