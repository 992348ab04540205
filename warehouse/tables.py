"""Turns a table's model into a DuckDB table."""

import polars as pl

from ..schemas.tables.base import Table
from .connection import Connection
from .quoting import identifier, literal

_SQL_TYPES: dict[type, str] = {
    pl.String: "VARCHAR",
    pl.Int64: "BIGINT",
    pl.Float64: "DOUBLE",
    pl.Boolean: "BOOLEAN",
    pl.Datetime: "TIMESTAMP",
    pl.Date: "DATE",
}


def sql_types(table: type[Table]) -> dict[str, str]:
    return {column: _SQL_TYPES[type(dtype)] for column, dtype in table.polars_schema().items()}


def create_table(connection: Connection, table: type[Table]) -> None:
    columns = ", ".join(f"{identifier(column)} {sql_type}" for column, sql_type in sql_types(table).items())
    connection.execute(f"CREATE TABLE {identifier(table.table_name())} ({columns})")
    _comment(connection, table)


def _comment(connection: Connection, table: type[Table]) -> None:
    name = identifier(table.table_name())
    comments = {f"COLUMN {name}.{identifier(column)}": text for column, text in table.column_descriptions().items()}
    comments[f"TABLE {name}"] = table.table_description()
    connection.execute(";".join(f"COMMENT ON {target} IS {literal(text)}" for target, text in comments.items()))
