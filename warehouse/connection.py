"""Opens warehouse files. `bathtub sql` imports this module, so it needs nothing slower than DuckDB."""

import re
from pathlib import Path

import duckdb

from ..schemas.errors import BathtubError, ProjectError
from ..schemas.paths import PROJECT_FILE, WAREHOUSE_FILE
from .formats import refuse_newer_format

Connection = duckdb.DuckDBPyConnection


class HeldError(BathtubError):
    """Another connection has the file open in a way that excludes this one."""

    def __init__(self, path: Path, holder: str) -> None:
        super().__init__(f"{path} is open for writing in {holder}. Close that connection, or open it read-only.")


class StrayLogError(BathtubError):
    """The `.wal` beside the file was written for another file, or for another state of this one."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}.wal does not belong to {path.name}. `bathtub run` sets it aside.")


def connect(folder: Path | str = ".") -> Connection:
    """A read-only connection to the warehouse of the project in `folder`. It never blocks a run."""
    path = Path(folder, WAREHOUSE_FILE)
    if not path.exists():
        if not Path(folder, PROJECT_FILE).exists():
            raise ProjectError(f"{path.parent.resolve()} has no {WAREHOUSE_FILE}. Name a project's folder.")
        raise BathtubError(f"{path} does not exist yet. `bathtub run` builds it.")
    return attach(path, "READ_ONLY")


def attach(path: Path, options: str, *, shown_as: Path | None = None) -> Connection:
    """A connection that uses the file, once it is known not to be of a newer format."""
    # `duckdb.connect(path)` would join any older connection of this process, and so miss a run since then.
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    try:
        connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
        connection.execute(f"ATTACH {literal(path.resolve())} AS warehouse (TYPE duckdb, {options}); USE warehouse")
        refuse_newer_format(connection, shown_as or path)
    except BaseException as error:
        connection.close()
        if isinstance(error, duckdb.Error):
            raise _explain(error, shown_as or path) from None
        raise
    return connection


def _explain(error: duckdb.Error, path: Path) -> BathtubError:
    problem = str(error)
    if holder := re.search(r"(?:lock is held|already open) in\s+(.*?\(PID \d+\))", problem):
        return HeldError(path, holder[1])
    if "Could not set lock" in problem and "Conflicting lock" in problem:
        return HeldError(path, "another process")
    if "Unique file handle conflict" in problem:
        return HeldError(path, "this process")
    if re.search("WAL does not match|WAL checkpoint iteration does not match", problem):
        return StrayLogError(path)
    remedy = "If it is damaged, restore a backup, or move it away and run again."
    return BathtubError(f"{path} cannot be opened: {problem.rstrip('.!')}. {remedy}")


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def storable(text: str) -> str:
    """`text` with any byte that was not UTF-8, as in an old file's name, spelled out."""
    return text.encode(errors="backslashreplace").decode()


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
