"""Publishes a run, whole or not at all, and records the runs that fail."""

from contextlib import suppress
from pathlib import Path

import polars as pl

from ..schemas.errors import BathtubError
from ..schemas.paths import WAREHOUSE_FILE
from ..schemas.tables import history_tables
from ..schemas.tables.findings import Findings
from .atomic_swap import WarehouseCopy, drafting
from .connection import HeldError
from .history import Journal, enter_runs, remember, stale_sources
from .objects import Objects
from .runs import Change, Run, utc_now
from .scripts import create_views_and_macros
from .staging import scan_parts
from .tables import StagedFiles, extend_table, insert_rows, load_tables, signature

PATIENCE_SECONDS = 10


def publish(folder: Path, staged: StagedFiles, run: Run) -> list[Change]:
    """Replaces the results in the project's warehouse with the staged tables, and returns the significant changes.

    Raises `BathtubError`, and leaves the warehouse as it was, if that cannot be done.
    """
    journal = Journal(folder)
    try:
        with drafting(folder, PATIENCE_SECONDS) as draft:
            connection = draft.connection
            _replace_results(draft, staged, is_full=run.is_full)
            unrecorded = journal.rows()
            earlier = [row for row in unrecorded if row["run_id"] != run.run_id]
            number = enter_runs(connection, [*earlier, run.row(None, utc_now())])
            changes = remember(connection, run, number)
            findings = [*draft.findings, *stale_sources(connection, run)]
            insert_rows(connection, "findings", list(map(vars, findings)))
            draft.row_counts["findings"] += len(findings)
    except HeldError as error:
        raise BathtubError(f"{error} Then run again: the finished work is kept.") from None
    journal.forget(unrecorded)
    return changes


def record_start(folder: Path, run: Run) -> None:
    """Notes a run that holds the project's lock, so that the history shows it as failed if it is killed."""
    with suppress(OSError):
        # A run with a process for each asset starts many times.
        if not (journal := Journal(folder)).holds(run.run_id):
            journal.write(run.row("The run was stopped before it finished.", None))


def record_failure(folder: Path, run: Run, error: str) -> None:
    """Enters a failed run in `runs`: now if the warehouse can be written, else with the next run. Never raises."""
    journal = Journal(folder)
    with suppress(OSError, BathtubError):
        has_lock = journal.holds(run.run_id)
        journal.write(run.row(error, utc_now()))
        if (folder / WAREHOUSE_FILE).exists():
            with drafting(folder, patience=0) as draft:
                # Without the lock, a run that has not finished may still be alive.
                unrecorded = [row for row in journal.rows() if has_lock or row["finished_at"]]
                enter_runs(draft.connection, unrecorded)
            journal.forget(unrecorded)


def _replace_results(draft: WarehouseCopy, staged: StagedFiles, *, is_full: bool) -> None:
    """Loads the tables whose staged files differ from what the draft holds, and makes the views and macros."""
    # Publishing adds findings of its own, so that table is never as it was staged.
    signatures = {table.table_name(): signature(table, staged[table]) for table in staged if table is not Findings}
    fresh = set[str]() if is_full else {name for name, _ in signatures.items() & draft.signatures.items()}
    history = {table.table_name() for table in history_tables()}
    objects = Objects(draft, history)
    with objects.keeping_indexes():
        objects.make_room(keep=fresh | history, tables={table.table_name() for table in staged} | history)
        load_tables(draft.connection, {table: staged[table] for table in staged if table.table_name() not in fresh})
    for table in history_tables():
        extend_table(draft.connection, table)
    create_views_and_macros(draft.connection, objects)
    objects.record()
    draft.signatures = signatures
    for table, parts in staged.items():
        draft.row_counts[table.table_name()] = scan_parts(table, parts).select(pl.len()).collect().item()
