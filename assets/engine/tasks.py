"""One shard of one step: Parquet paths in, Parquet files out. It runs alike here and on a cluster's worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...schemas.tables.base import Table
from ...warehouse.staging import scan_parts, write_part
from .shards import Shard
from .steps import Step


@dataclass(frozen=True)
class Task:
    step: Step
    shard: Shard
    inputs: Mapping[type[Table], list[Path]]
    arguments: Mapping[str, object]
    folder: Path
    part: int

    def run(self) -> None:
        tables = {table.table_name(): self._load(table) for table in self.inputs}
        result = self.step.compute(**tables, **self.arguments)
        frames = (result,) if isinstance(result, pl.DataFrame) else result
        for table, frame in zip(self.step.tables, frames, strict=True):
            write_part(self.folder, table, frame, self.part)

    def _load(self, table: type[Table]) -> pl.DataFrame | pl.LazyFrame:
        rows = self.shard.of(scan_parts(table, self.inputs[table]))
        return rows if self.step.parameters[table.table_name()].annotation is pl.LazyFrame else rows.collect()
