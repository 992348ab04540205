"""Populations: the source as a whole, each class and each asset."""

from typing import Any, TypeVar, get_args

import polars as pl

from ..schemas.errors import ProjectError, some_of, suggest
from ..schemas.tables.base import Level

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

LEVELS: tuple[Level, ...] = get_args(Level)
KEY = ("source", "level", "population")


def at_level(rows: Frame, level: Level) -> Frame:
    """The rows that belong to a population of `level`, with `level` and `population` from their class or asset."""
    population = pl.lit("all") if level == "all" else pl.col(level)
    return rows.with_columns(level=pl.lit(level), population=population).drop_nulls("population")


def find_population(results: pl.DataFrame, source: str, population: str, *, key: str) -> dict[str, Any]:
    """The first row of `results` for a population that the project file names at `key`, all modes together.

    A class goes before an asset of the same name.
    """
    of_source = results.filter(pl.col("source") == source, pl.col("mode").is_null())
    found = of_source.filter(pl.col("population") == population).sort(pl.col("level").cast(pl.Enum(LEVELS)))
    if found.is_empty():
        advice = suggest(population, of_source["population"])
        raise ProjectError(f"{key}: the source {source!r} has no population {population!r}. {advice}")
    return found.row(0, named=True)


def only_population(results: pl.DataFrame, source: str, *, key: str) -> str:
    """The population of a component that names none at `key`. Several classes are never pooled unasked."""
    classes = results.filter(source=source, level="class")["population"].unique().sort()
    if len(classes) > 1:
        raise ProjectError(f"{key}: {source!r} has the classes {some_of(classes)}. Add `population`: one, or 'all'.")
    return "all"
