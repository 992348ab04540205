"""Computes a step's tables, or finds them staged already under the fingerprint of everything that they rest on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from ...ingest.databases.extracts import Extracts
from ...ingest.files.reader import Spread
from ...schemas.errors import BathtubError, DataError
from ...schemas.paths import STATE_FOLDER
from ...schemas.project import Project
from ...schemas.tables.base import Table
from ...warehouse.runs import utc_now
from ...warehouse.staging import Staging, scan_parts, write_part
from .cluster import connected
from .fingerprints import file_hashes, fingerprint
from .memory import Memory
from .shards import Shard, shards_for
from .steps import Step

Basis = dict[str, str]
_LINEAGE = "the project's sources and models, or Bathtub's code"
# Much of a shard's work keeps only one core busy. More at once would cost memory.
_SHARDS_AT_ONCE = 2


@dataclass(frozen=True)
class Staged:
    """What passes between assets: Parquet files, and what they were made from."""

    parts: Mapping[str, list[Path]]
    """By the name of their table."""
    basis: Basis
    """For each step behind them, the fingerprint of its settings and files, and the time if it read the clock."""
    is_reused: bool = True
    problem: str | None = None
    """Why there are no files. The asset raises it, so that the run's record has the cause."""

    def files(self, table: type[Table]) -> list[Path]:
        return self.parts.get(table.table_name(), [])

    def scan(self, table: type[Table]) -> pl.LazyFrame:
        return scan_parts(table, self.files(table))

    @property
    def version(self) -> str:
        return fingerprint(sorted(item for item in self.basis.items() if item[0] != _LINEAGE))


Inputs = Mapping[type[Table], Staged]


def common_basis(*bases: Basis) -> Basis:
    """Refuses results that rest on two states of one thing, so that old and new never mix."""
    common: Basis = {}
    for basis in bases:
        for name, state in basis.items():
            if common.setdefault(name, state) != state:
                raise BathtubError(
                    f"Some inputs are older than the last change to {name}. Materialize everything upstream too."
                )
    return common


def gathered(table: type[Table], results: Iterable[Staged]) -> Staged:
    """A table's rows from all the results that have some."""
    name = table.table_name()
    own = [result for result in results if name in result.parts]
    return Staged({name: [part for one in own for part in one.files(table)]}, common_basis(*(one.basis for one in own)))


class Cache:
    """For the project's files and settings as they are when it is made, and each query's rows as first read.

    With a `folder` to stage in, it leaves the project's own as it is, and so keeps nothing that its steps learn.
    """

    def __init__(
        self, project: Project, steps: Sequence[Step], *, now: datetime | None = None, folder: Path | None = None
    ) -> None:
        self.project, self.steps, self.now = project, steps, now or utc_now()
        state = folder or project.folder / STATE_FOLDER
        self.staging = Staging(folder or state / "staging")
        self.extracts = Extracts(state / "extracts", project.folder)
        self.is_trial = folder is not None
        self.basis = {step.name: self._state_of(step) for step in steps} | {
            _LINEAGE: fingerprint([step.name for step in steps])
        }

    def stage(
        self, step: Step, inputs: Inputs, *, is_full: bool = False, on_start: Callable[[], None] = lambda: None
    ) -> Staged:
        if databases := step.databases(self.project):
            on_start()
            for key, database in databases.items():
                self.extracts.refresh(database, key=key, is_full=is_full)
            self.basis |= {each.name: self._state_of(each) for each in self.steps if each.databases(self.project)}
        own = {name: self.basis[name] for name in (step.name, _LINEAGE)}
        if "now" in step.arguments(self.project, self.now):
            own[f"the clock of {step.name}"] = self.now.isoformat()
        basis = common_basis(own, *(each.basis for each in inputs.values()))
        version = Staged({}, basis).version
        is_reused = not is_full and self.staging.is_intact(step.name, version, step.tables)
        if not is_reused:
            if not databases:
                on_start()
            with self.staging.writing(step.name, version) as folder:
                self.execute(step, {table: inputs[table].files(table) for table in inputs}, folder)
            if not self.is_trial and (memory := Memory.of(step, self.project.folder)):
                memory.keep(scan_parts(memory.table, self.staging.parts(step.name, version, memory.table)).collect())
                # The step gives the same tables from what it now remembers, so they hold for that state too.
                self.basis[step.name] = basis[step.name] = self._state_of(step)
                self.staging.refile(step.name, version, version := Staged({}, basis).version)
        parts = {table.table_name(): self.staging.parts(step.name, version, table) for table in step.tables}
        return Staged(parts, basis, is_reused)

    def execute(self, step: Step, inputs: Mapping[type[Table], list[Path]], folder: Path) -> None:
        settings, arguments = self.project.settings, step.arguments(self.project, self.now)
        if memory := Memory.of(step, self.project.folder):
            arguments["remembered"] = memory.read()
        shards = shards_for(step.split, (scan_parts(*each) for each in inputs.items()), settings.shard_rows)
        with connected(settings.cluster, folder) if settings.cluster else nullcontext() as afar:
            if step.source is not None:
                arguments["extracts"] = self.extracts.folder
            if afar and step.source is not None:
                # The workers parse a source's files, but its rows are judged together, here.
                arguments["spread"], afar = Spread(afar, folder), None
            tasks = [Task(step, shard, inputs, arguments, folder, part) for part, shard in enumerate(shards)]
            if afar:
                list(afar(Task.run, tasks))
            else:
                _run_here(tasks)
        if self._state_of(step) != self.basis[step.name]:
            raise DataError(f"{step.name}: a file changed while it was read. Run again when the export is done.")

    def extract_hashes(self, *steps: Step) -> dict[str, str]:
        return self.extracts.hashes(database for step in steps for database in step.databases(self.project).values())

    def prune(self) -> None:
        """Removes what the project has no more use for."""
        self.staging.prune(step.name for step in self.steps)
        self.extracts.prune(self.extract_hashes(*self.steps))

    def _state_of(self, step: Step) -> str:
        settings = {name: value for name, value in step.arguments(self.project, self.now).items() if name != "now"}
        files = file_hashes(self.project.folder, settings) | self.extract_hashes(step)
        memory = Memory.of(step, self.project.folder)
        return fingerprint(step.name, settings, files, memory and memory.state())


class OnDemand:
    """Stages what a table needs, without Dagster, for a trial that publishes nothing."""

    def __init__(self, cache: Cache) -> None:
        self.cache, self.staged = cache, dict[Step, Staged]()

    def gathered(self, table: type[Table]) -> Staged:
        return gathered(table, [self.stage(step) for step in self.cache.steps if table in step.tables])

    def scan(self, table: type[Table]) -> pl.LazyFrame:
        return self.gathered(table).scan(table)

    def stage(self, step: Step) -> Staged:
        if step not in self.staged:
            self.staged[step] = self.cache.stage(step, {table: self.gathered(table) for table in step.inputs})
        return self.staged[step]


@dataclass(frozen=True)
class Task:
    """One shard of one step: Parquet paths in, Parquet files out. It runs alike here and on a cluster's worker."""

    step: Step
    shard: Shard
    inputs: Mapping[type[Table], list[Path]]
    arguments: Mapping[str, object]
    folder: Path
    part: int

    def run(self) -> None:
        tables = {table.table_name(): self._load(table) for table in self.step.inputs}
        result = self.step.compute(**tables, **self.arguments)
        frames = (result,) if isinstance(result, pl.DataFrame) else result
        for table, frame in zip(self.step.tables, frames, strict=True):
            write_part(self.folder, table, frame, self.part)

    def _load(self, table: type[Table]) -> pl.DataFrame | pl.LazyFrame:
        rows = self.shard.of(scan_parts(table, self.inputs.get(table, [])))
        return rows if self.step.parameters[table.table_name()].annotation is pl.LazyFrame else rows.collect()


def _run_here(tasks: list[Task]) -> None:
    if len(tasks) == 1:
        # In the main thread, an interrupt stops it at once.
        tasks[0].run()
        return
    with ThreadPoolExecutor(_SHARDS_AT_ONCE) as pool:
        list(pool.map(Task.run, tasks))
