"""Builds a new warehouse file from staged tables and swaps it in."""

from collections.abc import Mapping
from pathlib import Path

import duckdb
import polars as pl

from ..schemas.paths import STATE_FOLDER, WAREHOUSE_FILE
from ..schemas.tables.base import Table

_SQL_TYPES: dict[type, str] = {pl.String: "VARCHAR", pl.Int64: "BIGINT", pl.Float64: "DOUBLE", pl.Boolean: "BOOLEAN"}


def publish(folder: Path, staged: Mapping[type[Table], list[Path]]) -> None:
    """Replaces the project's warehouse with one that holds the staged tables."""
    draft = folder / STATE_FOLDER / WAREHOUSE_FILE
    draft.unlink(missing_ok=True)
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute(f"ATTACH {_literal(str(draft))} AS draft (STORAGE_VERSION 'v1.4.0'); USE draft")
        for table, parts in staged.items():
            _create(connection, table)
            for part in parts:
                connection.execute(f"INSERT INTO {table.table_name()} FROM read_parquet(?)", [str(part)])
    draft.replace(folder / WAREHOUSE_FILE)


def _create(connection: duckdb.DuckDBPyConnection, table: type[Table]) -> None:
    name = table.table_name()
    types = {column: _SQL_TYPES.get(type(dtype), "TIMESTAMP") for column, dtype in table.polars_schema().items()}
    columns = ", ".join(f'"{column}" {sql_type}' for column, sql_type in types.items())
    connection.execute(f"CREATE TABLE {name} ({columns})")
    connection.execute(f"COMMENT ON TABLE {name} IS {_literal(table.table_description())}")
    for column, description in table.column_descriptions().items():
        connection.execute(f'COMMENT ON COLUMN {name}."{column}" IS {_literal(description)}')


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
