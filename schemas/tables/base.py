"""How a table is defined: one pandera model gives its validation, its DuckDB columns and its documentation."""

import inspect
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal, get_args

import numpy as np
import pandera.polars as pa
import polars as pl

from ..errors import some_of

Level = Literal["all", "class", "asset"]


def column(description: str, **options: Any) -> Any:
    """A column that always has a value. `options` are those of `pandera.Field`."""
    return pa.Field(description=description, **options)


def optional(description: str, **options: Any) -> Any:
    """A column that may be null."""
    return column(description, nullable=True, **options)


def lower(estimate: str) -> Any:
    return optional(f"Lower bound on {estimate}, at the project's two-sided confidence.")


def upper(estimate: str) -> Any:
    return optional(f"Upper bound on {estimate}, at the project's two-sided confidence.")


_KEYS: dict[type, str] = {}


class ContractError(Exception):
    """A producer's frame is not the table that it is meant to be."""


class Model(pa.DataFrameModel):
    """Named, typed and described columns."""

    @classmethod
    @cache
    def _columns(cls) -> dict[str, Any]:
        return cls.to_schema().columns

    @classmethod
    @cache
    def polars_schema(cls) -> pl.Schema:
        return pl.Schema({name: spec.dtype.type for name, spec in cls._columns().items()})

    @classmethod
    def column_descriptions(cls) -> dict[str, str]:
        return {name: spec.description for name, spec in cls._columns().items()}


class Table(Model):
    """A table of the warehouse, named after its class. Its docstring is its comment and opens with the grain."""

    def __init_subclass__(cls, key: str | None = None) -> None:
        super().__init_subclass__()
        if key:
            _KEYS[cls] = key

    @classmethod
    def table_name(cls) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def table_description(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    @classmethod
    def key(cls) -> list[str]:
        """The columns that tell its rows apart. Nulls count as equal."""
        return _KEYS[cls].split()

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, object]] = ()) -> pl.DataFrame:
        """A frame with this table's columns. One that a row leaves out is null."""
        cls._refuse("has no column", {name for row in rows for name in row} - {*cls.polars_schema()})
        return pl.DataFrame(rows, schema=cls.polars_schema())

    @classmethod
    def select(cls, frame: pl.DataFrame, omit: str = "") -> pl.DataFrame:
        """This table's columns of a working frame. `omit` names those that the producer leaves null."""
        schema = cls.polars_schema()
        filled = frame.with_columns(pl.lit(None, schema[name]).alias(name) for name in omit.split())
        # The engine adds a source's name.
        names = [name for name in schema if name != "source" or name in frame.columns]
        cls._refuse("lacks the column", {*names} - {*filled.columns})
        return filled.select(names)

    @classmethod
    def conform(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame`, typed and validated, with NaN as null. It must have just this table's columns, and no key twice."""
        schema = cls.polars_schema()
        cls._refuse("has no column", {*frame.columns} - {*schema})
        cls._refuse("lacks the column", {*schema} - {*frame.columns})
        typed = frame.select(schema.names()).cast(schema).fill_nan(None)
        # pandera takes milliseconds a column, so it is spared those that the cast has settled.
        doubtful = {
            name: spec
            for name, spec in cls._columns().items()
            if (spec.checks and typed.height) or (not spec.nullable and typed[name].has_nulls())
        }
        if doubtful:
            pa.DataFrameSchema(doubtful, name=cls.table_name()).validate(typed.select(*doubtful))
        cls._refuse_repeats(typed.select(cls.key()))
        return typed

    @classmethod
    def _refuse_repeats(cls, keys: pl.DataFrame) -> None:
        """Sorted hashes clear most tables several times as fast as the keys themselves would."""
        hashes = np.sort(keys.hash_rows().to_numpy())
        if (hashes[1:] == hashes[:-1]).any() and (repeated := keys.filter(keys.is_duplicated())).height:
            raise ContractError(f"{cls.table_name()} has the key {repeated.row(0, named=True)} twice.")

    @classmethod
    def _refuse(cls, fault: str, columns: set[str]) -> None:
        if columns:
            raise ContractError(f"{cls.table_name()} {fault} {some_of(sorted(columns))}.")


class Gathered:
    """Marks a table to which several assets add rows."""


class Unpublished:
    """Marks a table that only passes between assets."""


class Kept:
    """Marks a table that its step gets back in the next run, as `remembered`. Given those rows, the step must return
    them and all its other tables unchanged, for as long as its inputs are."""


class Remembered:
    """Marks a table of history, which publishing adds to and no asset makes."""


class SourceTable(Table):
    source: str = column("The source's name in the project file.")


class PopulationTable(SourceTable):
    """The key of a population, shared by the tables of results."""

    level: str = column("`all`, `class` or `asset`.", isin=get_args(Level))
    population: str = column("The class or asset; `all` at level `all`.")
    mode: str = optional("The failure mode; null for all modes together.")
