"""How a kind of source is declared. Each source of that kind in a project becomes a step of its own."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from ...ingest.files.reader import Spread
from ...ingest.reading import Reading
from ...report.text import markdown_text
from ...schemas.project import Project
from ...schemas.project.files import TableFile
from ...schemas.tables.base import Table
from ...schemas.tables.findings import Findings
from ...schemas.tables.sources import RejectedRows, SkippedRows, SourceFiles
from .steps import Frames, Step

Reader = Callable[[Any, Reading], Frames]


@dataclass(frozen=True)
class SourceKind:
    kind: str
    read: Reader
    tables: tuple[type[Table], ...]

    def step(self, project: Project, name: str, now: datetime) -> Step:
        source, settings = project.sources[name], project.settings
        given = {
            "source": source,
            "timezone": source.timezone or settings.timezone,
            "max_rejected": settings.max_rejected,
            "clock": now if source.follows_clock() else None,
            "spread": None,
        }

        def compute(
            source: TableFile,
            folder: Path,
            timezone: str,
            max_rejected: float,
            clock: datetime | None,
            spread: Spread | None,
        ) -> Frames:
            reading = Reading(self.kind, name, folder, timezone, max_rejected, clock, spread)
            result = self.read(source, reading)
            frames = (*((result,) if isinstance(result, pl.DataFrame) else result), *reading.account())
            return (*(frame.with_columns(source=pl.lit(name)) for frame in frames), Findings.of(reading.findings))

        tables = (*self.tables, SourceFiles, RejectedRows, SkippedRows, Findings)
        description = f"{inspect.getdoc(self.read)} Read from {markdown_text(source.path)}."
        return Step(f"{self.kind}.{name}", "sources", description, compute, tables, source=name, given=given)


def source_asset(kind: str, *tables: type[Table]) -> Callable[[Reader], SourceKind]:
    """Declares how the sources under one heading of the project file are read. Their `source` column is added."""
    return lambda read: SourceKind(kind, read, tables)
