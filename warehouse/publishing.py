"""Publishes a run, whole or not at all, and records the runs that fail."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..schemas.paths import STATE_FOLDER, WAREHOUSE_FILE
from ..schemas.tables import history_tables
from ..schemas.tables.base import Table
from .connection import attach
from .formats import migrate
from .journal import Journal
from .runs import Change, Run, utc_now
from .tables import create_table


def publish(folder: Path, staged: Mapping[type[Table], list[Path]], run: Run | None = None) -> list[Change]:
    """Replaces the results in the project's warehouse with the staged tables, and returns the significant changes.

    Raises `BathtubError`, and leaves the warehouse as it was, if that cannot be done.
    """
    draft = folder / STATE_FOLDER / WAREHOUSE_FILE
    draft.unlink(missing_ok=True)
    with attach(draft, "STORAGE_VERSION 'v1.4.0'") as connection:
        migrate(connection)
        for table in (*staged, *history_tables()):
            create_table(connection, table)
            for part in staged.get(table, []):
                connection.execute(f"INSERT INTO {table.table_name()} FROM read_parquet(?)", [str(part)])
        row = (run or Run("first", utc_now(), confidence=0.9)).row(None, utc_now())
        connection.execute("INSERT INTO runs BY NAME SELECT unnest(?), 1 AS run_number", [row])
    draft.replace(folder / WAREHOUSE_FILE)
    return []


def record_start(folder: Path, run: Run) -> None:
    """Notes a run that means to publish, so that the history shows it as failed if it is killed. Never raises."""
    with suppress(OSError):
        Journal(folder).write(run.row("The run was stopped before it finished.", None))


def record_failure(folder: Path, run: Run, error: str) -> None:
    """Enters a failed run in `runs`: now if the warehouse can be written, else with the next run. Never raises."""
    with suppress(OSError):
        Journal(folder).write(run.row(error, utc_now()))
