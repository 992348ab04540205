"""Words whatever stopped a command as a message for its user."""

import re
import traceback
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..schemas.errors import BathtubError
from ..schemas.paths import STATE_FOLDER

# The operating system, SQLite, DuckDB and Polars each raise their own class of error for it.
_NO_ROOM = re.compile("no space left|disk is full|quota exceeded|file too large|not enough space", re.IGNORECASE)
# Named, not imported: Dagster is slow to import.
_INTERRUPTS = ("KeyboardInterrupt", "GeneratorExit", "DagsterExecutionInterruptedError", "InterruptException")


class InterruptError(BathtubError):
    def __init__(self) -> None:
        super().__init__("Interrupted. Finished work is kept for the next run.")


def explain(error: BaseException, folder: Path | None = None) -> BathtubError:
    """The error to show. The traceback of an unforeseen one is saved in the project's `folder`."""
    if isinstance(error, BathtubError):
        return error
    causes = list(_causes(error))
    if any(type(cause).__name__ in _INTERRUPTS for cause in causes):
        return InterruptError()
    if any(_NO_ROOM.search(str(cause)) for cause in causes):
        return BathtubError(f"There is no room left to write in {folder or 'the folder'}. Free some, and run again.")
    if isinstance(error, MemoryError):
        return BathtubError("There is not enough memory. Close other programs, or use a larger machine.")
    if isinstance(error, OSError) and error.filename:
        return BathtubError(f"{error.filename}: {error.strerror}. Mend that, and run again.")
    summary = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:300]}"
    if folder and any(type(cause).__module__ == "sqlite3" for cause in causes):
        home = folder / STATE_FOLDER / "dagster"
        return BathtubError(f"Dagster's log cannot be used ({summary}). If the disk has room, delete {home}.")
    return BathtubError(f"An unexpected error, probably a fault in Bathtub: {summary}{_saved(error, folder)}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen: set[int] = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _saved(error: BaseException, folder: Path | None) -> str:
    if folder:
        path = folder / STATE_FOLDER / "last_error.txt"
        with suppress(OSError):
            path.write_text("".join(traceback.format_exception(error)), encoding="utf-8", errors="replace")
            return f"\nThe details are in {path}."
    return ""
