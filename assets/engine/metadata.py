"""What Dagster's UI shows of a table: its columns, its size, its first rows and its check."""

from functools import cache
from typing import Any

import dagster as dg
import polars as pl

from ...report.text import markdown_text, shorten
from ...schemas.tables.base import Table, Unpublished
from ...warehouse.tables import sql_types

CHECK = "schema"
_PREVIEW_ROWS = 5
_CELL_WIDTH = 120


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


def preview(rows: pl.DataFrame) -> dg.MarkdownMetadataValue:
    """As Markdown, which Dagster stores and loads several times as fast as its own kind of table."""
    if rows.is_empty():
        return dg.MetadataValue.md("No rows.")
    lines = [map(markdown_text, rows.columns), ["---"] * rows.width, *(map(_cell, row) for row in rows.iter_rows())]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else markdown_text(shorten(str(value), _CELL_WIDTH))
