"""`load_definitions` for Dagster, `run` for Python callers, and the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dagster import Definitions

__all__ = ["load_definitions", "run"]


def load_definitions(folder: Path | str = ".") -> "Definitions":
    """The project's assets, job and schedule, to be merged into any deployment. Raises `BathtubError`.

    An asset there that takes a table's name as a parameter receives that table as a Polars frame.
    """
    from .definitions import build_definitions, last_valid_outline

    folder = Path(folder).resolve()
    return build_definitions(folder, last_valid_outline(folder))


def run(folder: Path | str = ".", *, full: bool = False, cluster: str | None = None) -> Path:
    """Does what `bathtub run` does, and returns the warehouse's path. Raises `BathtubError`.

    It prints nothing: warnings go to the logger `bathtub`.
    """
    # Dagster takes a second to import, which `bathtub sql` must not pay.
    from ..assets.engine.session import Progress
    from .problems import InterruptError
    from .running import run_project

    try:
        return run_project(Path(folder), Progress(), full=full, cluster=cluster)
    except InterruptError:
        raise KeyboardInterrupt from None
