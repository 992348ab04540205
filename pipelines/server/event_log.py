"""Dagster's SQLite event log, with its connections kept open."""

import os
import threading
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg

# Dagster documents this class for dagster.yaml under this path, and exports it nowhere else.
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.event import listen

_INDEX = "index"
_BUSY_SECONDS = 30


class EventLog(SqliteEventLogStorage):
    """The stock class connects, compiles its SQL and syncs to disk for every event, which takes most of a run."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, Engine] = {}
        self._tables: set[str] = set()
        self._guard = threading.Lock()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "EventLog":
        return cls(config_value["base_dir"], inst_data)

    def run_connection(self, run_id: str | None = None) -> Any:
        # Only a process that writes a run's events keeps its file open; the web server reads those of any run.
        return self._transaction(run_id) if run_id in self._engines else super().run_connection(run_id)

    def index_connection(self) -> Any:
        return self._transaction(_INDEX) if _INDEX in self._engines else super().index_connection()

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: dg.EventLogEntry) -> None:
        self._keep_open(event.run_id)
        super().store_event(event)
        # The UI follows a run by watching this file, but SQLite writes to one beside it until the connection closes.
        os.utime(self.path_for_shard(event.run_id))

    def delete_events(self, run_id: str) -> None:
        super().delete_events(run_id)
        for suffix in ("", "-wal", "-shm"):
            Path(self.path_for_shard(run_id) + suffix).unlink(missing_ok=True)

    def dispose(self) -> None:
        self._close()
        super().dispose()

    def _keep_open(self, run_id: str) -> None:
        with self._guard:
            if run_id in self._engines:
                return
            self._close()
            with super().run_connection(run_id):
                pass  # This creates the run's file and tables.
            for shard in (_INDEX, run_id):
                engine = create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_SECONDS})
                listen(engine, "connect", _sync_at_checkpoints_only)
                self._engines[shard] = engine

    def _close(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()

    @contextmanager
    def _transaction(self, shard: str) -> Generator[Connection]:
        with self._engines[shard].begin() as connection:
            yield connection


def _sync_at_checkpoints_only(connection: Any, _record: object) -> None:
    connection.execute("PRAGMA synchronous = NORMAL")
