"""The mean cumulative function: how many failures a unit has had by each running time, with no model."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import ndtri, stdtrit

from ..arrays import Floats, Integers, divide
from ..frames import By
from ..poisson import tail_of
from .groups import Groups
from .history import ROUNDING, History
from .laplace import axis_name

# Arrays of this many numbers stay in the processor's cache.
_BLOCK = 2**16


def mean_cumulative_failures(
    history: History, *, by: By = (), confidence: float = 0.9, points: int = 100
) -> pl.DataFrame:
    """Nelson's estimator for each group: the sum, over the failures so far, of 1 / the units then observed.

    It is given at every failure or, if there are more than `points`, at so many even steps; and at the end. The
    bounds rest on the spread between the units (Lawless and Nadeau's variance), or on Poisson's if that is wider.

    >>> mean_cumulative_failures(History.single([2, 5], end=10))["mean_failures"].to_list()
    [1.0, 2.0, 2.0]
    """
    if points < 0:
        raise ValueError(f"points must be a whole number from zero up, not {points}.")
    groups, tail = Groups.of(history.assets, by), tail_of(confidence)
    line = _Line(history, groups, points)
    failures, own = line.count()
    mean, poisson = line.up_to_marks(failures * line.weights), line.up_to_marks(failures * line.weights**2)
    others = groups.sum(line.units)[:, None] - 1
    robust = line.squared_influence(failures, own) * divide(others + 1, others, 0)
    error = np.maximum(-ndtri(tail) * np.sqrt(poisson), -stdtrit(np.maximum(others, 1), tail) * np.sqrt(robust))
    factor, at_risk = np.exp(divide(error, mean, 0)), line.at_risk[line.marked]
    is_distinct = np.diff(line.grid, append=np.inf) > ROUNDING * line.oldest[:, None]

    each = pl.int_range(line.grid.size, eager=True) // (points + 1)
    return (
        groups.frame(axis=line.is_aged)[each]
        .with_columns(
            axis_name(),
            hours=line.grid.ravel(),
            units_at_risk=at_risk.ravel().astype(np.int64),
            mean_failures=mean.ravel(),
            mean_failures_lower=(mean / factor).ravel(),
            mean_failures_upper=np.where(mean > 0, mean * factor, divide(-np.log(tail), at_risk)).ravel(),
        )
        .fill_nan(None)
        .filter((is_distinct & (line.oldest > 0)[:, None]).ravel())
    )


class _Line:
    """The axes of all groups side by side, cut into cells by the ends of the periods and the marks of the grid."""

    def __init__(self, history: History, groups: Groups, points: int) -> None:
        self.history, self.groups = history, groups
        self.units = history.column("units") * (history.spans > 0)
        starts, self.is_aged = history.starts(groups)
        self.oldest = np.maximum(groups.max(starts + history.spans), 0)
        self.grid = _grid(history, groups, starts, self.oldest, points)

        origin, stretch = 2.0 * np.arange(groups.count), divide(1, self.oldest, 0)
        self.stretch = stretch[groups.index]
        self.offset = origin[groups.index] + starts * self.stretch
        periods = self.offset - ROUNDING, self.offset + history.spans * self.stretch + ROUNDING
        marks = origin[:, None] + self.grid * stretch[:, None] + ROUNDING / 2
        self.edges = np.unique(np.concatenate([*periods, marks.ravel(), origin - 1]))
        self.first, self.last, self.marked, self.before = (
            np.searchsorted(self.edges, at) for at in (*periods, marks, origin - 1)
        )
        entering, leaving = (np.bincount(at + 1, self.units, self.edges.size + 1) for at in (self.first, self.last))
        self.at_risk: Floats = np.cumsum(entering - leaving, dtype=np.float64)
        self.weights = divide(1, self.at_risk, 0)

    def count(self) -> tuple[Floats, Floats]:
        """The failures in each cell, and each unit's weighted failures between the marks."""
        width = self.grid.shape[1]
        columns = np.searchsorted(self.marked.ravel(), np.arange(self.weights.size)) % width
        failures, own = np.zeros(self.weights.size), np.zeros(self.units.size * width)
        for block in _blocks(self.history.rows.size, _BLOCK):
            rows: Integers = self.history.rows[block].astype(np.int64)
            cells = np.searchsorted(self.edges, self.offset[rows] + self.history.times[block] * self.stretch[rows])
            np.add.at(failures, cells, 1.0)
            np.add.at(own, rows * width + columns[cells], self.weights[cells])
        return failures, own.reshape(-1, width)

    def up_to_marks(self, per_cell: Floats) -> Floats:
        rising = np.cumsum(per_cell)
        return rising[self.marked] - rising[self.before, None]

    def squared_influence(self, failures: Floats, own: Floats) -> Floats:
        """A unit's influence is its own failures' weights, less its share of everybody's while it was observed."""
        shares, width = np.cumsum(failures * self.weights**2), int(self.grid.shape[1])
        at_marks, total = shares[self.marked], np.zeros(self.grid.size)
        for block in _blocks(self.units.size, _BLOCK // width + 1):
            index, entered = self.groups.index[block], shares[self.first[block], None]
            shared = np.clip(at_marks[index], entered, shares[self.last[block], None]) - entered
            squares = (own[block].cumsum(axis=1) - shared) ** 2 * self.units[block, None]
            np.add.at(total, np.add.outer(index * width, np.arange(width)).ravel(), squares.ravel())
        return total.reshape(-1, width)


def _blocks(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


def _grid(history: History, groups: Groups, starts: Floats, oldest: Floats, points: int) -> Floats:
    """A row of `points` + 1 rising times for each group; the last is its end, and may be repeated."""
    youngest = np.minimum(-groups.max(np.where(history.spans > 0, -starts, -np.inf)), oldest)
    grid = np.linspace(youngest, oldest, points + 2, axis=1)[:, 1:]
    is_sparse = groups.sum(history.column("failures")) <= points
    grid[is_sparse] = oldest[is_sparse, None]
    is_few = is_sparse[groups.index][history.rows]
    rows = history.rows[is_few]
    ages, owner = starts[rows] + history.times[is_few], groups.index[rows]
    order = np.lexsort((ages, owner))
    grid[owner[order], np.arange(order.size) - np.searchsorted(owner[order], owner[order])] = ages[order]
    return grid
