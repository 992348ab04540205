"""A project's steps as Dagster assets: one per source and one per table, then the warehouse and the report."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import dagster as dg
import polars as pl
from pandera.errors import SchemaError, SchemaErrors

from ...report.page import write_report
from ...report.text import markdown_text
from ...schemas.errors import BathtubError, DataError
from ...schemas.paths import WAREHOUSE_FILE
from ...schemas.tables import all_tables, published_tables
from ...schemas.tables.base import ContractError, Gathered, Table
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import RejectedRows, SourceFiles
from ...warehouse.publishing import publish
from .cache import Staged, common_basis, gathered
from .fingerprints import fingerprint, included_hashes
from .io_manager import IO_MANAGER, Materialized
from .metadata import CHECK, column_schema, preview, size_and_preview
from .session import Session
from .steps import Step

SESSION = "bathtub"
WAREHOUSE = dg.AssetKey("warehouse")

Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]
Shown = dict[dg.AssetKey, type[Table]]


def build_assets(steps: Sequence[Step]) -> list[dg.AssetsDefinition]:
    source_keys = _source_keys(sorted(step.source for step in steps if step.source is not None))
    shown = {
        step: _assets_of(step) if step.source is None else {source_keys[step.source]: step.tables[0]} for step in steps
    }
    made = list(dict.fromkeys(table for step in steps for table in step.tables))
    # An op costs more than most tables do, so those that the same steps add to are gathered by one.
    by_producers: dict[tuple[Step, ...], list[type[Table]]] = {}
    for table in (table for table in made if issubclass(table, Gathered)):
        by_producers.setdefault(tuple(step for step in steps if table in step.tables), []).append(table)
    return [
        *(_step_asset(step, shown[step], [table for table in step.inputs if table in made]) for step in steps),
        *(_gathering_asset(tables, producers, shown) for producers, tables in by_producers.items()),
        _warehouse_asset([table for table in published_tables() if table in made]),
        report,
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


def _key(table: type[Table]) -> dg.AssetKey:
    return dg.AssetKey(table.table_name())


def _assets_of(step: Step) -> Shown:
    """The tables that only this step makes or, if it only adds to others, the step itself with the first of them."""
    own = [table for table in step.tables if not issubclass(table, Gathered)]
    return {_key(table): table for table in own} or {dg.AssetKey(step.name): step.tables[0]}


def _ins(keys: Sequence[dg.AssetKey]) -> dict[str, dg.AssetIn]:
    return {key.to_python_identifier(): dg.AssetIn(key, dagster_type=Staged) for key in keys}


def _tables_asset(
    name: str, assets: Shown, descriptions: Sequence[str], group: str, inputs: Sequence[dg.AssetKey], rule: str
) -> Any:
    outs = {
        key.to_python_identifier(): dg.AssetOut(
            key=key,
            description=description,
            group_name=group,
            metadata={"dagster/column_schema": column_schema(table)},
            code_version=fingerprint(),
            io_manager_key=IO_MANAGER,
            is_required=False,
        )
        for (key, table), description in zip(assets.items(), descriptions, strict=True)
    }
    checks = [dg.AssetCheckSpec(CHECK, asset=key, description=rule) for key in assets]
    return dg.multi_asset(
        name=name, outs=outs, check_specs=checks, ins=_ins(inputs), can_subset=True, required_resource_keys={SESSION}
    )


@contextmanager
def _working(context: dg.AssetExecutionContext, inputs: Mapping[str, Staged]) -> Generator[Session]:
    session: Session = getattr(context.resources, SESSION)
    with session.noting_errors():
        for staged in inputs.values():
            if staged.problem:
                raise BathtubError(staged.problem)
        yield session


def _checked(context: dg.AssetExecutionContext, assets: Shown) -> list[dg.AssetKey]:
    return [key for key in assets if dg.AssetCheckKey(key, CHECK) in context.selected_asset_check_keys]


def _check(key: dg.AssetKey, **result: Any) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(asset_key=key, check_name=CHECK, **result)


def _result(key: dg.AssetKey, table: type[Table], staged: Staged, **more: Any) -> dg.MaterializeResult[Any]:
    return dg.MaterializeResult(
        asset_key=key,
        value=Materialized(table.table_name(), staged),
        metadata=size_and_preview(staged.scan(table)) | more,
        data_version=dg.DataVersion(staged.version),
    )


def _step_asset(step: Step, assets: Shown, inputs: list[type[Table]]) -> dg.AssetsDefinition:
    name = step.name if step.source is None else next(iter(assets)).to_python_identifier()
    descriptions = [_description(step, table) for table in assets.values()]
    rule = f"Every row{'' if step.source is None else ' that was read'} passes its pandera schema."

    @_tables_asset(name, assets, descriptions, step.group, [_key(table) for table in inputs], rule)
    def compute(context: dg.AssetExecutionContext, **given: Staged) -> Results:
        with _working(context, given) as session:
            try:
                staged = session.stage(step, {all_tables()[name]: value for name, value in given.items()})
            except (DataError, SchemaError, SchemaErrors, ContractError) as error:
                if step.source is not None or not isinstance(error, DataError):
                    problem = {"problem": str(error)}
                    yield from (_check(key, passed=False, metadata=problem) for key in _checked(context, assets))
                raise
            for key in (key for key in assets if key in context.selected_asset_keys):
                yield _result(key, assets[key], staged, is_reused=staged.is_reused)
            for key in _checked(context, assets):
                yield _check(key, passed=True) if step.source is None else _rows_check(key, staged)

    return compute


def _description(step: Step, table: type[Table]) -> str:
    if step.source is not None:
        return f"{markdown_text(step.name)}. {step.description}"
    if issubclass(table, Gathered):
        return f"{step.description} Adds rows to `{table.table_name()}`.".strip()
    return table.table_description()


def _rows_check(key: dg.AssetKey, source: Staged) -> dg.AssetCheckResult:
    account = source.scan(SourceFiles).select(pl.col("^rows_.*$").sum()).collect().row(0, named=True)
    if account["rows_rejected"]:
        account["first_rejected"] = preview(source.scan(RejectedRows).head().collect())
    return _check(key, passed=not account["rows_rejected"], severity=dg.AssetCheckSeverity.WARN, metadata=account)


def _gathering_asset(
    tables: list[type[Table]], producers: Sequence[Step], shown: Mapping[Step, Shown]
) -> dg.AssetsDefinition:
    assets, inputs = {_key(table): table for table in tables}, [next(iter(shown[step])) for step in producers]
    last = producers[-1].group
    group = "publish" if Findings in tables and last != "sources" else "data" if last == "sources" else last
    descriptions = [table.table_description() for table in tables]
    rule = "Every part has the columns and types of the table."

    @_tables_asset(f"gather_{tables[0].table_name()}", assets, descriptions, group, inputs, rule)
    def gather(context: dg.AssetExecutionContext, **given: Staged) -> Results:
        with _working(context, given):
            results = [given[key.to_python_identifier()] for key in inputs]
            whole = {key: gathered(table, results) for key, table in assets.items()}
            yield from (_result(key, assets[key], whole[key]) for key in assets if key in context.selected_asset_keys)
            for key in _checked(context, assets):
                schemas = map(pl.read_parquet_schema, whole[key].files(assets[key]))
                yield _check(key, passed=all(map(assets[key].polars_schema().__eq__, schemas)))

    return gather


def _warehouse_asset(tables: list[type[Table]]) -> dg.AssetsDefinition:
    ins = _ins([_key(table) for table in tables])

    @dg.asset(key=WAREHOUSE, ins=ins, group_name="publish", kinds={"duckdb"}, required_resource_keys={SESSION})
    def warehouse(context: dg.AssetExecutionContext, **given: Staged) -> dg.MaterializeResult[Any]:
        """One DuckDB file with every table, published whole or not at all. It refuses a table that is out of date."""
        with _working(context, given) as session:
            folder = session.cache.project.folder
            common_basis(session.cache.basis, *(staged.basis for staged in given.values()))
            session.announce("warehouse")
            files = {table: given[table.table_name()].files(table) for table in tables}
            unnamed = included_hashes(session.cache.project) | session.cache.extract_hashes(*session.cache.steps)
            run = replace(session.run, data_files={**session.run.data_files, **unnamed})
            session.changes = publish(folder, {table: files.get(table, []) for table in published_tables()}, run)
        path = dg.MetadataValue.path(folder / WAREHOUSE_FILE)
        return dg.MaterializeResult(metadata={"path": path, "significant_changes": len(session.changes)})

    return warehouse


@dg.asset(
    deps=[WAREHOUSE],
    group_name="publish",
    check_specs=[dg.AssetCheckSpec("drawn", asset="report", description="Every chart could be drawn.")],
    required_resource_keys={SESSION},
)
def report(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[Any]]:
    """One page for people, drawn from the warehouse alone. A failure to draw is a warning: the warehouse stands."""
    with _working(context, {}) as session:
        session.announce("report")
        page = write_report(session.cache.project.folder)
    for failure in page.failures:
        session.progress.warn(failure)
    charts = {name: dg.MetadataValue.md(markdown) for name, markdown in page.markdown.items()}
    path = {"path": dg.MetadataValue.path(page.path)} if page.path else {}
    problems = {"problems": "\n".join(page.failures)} if page.failures else {}
    check = dg.AssetCheckResult(passed=not page.failures, severity=dg.AssetCheckSeverity.WARN, metadata=problems)
    yield dg.MaterializeResult(metadata={**path, **charts}, check_results=[check])
