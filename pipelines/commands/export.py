import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...schemas.errors import ProjectError
from ..arguments import HERE, Folder
from ..terminal import printable


def export(
    to: Annotated[Path, typer.Option(metavar="PATH", help="A workbook ending in .xlsx, or a folder.")],
    folder: Folder = HERE,
    form: Annotated[
        Literal["xlsx", "csv", "parquet"] | None,
        typer.Option("--format", help="The format of a folder's files; csv unless given."),
    ] = None,
    tables: Annotated[
        list[str] | None, typer.Option("--table", metavar="NAME", help="Only this table or view; may be repeated.")
    ] = None,
) -> None:
    """Write the result tables to an Excel workbook, or to a folder of CSV or Parquet files."""
    from ...report.export.tables import export_tables

    suffix = "" if to.is_dir() else to.suffix.lower()
    form = form or ("xlsx" if suffix == ".xlsx" else "csv")
    if (form == "xlsx") != (suffix == ".xlsx"):
        raise ProjectError(
            f"--format {form} does not suit {to}. A workbook ends in .xlsx; other formats need a folder."
        )
    if form != "xlsx" and (to.is_file() or suffix in (".csv", ".parquet", ".xls", ".ods")):
        raise ProjectError(
            f"--to {to} names a file. Name a folder, for a file per table, or a workbook ending in .xlsx."
        )
    written, remarks = export_tables(folder, to, form, tables or ())
    for remark in remarks:
        print(printable(remark), file=sys.stderr)
    print(printable(f"Wrote {written} {'table' if written == 1 else 'tables'} to {to}."))
