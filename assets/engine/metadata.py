"""What Dagster's UI shows of a table: its columns, its size, its first rows and its check."""

from functools import cache
from typing import Any

import dagster as dg
import polars as pl

from ...report.text import shorten
from ...schemas.tables.base import Table, Unpublished
from ...warehouse.tables import sql_types

CHECK = "schema"
_PREVIEW_ROWS = 5


@cache
def column_schema(table: type[Table]) -> dg.TableSchema:
    types = table.polars_schema() if issubclass(table, Unpublished) else sql_types(table)
    descriptions = table.column_descriptions().items()
    return dg.TableSchema([dg.TableColumn(name, str(types[name]), description) for name, description in descriptions])


def size_and_preview(rows: pl.LazyFrame) -> dict[str, Any]:
    return {
        "dagster/row_count": rows.select(pl.len()).collect().item(),
        "preview": preview(rows.head(_PREVIEW_ROWS).collect()),
    }


def preview(rows: pl.DataFrame) -> dg.TableMetadataValue:
    """The UI shows a table's cells as plain text, so no markup in users' data can act."""
    records = [
        dg.TableRecord({name: _cell(value) for name, value in row.items()}) for row in rows.iter_rows(named=True)
    ]
    return dg.MetadataValue.table(records, schema=dg.TableSchema([dg.TableColumn(name) for name in rows.columns]))


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else shorten(str(value), 120)
