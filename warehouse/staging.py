"""Parquet files that wait to be published, kept under the fingerprint of everything that went into them."""

import shutil
import tempfile
from collections.abc import Generator, Iterable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..schemas.tables.base import Table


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
    table.conform(frame).write_parquet(folder / f"{table.table_name()}.{part:05}.parquet", compression="lz4")


def scan_parts(table: type[Table], parts: list[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(parts, glob=False) if parts else table.from_rows().lazy()
