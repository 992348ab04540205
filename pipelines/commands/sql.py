from typing import Annotated, Literal

import typer

from ..arguments import HERE, ProjectOption


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query in DuckDB's SQL.")],
    project: ProjectOption = HERE,
    form: Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="How to print it.")] = "table",
) -> None:
    """Query the warehouse, read-only."""
    from ...warehouse.querying import answering
    from ..printing import print_csv, print_json, print_table

    with answering(project, query) as answer:
        {"table": print_table, "csv": print_csv, "json": print_json}[form](answer)
