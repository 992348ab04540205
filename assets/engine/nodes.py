"""The project's steps as Dagster assets: one per source and one per table.

An asset finds its work in the plan of the run, by name. So a run follows the project file as it is then, even where
these assets were built from an earlier one.
"""

import re
from collections.abc import Iterator
from typing import Any

import dagster as dg
import polars as pl
from pandera.errors import SchemaError, SchemaErrors

from ...report.text import markdown_text
from ...schemas.errors import DataError
from ...schemas.tables import all_tables
from ...schemas.tables.base import Gathered, Table
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import RejectedRows, SourceFiles
from .fingerprints import fingerprint
from .graph import Graph
from .metadata import CHECK, column_schema, preview, size_and_preview
from .outputs import output_assets
from .session import Session
from .steps import Step

Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]
Shown = dict[dg.AssetKey, type[Table]]


def build_assets(graph: Graph) -> list[dg.AssetsDefinition]:
    source_keys = _source_keys(sorted(step.source for step in graph.steps if step.source is not None))
    shown = {
        step: _assets_of(step) if step.source is None else {source_keys[step.source]: step.tables[0]}
        for step in graph.steps
    }
    gathered = [table for table in all_tables().values() if issubclass(table, Gathered)]
    made = [table for table in all_tables().values() if table in gathered or graph.producers(table)]
    return [
        *(_step_asset(step, assets) for step, assets in shown.items()),
        *(_gathering_asset(table, [next(iter(shown[step])) for step in graph.producers(table)]) for table in gathered),
        *output_assets(made),
    ]


def _source_keys(sources: list[str]) -> dict[str, dg.AssetKey]:
    """Dagster takes only ASCII letters, digits and underscores, but users may name a source anything."""
    names: dict[str, str] = {}
    for source in sources:
        name = re.sub(r"\W", "_", source, flags=re.ASCII) or "_"
        while name != source and (name in sources or name in names.values()):
            name += "_"
        names[source] = name
    return {source: dg.AssetKey(["sources", name]) for source, name in names.items()}


def _assets_of(step: Step) -> Shown:
    """The tables that only this step makes or, if it only adds to others, the step itself with the first of them."""
    own = [table for table in step.tables if not issubclass(table, Gathered)]
    return {dg.AssetKey(table.table_name()): table for table in own} or {dg.AssetKey(step.name): step.tables[0]}


def _spec(key: dg.AssetKey, table: type[Table], description: str, group: str, deps: list[dg.AssetKey]) -> dg.AssetSpec:
    metadata = {"dagster/column_schema": column_schema(table)}
    return dg.AssetSpec(key, deps=deps, description=description, group_name=group, metadata=metadata, skippable=True)


def _step_asset(declared: Step, assets: Shown) -> dg.AssetsDefinition:
    deps = [dg.AssetKey(table.table_name()) for table in declared.inputs]
    specs = [_spec(key, table, _description(declared, table), declared.group, deps) for key, table in assets.items()]
    rule = "Every row that was read" if declared.source is not None else "Every row"
    checks = [dg.AssetCheckSpec(CHECK, asset=key, description=f"{rule} passes its pandera schema.") for key in assets]
    name = next(iter(assets)).to_python_identifier() if declared.source is not None else declared.name

    @dg.multi_asset(name=name, specs=specs, check_specs=checks, can_subset=True)
    def compute(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Results:
        step = next((step for step in session.plan.fingerprints if step.name == declared.name), None)
        checked = [key for key in assets if dg.AssetCheckKey(key, CHECK) in context.selected_asset_check_keys]
        selected = [key for key in assets if key in context.selected_asset_keys]
        if step is None:
            yield from (dg.MaterializeResult(asset_key=key, metadata={"is_removed": True}) for key in selected)
            return
        with session.watching():
            try:
                session.stage(step)
            except (DataError, SchemaError, SchemaErrors) as error:
                if _is_refused(step, error, session):
                    yield from (_check(key, passed=False, metadata={"problem": str(error)}) for key in checked)
                raise
            version = dg.DataVersion(session.plan.fingerprints[step])
            for key in selected:
                metadata = size_and_preview(session.plan.scan(assets[key], step))
                metadata["is_reused"] = not session.computed[step]
                yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version)
            for key in checked:
                yield _check(key, passed=True) if step.source is None else _rows_check(key, step, session)

    return compute


def _description(step: Step, table: type[Table]) -> str:
    if step.source is not None:
        return f"{markdown_text(step.name)}. {step.description}"
    if issubclass(table, Gathered):
        return f"{step.description} Adds rows to `{table.table_name()}`.".strip()
    return table.table_description()


def _is_refused(step: Step, error: Exception, session: Session) -> bool:
    """Whether the step's own rows are at fault, and not those of a step that feeds it."""
    is_fed = all(producer in session.computed for producer in session.plan.graph.upstream(step))
    return is_fed and (step.source is not None or not isinstance(error, DataError))


def _check(key: dg.AssetKey, **result: Any) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(asset_key=key, check_name=CHECK, **result)


def _rows_check(key: dg.AssetKey, source: Step, session: Session) -> dg.AssetCheckResult:
    account = session.plan.scan(SourceFiles, source).select(pl.col("^rows_.*$").sum()).collect().row(0, named=True)
    if account["rows_rejected"]:
        account["first_rejected"] = preview(session.plan.scan(RejectedRows, source).head().collect())
    return _check(key, passed=not account["rows_rejected"], severity=dg.AssetCheckSeverity.WARN, metadata=account)


def _gathering_asset(table: type[Table], deps: list[dg.AssetKey]) -> dg.AssetsDefinition:
    key = dg.AssetKey(table.table_name())
    spec = _spec(key, table, table.table_description(), "publish" if table is Findings else "data", deps)
    check = dg.AssetCheckSpec(CHECK, asset=key, description="Every part has the columns and types of the table.")

    @dg.multi_asset(name=table.table_name(), specs=[spec], check_specs=[check], can_subset=True)
    def gather(context: dg.AssetExecutionContext, session: dg.ResourceParam[Session]) -> Results:
        with session.watching():
            producers = session.plan.graph.producers(table)
            for step in producers:
                session.stage(step)
            if context.selected_asset_keys:
                version = dg.DataVersion(fingerprint(*(session.plan.fingerprints[step] for step in producers)))
                metadata = size_and_preview(session.plan.scan(table))
                yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version)
            if context.selected_asset_check_keys:
                schemas = map(pl.read_parquet_schema, session.plan.parts(table))
                yield _check(key, passed=all(map(table.polars_schema().__eq__, schemas)))

    return gather
