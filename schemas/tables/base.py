"""How a table is defined: one pandera model gives its validation, its DuckDB columns and its documentation."""

import inspect
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal, get_args

import pandera.polars as pa
import polars as pl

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

    @classmethod
    def table_name(cls) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def table_description(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, object]] = ()) -> pl.DataFrame:
        """A frame with this table's columns. A key that a row leaves out is null."""
        return pl.DataFrame(rows, schema=cls.polars_schema())

    @classmethod
    def conform(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """This table's columns of `frame`, validated. Columns that it lacks, and NaN, become null."""
        shaped = pl.concat([cls.from_rows(), frame], how="diagonal_relaxed").select(cls.polars_schema().names())
        typed = shaped.cast(cls.polars_schema()).fill_nan(None)
        # pandera takes milliseconds a column, so it is spared those that the cast has settled.
        doubtful = {
            name: spec
            for name, spec in cls._columns().items()
            if (spec.checks and typed.height) or (not spec.nullable and typed[name].has_nulls())
        }
        if doubtful:
            pa.DataFrameSchema(doubtful, name=cls.table_name()).validate(typed.select(*doubtful))
        return typed


class Gathered:
    """Marks a table to which several assets add rows."""


class Unpublished:
    """Marks a table that only passes between assets."""


class Remembered:
    """Marks a table of history, which publishing adds to and no asset makes."""


class SourceTable(Table):
    source: str = column("The source's name in the project file.")


class PopulationTable(SourceTable):
    """The key of a population, shared by the tables of results."""

    level: str = column("`all`, `class` or `asset`.", isin=get_args(Level))
    population: str = column("The class or asset; `all` at level `all`.")
    mode: str = optional("The failure mode; null for all modes together.")
