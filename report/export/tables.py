"""The warehouse's tables and views as a workbook, or as a folder of CSV or Parquet files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import duckdb
import polars as pl

from ...schemas.errors import BathtubError, ProjectError, suggest
from ...warehouse.connection import connect, identifier
from ..saving import replacing
from ..text import distinct_name
from .workbook import Sheet, write_workbook

Format = Literal["xlsx", "csv", "parquet"]

# What makes a spreadsheet take a CSV cell for a formula.
_FORMULA_START = r"^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])"
_AS_THEY_ARE = {"varchar", "boolean", "double", "tinyint", "smallint", "integer", "bigint"}
_AS_NUMBERS = {"float", "decimal", "hugeint", "uhugeint", "utinyint", "usmallint", "uinteger", "ubigint"}


class Export(NamedTuple):
    tables: int
    remarks: list[str]
    """What was left out or changed on the way, and why."""


def export_tables(folder: Path, target: Path, form: Format, names: Sequence[str] = ()) -> Export:
    """Writes the named tables and views of the project in `folder`, or all of them, to `target`."""
    with connect(folder) as connection:
        descriptions = _catalogue(connection, names)
        relations, remarks = _open(connection, list(descriptions))
        files = {} if form == "xlsx" else _file_names(list(relations), target, form)
        _spare_sources(connection, folder, list(files.values()) or [target])
        try:
            if form == "xlsx":
                sheets = [Sheet(name, descriptions[name], _flat(relation)) for name, relation in relations.items()]
                with replacing(target) as draft:
                    written, workbook_remarks = write_workbook(draft, sheets)
                return Export(written, remarks + workbook_remarks)
            for name, path in files.items():
                with replacing(path) as draft:
                    (_write_csv if form == "csv" else _write_parquet)(relations[name], draft)
        except (duckdb.Error, pl.exceptions.PolarsError) as error:
            raise BathtubError(f"The export to {target} stopped: {error}. Choose tables with --table.") from None
        return Export(len(files), remarks)


def _catalogue(connection: duckdb.DuckDBPyConnection, names: Sequence[str]) -> dict[str, str]:
    """The description of each chosen table or view."""
    known: dict[str, str] = dict(
        connection.sql(
            """SELECT table_name, coalesce(table_comment, '') FROM information_schema.tables
            WHERE table_catalog = current_database() AND table_schema = 'main' ORDER BY table_name"""
        ).fetchall()
    )
    for name in names:
        if name not in known:
            raise ProjectError(f"--table: the warehouse has no table {name!r}. {suggest(name, known)}")
    return {name: known[name] for name in names or known}


def _open(
    connection: duckdb.DuckDBPyConnection, names: list[str]
) -> tuple[dict[str, duckdb.DuckDBPyRelation], list[str]]:
    """A view of the user's own may no longer work, which should not cost the other tables."""
    relations: dict[str, duckdb.DuckDBPyRelation] = {}
    remarks: list[str] = []
    for name in names:
        try:
            relations[name] = connection.sql(f"FROM {identifier(name)}")
        except duckdb.Error as error:
            remarks.append(f"{name} was left out, as it cannot be read: {str(error).splitlines()[0]}")
    return relations, remarks


def _file_names(names: list[str], folder: Path, suffix: str) -> dict[str, Path]:
    stems: list[str] = []
    for name in names:
        stems.append(distinct_name(name, stems, longest=60))
    return {name: folder / f"{stem}.{suffix}" for name, stem in zip(names, stems, strict=True)}


def _spare_sources(connection: duckdb.DuckDBPyConnection, folder: Path, targets: list[Path]) -> None:
    sources = {(folder / file).resolve() for (file,) in connection.sql("SELECT file FROM source_files").fetchall()}
    for target in targets:
        if target.resolve() in sources:
            raise ProjectError(f"{target} is one of the project's sources, and was left alone. Export elsewhere.")


def _flat(relation: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """`relation` in the types that a spreadsheet's cell can hold."""

    def cast(column: str, kind: str) -> str:
        if kind in ("date", "timestamp"):
            is_beyond = f"NOT {column}::DATE BETWEEN '0001-01-01' AND '9999-12-31'"  # Infinity, too.
            return "::VARCHAR" if len(relation.filter(is_beyond).limit(1)) else ""
        return "" if kind in _AS_THEY_ARE else "::DOUBLE" if kind in _AS_NUMBERS else "::VARCHAR"

    return _converted(relation, cast)


def _converted(relation: duckdb.DuckDBPyRelation, cast: Callable[[str, str], str]) -> duckdb.DuckDBPyRelation:
    """`cast` gives the conversion, if any, for a column's quoted name and its type."""
    columns = zip(map(identifier, relation.columns), relation.types, strict=True)
    return relation.project(", ".join(f"{column}{cast(column, kind.id)} AS {column}" for column, kind in columns))


def _write_csv(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    def as_text(text: pl.Expr) -> pl.Expr:
        return text.str.replace(_FORMULA_START, "'${1}")

    headers = pl.select(as_text(pl.lit(pl.Series(relation.columns)))).to_series()
    rows = pl.scan_arrow_c_stream(_flat(relation)).with_columns(as_text(pl.col(pl.String)))
    rows.rename(dict(zip(relation.columns, headers, strict=True))).sink_csv(
        path, quote_style="non_numeric", datetime_format="%Y-%m-%d %H:%M:%S%.f"
    )


def _write_parquet(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    # A sum of whole numbers has 128 bits, and DuckDB would write it as a fraction.
    exact = _converted(relation, lambda _, kind: "::DECIMAL(38)" if kind.endswith("hugeint") else "")
    exact.write_parquet(str(path.absolute()), compression="zstd")
