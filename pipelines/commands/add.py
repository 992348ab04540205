from typing import Annotated

import typer

from ..arguments import HERE, ProjectOption

_KINDS = "failure_logs, life_data, failure_counts, accident_reports, factor_counts, register, exposure or modes"


def add(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An export, or a glob of like ones in quotes.")],
    project: ProjectOption = HERE,
    kind: Annotated[str | None, typer.Option(help=f"What the file holds: {_KINDS}.")] = None,
    name: Annotated[str | None, typer.Option(help="The source's name; for a side table, that of its source.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the source, as date_order=dmy or columns.asset=Tag."),
    ] = None,
) -> None:
    """Look at a file, and append a source for it to the project file."""
    from ..adding import add_source

    add_source(file, project, kind=kind, name=name, settings=settings or ())
