"""Writes docs/data-dictionary.md from the comments of a newly published, empty warehouse."""

import tempfile
from pathlib import Path

from bathtub.schemas.tables import all_tables, published_tables
from bathtub.warehouse import connect
from bathtub.warehouse.publishing import publish
from bathtub.warehouse.runs import Run, utc_now

PAGE = Path(__file__).parents[1] / "data-dictionary.md"
OPENING = """\
# Data dictionary

Every macro, view and table of the warehouse, with the comments that the file itself carries. This page is written by
`make docs`. Timestamps are in UTC, and a missing result is null with a `status` that says why.
"""
HERE = "database_name = current_database() AND schema_name = 'main'"


def page() -> str:
    with tempfile.TemporaryDirectory() as folder:
        publish(Path(folder), {table: [] for table in published_tables()}, Run("empty", utc_now()))
        with connect(folder) as connection:
            macros, views, tables, columns = (
                connection.execute(f"SELECT {what} FROM duckdb_{listing}() WHERE {HERE} ORDER BY {order}").fetchall()
                for what, listing, order in (
                    ("function_name, array_to_string(parameters, ', '), comment", "functions", "1"),
                    ("view_name, comment", "views", "1"),
                    ("table_name, comment", "tables", "1"),
                    ("table_name, column_name, data_type, comment", "columns", "column_index"),
                )
            )
    lines = [OPENING, "## Macros\n", "| Macro | Gives |\n|---|---|"]
    lines += [_row(f"`{name}({parameters})`", comment) for name, parameters, comment in macros]
    for heading, relations in (("Views", views), ("Tables", tables)):
        lines += [f"\n## {heading}\n", ", ".join(f"[`{name}`](#{name})" for name, _ in relations)]
        for name, comment in relations:
            key = f" Key: `{'`, `'.join(all_tables()[name].key())}`." if heading == "Tables" else ""
            lines += [f"\n### {name}\n\n{comment}{key}\n", "| Column | Type | Meaning |\n|---|---|---|"]
            lines += [_row(f"`{column}`", kind, text) for table, column, kind, text in columns if table == name]
    return "\n".join(lines) + "\n"


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
