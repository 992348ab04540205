"""One run's view of a project: what each step's result must be made from, and where it is staged.

A step reads only results whose fingerprints follow from the files and settings as they were when the plan was
made. So unchanged work is found again, and old results cannot mix with new ones.
"""

from contextlib import nullcontext
from datetime import datetime
from itertools import starmap
from pathlib import Path

import polars as pl

from ...ingest.files.reader import Spread
from ...schemas.errors import BathtubError, DataError
from ...schemas.paths import STATE_FOLDER
from ...schemas.project import Project
from ...schemas.tables import published_tables
from ...schemas.tables.base import Table
from ...warehouse.runs import utc_now
from ...warehouse.staging import Staging, scan_parts
from .cluster import connected
from .fingerprints import file_hashes, fingerprint
from .graph import Graph
from .shards import shards_for
from .steps import Step
from .tasks import Task


class Plan:
    def __init__(self, project: Project, *, now: datetime | None = None, staging: Path | None = None) -> None:
        self.project = project
        self.now = now or utc_now()
        self.graph = Graph(project, self.now)
        self.staging = Staging(staging or project.folder / STATE_FOLDER / "staging")
        self.fingerprints: dict[Step, str] = {}
        for step in self.graph.steps:
            self.fingerprints[step] = self._fingerprint(step)

    def is_staged(self, step: Step) -> bool:
        return self.staging.holds(self.fingerprints[step])

    def execute(self, step: Step) -> None:
        settings = self.project.settings
        inputs = {table: self.parts(table) for table in step.inputs}
        shards = shards_for(step.split, starmap(scan_parts, inputs.items()), settings.shard_rows)
        with (
            self.staging.writing(self.fingerprints[step]) as folder,
            connected(settings.cluster, folder) if settings.cluster else nullcontext() as afar,
        ):
            arguments = self._settings(step)
            if afar and step.source:
                # The workers parse a source's files, but its rows are judged together, here.
                arguments["spread"], afar = Spread(afar, folder), None
            tasks = [Task(step, shard, inputs, arguments, folder, part) for part, shard in enumerate(shards)]
            list((afar or map)(Task.run, tasks))
            if self._fingerprint(step) != self.fingerprints[step]:
                raise DataError(f"{step.name}: a file changed while it was read. Run again when the export is done.")

    def parts(self, table: type[Table], step: Step | None = None) -> list[Path]:
        """The staged files of a table, or only those that one step adds to it."""
        producers = [step] if step else self.graph.producers(table)
        if outdated := [producer.name for producer in producers if not self.is_staged(producer)]:
            raise BathtubError(f"{outdated[0]} is out of date. Materialize it too, or run everything.")
        return [part for producer in producers for part in self.staging.parts(self.fingerprints[producer], table)]

    def scan(self, table: type[Table], step: Step | None = None) -> pl.LazyFrame:
        return scan_parts(table, self.parts(table, step))

    def staged_tables(self) -> dict[type[Table], list[Path]]:
        return {table: self.parts(table) for table in published_tables()}

    def _settings(self, step: Step) -> dict[str, object]:
        """The step's arguments that are not tables."""
        known = {"now": self.now, **step.given}
        tables = {table.table_name() for table in step.inputs}
        names = (name for name in step.parameters if name not in tables)
        return {name: known[name] if name in known else getattr(self.project, name) for name in names}

    def _fingerprint(self, step: Step) -> str:
        settings = self._settings(step)
        upstream = [self.fingerprints[producer] for producer in self.graph.upstream(step)]
        return fingerprint(step.name, settings, file_hashes(self.project.folder, settings), upstream)
