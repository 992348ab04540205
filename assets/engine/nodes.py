"""The project's steps as Dagster assets: one per source, one per table, and the warehouse."""

import re
from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl

from ...schemas.tables import all_tables, published_tables
from ...schemas.tables.base import Gathered, Table
from ...schemas.tables.sources import SourceFiles
from ...warehouse.publishing import publish
from .graph import Graph
from .plan import Plan
from .steps import Step

Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]


def build_assets(graph: Graph) -> list[dg.AssetsDefinition]:
    gathered = [table for table in all_tables().values() if issubclass(table, Gathered)]
    return [*map(_step_asset, graph.steps), *(_gathering_asset(graph, table) for table in gathered), _warehouse_asset()]


def _keys(step: Step) -> dict[dg.AssetKey, type[Table] | None]:
    """The tables that only this step makes or, if it only adds to others, the step itself."""
    if step.source is not None:
        return {dg.AssetKey(["sources", step.source]): None}
    own = [table for table in step.tables if not issubclass(table, Gathered)]
    return {dg.AssetKey(table.table_name()): table for table in own} or {dg.AssetKey(step.name): None}


def _step_asset(step: Step) -> dg.AssetsDefinition:
    keys = _keys(step)
    deps = [table.table_name() for table in step.inputs]
    specs = [
        dg.AssetSpec(
            key, deps=deps, group_name=step.group, description=table.table_description() if table else step.description
        )
        for key, table in keys.items()
    ]
    checks = [dg.AssetCheckSpec("schema", asset=key) for key in keys if step.source is not None]
    name = re.sub(r"[^A-Za-z0-9_]", lambda match: f"_{ord(match[0]):x}_", step.name.replace(".", "__", 1))

    @dg.multi_asset(name=name, specs=specs, check_specs=checks)
    def compute(plan: dg.ResourceParam[Plan]) -> Results:
        planned = next(found for found in plan.graph.steps if found.name == step.name)
        if not plan.is_staged(planned):
            plan.execute(planned)
        for key in keys:
            yield dg.MaterializeResult(asset_key=key)
        if checks:
            rejected = plan.scan(SourceFiles, planned).select(pl.sum("rows_rejected")).collect().item()
            yield dg.AssetCheckResult(
                passed=rejected == 0, severity=dg.AssetCheckSeverity.WARN, metadata={"rows_rejected": rejected}
            )

    return compute


def _gathering_asset(graph: Graph, table: type[Table]) -> dg.AssetsDefinition:
    deps = [next(iter(_keys(step))) for step in graph.producers(table)]

    @dg.asset(name=table.table_name(), deps=deps, group_name="data", description=table.table_description())
    def gather(plan: dg.ResourceParam[Plan]) -> dg.MaterializeResult[Any]:
        return dg.MaterializeResult(metadata={"dagster/row_count": plan.scan(table).select(pl.len()).collect().item()})

    return gather


def _warehouse_asset() -> dg.AssetsDefinition:
    @dg.asset(deps=[table.table_name() for table in published_tables()], group_name="publish")
    def warehouse(plan: dg.ResourceParam[Plan]) -> None:
        """One DuckDB file with every table, published whole or not at all."""
        publish(plan.project.folder, plan.staged_tables())

    return warehouse
