"""Dagster's definitions, the command line, and `run` for Python callers."""

from pathlib import Path


def run(folder: Path | str = ".") -> Path:
    """Recomputes and publishes the project in `folder`, and returns its warehouse. Raises `BathtubError`."""
    from .running import run_project  # Dagster takes a second to import, which `bathtub sql` must not pay.

    return run_project(Path(folder))
