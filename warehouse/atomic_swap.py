"""A draft is a copy of the published file. It is changed in private, and then takes that file's name.

So a reader sees the old warehouse or the new one, and whatever users keep in the file comes along untouched.
"""

import json
import os
import shutil
from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import duckdb
from filelock import FileLock

from ..schemas.errors import BathtubError
from ..schemas.findings import Finding
from ..schemas.paths import STATE_FOLDER, WAREHOUSE_FILE
from .connection import Connection, attach, identifier, literal
from .files import copy_contents, identity, log_of, replace_durably
from .formats import migrate
from .locks import keeping_writers_out

# A draft needs no log of its own: if anything goes wrong, it is thrown away.
_COPY_OPTIONS = "RECOVERY_MODE 'no_wal_writes'"
# DuckDB 1.4 cannot open a file of the default version.
_NEW_OPTIONS = f"{_COPY_OPTIONS}, STORAGE_VERSION 'v1.4.0'"


@dataclass
class WarehouseCopy:
    connection: Connection
    signatures: dict[str, str]
    """What each result table was loaded from. Empty if anyone else has written to the file since."""
    findings: list[Finding]
    row_counts: dict[str, int]
    """What the finished file must hold, or it is not published."""


@contextmanager
def drafting(folder: Path, patience: float) -> Generator[WarehouseCopy]:
    """Publishes the draft if the block ends well. Waits `patience` seconds for a connection that writes."""
    path, state = (folder / WAREHOUSE_FILE).resolve(), folder / STATE_FOLDER
    try:
        with ExitStack() as held:
            state.mkdir(exist_ok=True)
            held.enter_context(FileLock(state / "publish.lock"))
            scratch = held.enter_context(_scratch_folder(path, state))
            findings: list[Finding] = []
            published = held.enter_context(ExitStack())
            published.enter_context(keeping_writers_out(path, scratch, patience, findings))
            original = published.enter_context(path.open("rb", buffering=0)) if path.exists() else None
            began_as = identity(original) if original else None
            file, stamp = scratch / WAREHOUSE_FILE, state / "published.json"
            if original:
                copy_contents(original, file)
            with attach(file, _COPY_OPTIONS if original else _NEW_OPTIONS, shown_as=path) as connection:
                connection.execute(f"SET temp_directory = {literal(scratch / 'spill')}")
                migrate(connection)
                draft = WarehouseCopy(connection, _read_stamp(stamp, began_as), findings, {})
                yield draft
                connection.execute("CHECKPOINT")  # Closing would do it too, but would hide a full disk.
            _verify(file, draft.row_counts)
            _write_stamp(stamp, file, draft.signatures)
            _refuse_if_changed(path, original, began_as)
            if os.name == "nt":  # Windows replaces no file that is open.
                published.close()
            replace_durably(file, path)
    except (OSError, duckdb.Error) as error:
        raise _explain(error, path) from error


@contextmanager
def _scratch_folder(path: Path, state: Path) -> Generator[Path]:
    """An empty folder on the warehouse's file system, since only there is a rename atomic."""
    is_one_system = state.stat().st_dev == path.parent.stat().st_dev
    scratch = state / "draft" if is_one_system else path.with_name(f".{path.name}.draft")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _verify(file: Path, row_counts: dict[str, int]) -> None:
    with attach(file, "READ_ONLY") as connection:
        for name, expected in row_counts.items():
            [(found,)] = connection.execute(f"SELECT count(*) FROM {identifier(name)}").fetchall()
            if found != expected:
                raise BathtubError(
                    f"Nothing was published: {name} has {found:,} rows, not {expected:,}. Run again with --full."
                )


def _refuse_if_changed(path: Path, original: BinaryIO | None, began_as: str | None) -> None:
    """No lock stops a restored backup, or a writer on a file system without locks."""
    if original:
        is_same = path.exists() and os.path.samestat(path.stat(), os.fstat(original.fileno()))
        is_changed = not is_same or identity(original) != began_as
    else:
        is_changed = path.exists()
    if is_changed or log_of(path).exists():
        raise BathtubError(f"Nothing was published: something else wrote to {path} meanwhile. Run again.")


def _read_stamp(stamp: Path, file_identity: str | None) -> dict[str, str]:
    try:
        return json.loads(stamp.read_bytes())[file_identity]
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _write_stamp(stamp: Path, file: Path, signatures: dict[str, str]) -> None:
    with file.open("rb") as finished:
        stamp.write_text(json.dumps({identity(finished): signatures}))


def _explain(error: OSError | duckdb.Error, path: Path) -> BathtubError:
    problem = str(error).partition("\n")[0].rstrip(".")
    if any(words in problem for words in ("No space left", "quota exceeded", "File too large")):
        remedy = "Make room for a second copy of it, and run again."
    elif isinstance(error, OSError | duckdb.DependencyException):
        remedy = "Remove the cause, and run again."
    else:
        remedy = "Run again with --full, which makes every staged file and result table anew."
    return BathtubError(f"Nothing was published, and {path} is as it was: {problem}. {remedy}")
