"""Parquet files that wait to be published, kept under the fingerprint of everything that went into them."""

import hashlib
import shutil
from collections.abc import Generator, Iterable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..schemas.paths import scratch_folder, written_whole
from ..schemas.tables.base import Table

# DuckDB's own size, which it loads fastest.
_ROW_GROUP = 122_880


def short_hash(name: str) -> str:
    """Stands for any name in that of a file."""
    return hashlib.sha256(name.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Staging:
    """A folder for each step, with the tables that it last computed."""

    folder: Path

    def parts(self, step: str, fingerprint: str, table: type[Table]) -> list[Path]:
        return sorted(self._place(step, fingerprint).glob(f"{table.table_name()}.*.parquet"))

    def is_intact(self, step: str, fingerprint: str, tables: Iterable[type[Table]]) -> bool:
        """A power cut or a cleaning script can leave a staged file empty or missing."""
        try:
            parts = (self.parts(step, fingerprint, table) for table in tables)
            return all(files and all(map(pl.read_parquet_metadata, files)) for files in parts)
        except (OSError, pl.exceptions.PolarsError):
            return False

    @contextmanager
    def writing(self, step: str, fingerprint: str) -> Generator[Path]:
        """A folder to write parts into. It takes the place of the step's last one whole, or not at all."""
        with scratch_folder(self.folder, "unfinished-") as scratch:
            draft = scratch / "draft"
            draft.mkdir()
            yield draft
            for old in self.folder.glob(f"{short_hash(step)}-*"):
                old.rename(scratch / old.name)
            draft.rename(self._place(step, fingerprint))

    def refile(self, step: str, old: str, new: str) -> None:
        """Keeps a step's tables under another fingerprint."""
        self._place(step, old).rename(self._place(step, new))

    def prune(self, steps: Iterable[str]) -> None:
        """Removes all that is not the result of one of these steps."""
        kept = set(map(short_hash, steps))
        for path in self.folder.glob("*"):
            if path.name.partition("-")[0] not in kept:
                shutil.rmtree(path)

    def _place(self, step: str, fingerprint: str) -> Path:
        return self.folder / f"{short_hash(step)}-{fingerprint}"


def write_part(folder: Path, table: type[Table], frame: pl.DataFrame, part: int = 0) -> None:
    # A cluster may run a shard twice at once, when it takes a slow worker for dead.
    with written_whole(folder / f"{table.table_name()}.{part:05}.parquet") as draft:
        table.conform(frame).write_parquet(draft, compression="lz4", row_group_size=_ROW_GROUP)


def scan_parts(table: type[Table], parts: list[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(parts, glob=False) if parts else table.from_rows().lazy()
