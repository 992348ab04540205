"""Adds a run to the tables of history, at once or by way of a journal."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..schemas.findings import Finding
from ..schemas.paths import STATE_FOLDER, written_whole
from ..schemas.tables import history_tables
from .connection import Connection
from .runs import Change, Run
from .scripts import history_script
from .tables import insert_rows


def enter_runs(connection: Connection, rows: Sequence[Mapping[str, object]]) -> int:
    """Adds rows to `runs`, and returns the last one's number. A run that is there already is not entered twice."""
    # Users may prune any of the tables, and no number may come back.
    numbers = " UNION ALL ".join(f"SELECT run_number FROM {table.table_name()}" for table in history_tables())
    [(number,)] = connection.execute(f"SELECT coalesce(max(run_number), 0) FROM ({numbers})").fetchall()
    for row in rows:
        entered = connection.execute("SELECT status FROM runs WHERE run_id = ?", [row["run_id"]]).fetchall()
        if row["status"] == "succeeded" or not entered:
            number += 1
            insert_rows(connection, "runs", [{**row, "run_number": number}])
    return number


def remember(connection: Connection, run: Run, number: int) -> list[Change]:
    """Stores what differs from the run before, and returns the significant changes."""
    connection.execute(
        "CREATE TEMP TABLE this_run AS SELECT ? AS run_id, ?::BIGINT AS run_number;", [run.run_id, number]
    )
    connection.execute("CREATE TEMP TABLE files_now (file VARCHAR, role VARCHAR, sha256 VARCHAR)")
    for role, hashes in (("project", run.project_files), ("data", run.data_files)):
        insert_rows(connection, "files_now", [{"file": name, "role": role, "sha256": hashes[name]} for name in hashes])
    for script in ("files", "headlines", "changes"):
        connection.execute(history_script(script))
    significant = connection.execute(
        f"SELECT {', '.join(Change._fields)} FROM changes WHERE run_number = ? AND is_significant ORDER BY ALL",
        [number],
    )
    return [Change(*row) for row in significant.fetchall()]


def stale_sources(connection: Connection, run: Run) -> list[Finding]:
    parameters = {"sources": list(run.growing_sources), "now": run.started_at, "least_days": run.stale_after_days}
    return [
        Finding(
            "stale_source",
            source,
            f"No new row has come since the run of {grew_at:%Y-%m-%d}, and the newest is of {last_event_at:%Y-%m-%d}. "
            "Check the export. If the record is complete, set `until`.",
        )
        for source, grew_at, last_event_at in connection.execute(history_script("stale"), parameters).fetchall()
    ]


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / STATE_FOLDER / "unrecorded"

    def holds(self, run_id: str) -> bool:
        return self._path({"run_id": run_id}).exists()

    def write(self, row: Mapping[str, object]) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with written_whole(self._path(row)) as draft:
            draft.write_text(json.dumps(row, default=str))

    def rows(self) -> list[dict[str, object]]:
        """Oldest first."""
        rows: list[dict[str, object]] = []
        for path in self._folder.glob("*.json"):
            with suppress(OSError, ValueError):  # A power cut can leave one empty.
                rows.append(json.loads(path.read_bytes()))
        return sorted(rows, key=lambda row: str(row["started_at"]))

    def forget(self, rows: list[dict[str, object]]) -> None:
        for row in rows:
            with suppress(OSError):  # One that stays is not entered twice.
                self._path(row).unlink()

    def _path(self, row: Mapping[str, object]) -> Path:
        return self._folder / f"{hashlib.sha256(str(row['run_id']).encode()).hexdigest()[:32]}.json"
