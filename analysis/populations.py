"""Populations: the source as a whole, each class and each asset."""

from typing import TypeVar, get_args

import polars as pl

from ..schemas.tables.base import Level

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

LEVELS: tuple[Level, ...] = get_args(Level)
POOLED: tuple[Level, ...] = ("all", "class")
KEY = ("source", "level", "population")


def at_level(rows: Frame, level: Level) -> Frame:
    """The rows that belong to a population of `level`, with `level` and `population` from their class or asset."""
    population = pl.lit("all") if level == "all" else pl.col(level)
    return rows.with_columns(level=pl.lit(level), population=population).drop_nulls("population")


def at_levels(rows: pl.DataFrame, levels: tuple[Level, ...] = LEVELS) -> pl.DataFrame:
    """The rows once for each population that they belong to."""
    return pl.concat(at_level(rows, level) for level in levels)
