"""How an asset is declared: a function whose parameters name its inputs, and the tables that it returns."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from ...ingest.files.reader import Spread
from ...ingest.reading import Reading
from ...schemas.project import Project
from ...schemas.project.databases import Database
from ...schemas.project.files import TableFile
from ...schemas.tables import all_tables
from ...schemas.tables.base import Table
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import RejectedRows, SkippedRows, SourceFiles, UnreadableCells
from .shards import Split

Frames = pl.DataFrame | tuple[pl.DataFrame, ...]
Read = Callable[..., Frames]
"""Takes a source's keys and its `Reading`, and `remembered` if one of its tables is `Kept`."""


@dataclass(frozen=True, eq=False)
class Step:
    """One function, which returns a frame for each of `tables`.

    A parameter is given, by its name: a table (lazy if annotated so), `now`, `remembered` (see `Kept`), or an
    attribute of the project.
    """

    name: str
    group: str
    description: str
    compute: Callable[..., Frames]
    tables: tuple[type[Table], ...]
    split: Split | None = None
    needs: Callable[[Project], object] = bool
    source: str | None = None

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.compute).parameters

    @property
    def inputs(self) -> list[type[Table]]:
        return [all_tables()[name] for name in self.parameters if name in all_tables()]

    def arguments(self, project: Project, now: datetime) -> dict[str, object]:
        """Those that are not rows."""
        if self.source is None:
            names = (name for name in self.parameters if name not in (*all_tables(), "remembered"))
            return {name: now if name == "now" else getattr(project, name) for name in names}
        source, settings = project.sources[self.source], project.settings
        return {
            "source": source,
            "folder": project.folder,
            "timezone": source.timezone or settings.timezone,
            "max_rejected": settings.max_rejected,
            **({"now": now} if source.follows_clock() else {}),
        }

    def databases(self, project: Project) -> dict[str, Database]:
        """The queries that it reads, by their keys in the project file."""
        own = {} if self.source is None else project.sources[self.source].databases()
        return {f"{self.name}.{key}": database for key, database in own.items()}

    def __reduce__(self) -> tuple[object, ...]:
        """Travels to a cluster's worker by name."""
        return pkgutil.resolve_name, (f"{self.compute.__module__}:{self.name}",)


def has(*attributes: str) -> Callable[[Project], object]:
    """For `needs`: whether a project has any of these, such as `failure_logs`."""
    return lambda project: any(getattr(project, name) for name in attributes)


def table_asset(
    *tables: type[Table], group: str, needs: Callable[[Project], object], split: Split | None = None
) -> Callable[[Callable[..., Frames]], Step]:
    """Declares the asset of one or more tables. The function returns their frames in this order.

    A project in which `needs` finds nothing has no such asset, and the tables are empty.

    With `split="asset"` or `"class"` it is called for some of those at a time, with all their rows. With `"level"` it
    is called for some populations at a time, and their rows come with `level` and `population` columns.
    """

    def declare(compute: Callable[..., Frames]) -> Step:
        return Step(compute.__name__, group, inspect.getdoc(compute) or "", compute, tables, split, needs)

    return declare


@dataclass(frozen=True)
class SourceKind:
    kind: str
    read: Read
    tables: tuple[type[Table], ...]

    def step(self, name: str, origin: str) -> Step:
        """The step of one source of this kind. `origin` says, in Markdown, where its rows come from."""

        def compute(
            source: TableFile,
            folder: Path,
            timezone: str,
            max_rejected: float,
            extracts: Path,
            now: datetime | None = None,
            spread: Spread | None = None,
            **remembered: pl.DataFrame,
        ) -> Frames:
            reading = Reading(self.kind, name, folder, timezone, max_rejected, now, extracts, spread)
            result = self.read(source, reading, **remembered)
            frames = (*((result,) if isinstance(result, pl.DataFrame) else result), *reading.account())
            return (*(frame.with_columns(source=pl.lit(name)) for frame in frames), Findings.of(reading.findings))

        tables = (*self.tables, SourceFiles, RejectedRows, SkippedRows, UnreadableCells, Findings)
        description = f"{inspect.getdoc(self.read)} Read from {origin}."
        return Step(f"{self.kind}.{name}", "sources", description, compute, tables, source=name)


def source_asset(kind: str, *tables: type[Table]) -> Callable[[Read], SourceKind]:
    """Declares how the sources under one heading of the project file are read. Their `source` column is added."""
    return lambda read: SourceKind(kind, read, tables)
