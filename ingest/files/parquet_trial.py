"""Tries Parquet files in a second process, since some damage makes Polars abort the one that reads them."""

import atexit
import json
import sys
from functools import cache
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from threading import Lock

# It ends at the first failure, or when its input closes.
_SCRIPT = """
import json, sys, polars
for request in sys.stdin:
    path, start, rows = json.loads(request)
    scan = polars.scan_parquet(path, glob=False, hive_partitioning=False)
    scan.select(polars.len()).collect()
    scan.slice(start, rows).collect()
    print(flush=True)
"""
_ONE_AT_A_TIME = Lock()


def is_readable(path: Path, start: int = 0, rows: int = 0) -> bool:
    """Whether the file's description of itself, and the given rows, can be read."""
    with _ONE_AT_A_TIME:
        if _trial_process().poll() is not None:
            _dismiss()
        process, answer = _trial_process(), b""
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(f"{json.dumps([str(path.absolute()), start, rows])}\n".encode())
            answer = process.stdout.readline()
        finally:
            if not answer:
                _dismiss()
        return bool(answer)


@cache
def _trial_process() -> Popen[bytes]:
    """One serves all files, since starting it takes longer than most trials."""
    return Popen([sys.executable, "-P", "-c", _SCRIPT], bufsize=0, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)


@atexit.register
def _dismiss() -> None:
    if _trial_process.cache_info().currsize:
        with _trial_process() as process:
            process.kill()
        _trial_process.cache_clear()
