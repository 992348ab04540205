"""Starts Dagster's programs such that none of them, nor any process of theirs, outlives this one."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import entry_points
from logging import makeLogRecord
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Self

from ...schemas.errors import BathtubError

_GRACE_SECONDS = 20
_LOG_BYTES = 2_000_000


class Servers:
    def __init__(self, home: Path, environment: Mapping[str, str]) -> None:
        self.log = home / "servers.log"
        self._home = home
        self._environment = {**os.environ, **environment}
        self._started: dict[str, subprocess.Popen[bytes]] = {}
        # Every descendant inherits this pipe as its output, so it ends when the last of them does.
        source, self._output = os.pipe()
        self._copying = threading.Thread(target=self._copy_to_log, args=[source], daemon=True)

    def __enter__(self) -> Self:
        self._copying.start()
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._output)
        try:
            for process in self._started.values():
                _end_group(process.pid, by_force=False)
            self._copying.join(_GRACE_SECONDS)
        finally:
            for process in self._started.values():
                _end_group(process.pid, by_force=True)
                process.wait()

    def start(self, program: str, *arguments: object) -> None:
        self._started[program] = subprocess.Popen(
            [sys.executable, "-m", __name__, str(os.getpid()), program, *map(str, arguments)],
            cwd=self._home,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=self._output,
            start_new_session=True,
        )

    def check(self) -> None:
        for program, process in self._started.items():
            if process.poll() is not None:
                raise BathtubError(f"{program} stopped with status {process.returncode}. See {self.log}.")

    def _copy_to_log(self, source: int) -> None:
        log = RotatingFileHandler(self.log, maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8", delay=True)
        log.handleError = lambda record: None  # A full disk must not stop the reading, or the servers would block.
        with open(source, encoding="utf-8", errors="replace") as lines:
            for line in lines:
                log.emit(makeLogRecord({"msg": line.rstrip()}))
        with suppress(OSError):
            log.close()


def _end_group(leader: int, *, by_force: bool) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(leader)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL if by_force else signal.SIGTERM)


def _end_with(parent: int) -> None:
    """Waiting for a pipe to close would be simpler, but on Windows a pending read stalls the loading of libraries."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # It is gone already.
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    _end_group(os.getpid(), by_force=True)


if __name__ == "__main__":
    _, starter, *sys.argv = sys.argv
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with, args=[int(starter)], daemon=True).start()
    entry_points(group="console_scripts")[sys.argv[0]].load()()
