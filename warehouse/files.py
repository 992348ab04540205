"""The few things that publishing needs of the file system."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

# DuckDB's three header blocks, which count its checkpoints.
_HEADER_BYTES = 3 * 4096


def log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def identity(database: BinaryIO) -> str:
    """A text that changes whenever anything writes to the file."""
    status = os.fstat(database.fileno())
    database.seek(0)
    return f"{status.st_size} {status.st_mtime_ns} {hashlib.sha256(database.read(_HEADER_BYTES)).hexdigest()}"


def copy_contents(original: BinaryIO, target: Path) -> None:
    """Copies from an open, unbuffered file. Opening and closing it once more would drop this process's lock on it."""
    original.seek(0)
    # Where the file system can, this shares the blocks and copies nothing. What it leaves is copied plainly.
    with target.open("wb") as copy, suppress(AttributeError, OSError):
        while os.copy_file_range(original.fileno(), copy.fileno(), 2**30):
            pass
    with target.open("ab") as copy:
        original.seek(copy.tell())
        shutil.copyfileobj(original, copy)
    _copy_permissions(os.fstat(original.fileno()), target)


def replace_durably(new: Path, old: Path) -> None:
    """After a power cut the name holds one of the two files, whole."""
    with new.open("r+b") as file:
        os.fsync(file.fileno())
    new.replace(old)
    with suppress(OSError):  # Not every system can open a folder.
        folder = os.open(old.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _copy_permissions(status: os.stat_result, target: Path) -> None:
    for owner in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(AttributeError, OSError):  # Only root may give a file away.
            os.chown(target, *owner)
    with suppress(OSError):
        target.chmod(status.st_mode & 0o777 | 0o600)
