from typing import Annotated

import typer

from ...schemas.errors import ProjectError
from ..arguments import HERE, Folder
from ..terminal import printable

Full = Annotated[bool, typer.Option("--full", help="Recompute everything, also what has not changed.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler, whose workers share the project's folder.")
]


def run(folder: Folder = HERE, full: Full = False, cluster: Cluster = None) -> None:
    """Recompute what has changed, and publish the warehouse and the report."""
    if cluster is not None and not cluster.strip():
        raise ProjectError("--cluster is empty. Give a dask scheduler's address, such as tcp://127.0.0.1:8786.")
    from ..progress import shown_progress
    from ..running import run_project

    with shown_progress() as progress:
        warehouse = run_project(folder, progress, full=full, cluster=cluster)
    print(f"Published {printable(str(warehouse))}")
