"""A fleet's failures, counted by step and asset."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, divide
from .ageing import Cohorts, wear
from .seasons import NO_SEASON, season_of
from .series import CountSeries

# A fleet so large that its counts would pass these sizes has enough to say in its last steps.
_MOST_OF_ASSETS, _MOST_OF_CLASSES, _FEWEST_STEPS = 15_000_000, 300_000, 48

Cells = NDArray[Any]
"""By step and asset, in single precision to halve the memory."""


class Events(NamedTuple):
    assets: Integers
    times: Floats


@dataclass(frozen=True)
class Timeline:
    """A fleet, in order of class, as `CountPanel` describes it, but in any unit of time from its record's start."""

    failures: Events
    services: Events
    classes: Integers
    units: Floats
    starts: Floats
    is_opened_by_failure: NDArray[np.bool_]
    ends: Floats
    births: Floats
    is_complete: bool
    gaps: tuple[tuple[float, float], ...] = ()

    def panel(self, until: float, step: float, in_service: Floats, *, is_monthly: bool) -> "CountPanel":
        """As it stood at `until`, at which the last step ends."""
        count = len(self.units)
        most = min(_MOST_OF_ASSETS // count, _MOST_OF_CLASSES // (int(self.classes[-1]) + 1))
        steps = min(max(math.ceil(until / step - 1e-9), 1), max(most, _FEWEST_STEPS))

        def in_steps(times: Floats) -> Floats:
            return np.round(steps - (until - times) / step, 9)

        def counted(events: Events) -> Cells:
            times = in_steps(events.times)
            cells = np.clip(times, 0, steps - 1).astype(np.int64) * count + events.assets
            counts = np.bincount(cells[(times > -1e-6) & (events.times <= until)], minlength=steps * count)
            return counts.astype(np.float32).reshape(steps, count)

        counts, starts = counted(self.failures), in_steps(self.starts)
        return CountPanel(
            counts,
            (counts + counted(self.services) if len(self.services.times) else counts) > 0,
            self.classes,
            self.units,
            starts,
            self.is_opened_by_failure & (starts > -1e-6) & (starts <= steps),
            in_steps(self.ends),
            in_service,
            in_steps(self.births),
            self.is_complete,
            is_monthly,
            in_steps(np.reshape(self.gaps, (-1, 2))),
        )


@dataclass(frozen=True)
class CountPanel:
    """A fleet by step and asset, with the assets in order of class. Times are in steps from the first one's start."""

    counts: Floats
    is_seen: NDArray[np.bool_]
    """Whether the asset has a row of any kind in the step."""
    classes: Integers
    units: Floats
    starts: Floats
    """From when it is known to have been in service."""
    is_opened_by_failure: NDArray[np.bool_]
    ends: Floats
    """When it was retired; infinite if it has not been."""
    in_service: Floats
    """Its units in service in the time to come."""
    births: Floats
    """When it was new, or else when its observation began."""
    is_complete: bool
    """Whether assets that never failed are listed too. If not, more may come into view, and totals count them."""
    is_monthly: bool
    gaps: Floats
    """The start and end of each stretch of which there is no record."""

    @cached_property
    def firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.classes, prepend=-1))

    def by_class(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts, axis=-1).astype(np.float64)

    def overlaps(self, starts: Floats, ends: Floats) -> Cells:
        """The share of each step that lies in each span."""
        steps = np.arange(len(self.counts), dtype=np.float32)[:, None]
        shares = np.minimum(ends.astype(np.float32) - steps, 1) - np.maximum(starts.astype(np.float32) - steps, 0)
        return np.maximum(shares, 0, out=shares)

    def _recorded(self, starts: Floats, ends: Floats) -> Cells:
        """`overlaps`, less the gaps."""
        shares = self.overlaps(starts, ends)
        for start, end in self.gaps:
            shares -= self.overlaps(np.maximum(starts, start), np.minimum(ends, end))
        return shares

    @cached_property
    def exposure(self) -> Cells:
        # A failure shows that the asset was there, however briefly.
        shares = np.maximum(self._recorded(self.starts, self.ends), np.float32(1e-3) * (self.counts > 0))
        return shares * self.units.astype(np.float32)

    @cached_property
    def openings(self) -> tuple[Integers, Integers]:
        """The step and the asset of each failure that brought an asset into view, and so says nothing of its pace."""
        (assets,) = np.nonzero(self.is_opened_by_failure & self.counts.any(axis=0))
        return (self.counts[:, assets] > 0).argmax(axis=0), assets

    @cached_property
    def repeats(self) -> Floats:
        counts = self.counts.copy()
        counts[self.openings] -= 1
        return counts

    @cached_property
    def totals(self) -> CountSeries:
        """Each class, and last the fleet."""
        counts, births = self.by_class(self.counts), np.minimum.reduceat(self.births, self.firsts)
        if self.is_complete:
            exposure, units = self.by_class(self.exposure), self.by_class(self.in_service)
            # So that a class that has left does not lend its rate to the rest.
            rates = divide(counts.sum(axis=0) + 1e-9, exposure.sum(axis=0), 0)
            whole, whole_units = exposure @ rates, units @ rates
        else:
            exposure = np.maximum(self._recorded(births, births + np.inf), 1e-3 * (counts > 0))
            units, whole, whole_units = np.ones_like(births), exposure.max(axis=1), 1.0
        cohorts = self._cohorts() if self.is_complete else Cohorts(np.arange(len(births)), -births, exposure, units)
        return CountSeries(
            np.column_stack([counts, counts.sum(axis=1)]),
            np.column_stack([exposure, whole]),
            np.append(units, whole_units),
            season_of(counts.sum(axis=1), whole) if self.is_monthly else NO_SEASON,
            Cohorts(
                np.append(cohorts.series, len(births)),
                np.append(cohorts.ages, -births.min()),
                np.column_stack([cohorts.exposure, whole]),
                np.append(cohorts.units, 1),
            ),
            votes=np.append(np.ones_like(births), (len(births) - 1) / 2) * (len(births) > 1),
            bears_out=self._bears_out,
        )

    def _bears_out(self, shapes: Floats) -> NDArray[np.bool_]:
        """Whether single assets follow the shape of each of `totals`, which assets that come and go can feign."""
        births = np.minimum.reduceat(self.births, self.firsts)
        ages = np.arange(len(self.counts), dtype=np.float64)[:, None] - births
        failures, time = self.repeats.sum(axis=0), self.exposure.sum(axis=0)

        def gains(shape: Floats) -> Floats:
            """Each class's log-likelihood over a constant rate's, given each asset's count."""
            worn = wear(ages, 1, shape)
            worn = np.maximum(worn / worn.max(axis=0), 1e-30).astype(np.float32)
            means = divide(np.einsum("ta,ta->a", self.exposure, worn[:, self.classes]), time, 1)
            own = (self.by_class(self.repeats) * np.log(worn)).sum(axis=0) - self.by_class(failures * np.log(means))
            # Known ages tell new assets from old ones by themselves.
            return own * (np.maximum.reduceat(self.births, self.firsts) == births)

        return np.append(gains(shapes[:-1]), gains(shapes[-1:]).sum()) > -1

    def _cohorts(self) -> Cohorts:
        """The assets of one class that were new in the same quarter of a step."""
        order = np.lexsort((self.births, self.classes))
        classes, births = self.classes[order], np.round(4 * self.births[order]) / 4
        firsts = np.flatnonzero((np.diff(classes, prepend=-1) != 0) | (np.diff(births, prepend=0) != 0))
        exposure, units = (np.add.reduceat(v[..., order], firsts, axis=-1) for v in (self.exposure, self.in_service))
        return Cohorts(classes[firsts], -births[firsts], exposure, units)
