"""Takes hold of the published file: waits for writers to leave, and recovers what a crashed one left in the `.wal`."""

import os
import time
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from ..schemas.findings import Finding
from .connection import HeldError, StrayLogError, attach
from .files import copy_contents, log_of, replace_durably
from .runs import utc_now

_POLL_SECONDS = 0.2


@contextmanager
def keeping_writers_out(path: Path, scratch: Path, patience: float, findings: list[Finding]) -> Generator[None]:
    """Keeps writers, but not readers, out of a warehouse that has no `.wal`, so that a copy of it misses nothing."""
    deadline = time.monotonic() + patience
    if not path.exists():
        _set_log_aside(path, findings)
        yield
        return
    while True:
        try:
            _recover(path, scratch)
            reader = attach(path, "READ_ONLY")
            break
        except StrayLogError:
            _set_log_aside(path, findings)
        except HeldError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(_POLL_SECONDS)
    with reader:
        yield


def _recover(path: Path, scratch: Path) -> None:
    """Has DuckDB move the commits of the `.wal` into the file, which it does safely whenever it is killed."""
    if not log_of(path).exists():
        return
    # Readers would keep us from writing to this file. They stay with it when an equal one takes its name.
    with attach(path, "READ_ONLY"), path.open("rb", buffering=0) as original:
        copy_contents(original, scratch / "twin")
        if os.name != "nt":
            replace_durably(scratch / "twin", path)
    with attach(path, "READ_WRITE") as writer:
        writer.execute("CHECKPOINT")


def _set_log_aside(path: Path, findings: list[Finding]) -> None:
    log = log_of(path)
    if log.exists():
        kept = log.rename(f"{log}.{utc_now():%Y%m%dT%H%M%S.%f}.stray")
        message = (
            f"{log.name} belonged to another copy of the warehouse, and was renamed {kept.name}. "
            "To recover the edits in it, put it beside that copy under its old name. Otherwise delete it."
        )
        findings.append(Finding("stray_wal", path.name, message))
