"""Helpers for the tests of publishing: runs without Dagster, on nights of the tests' choosing."""

import uuid
from datetime import datetime, timedelta

from bathtub.schemas.tables import history_tables, published_tables
from bathtub.warehouse.connection import connect
from bathtub.warehouse.publishing import publish
from bathtub.warehouse.runs import Run

from support import Results

FIRST_NIGHT = datetime(2025, 1, 1, 2)

SMALL_PROJECT = """
    [failure_logs.plant]
    path = "log.csv"
    from = 2024-01-01
    age_at_start = "new"

    [accident_reports.site]
    path = "accidents.csv"

    [systems.line]
    times = [100]
    components.P = { source = "plant", population = "pump" }
    components.V = { family = "exponential", rate = 1e-4 }
    blocks.top = { series = ["P", "V"] }
"""


def small_files(rows):
    """The small project's data, of which a larger `rows` gives more."""
    starts = [datetime(2024, 1, 2) + timedelta(hours=100 * row + row**2 % 37) for row in range(rows)]
    log = "".join(
        f"P-{row % 3},pump,{start},{start + timedelta(hours=2 + row % 5)}\n" for row, start in enumerate(starts)
    )
    return {
        "log.csv": "asset,class,started_at,ended_at\n" + log,
        "accidents.csv": "occurred_at,injuries\n" + "".join(f"{start},{start.day % 2}\n" for start in starts[::3]),
    }


class Night:
    """A project's staged tables, which can be published to its own folder or to any other."""

    def __init__(self, folder, toml=None, files=None, only=None):
        results = Results(folder, toml, files)
        self.project, self.staged = results.project, results.files(only)

    def run(self, night=0, **options):
        return Run.of(self.project, uuid.uuid4().hex, FIRST_NIGHT + timedelta(days=night), **options)

    def publish(self, folder=None, night=0, **options):
        return publish(folder or self.project.folder, self.staged, self.run(night, **options))


def contents(folder, tables=None):
    """Every row of every result table, or of the named ones."""
    with connect(folder) as connection:
        names = tables or [table.table_name() for table in published_tables()]
        return {name: sorted(map(repr, connection.execute(f"FROM {name}").fetchall())) for name in names}


def history(folder):
    return contents(folder, [table.table_name() for table in history_tables()])
