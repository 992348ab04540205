"""Dagster's definitions, the command line, and `run` for Python callers."""

from pathlib import Path

__all__ = ["run"]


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
