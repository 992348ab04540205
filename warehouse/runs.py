"""What the history records of a run."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Self

from .. import __version__
from ..schemas.paths import PROJECT_FILE, matching_files, sha256_of
from ..schemas.project import Project
from ..schemas.project.files import WindowedFile


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Run:
    """Make it with `Run.of` when the run starts. Times are in UTC, without a zone."""

    run_id: str
    started_at: datetime
    is_full: bool = False
    version: str = __version__
    confidence: float | None = None
    project_files: Mapping[str, str] = field(default_factory=dict[str, str])
    """The hash of the project file and of each that it includes."""
    data_files: Mapping[str, str] = field(default_factory=dict[str, str])
    growing_sources: tuple[str, ...] = ()
    """The sources whose window has no fixed end, and which should therefore grow."""
    stale_after_days: float = 0

    @classmethod
    def of(cls, project: Project | Path, run_id: str, started_at: datetime, *, is_full: bool = False) -> Self:
        """The record of a run of `project`, or of a project's folder if its file cannot be loaded."""
        if isinstance(project, Path):
            return cls(run_id, started_at, is_full, project_files=_hashes(project, [PROJECT_FILE]))
        folder, sources = project.folder, project.sources
        sections = (*sources.values(), *project.systems.values(), *project.markov.values())
        data = [name for section in sections for path in section.paths() for name in matching_files(folder, path)]
        return cls(
            run_id,
            started_at,
            is_full,
            confidence=project.settings.confidence,
            project_files=_hashes(folder, [_name_from(folder, path) for path in project.files]),
            data_files=_hashes(folder, data),
            growing_sources=tuple(
                name
                for name, source in sources.items()
                if isinstance(source, WindowedFile) and source.until in (None, "now")
            ),
            stale_after_days=project.settings.stale_after_days,
        )

    def row(self, error: str | None, finished_at: datetime | None) -> dict[str, object]:
        """Its row of `runs`, less the number."""
        is_one_file = len(self.project_files) == 1
        return {
            "run_id": self.run_id,
            "started_at": self.started_at,
            "finished_at": finished_at,
            "status": "succeeded" if error is None else "failed",
            "error": error,
            "version": self.version,
            "is_full": self.is_full,
            "confidence": self.confidence,
            "project_sha256": next(iter(self.project_files.values())) if is_one_file else _digest(self.project_files),
            "inputs_sha256": _digest(self.data_files),
        }


class Change(NamedTuple):
    """A significant row of `changes`."""

    subject: str
    metric: str
    before: float | None
    after: float | None
    before_label: str | None
    after_label: str | None
    reason: str
    message: str


def _name_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return path.as_posix()


def _hashes(folder: Path, names: list[str]) -> dict[str, str]:
    hashes: dict[str, str] = {}
    for name in names:
        with suppress(OSError):  # The step that reads the file says what is wrong with it.
            hashes[name] = sha256_of(folder / name)
    return hashes


def _digest(hashes: Mapping[str, str]) -> str | None:
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest() if hashes else None
