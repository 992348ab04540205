"""The probabilities of a chain over time, for many sets of rates at once.

Only numbers that are not negative are added and multiplied, so a probability of 1e-30 is as exact as one of 0.5.
A short time is a Poisson mixture of jumps (uniformization); a long one adds leaps that double by squaring.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import gammaln, xlogy

from ...arrays import Floats
from .elimination import Elimination

MOST_DOUBLINGS = 100
PRECISION = 1e-10
"""Probabilities that differ by a smaller share may do so by rounding alone."""
_NEGLIGIBLE = 1e-150  # a product of two larger numbers is never subnormal, which would be slow
_FLOATS_AT_ONCE = 2_000_000
_MOST_FLOATS_KEPT = 40_000_000


@dataclass(frozen=True)
class Chains:
    """Variants of one chain: `rates` has a row for each variant and a column for each transition."""

    size: int
    origins: NDArray[np.intp]
    targets: NDArray[np.intp]
    rates: Floats
    starts: Floats
    """The probabilities at time zero, by start and state."""
    step: float | None

    @cached_property
    def exits(self) -> Floats:
        return self._summed(self.origins, self.size)

    @cached_property
    def fastest(self) -> float:
        """The highest rate at which any state is left."""
        return float(self.exits.max()) or 1e-9

    def at(self, times: Floats) -> Floats:
        """The probabilities by variant, time, start and state."""
        units = np.floor(times / self.step * (1 + 1e-15) + 1e-9) if self.step else times / self._unit
        if self._is_near(times.max(initial=0)):
            return self._mixed(self.starts, units)
        leaps, rests = np.divmod(units, 1)
        distinct, places = np.unique(rests, return_inverse=True)
        found = self._mixed(self.starts, distinct).take(places, axis=1)
        leap, is_settled = self._mixed(np.eye(self.size), np.ones(1))[:, 0], False
        while True:
            due = np.flatnonzero(leaps if is_settled else leaps % 2)
            rows = found.take(due, axis=1)
            found[:, due] = (rows.reshape(len(rows), -1, self.size) @ leap).reshape(rows.shape)
            leaps //= 2
            if is_settled or not leaps.any():
                return np.minimum(found, 1, out=found)
            shorter, leap = leap, _normalised(leap @ leap)
            is_settled = bool((np.abs(leap - shorter) <= 1e-14 * leap).all())

    def matrices(self) -> Floats:
        """The rates by variant, origin and target."""
        return self._summed(self.origins * self.size + self.targets, self.size**2).reshape(-1, self.size, self.size)

    @cached_property
    def long_run(self) -> Floats:
        """The long-run shares of time by variant, start and state."""
        return Elimination(self.matrices()).long_run(self.starts)

    def settling_time(self, distance: float) -> float:
        """A time from which on all probabilities stay within `distance` of the long run's; infinite if none is found.

        The summed distance from the long run never grows, so it need only be seen to be that small once.
        """
        near = (doublings for doublings in range(6, 40, 2) if self._is_near(self._unit * 2**doublings))
        # Leaps are not kept from one try to the next, so a large chain makes them only once.
        for doublings in (*near, *([12, 30] if self.size < 200 else []), MOST_DOUBLINGS):
            times = np.array([self._unit * 2.0**doubling for doubling in range(doublings + 1)])
            limits = self.long_run[:, None]
            distances = (np.abs(self.at(times) - limits) - PRECISION * limits).clip(0).sum(axis=3).max(axis=(0, 2))
            if distances.min() < distance:
                return float(times[distances < distance].min())
        return np.inf

    def elasticities(self, start: int, state: int, hours: float) -> Floats | None:
        """For a single variant: d ln(time) / d ln(rate) of a crossing, for each transition. None if it is too far.

        One pass forward and one back give the probability's slope in every rate. Raising all rates alike is the
        same as waiting longer, so the sum of those slopes is the slope in time.
        """
        units = round(hours / self.step) if self.step else hours / self._unit
        last = self._most_jumps(units)
        if last * (self.size + 100) > _MOST_FLOATS_KEPT:
            return None
        weights = self._weights(np.arange(last + 1), np.array([float(units)]))[1][0]
        forward = np.zeros((last, self.size))
        forward[0] = self.starts[start]
        for jumps in range(1, last):
            forward[jumps] = self._jump @ forward[jumps - 1]
        slopes, worth, back = np.zeros(len(self.origins)), np.zeros(self.size), self._jump.T
        for before, weight in zip(forward[::-1], weights[:0:-1], strict=True):
            worth[state] += weight
            slopes += before[self.origins] * (worth[self.targets] - worth[self.origins])
            worth = back @ worth
        with np.errstate(invalid="ignore", divide="ignore"):
            return -slopes * self.rates[0] / (slopes @ self.rates[0])

    def work(self, horizon: float) -> float:
        """About how many nanoseconds one variant takes to reach `horizon`, and to find its long run."""
        return min(self._works(horizon, 1e-2)) + 100 * self.size**2

    def _summed(self, places: NDArray[np.intp], size: int) -> Floats:
        """Each variant's rates, added up in the places given."""
        everywhere = places + size * np.arange(len(self.rates))[:, None]
        sums = np.bincount(everywhere.ravel(), self.rates.ravel(), size * len(self.rates))
        return sums.astype(np.float64, copy=False).reshape(-1, size)

    def _is_near(self, horizon: float) -> bool:
        """Whether jumping all the way is less work than leaping."""
        jumping, leaping = self._works(horizon, 1 / len(self.rates))
        return jumping < leaping

    def _works(self, horizon: float, share_of_overhead: float) -> tuple[float, float]:
        units, overhead = horizon / self._unit, 2e4 * share_of_overhead
        jump = 3 * (self.size + len(self.origins))
        jumping = self._most_jumps(units) * (overhead + len(self.starts) * jump)
        first_leap = self._most_jumps(1) * (2 * overhead + self.size * jump)
        return jumping, first_leap + np.log2(units + 2) * (4 * overhead + 20 * self.size**2 + 0.04 * self.size**3)

    @cached_property
    def _unit(self) -> float:
        """The shortest leap: the step, or a power of two in which at most one jump is to be expected."""
        return self.step or float(2 ** np.floor(-np.log2(self.fastest)))

    @cached_property
    def _jump(self) -> csr_array:
        """Takes the probabilities of all variants, stacked in a column, one jump on."""
        pace = 1 / self.step if self.step else self.fastest
        # A rate drawn from the top of its bounds may be too high for the step.
        paces = np.maximum(pace, self.exits)
        offsets = self.size * np.arange(len(self.rates))[:, None]
        stays = np.arange(paces.size).reshape(paces.shape)
        chances = np.hstack([self.rates / paces[:, self.origins], 1 - self.exits / paces]).ravel()
        rows, columns = (np.hstack([offsets + ends, stays]).ravel() for ends in (self.targets, self.origins))
        return csr_array((chances, (rows, columns)), shape=(paces.size, paces.size))

    def _most_jumps(self, units: float) -> int:
        """Enough for the Poisson tail, and to reach every state that is not negligible."""
        if self.step:
            return int(units)
        mean = units * self._unit * self.fastest
        return int(mean + 9 * mean**0.5 + 12 + min(self.size, 90 + 20 * mean**0.5))

    def _mixed(self, first: Floats, units: Floats) -> Floats:
        """The probabilities after some units of time, from those after each number of jumps."""
        current = np.tile(first.T, (len(self.rates), 1))
        found = np.zeros((len(units), current.size))
        last, stride = self._most_jumps(units.max(initial=0)), int(np.clip(_FLOATS_AT_ONCE // current.size, 1, 256))
        for begin in range(0, last + 1, stride):
            jumps = np.arange(begin, min(begin + stride, last + 1))
            terms = np.empty((len(jumps), current.size))
            for term in terms:
                term[:] = current.ravel()
                current = self._jump @ current
            current[current < _NEGLIGIBLE] = 0
            used, weights = self._weights(jumps, units)
            found[slice(None) if used.all() else used] += weights @ terms
        shaped = found.reshape(len(units), len(self.rates), self.size, len(first))
        return _normalised(np.ascontiguousarray(shaped.transpose(1, 0, 3, 2)))

    def _weights(self, jumps: NDArray[np.intp], units: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """The times for which these numbers of jumps matter, and the chance of each number by each such time."""
        if self.step:
            used = (jumps[0] <= units) & (units <= jumps[-1])
            return used, (units[used, None] == jumps).astype(np.float64)
        means = units * self._unit * self.fastest
        used = _poisson(np.clip(np.floor(means), jumps[0], jumps[-1]), means) > 0
        return used, _poisson(jumps.astype(np.float64), means[used, None])


def _poisson(count: Floats, mean: Floats) -> Floats:
    logarithm = xlogy(count, mean) - mean - gammaln(count + 1)
    return np.exp(logarithm, where=logarithm > np.log(_NEGLIGIBLE), out=np.zeros_like(logarithm))


def _normalised(probabilities: Floats) -> Floats:
    """Makes each distribution sum to one, in place. Otherwise every squaring would double the rounding error."""
    probabilities[probabilities < _NEGLIGIBLE] = 0
    probabilities /= np.einsum("...i->...", probabilities)[..., None]
    return probabilities
