"""From arrays back to frames."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
import polars as pl

from ...schemas.tables.base import Table
from ...schemas.tables.fits import MeasureTable
from ..arrays import Floats, Integers
from .segments import Flags, Segments

POPULATION = "_population"

Column = Floats | Integers | Flags | pl.Series | str | bool


class ResultRows(NamedTuple):
    """Some rows of a table, by the population of each. A scalar fills its column, and a missing column is null."""

    populations: Integers
    columns: Mapping[str, Column]


def part(populations: Integers, **columns: Column) -> ResultRows:
    return ResultRows(populations, columns)


def labels(names: Sequence[str | None], codes: Integers | Flags) -> pl.Series:
    return pl.Series(names, dtype=pl.String).gather(codes.astype(np.int64))


def keyed(table: type[Table], keys: pl.DataFrame, parts: Iterable[ResultRows]) -> pl.DataFrame:
    """The rows in order of population: first their keys, then the columns of `table` that are no key."""
    given = {*MeasureTable.polars_schema(), "time_unit"}
    schema = {name: dtype for name, dtype in table.polars_schema().items() if name not in given}
    if clashing := [name for name in keys.columns if name in schema]:
        raise ValueError(f"The results have a column {clashing[0]!r} of their own. Rename that column of `by`.")
    owners, columns = assembled(schema, parts)
    return pl.DataFrame([*(key.gather(owners) for key in keys), *columns])


def assembled(schema: Mapping[str, pl.DataType], parts: Iterable[ResultRows]) -> tuple[Integers, list[pl.Series]]:
    """The parts' populations, sorted, and their columns in that order, with NaN and infinity as null."""
    filled = [each for each in parts if len(each.populations)]
    owners = np.concatenate([np.zeros(0, np.int64), *(each.populations for each in filled)])
    order = np.argsort(owners, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    edges = Segments.of_lengths(np.array([len(each.populations) for each in filled], dtype=np.int64)).edges
    placed = [(places[start:stop], each.columns) for start, stop, each in zip(edges, edges[1:], filled, strict=False)]

    def numbers(name: str) -> pl.Series:
        if not any(name in columns for _, columns in placed):
            return pl.Series(name, dtype=pl.Float64).clear(len(order))
        values = np.full(len(order), np.nan)
        for rows, columns in placed:
            if name in columns:
                values[rows] = columns[name]
        values[np.isinf(values)] = np.nan
        return pl.Series(name, values, nan_to_null=True)

    def texts(name: str) -> pl.Series:
        values = pl.Series(name, dtype=pl.String)
        for rows, columns in placed:
            given = columns.get(name)
            is_series = isinstance(given, pl.Series)
            values.append(given if is_series else pl.Series([given], dtype=pl.String).new_from_index(0, len(rows)))
        return values.gather(order)

    return owners[order], [
        texts(name) if kind == pl.String else numbers(name).cast(kind) for name, kind in schema.items()
    ]


class Status(IntEnum):
    OK = 0
    NO_FAILURES = auto()
    NO_FINITE_MAXIMUM = auto()
    NOT_CONVERGED = auto()
    TOO_FEW_FAILURES = auto()
    NO_RANKS = auto()
    NO_EXPOSURE = auto()
    EXTRAPOLATED = auto()


def status_names(codes: Integers) -> pl.Series:
    return labels([status.name.lower() for status in Status], codes)
