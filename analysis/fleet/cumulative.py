"""The mean cumulative function: how many failures a unit has had by each running time, with no model."""

import numpy as np
import polars as pl
from scipy.special import ndtri, stdtrit

from ..poisson import tail_of
from .frames import By, Floats, Groups, Integers, divide
from .history import History
from .laplace import axis_name
from .tallies import ROUNDING


def mean_cumulative_failures(
    history: History, *, by: By = (), confidence: float = 0.9, points: int = 100
) -> pl.DataFrame:
    """Nelson's estimator for each group: the sum, over the failures so far, of 1 / the units then watched.

    It is given at every failure or, if there are more than `points`, at so many even steps; and at the end. The
    bounds rest on the spread between the units (Lawless and Nadeau's variance), or on Poisson's if that is wider.
    """
    groups, units, tail = Groups.of(history.assets, by), history.column("units"), tail_of(confidence)
    starts, is_aged = history.starts(groups)
    ends, owner = starts + history.spans, groups.index[history.rows]
    ages = starts[history.rows] + history.times
    oldest = np.maximum(groups.max(ends), 0)
    grid = _grid(groups, owner, ages, np.minimum(-groups.max(-starts), oldest), oldest, points)

    # All groups lie side by side on one line, which the watches' ends and the grid cut into cells.
    origin, stretch = 2.0 * np.arange(groups.count), divide(1, oldest, 0)
    watch_from = origin[groups.index] + starts * stretch[groups.index] - ROUNDING
    watch_until = origin[groups.index] + ends * stretch[groups.index] + ROUNDING
    marks = origin[:, None] + grid * stretch[:, None] + ROUNDING / 2
    edges = np.unique(np.concatenate([watch_from, watch_until, marks.ravel(), origin - 1]))
    first, last, marked, before = (np.searchsorted(edges, at) for at in (watch_from, watch_until, marks, origin - 1))
    cells = np.searchsorted(edges, origin[owner] + ages * stretch[owner])
    size = edges.size + 1
    at_risk = np.cumsum(np.bincount(first + 1, units, size) - np.bincount(last + 1, units, size)).astype(np.float64)
    weights, failures = divide(1, at_risk, 0), np.bincount(cells, minlength=size)
    rising, squares = np.cumsum(failures * weights), np.cumsum(failures * weights**2)
    mean, poisson = rising[marked] - rising[before, None], squares[marked] - squares[before, None]

    # A unit's influence is its own failures' weights, less its share of everybody's while it was watched.
    columns = (np.searchsorted(marked.ravel(), np.arange(size)) % (points + 1))[cells]
    own = np.bincount(history.rows * (points + 1) + columns, weights[cells], units.size * (points + 1))
    shared = np.clip(squares[marked][groups.index], squares[first, None], squares[last, None]) - squares[first, None]
    influence = own.reshape(-1, points + 1).cumsum(axis=1) - shared
    others = groups.sum(units)[:, None] - 1
    robust = groups.sum_columns(influence**2 * units[:, None]) * divide(others + 1, others, 0)
    error = np.maximum(-ndtri(tail) * np.sqrt(poisson), -stdtrit(np.maximum(others, 1), tail) * np.sqrt(robust))
    factor = np.exp(divide(error, mean))

    each = pl.int_range(groups.count * (points + 1), eager=True) // (points + 1)
    return (
        groups.frame(axis=is_aged)[each]
        .with_columns(
            axis_name(),
            hours=grid.ravel(),
            units_at_risk=at_risk[marked].ravel().astype(np.int64),
            mean_failures=mean.ravel(),
            mean_failures_lower=np.nan_to_num(mean / factor).ravel(),
            mean_failures_upper=np.where(mean > 0, mean * factor, divide(-np.log(tail), at_risk[marked])).ravel(),
        )
        .fill_nan(None)
        .filter(np.diff(grid, append=np.inf).ravel() > np.repeat(ROUNDING * oldest, points + 1))
    )


def _grid(groups: Groups, owner: Integers, ages: Floats, youngest: Floats, oldest: Floats, points: int) -> Floats:
    """A row of `points` + 1 rising times for each group; the last is its end, and may be repeated."""
    grid = np.linspace(youngest, oldest, points + 2, axis=1)[:, 1:]
    is_sparse = np.bincount(owner, minlength=groups.count) <= points
    grid[is_sparse] = oldest[is_sparse, None]
    few = np.flatnonzero(is_sparse[owner])
    few = few[np.lexsort((ages[few], owner[few]))]
    grid[owner[few], np.arange(few.size) - np.searchsorted(owner[few], owner[few])] = ages[few]
    return grid
