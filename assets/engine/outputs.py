"""The two assets that end a run: the warehouse, and the report that is drawn from it."""

from typing import Any

import dagster as dg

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

    return [warehouse]
