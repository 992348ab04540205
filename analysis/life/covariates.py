"""Covariates as the columns of a regression, and which of their effects the data can tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from ..arrays import Floats
from .segments import Flags

MOST_VALUES = 50
_NEGLIGIBLE = 1e-10
_TERMS = {
    "covariate": pl.String,
    "value": pl.String,
    "reference": pl.String,
    "units": pl.Int64,
    "failures": pl.Int64,
    "blanks": pl.Int64,
    "status": pl.String,
}


@dataclass(frozen=True)
class Design:
    terms: pl.DataFrame
    """One row per number, and per value of a category but its commonest."""
    columns: Floats
    """A column of ones, then each term's values, centred and divided by its deviation."""
    deviations: Floats
    is_used: Flags
    """Which of the caller's rows have every covariate, and so are in `columns`."""
    units: int

    @classmethod
    def of(cls, covariates: pl.DataFrame, units: Floats, failures: Floats) -> Self:
        """A covariate that tells no units apart, or nearly all, is set aside, so that its blanks cost no rows."""
        given = list(map(_number_or_category, covariates))
        faults = [_fault_of(column) for column in given]
        is_used = np.ones(len(units), dtype=bool)
        for column, fault in zip(given, faults, strict=True):
            is_used &= fault is not None or column.is_not_null().to_numpy()
        weight, counted = units[is_used], failures[is_used]
        terms, columns = list[tuple[object, ...]](), list[Floats]()
        for column, fault in zip(given, faults, strict=True):
            blanks, known = int(units[column.is_null().to_numpy()].sum()), column.filter(is_used)
            fault = fault or _fault_of(known)
            for value, reference, values in [(None, None, np.zeros(len(known)))] if fault else _coded(known, weight):
                has = np.ones_like(values) if value is None else values
                terms.append((column.name, value, reference, int(weight @ has), int(counted @ has), blanks, fault))
                columns.append(values)
        table = np.column_stack([np.zeros(len(weight)), *columns])
        table -= table.sum(axis=0) / max(len(table), 1)
        deviations = np.sqrt(np.square(table).sum(axis=0) / max(len(table), 1))
        deviations[deviations == 0] = 1
        table /= deviations
        table[:, 0] = 1
        return cls(pl.DataFrame(terms, _TERMS, orient="row"), table, deviations[1:], is_used, int(weight.sum()))


def covariates_in(frame: pl.DataFrame, names: str | Sequence[str]) -> pl.DataFrame:
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not listed:
        raise ValueError("Name at least one covariate.")
    if missing := [name for name in listed if name not in frame.columns]:
        raise ValueError(f"There is no column {missing[0]!r}. The columns are {frame.columns}.")
    return pl.DataFrame([frame[name] for name in listed])


def _number_or_category(column: pl.Series) -> pl.Series:
    if not column.dtype.is_numeric():
        return column.cast(pl.String)
    return column.cast(pl.Float64).replace([np.nan, np.inf, -np.inf], None)


def _fault_of(column: pl.Series) -> str | None:
    distinct = column.drop_nulls().n_unique()
    if distinct < 2:
        return "constant" if distinct else "blank"
    return "too_many_values" if column.dtype == pl.String and distinct > MOST_VALUES else None


def _coded(column: pl.Series, units: Floats) -> list[tuple[str | None, str | None, Floats]]:
    """A number as it is; a category as a column of 0 and 1 for each value but the commonest."""
    if column.dtype != pl.String:
        return [(None, None, column.to_numpy())]
    sizes = pl.DataFrame({"value": column, "units": units}).group_by("value").sum()
    reference, *others = sizes.sort(-pl.col("units"), "value")["value"]
    return [(value, reference, (column == value).cast(pl.Float64).to_numpy()) for value in sorted(others)]


def directions(columns: Floats) -> tuple[Floats, Floats]:
    """The combinations of the columns that vary, scaled to vary alike, and those that are zero in every row."""
    sizes, combinations = np.linalg.eigh(columns.T @ columns / max(len(columns), 1))
    varies = sizes > _NEGLIGIBLE
    return combinations[:, varies] / np.sqrt(sizes[varies]), combinations[:, ~varies]


def is_undetermined(columns: Floats) -> Flags:
    """The terms whose coefficients could change without changing any of these rows."""
    return np.abs(directions(columns)[1][1:]).sum(axis=1) > np.sqrt(_NEGLIGIBLE)


def is_separated(columns: Floats, pull: Floats) -> Flags:
    """The rows that some infinite coefficients fit perfectly, at no cost to the others.

    `pull` is −1 for a row that is likeliest at a hazard of zero, as a suspension is, 1 for one that is likeliest at an
    infinite hazard, and otherwise 0. The linear program is that of Correia, Guimarães and Zylkin (2019).
    """
    is_found, free = np.zeros(len(columns), dtype=bool), directions(columns[pull == 0])[1]
    if not free.size:
        return is_found
    from scipy import optimize, sparse  # Slow to import, and seldom needed.

    gains = (pull[:, None] * (columns @ free)).round(8)
    if not (is_moved := np.flatnonzero(gains.any(axis=1))).size:
        return is_found
    distinct, position = np.unique(gains[is_moved], axis=0, return_inverse=True)
    rows, width = distinct.shape
    # Each row may claim a gain of up to 1, and none may lose.
    limits: Any = sparse.hstack([sparse.csr_array(-distinct), sparse.eye_array(rows)])
    best = optimize.linprog(
        np.append(np.zeros(width), -np.ones(rows)),
        limits,
        np.zeros(rows),
        bounds=[(-1e5, 1e5)] * width + [(0, 1)] * rows,
    )
    if best.x is not None:
        is_found[is_moved] = best.x[width:][position] > 0.5
    return is_found
