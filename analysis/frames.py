"""What the analyses share on frames: grouping by any columns or none, optional columns and statuses."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from .arrays import Floats

By = str | Sequence[str]

SIDES = ("", "_lower", "_upper")
"""The endings of an estimate's column and of its bounds'."""


def keys_of(by: By) -> list[str]:
    return [by] if isinstance(by, str) else list(by)


def with_optional(rows: pl.DataFrame, *numbers: str) -> pl.DataFrame:
    """Adds those of the numeric columns that `rows` lacks, as nulls."""
    return rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in numbers if name not in rows.columns)


def refuse_negative(rows: pl.DataFrame, *names: str) -> None:
    """Raises unless each column is there and holds only finite numbers from zero up."""
    for name in names:
        if name not in rows.columns:
            raise ValueError(f"The column {name!r} is missing; the frame has {rows.columns}. Add or rename it.")
        if not (rows[name].dtype.is_numeric() or rows[name].dtype == pl.Null):
            raise ValueError(f"{name!r} must hold numbers, not {rows[name].dtype}. Convert it.")
        values = floats(rows, name)
        if (wrong := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
            row = int(wrong[0])
            raise ValueError(f"{name!r} must be a number from zero up, but row {row} holds {rows[name][row]}.")


def summarise(rows: pl.DataFrame, keys: Sequence[str], *totals: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    """One row per group, in the order of the keys; with no keys, one row in all."""
    return rows.group_by(keys).agg(*totals, **named).sort(keys) if keys else rows.select(*totals, **named)


def within(value: pl.Expr, keys: Sequence[str]) -> pl.Expr:
    return value.over(keys) if keys else value


def known_sum(name: str) -> pl.Expr:
    """The sum of a column's known values; null, not zero, if there are none."""
    return pl.when(pl.col(name).count() > 0).then(pl.sum(name)).alias(name)


def complete_sum(name: str) -> pl.Expr:
    """The sum of a column; null if any value is unknown."""
    return pl.when(pl.col(name).null_count() == 0).then(pl.sum(name)).alias(name)


def ratio(numerator: pl.Expr | float, denominator: pl.Expr) -> pl.Expr:
    """Null where the denominator is not above zero."""
    return pl.when(denominator > 0).then(numerator / denominator)


def first_that_holds(**conditions: pl.Expr) -> pl.Expr:
    """Its name, or null."""
    return pl.coalesce(pl.when(holds).then(pl.lit(name)) for name, holds in conditions.items())


def status(**reasons: pl.Expr) -> pl.Expr:
    """The name of the first reason that holds, else `ok`."""
    return first_that_holds(**reasons, ok=pl.lit(True)).alias("status")


def floats(rows: pl.DataFrame, name: str) -> Floats:
    """A column as an array, with NaN for null."""
    return rows[name].cast(pl.Float64).to_numpy()
