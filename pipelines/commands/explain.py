from typing import Annotated, Literal

import typer

from ..arguments import HERE, ProjectOption


def explain(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The source's name in the project file.")],
    population: Annotated[
        str, typer.Argument(metavar="POPULATION", help="A class, an asset, a severity, a subsystem or `all`.")
    ] = "all",
    project: ProjectOption = HERE,
    level: Annotated[
        Literal["class", "asset"] | None, typer.Option(help="Which is meant, if a class and an asset share the name.")
    ] = None,
    rows: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="The most rows to list in each step.")] = 12,
) -> None:
    """Show how a population's figures came about, down to file and line."""
    from ...warehouse.explaining import trace
    from ..printing import print_section

    for step in trace(project, source, population, level):
        print_section(*step, most_rows=rows)
