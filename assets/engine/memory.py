"""What a step keeps from run to run. It lies in the project's own folder, since it cannot be computed again."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote

import polars as pl

from ...report.saving import replacing
from ...schemas.errors import DataError
from ...schemas.paths import LEARNED_FOLDER, sha256_of
from ...schemas.tables.base import Kept, Table
from .steps import Step


@dataclass(frozen=True)
class Memory:
    table: type[Table]
    path: Path

    @classmethod
    def of(cls, step: Step, folder: Path) -> Self | None:
        path = folder / LEARNED_FOLDER / f"{quote(step.name, safe='')}.parquet"
        return next((cls(table, path) for table in step.tables if issubclass(table, Kept)), None)

    def state(self) -> str | None:
        return sha256_of(self.path) if self.path.is_file() else None

    def read(self) -> pl.DataFrame:
        if not self.path.is_file():
            return self.table.from_rows()
        try:
            return pl.read_parquet(self.path, glob=False).select(*self.table.polars_schema())
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise DataError(
                f"{LEARNED_FOLDER}/{self.path.name} cannot be read. Restore it, or learn again with "
                "`bathtub run --relearn`."
            ) from None

    def keep(self, rows: pl.DataFrame) -> None:
        """Leaves the file as it is if the rows are the same, and writes none for no rows."""
        if not rows.equals(self.read()):
            with replacing(self.path) as draft, draft.open("wb") as file:
                rows.write_parquet(file)
                file.flush()
                os.fsync(file.fileno())


def forget(steps: Iterable[Step], folder: Path) -> None:
    for memory in filter(None, (Memory.of(step, folder) for step in steps)):
        memory.path.unlink(missing_ok=True)
