"""Arithmetic on rows that lie together by population, without a loop over the populations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .standard import Floats

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
PerRow = Callable[[Floats], Floats]

# A dozen arrays of this length stay in the cache, and are small enough for the allocator to recycle.
SLICE_ROWS = 16_000


@dataclass(frozen=True)
class Runs:
    """Run i holds the rows from edges[i] up to edges[i + 1]. It may be empty."""

    edges: Ints

    @classmethod
    def of_lengths(cls, lengths: Ints) -> Self:
        return cls(np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]))

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    @property
    def rows(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    def repeat(self, per_run: NDArray[Any]) -> NDArray[Any]:
        """Each row's value of its run. It may be a view, and must not be written to."""
        return np.broadcast_to(per_run, self.rows) if self.size == 1 else np.repeat(per_run, self.lengths)

    def owners(self) -> Ints:
        """Each row's run."""
        return self.repeat(np.arange(self.size))

    def positions(self) -> Ints:
        """Each row's place in its run, from 0."""
        return np.arange(self.rows) - self.repeat(self.edges[:-1])

    def changes(self, *columns: NDArray[Any]) -> Flags:
        """Which rows start a run, or differ from the row before in any column."""
        changed = np.zeros(self.rows + 1, dtype=bool)
        changed[self.edges] = True
        for column in columns:
            changed[1:-1] |= column[1:] != column[:-1]
        return changed[:-1]

    def reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float) -> Floats:
        filled = self.lengths > 0
        reduced = np.full(self.size, empty)
        reduced[filled] = operation.reduceat(values, self.edges[:-1][filled])
        return reduced

    def sum(self, values: Floats) -> Floats:
        return self.reduce(np.add, values, 0.0)

    def any(self, flags: Flags) -> Flags:
        return self.reduce(np.logical_or, flags, 0.0) > 0

    def middle(self, values: Floats) -> Floats:
        """The value of each run's middle row, or 0."""
        filled = self.lengths > 0
        middle = np.zeros(self.size)
        middle[filled] = values[(self.edges[:-1] + self.lengths // 2)[filled]]
        return middle

    def is_all(self, runs: Ints) -> bool:
        return np.array_equal(runs, np.arange(self.size))

    def running_sum(self, values: Floats) -> Floats:
        """Cumulative sums that restart with each run. The values must be finite."""
        filled = self.lengths > 0
        firsts = self.edges[:-1][filled]
        # Taking each run's total off again keeps the rounding of a large batch out of its last runs.
        summed = values.astype(float)
        summed[firsts[1:]] -= self.sum(values)[filled][:-1]
        np.cumsum(summed, out=summed)
        summed -= np.repeat(summed[firsts] - values[firsts], self.lengths[filled])
        return summed

    def keep(self, rows: Ints) -> "Runs":
        """The same runs, with only these rows, which must ascend."""
        return Runs(np.searchsorted(rows, self.edges))

    def take(self, runs: Ints) -> tuple["Runs", Ints]:
        """Only these runs, which may repeat, and the rows that they hold."""
        if self.is_all(runs):
            return self, np.arange(self.rows)
        taken = Runs.of_lengths(self.lengths[runs])
        return taken, np.arange(taken.rows) + taken.repeat(self.edges[runs] - taken.edges[:-1])

    def totals(self, terms: Callable[[slice, PerRow], Sequence[Floats]], count: int) -> Floats:
        """The sums by run of `count` terms, worked out a slice of rows at a time.

        `terms` gets the slice, and a function that spreads a value per run over the slice's rows.
        """
        totals = np.zeros((count, self.size))
        for rows, runs, starts, lengths in self._slices:

            def per_row(values: Floats, runs: Ints = runs, lengths: Ints = lengths) -> Floats:
                return values[runs] if len(runs) == 1 else np.repeat(values[runs], lengths)

            totals[:, runs] += [np.add.reduceat(term, starts) for term in terms(rows, per_row)]
        return totals

    def order_by(self, values: Floats) -> Ints:
        """The order of the rows that sorts `values` within each run."""
        order = np.empty(self.rows, dtype=np.int64)
        for start, stop, lengths in self._batches():
            # Polars sorts a long run on all cores.
            is_long = stop - start > 10 * SLICE_ROWS
            by_value = (
                pl.Series(values[start:stop]).arg_sort().to_numpy() if is_long else np.argsort(values[start:stop])
            )
            if len(lengths) > 1:
                owner = np.repeat(np.arange(len(lengths), dtype=np.uint16), lengths)
                by_value = by_value[np.argsort(owner[by_value], kind="stable")]
            np.add(by_value, start, out=order[start:stop], dtype=np.int64)
        return order

    @cached_property
    def _slices(self) -> list[tuple[slice, Ints, Ints, Ints]]:
        filled = np.flatnonzero(self.lengths)
        edges = np.append(self.edges[filled], self.rows)
        slices: list[tuple[slice, Ints, Ints, Ints]] = []
        for start in range(0, self.rows, SLICE_ROWS):
            stop = min(start + SLICE_ROWS, self.rows)
            first, last = np.searchsorted(edges, start, side="right") - 1, np.searchsorted(edges, stop)
            cuts = np.clip(edges[first : last + 1], start, stop) - start
            slices.append((slice(start, stop), filled[first:last], cuts[:-1], np.diff(cuts)))
        return slices

    def _batches(self) -> Iterator[tuple[int, int, Ints]]:
        """Whole runs, about a slice of rows at a time: the first row, the end, and the runs' lengths."""
        edges = np.unique(self.edges)
        first = 0
        while first < len(edges) - 1:
            last = max(first + 1, int(np.searchsorted(edges, edges[first] + SLICE_ROWS)) - 1)
            yield int(edges[first]), int(edges[last]), np.diff(edges[first : last + 1])
            first = last


def pick(column: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """`column[rows]`, but a constant column stays a view that takes no memory."""
    is_constant = len(column) > 0 and column.strides == (0,)
    return np.broadcast_to(column[0], len(rows)) if is_constant else column.take(rows)
