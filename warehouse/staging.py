"""Parquet files that wait to be published, kept under the fingerprint of everything that went into them."""

import shutil
import tempfile
from collections.abc import Generator, Iterable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import polars as pl

from ..schemas.tables.base import Table

# DuckDB's own size, which it loads fastest.
_ROW_GROUP = 122_880


@dataclass(frozen=True)
class Staging:
    folder: Path

    def holds(self, fingerprint: str) -> bool:
        return (self.folder / fingerprint).is_dir()

    def parts(self, fingerprint: str, table: type[Table]) -> list[Path]:
        return sorted((self.folder / fingerprint).glob(f"{table.table_name()}.*.parquet"))

    @contextmanager
    def writing(self, fingerprint: str) -> Generator[Path]:
        """A folder to write parts into. It appears under the fingerprint whole, or not at all."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder, prefix="unfinished-") as scratch:
            draft = Path(scratch, "draft")
            draft.mkdir()
            yield draft
            if self.holds(fingerprint):
                (self.folder / fingerprint).rename(Path(scratch, "replaced"))
            draft.rename(self.folder / fingerprint)

    def prune(self, keep: Iterable[str]) -> None:
        for path in set(self.folder.glob("*")) - {self.folder / fingerprint for fingerprint in keep}:
            shutil.rmtree(path)


def write_part(folder: Path, table: type[Table], frame: pl.DataFrame, part: int = 0) -> None:
    # A cluster may run a shard twice at once, when it takes a slow worker for dead.
    draft = folder / f"{uuid4().hex}.draft"
    table.conform(frame).write_parquet(draft, compression="lz4", row_group_size=_ROW_GROUP)
    draft.replace(folder / f"{table.table_name()}.{part:05}.parquet")


def scan_parts(table: type[Table], parts: list[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(parts, glob=False) if parts else table.from_rows().lazy()
