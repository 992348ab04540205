"""The distinct failure times of each population with the units at risk, from which ranks and Kaplan-Meier follow.

The estimate is Kaplan and Meier's (1958), and the adjusted ranks are Johnson's (1964).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Integers
from .sample import Sample
from .segments import Segments, cached_property


@dataclass(frozen=True)
class RiskSets:
    """A population with an interval has none, since the order of its failures is not known."""

    segments: Segments
    time: Floats
    failures: Floats
    at_risk: Floats
    units: Floats
    """Of each population, suspensions included."""

    @classmethod
    def of(cls, sample: Sample, at_risk: Floats) -> Self:
        """The failures of `sample` must be in order of time. `at_risk` has a value for each of them."""
        failed = sample.exact
        is_first = failed.segments.changes(failed.time)
        segments, time, failures = failed.segments, failed.time, failed.weight
        if not is_first.all():
            firsts = np.flatnonzero(is_first)
            segments, time, at_risk = segments.keep(firsts), time[firsts], at_risk[firsts]
            failures = np.add.reduceat(failures, firsts)
        if sample.intervals.segments.rows:
            kept = np.flatnonzero(segments.repeat(sample.intervals.segments.lengths == 0))
            segments, time, failures, at_risk = segments.keep(kept), time[kept], failures[kept], at_risk[kept]
        return cls(segments, time, failures, np.maximum(at_risk, failures), sample.units)

    def take(self, populations: Integers) -> "RiskSets":
        if self.segments.is_all(populations):
            return self
        segments, rows = self.segments.take(populations)
        return RiskSets(segments, self.time[rows], self.failures[rows], self.at_risk[rows], self.units[populations])

    @cached_property
    def surviving_before(self) -> Floats:
        """The Kaplan-Meier estimate just before each time."""
        lasts = np.flatnonzero(self.failures == self.at_risk)
        drop = self.failures / -self.at_risk
        drop[lasts] = 0
        np.log1p(drop, out=drop)
        surviving = self.segments.running_sum(drop)
        surviving -= drop
        np.exp(surviving, out=surviving)
        # Only units that enter late can fail after every unit at risk has.
        if not np.isin(lasts + 1, self.segments.edges).all():
            is_last = self.failures == self.at_risk
            surviving[self.segments.running_sum(is_last.astype(float)) > is_last] = 0
        return surviving

    @cached_property
    def _ranks_left(self) -> Floats:
        """n + 1 less Johnson's adjusted rank of each time's last failure. A failure takes 1 / (at risk + 1) of it."""
        shares = np.exp(self.segments.running_sum(np.log1p(-self.failures / (self.at_risk + 1))))
        return shares * self.segments.repeat(self.units + 1)

    def unranked(self, rows: Integers | slice, units: Floats, tied_after: Floats | float = 0.0) -> Floats:
        """1 − (rank − 0.3) / (n + 0.4), of the failure that `tied_after` more at the same time follow."""
        left = self._ranks_left[rows]
        if np.any(tied_after):
            left = left + tied_after * (left / (self.at_risk[rows] - self.failures[rows] + 1))
        return (left - 0.3) / (units + 0.4)


def units_at_risk(sample: Sample) -> Floats:
    """For each row of a sample in order of time, the units that were under observation just before its time."""
    segments = sample.segments
    # Whole numbers, so that one running sum over the whole batch is exact.
    passed = np.zeros(segments.rows + 1)
    np.cumsum(sample.weight, out=passed[1:])
    ends, at_risk = passed[segments.edges[1:]], passed[:-1]
    if not (is_first := segments.changes(sample.time)).all():
        at_risk *= is_first
        np.maximum.accumulate(at_risk, out=at_risk)
    np.subtract(segments.repeat(ends), at_risk, out=at_risk)
    if (late := sample.truncated).segments.rows:
        # Complex numbers sort by population first. A unit is absent until its entry.
        joins = np.searchsorted(
            segments.owners() + 1j * sample.time, late.segments.owners() + 1j * late.entry, side="right"
        )
        starts = late.segments.repeat(segments.edges[:-1])
        absent = np.bincount(starts, late.weight, segments.rows + 1) - np.bincount(
            joins, late.weight, segments.rows + 1
        )
        at_risk -= np.cumsum(absent)[:-1]
    return at_risk
