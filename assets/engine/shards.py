"""Splits a step's work into shards that know nothing of each other.

A shard is a range of names, not a hash of them: tables are staged in order of name, so Parquet's statistics let a
shard skip the rows of the others, and the work grows in step with the data.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import polars as pl

from ...analysis.populations import LEVELS, at_level
from ...schemas.tables.base import Level

Split = Literal["asset", "class", "level"]
Key = tuple[str | None, ...]
# Below this share of a shard's rows, a step's fixed cost outweighs them, so all levels are worked on together.
_SMALL = 0.02


@dataclass(frozen=True)
class Shard:
    """The assets, the classes, or the populations of one level, whose source and name lie from `start` up to `stop`.

    Split by level but with no `level`, it is all populations.
    """

    split: Split | None = None
    level: Level | None = None
    start: Key | None = None
    stop: Key | None = None

    def of(self, table: pl.LazyFrame) -> pl.LazyFrame:
        """This shard's rows of a table. A table about no asset or population is given whole."""
        if self.split == "level" and self.level is None:
            levels = [replace(self, level=level) for level in LEVELS]
            return pl.concat(shard.of(table) for shard in levels) if levels[0].key_of(table) else table
        key = self.key_of(table)
        if not key:
            return table
        if self.start:
            table = table.filter(_at_or_after(key, self.start))
        if self.stop:
            table = table.filter(_before(key, self.stop))
        if not self.level:
            return table
        return table.filter(level=self.level) if "level" in table.collect_schema() else at_level(table, self.level)

    def key_of(self, table: pl.LazyFrame) -> tuple[str, ...]:
        """The columns by which the table is split; none if it is given whole."""
        columns = table.collect_schema()
        if self.split in ("asset", "class"):
            return ("source", self.split) if self.split in columns else ()
        if self.level is None or not ("level" in columns or "class" in columns):
            return ()
        if self.level == "all":
            return ("source",)
        name = "population" if "level" in columns else self.level
        return ("source", name) if name in columns else ()


def shards_for(split: Split | None, tables: Iterable[pl.LazyFrame], most_rows: int) -> list[Shard]:
    """Shards with about `most_rows` of the longest table each. An asset or population is never divided."""
    if split is None:
        return [Shard()]
    lengths = [(table.select(pl.len()).collect().item(), table) for table in tables]
    if all(length < _SMALL * most_rows for length, _ in lengths):
        return [Shard(split)]
    long = [table for length, table in sorted(lengths, key=lambda pair: -pair[0]) if length > most_rows]
    return [
        Shard(split, level, start, stop)
        for level in (LEVELS if split == "level" else (None,))
        for start, stop in pairwise([None, *_cuts(Shard(split, level), long, most_rows), None])
    ]


def _cuts(whole: Shard, tables: list[pl.LazyFrame], most_rows: int) -> list[Key]:
    for table in tables:
        if key := whole.key_of(table):
            sizes = whole.of(table).group_by(key).len().sort(key).cast({"len": pl.Int64}).collect()
            total = int(sizes["len"].sum())
            shard = (pl.col("len").cum_sum() - pl.col("len")) * math.ceil(total / most_rows) // total
            return sizes.filter(shard.diff() > 0).select(key).rows()
    return []


# Null, the name of a fleet's unnamed units, goes before every other.
def _at_or_after(columns: tuple[str, ...], key: Key) -> pl.Expr:
    column, value = pl.col(columns[0]), key[0]
    if value is None:
        return pl.lit(True)
    if len(key) == 1:
        return column >= value
    return (column > value) | ((column == value) & _at_or_after(columns[1:], key[1:]))


def _before(columns: tuple[str, ...], key: Key) -> pl.Expr:
    column, value = pl.col(columns[0]), key[0]
    if value is None:
        return pl.lit(False)
    if len(key) == 1:
        return (column < value) | column.is_null()
    return (column < value) | ((column == value) & _before(columns[1:], key[1:]))
