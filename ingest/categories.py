"""Categories: matched across files and with the project file, whatever their case and spaces."""

from collections.abc import Iterable, Mapping

import polars as pl

from .files.normalisation import fold
from .rows import Rows

UNCLASSIFIED = "unclassified"


def looked_up(values: pl.Series, meanings: Mapping[str, str]) -> pl.Series:
    """Each value's meaning, or null. Only the few distinct values are compared."""
    folded = {fold(spelling): meaning for spelling, meaning in meanings.items()}
    known = {value: folded[fold(value)] for value in values.drop_nulls().unique() if fold(value) in folded}
    return values.replace_strict(known, default=None, return_dtype=pl.String)


def respelled(values: pl.Series, spellings: Iterable[str]) -> pl.Series:
    """The values, written as `spellings` has them where it does."""
    return looked_up(values, {spelling: spelling for spelling in spellings}).fill_null(values)


def class_of(rows: Rows) -> pl.Expr:
    """The `population` role as a class: null without the column, and `unclassified` for a blank in it."""
    population = pl.col("population")
    return (population.fill_null(UNCLASSIFIED) if rows.has("population") else population).alias("class")
