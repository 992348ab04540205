"""Finds the populations that the project file names."""

from typing import Any

import polars as pl

from ..analysis.populations import LEVELS
from ..schemas.errors import ProjectError, some_of, suggest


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


def find_part(part_fits: pl.DataFrame, source: str, population: str, part: str, *, key: str) -> dict[str, Any]:
    """The row of `part_fits` for a component at `key`. `all` will do if only one class has the part."""
    of_source = part_fits.filter(source=source)
    if of_source.is_empty():
        raise ProjectError(
            f"{key}.part: the source {source!r} names no parts. Give it `columns.part` or `columns.text`."
        )
    named = of_source.filter(pl.col("part").str.to_lowercase() == part.lower())
    if named.is_empty():
        raise ProjectError(
            f"{key}.part: the source {source!r} has no part {part!r}. {suggest(part, of_source['part'])}"
        )
    found = named if population == "all" else named.filter(pl.col("class") == population)
    if found.height != 1:
        classes = named["class"].fill_null("all").sort()
        raise ProjectError(f"{key}.population: the part {part!r} has a life in {some_of(classes)}. Name one of those.")
    return found.row(0, named=True)
