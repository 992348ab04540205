"""The commands and their arguments. Heavy imports wait inside each, to keep start-up quick."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...schemas.errors import BathtubError, ProjectError
from ...schemas.paths import REPORT_FILE, WAREHOUSE_FILE
from .terminal import printable

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.")]
ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The project's folder.")]
HERE = Path()


def demo(folder: Folder = Path("demo")) -> None:
    """Write the example project and run it."""
    from .scaffolding import write_example

    write_example(folder)
    run(folder)


def init(folder: Folder = HERE) -> None:
    """Start an empty, commented project."""
    from .scaffolding import write_empty_project

    print(f"Wrote {write_empty_project(folder)}. Next: `bathtub add FILE` for each export, then `bathtub run`.")


_KINDS = "failure_logs, life_data, failure_counts, accident_reports, factor_counts, register, parts, exposure or modes"


def add(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="An export, or a glob of like ones in quotes.")
    ] = None,
    project: ProjectOption = HERE,
    kind: Annotated[str | None, typer.Option(help=f"What the file holds: {_KINDS}.")] = None,
    name: Annotated[str | None, typer.Option(help="The source's name; for a side table, that of its source.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the source, as date_order=dmy or columns.asset=Tag."),
    ] = None,
    query: Annotated[str | None, typer.Option(metavar="SQL", help="A query of a database, in place of FILE.")] = None,
    url_env: Annotated[
        str | None, typer.Option(metavar="VARIABLE", help="The environment variable that holds the database's URL.")
    ] = None,
) -> None:
    """Look at a file or a query's rows, and append a source for it to the project file."""
    from .adding import add_source, origin_of

    add_source(origin_of(file, url_env, query), project, kind=kind, name=name, settings=settings or ())


def check(folder: Folder = HERE) -> None:
    """Validate the project file and every source, and write nothing."""
    from .checking import check_project

    checked = check_project(folder)
    for row in checked.source_files.iter_rows(named=True):
        counts = {name.removeprefix("rows_"): count for name, count in row.items() if name.startswith("rows_")}
        account = ", ".join(f"{count:,} {fate}" for fate, count in counts.items() if count or fate in ("read", "kept"))
        print(printable(f"{row['source']}: {row['file']}: {account}"))
    for code, severity, subject, message in checked.findings.iter_rows():
        print(printable(f"{severity}: {subject}: {message} [{code}]"))
    print("The project file and its sources are valid.")


Full = Annotated[bool, typer.Option("--full", help="Recompute everything, also what has not changed.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler, whose workers share the project's folder.")
]
Relearn = Annotated[bool, typer.Option("--relearn", help="Guess the labels of all texts anew, from today's rows.")]


def run(folder: Folder = HERE, full: Full = False, cluster: Cluster = None, relearn: Relearn = False) -> None:
    """Recompute what has changed, and publish the warehouse and the report."""
    if cluster is not None and not cluster.strip():
        raise ProjectError("--cluster is empty. Give a dask scheduler's address, such as tcp://127.0.0.1:8786.")
    from ..running import run_project
    from .progress import shown_progress
    from .summary import print_summary

    with shown_progress() as progress:
        run_project(folder, progress, full=full, cluster=cluster, relearn=relearn)
    written = [str(folder / name) for name in (WAREHOUSE_FILE, REPORT_FILE) if (folder / name).exists()]
    try:
        print_summary(folder)
    except (BathtubError, OSError) as error:  # The run has succeeded all the same.
        progress.warn(f"The summary cannot be shown. {error}")
    progress.note(f"Results: {', '.join(written)}")


def review(
    folder: Folder = HERE,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Only this failure log.")] = None,
    rows: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="How many texts to add for a log.")] = 50,
) -> None:
    """Append the texts whose part is least sure to the labels file, for correction."""
    from .reviewing import review_labels

    for outcome in review_labels(folder, source, rows):
        print(printable(outcome))


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query in DuckDB's SQL.")],
    project: ProjectOption = HERE,
    form: Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="How to print it.")] = "table",
) -> None:
    """Query the warehouse, read-only."""
    from ...warehouse.querying import answering
    from .printing import print_csv, print_json, print_table

    with answering(project, query) as answer:
        {"table": print_table, "csv": print_csv, "json": print_json}[form](answer)


def explain(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The source's name in the project file.")],
    population: Annotated[
        str, typer.Argument(metavar="POPULATION", help="A class, an asset, a part, a severity, a subsystem or `all`.")
    ] = "all",
    project: ProjectOption = HERE,
    level: Annotated[
        Literal["class", "asset"] | None, typer.Option(help="Which is meant, if a class and an asset share the name.")
    ] = None,
    rows: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="The most rows to list in each step.")] = 12,
) -> None:
    """Show how a population's figures came about, down to file and line."""
    from ...warehouse.explaining import trace
    from .printing import print_section

    for step in trace(project, source, population, level):
        print_section(*step, most_rows=rows)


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


Port = Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1.")]


def ui(folder: Folder = HERE, port: Port = 3000) -> None:
    """Start Dagster's UI and the nightly schedule."""
    with suppress(KeyboardInterrupt):
        from ..server.ui import serve

        serve(folder, port, say=lambda message: print(printable(message), file=sys.stderr))


COMMANDS = (demo, init, add, check, run, review, sql, explain, export, ui)
