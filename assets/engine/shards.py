"""Splits a step's work into shards that know nothing of each other."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from ...analysis.populations import LEVELS, at_level
from ...schemas.tables.base import Level

Split = Literal["asset", "level"]


@dataclass(frozen=True)
class Shard:
    level: Level | None = None

    def of(self, table: pl.LazyFrame) -> pl.LazyFrame:
        """This shard's rows of a table. A table about no asset or population is given whole."""
        columns = table.collect_schema()
        if self.level and "level" in columns:
            return table.filter(pl.col("level") == self.level)
        if self.level and "class" in columns and (self.level != "asset" or "asset" in columns):
            return at_level(table, self.level)
        return table


def shards_for(split: Split | None) -> list[Shard]:
    return [Shard(level) for level in LEVELS] if split == "level" else [Shard()]
