"""What the fleet's functions share: grouping by any columns or none, optional columns and statuses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

By = str | Sequence[str]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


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


def status(**reasons: pl.Expr) -> pl.Expr:
    """The name of the first reason that holds, else `ok`."""
    named = (pl.when(holds).then(pl.lit(reason)) for reason, holds in reasons.items())
    return pl.coalesce(*named, pl.lit("ok")).alias("status")


@dataclass(frozen=True)
class Groups:
    """The distinct keys of some rows, in order, and the position among them of each row's key."""

    keys: pl.DataFrame
    index: Integers
    count: int

    @classmethod
    def of(cls, rows: pl.DataFrame, by: By) -> Self:
        if not (names := keys_of(by)):
            return cls(pl.DataFrame(), np.zeros(rows.height, np.int64), 1)
        index = rows.select(pl.struct(names).rank("dense")).to_series().to_numpy().astype(np.int64) - 1
        members = np.zeros(index.max(initial=-1) + 1, np.int64)
        members[index] = np.arange(index.size)
        return cls(rows.select(names)[members], index, members.size)

    def sum(self, values: NDArray[Any]) -> Floats:
        return np.bincount(self.index, values, self.count).astype(np.float64)

    def sum_columns(self, values: NDArray[Any]) -> Floats:
        """The sums of a matrix with a row for each of the rows."""
        width: int = values.shape[1]
        cells = np.add.outer(self.index * width, np.arange(width))
        return np.bincount(cells.ravel(), values.ravel(), self.count * width).astype(np.float64).reshape(-1, width)

    def max(self, values: Floats) -> Floats:
        largest = np.full(self.count, -np.inf)
        np.maximum.at(largest, self.index, values)
        return largest

    def frame(self, **columns: NDArray[Any]) -> pl.DataFrame:
        """The keys beside one value for each group. NaN and infinity become null."""
        values = pl.DataFrame(columns).with_columns(pl.when(cs.float().is_finite()).then(cs.float()))
        return pl.DataFrame([*self.keys, *values])


def divide(numerator: Floats | float, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """`otherwise` where the denominator is not above zero."""
    quotient = np.full(np.broadcast(numerator, denominator).shape, otherwise, np.float64)
    return np.divide(numerator, denominator, out=quotient, where=denominator > 0)


def floats(rows: pl.DataFrame, name: str) -> Floats:
    """A column as an array, with NaN for null."""
    return rows[name].cast(pl.Float64).to_numpy()
