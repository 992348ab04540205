"""Turns a table's model into a DuckDB table, and loads its staged parts."""

import glob
import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from ..schemas.tables.base import Table
from .connection import Connection, identifier, literal, storable

StagedFiles = Mapping[type[Table], list[Path]]

_SQL_TYPES: dict[type, str] = {
    pl.String: "VARCHAR",
    pl.Int64: "BIGINT",
    pl.Float64: "DOUBLE",
    pl.Boolean: "BOOLEAN",
    pl.Datetime: "TIMESTAMP",
    pl.Date: "DATE",
}
_MEGABYTES_PER_THREAD = 512


def sql_types(table: type[Table]) -> dict[str, str]:
    return {column: _SQL_TYPES[type(dtype)] for column, dtype in table.polars_schema().items()}


def signature(table: type[Table], parts: list[Path]) -> str:
    """A text that changes with the table's definition, and with any of its staged files."""
    files = [(part.parent.name, part.name, part.stat().st_size, part.stat().st_mtime_ns) for part in parts]
    return hashlib.sha256(repr((_definition(table), files)).encode()).hexdigest()


def load_tables(connection: Connection, staged: StagedFiles) -> None:
    # Without a limit DuckDB keeps all that it writes in memory. Trying the two methods costs a fifth of the time,
    # and they seldom win.
    megabytes = _MEGABYTES_PER_THREAD * max(os.cpu_count() or 1, 2)
    connection.execute(
        f"SET memory_limit = '{megabytes}MB'; SET enable_external_file_cache = false;"
        "SET disabled_compression_methods = 'zstd,rle'"
    )
    connection.execute("CHECKPOINT")  # Frees the blocks of the dropped tables for the new ones.
    for table, parts in staged.items():
        connection.execute(_definition(table))
        if parts:
            files = ", ".join(literal(glob.escape(str(part.resolve()))) for part in parts)
            name = identifier(table.table_name())
            connection.execute(f"INSERT INTO {name} FROM read_parquet([{files}], hive_partitioning = false)")
    connection.execute("RESET memory_limit")


def extend_table(connection: Connection, table: type[Table]) -> None:
    """Gives a table of history all the columns of its model, and keeps its rows."""
    name = identifier(table.table_name())
    present = connection.execute(
        "SELECT column_name, comment FROM duckdb_columns() "
        "WHERE database_name = current_database() AND schema_name = 'main' AND table_name = ?",
        [table.table_name()],
    ).fetchall()
    if not present:
        connection.execute(_definition(table))
    elif not table.column_descriptions().items() <= set(present):
        for column, sql_type in sql_types(table).items():
            connection.execute(f"ALTER TABLE {name} ADD COLUMN IF NOT EXISTS {identifier(column)} {sql_type}")
        connection.execute(_comments(table))


def insert_rows(connection: Connection, name: str, rows: Sequence[Mapping[str, object]]) -> None:
    values = [{key: storable(cell) if isinstance(cell, str) else cell for key, cell in row.items()} for row in rows]
    if values:
        connection.execute(f"INSERT INTO {name} BY NAME SELECT unnest(?, recursive := true)", [values])


def _definition(table: type[Table]) -> str:
    columns = ", ".join(f"{identifier(column)} {sql_type}" for column, sql_type in sql_types(table).items())
    return f"CREATE TABLE {identifier(table.table_name())} ({columns}); {_comments(table)}"


def _comments(table: type[Table]) -> str:
    name = identifier(table.table_name())
    comments = {f"COLUMN {name}.{identifier(column)}": text for column, text in table.column_descriptions().items()}
    comments[f"TABLE {name}"] = table.table_description()
    return ";".join(f"COMMENT ON {target} IS {literal(text)}" for target, text in comments.items())
