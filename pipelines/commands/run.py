from typing import Annotated

import typer

from ...schemas.errors import BathtubError, ProjectError
from ...schemas.paths import REPORT_FILE, WAREHOUSE_FILE
from ..arguments import HERE, Folder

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
    from ..summary import print_summary

    with shown_progress() as progress:
        run_project(folder, progress, full=full, cluster=cluster)
    written = [str(folder / name) for name in (WAREHOUSE_FILE, REPORT_FILE) if (folder / name).exists()]
    try:
        print_summary(folder)
    except (BathtubError, OSError) as error:  # The run has succeeded all the same.
        progress.warn(f"The summary cannot be shown. {error}")
    progress.note(f"Results: {', '.join(written)}")
