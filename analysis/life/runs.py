"""Arithmetic on rows that lie together by population, without a loop over the populations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .caching import cached_property
from .standard import Floats

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
PerRow = Callable[[Floats], Floats]

# Arrays of this length stay in the cache, yet take long enough that two threads seldom wait for the interpreter.
SLICE_ROWS = 48_000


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
        if _is_constant(values):
            return np.multiply(self.lengths, values[0], dtype=np.float64)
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
        if len(firsts) > 1:
            summed -= np.repeat(summed[firsts] - values[firsts], self.lengths[filled])
        return summed

    def search(self, values: Floats, runs: Ints, sought: NDArray[Any]) -> Ints:
        """The first row of each of `runs` whose value is at least `sought`, or its end. `values` ascend in a run."""
        low, high = self.edges[runs], self.edges[runs + 1]
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_below = is_open & (values.take(middle, mode="clip") < sought)
            low, high = np.where(is_below, middle + 1, low), np.where(is_below, high, middle)
        return low

    def keep(self, rows: Ints) -> "Runs":
        """The same runs, with only these rows, which must ascend."""
        return Runs(np.searchsorted(rows, self.edges))

    def take(self, runs: Ints) -> tuple["Runs", Ints]:
        """Only these runs, which may repeat, and the rows that they hold."""
        if self.is_all(runs):
            return self, np.arange(self.rows)
        taken = Runs.of_lengths(self.lengths[runs])
        return taken, np.arange(taken.rows) + taken.repeat(self.edges[runs] - taken.edges[:-1])

    def totals(self, terms: Callable[[slice, PerRow], Iterable[Floats]], count: int) -> Floats:
        """The sums by run of `count` terms, worked out a slice of rows at a time.

        `terms` gets the slice, and a function that spreads a value per run over the slice's rows.
        """
        totals = np.zeros((count, self.size))
        for rows, runs, starts, lengths in self._slices:

            def per_row(values: Floats, runs: Ints = runs, lengths: Ints = lengths) -> Floats:
                return values[runs] if len(runs) == 1 else np.repeat(values[runs], lengths)

            totals[:, runs] += [np.add.reduceat(term, starts) for term in terms(rows, per_row)]
        return totals

    def order_by(self, values: NDArray[Any]) -> Ints:
        """The stable order of the rows that sorts `values`, which must not be negative, within each run."""
        order = np.empty(self.rows, dtype=np.int64)
        for start, stop, lengths in self._batches():
            digits = _digits(values[start:stop])
            if len(lengths) > 1:
                found = np.lexsort([*digits, np.repeat(np.arange(len(lengths), dtype=np.uint16), lengths)])
            else:
                found = _long_order(digits) if digits.size > 16 * SLICE_ROWS and len(digits) > 1 else np.lexsort(digits)
            np.add(found, start, out=order[start:stop])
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


def _digits(values: NDArray[Any]) -> NDArray[np.uint16]:
    """Numbers that are not negative sort as their bits do, and NumPy sorts 16 bits at a time without comparing."""
    # The absolute value clears the sign of −0.
    wide = np.abs(values, dtype=np.promote_types(values.dtype, np.uint16))
    return wide.astype(wide.dtype.newbyteorder("<"), copy=False).view("<u2").reshape(len(values), -1).T


def _long_order(digits: NDArray[np.uint16]) -> Ints:
    """`np.lexsort`, by the leading digit first, so that the rest is done on pieces that fit in the cache."""
    order = np.argsort(digits[-1], kind="stable")
    lengths = np.bincount(digits[-1])
    for piece in np.split(order, np.cumsum(lengths[lengths > 0])[:-1]):
        piece[:] = piece.take(np.lexsort(digits.T.take(piece, axis=0).T[:-1]))
    return order


def pick(column: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """`column[rows]`, but a constant column stays a view that takes no memory."""
    return np.broadcast_to(column[0], len(rows)) if _is_constant(column) else column.take(rows)


def _is_constant(column: NDArray[Any]) -> bool:
    return len(column) > 0 and column.strides == (0,)
