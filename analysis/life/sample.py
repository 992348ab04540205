"""The lifetimes of many populations, as arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .caching import cached_property
from .families import Family, quietly
from .runs import Flags, Ints, Runs, pick
from .standard import Floats


@dataclass(frozen=True)
class Sample:
    """Rows that lie together by population. Each is a failure or a suspension at `time`, or a failure by `upper`."""

    runs: Runs
    time: Floats
    upper: Floats
    """The end of the interval that the failure lies in; 0 where the time is exact."""
    entry: Floats
    weight: Floats
    is_failure: Flags

    def select(self, runs: Runs, rows: Ints) -> "Sample":
        return Sample(runs, *(pick(column, rows) for column in self._columns))

    def followed_by(self, other: "Sample") -> "Sample":
        """Each population's rows, and then its rows in `other`."""
        places = other.runs.repeat(self.runs.edges[1:])
        columns = (np.insert(own, places, more) for own, more in zip(self._columns, other._columns, strict=True))
        return Sample(Runs(self.runs.edges + other.runs.edges), *columns)

    def where(self, flags: Flags) -> "Sample":
        """Every population, with only these rows."""
        if flags.all():
            return self
        rows = np.flatnonzero(flags)
        return self.select(self.runs.keep(rows), rows)

    def take(self, populations: Ints) -> "Sample":
        if self.runs.is_all(populations):
            return self
        return self.select(*self.runs.take(populations))

    def merged(self) -> "Sample":
        """Equal neighbours as one row with their summed weight, if that saves enough work to pay for itself."""
        is_first = self.runs.changes(self.time, self.upper, self.entry, self.is_failure)
        if np.count_nonzero(is_first) >= 0.8 * self.runs.rows:
            return self
        return replace(self.where(is_first), weight=np.add.reduceat(self.weight, np.flatnonzero(is_first)))

    def at_midpoints(self) -> "Sample":
        """Each interval as a failure at its middle."""
        if not self.intervals.runs.rows:
            return self
        time = np.where(self.upper > 0, (self.time + self.upper) / 2, self.time)
        return replace(self, time=time, upper=np.zeros_like(time))

    @property
    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.time, self.upper, self.entry, self.weight, self.is_failure

    def axis(self, family: Family) -> Floats:
        return self.log_time if family.is_logarithmic else self.time

    @cached_property
    @quietly
    def log_time(self) -> Floats:
        return np.log(self.time)

    @cached_property
    def intervals(self) -> "Sample":
        return self.where(self.upper > 0)

    @cached_property
    def timed(self) -> "Sample":
        """All rows but the intervals."""
        return self.where(self.upper == 0) if self.intervals.runs.rows else self

    @cached_property
    def is_exact(self) -> Flags:
        """Which rows are failures at a known time."""
        return self.is_failure & (self.upper == 0) if self.intervals.runs.rows else self.is_failure

    @cached_property
    def exact(self) -> "Sample":
        return self.where(self.is_exact)

    @cached_property
    def suspended(self) -> "Sample":
        return self.where(~self.is_failure)

    @cached_property
    def stopped_by_time(self) -> "Sample":
        """The suspensions, but for those of a test that was stopped at its last failure."""
        last = self.exact.runs.reduce(np.maximum, self.exact.time, 0.0)
        return self.suspended.where(self.suspended.time != self.suspended.runs.repeat(last))

    @cached_property
    def truncated(self) -> "Sample":
        return self.where(self.entry > 0)

    @cached_property
    def units(self) -> Floats:
        return self.runs.sum(self.weight)

    @property
    def failures(self) -> Floats:
        return self.exact.units + self.intervals.units

    @property
    def is_plain(self) -> Flags:
        """Which populations have neither an interval nor truncation."""
        return (self.intervals.runs.lengths == 0) & (self.truncated.runs.lengths == 0)

    @property
    def is_complete(self) -> Flags:
        """Which populations have only exact failures, watched from new."""
        return self.is_plain & (self.suspended.runs.lengths == 0)

    @cached_property
    def longest(self) -> Floats:
        """The greatest age that a unit of each population is known to have reached."""
        return self.runs.reduce(np.maximum, self.time, 0.0)

    @cached_property
    def youngest_entry(self) -> Floats:
        return self.runs.reduce(np.minimum, self.entry, 0.0)
