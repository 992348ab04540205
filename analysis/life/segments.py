"""Arithmetic on rows that lie together by population, without a loop over the populations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers

Value = TypeVar("Value")


class cached_property(Generic[Value]):  # noqa: N801
    """Unlike the standard one before Python 3.12, it has no lock that makes all instances take turns."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return self  # pyright: ignore[reportReturnType]
        value = self._compute(instance)
        # An object that held itself would keep its arrays until the next full collection of garbage.
        if value is not instance:
            vars(instance)[self._compute.__name__] = value
        return value


Flags = NDArray[np.bool_]
PerRow = Callable[[Floats], Floats]

# Arrays of this length stay in the cache, yet take long enough that two threads seldom wait for the interpreter.
SLICE_ROWS = 48_000


@dataclass(frozen=True)
class Segments:
    """Segment i holds the rows from edges[i] up to edges[i + 1]. It may be empty."""

    edges: Integers

    @classmethod
    def of_lengths(cls, lengths: Integers) -> Self:
        return cls(np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]))

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    @property
    def rows(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def lengths(self) -> Integers:
        return np.diff(self.edges)

    def repeat(self, per_segment: NDArray[Any]) -> NDArray[Any]:
        """Each row's value of its segment. It may be a view, and must not be written to."""
        return np.broadcast_to(per_segment, self.rows) if self.size == 1 else np.repeat(per_segment, self.lengths)

    def owners(self) -> Integers:
        """Each row's segment."""
        return self.repeat(np.arange(self.size))

    def positions(self) -> Integers:
        """Each row's place in its segment, from 0."""
        return np.arange(self.rows) - self.repeat(self.edges[:-1])

    def changes(self, *columns: NDArray[Any]) -> Flags:
        """Which rows start a segment, or differ from the row before in any column."""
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
        """The value of each segment's middle row, or 0."""
        filled = self.lengths > 0
        middle = np.zeros(self.size)
        middle[filled] = values[(self.edges[:-1] + self.lengths // 2)[filled]]
        return middle

    def is_all(self, segments: Integers) -> bool:
        return np.array_equal(segments, np.arange(self.size))

    def running_sum(self, values: Floats) -> Floats:
        """Cumulative sums that restart with each segment. The values must be finite."""
        filled = self.lengths > 0
        firsts = self.edges[:-1][filled]
        # Taking each segment's total off again keeps the rounding of a large batch out of its last segments.
        summed = values.astype(float)
        summed[firsts[1:]] -= self.sum(values)[filled][:-1]
        np.cumsum(summed, out=summed)
        if len(firsts) > 1:
            summed -= np.repeat(summed[firsts] - values[firsts], self.lengths[filled])
        return summed

    def search(self, values: Floats, segments: Integers, sought: NDArray[Any]) -> Integers:
        """The first row of each of `segments` whose value is at least `sought`, or its end. `values` ascend."""
        low, high = self.edges[segments], self.edges[segments + 1]
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_below = is_open & (values.take(middle, mode="clip") < sought)
            low, high = np.where(is_below, middle + 1, low), np.where(is_below, high, middle)
        return low

    def keep(self, rows: Integers) -> "Segments":
        """The same segments, with only these rows, which must ascend."""
        return Segments(np.searchsorted(rows, self.edges))

    def take(self, segments: Integers) -> tuple["Segments", Integers]:
        """Only these segments, which may repeat, and the rows that they hold."""
        if self.is_all(segments):
            return self, np.arange(self.rows)
        taken = Segments.of_lengths(self.lengths[segments])
        return taken, np.arange(taken.rows) + taken.repeat(self.edges[segments] - taken.edges[:-1])

    def totals(self, terms: Callable[[slice, PerRow], Iterable[Floats]], count: int) -> Floats:
        """The sums by segment of `count` terms, worked out a slice of rows at a time.

        `terms` gets the slice, and a function that spreads a value per segment over the slice's rows.
        """
        totals = np.zeros((count, self.size))
        for rows, segments, starts, lengths in self._slices:

            def per_row(values: Floats, segments: Integers = segments, lengths: Integers = lengths) -> Floats:
                return values[segments] if len(segments) == 1 else np.repeat(values[segments], lengths)

            totals[:, segments] += [np.add.reduceat(term, starts) for term in terms(rows, per_row)]
        return totals

    def order_by(self, values: NDArray[Any]) -> Integers:
        """The stable order of the rows that sorts `values`, which must not be negative, within each segment."""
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
    def _slices(self) -> list[tuple[slice, Integers, Integers, Integers]]:
        filled = np.flatnonzero(self.lengths)
        edges = np.append(self.edges[filled], self.rows)
        slices: list[tuple[slice, Integers, Integers, Integers]] = []
        for start in range(0, self.rows, SLICE_ROWS):
            stop = min(start + SLICE_ROWS, self.rows)
            first, last = np.searchsorted(edges, start, side="right") - 1, np.searchsorted(edges, stop)
            cuts = np.clip(edges[first : last + 1], start, stop) - start
            slices.append((slice(start, stop), filled[first:last], cuts[:-1], np.diff(cuts)))
        return slices

    def _batches(self) -> Iterator[tuple[int, int, Integers]]:
        """Whole segments, about a slice of rows at a time: the first row, the end, and the segments' lengths."""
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


def _long_order(digits: NDArray[np.uint16]) -> Integers:
    """`np.lexsort`, by the leading digit first, so that the rest is done on pieces that fit in the cache."""
    order = np.argsort(digits[-1], kind="stable")
    lengths = np.bincount(digits[-1])
    for piece in np.split(order, np.cumsum(lengths[lengths > 0])[:-1]):
        piece[:] = piece.take(np.lexsort(digits.T.take(piece, axis=0).T[:-1]))
    return order


def pick(column: NDArray[Any], rows: Integers) -> NDArray[Any]:
    """`column[rows]`, but a constant column stays a view that takes no memory."""
    return np.broadcast_to(column[0], len(rows)) if _is_constant(column) else column.take(rows)


def _is_constant(column: NDArray[Any]) -> bool:
    return len(column) > 0 and column.strides == (0,)
