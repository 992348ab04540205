"""Hidden failures and the proof tests that find them: the probability of failure on demand (PFD), and its average.

The average is the integral of the system's exact unavailability, as in Rausand, Reliability of Safety-Critical Systems,
and not the first-order formulas of IEC 61508-6.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...schemas.units import HOURS_PER_YEAR
from ..arrays import Floats, quietly
from .diagram import TooLargeError
from .lives import Distribution, Fixed, Life, Schedule, Share, as_column, intervals_before, shared_rate
from .model import SystemModel

LONGEST_PERIOD = 25 * HOURS_PER_YEAR
TEST_LIMIT = 50_000
_WORK_LIMIT = 500_000_000
"""Times × nodes of one average."""
_POINTS, _DRAWN_POINTS, _DRAWN_STRETCHES = 24, 8, 24


class ProofTest(NamedTuple):
    every_hours: float
    coverage: float = 1.0
    """The share of the failure rate that a test finds. The rest stays hidden for the whole period."""


@dataclass(frozen=True)
class _Tested(Life):
    """A unit found failed is down for `repair_hours` more. Neither a test nor a repair makes it any younger."""

    life: Life
    test: ProofTest
    repair_hours: float

    @property
    def draws(self) -> int:
        return self.life.draws

    @property
    def is_mended(self) -> bool:
        return True

    @property
    def schedules(self) -> list[Schedule]:
        every = self.test.every_hours
        return [Schedule(0, every), Schedule(self.repair_hours % every, every)]

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        every, coverage = self.test
        tested = intervals_before(hours, every) * every
        down = self._fails(tested, hours)
        if self.repair_hours:
            whole, rest = divmod(self.repair_hours, every)
            # The first interval also carries the repairs of one before it, as every later one does.
            before = np.maximum(tested - every, 0)
            fresh, mended = (self._fails(before + start, before + every) for start in (0, rest))
            found = fresh / (1 + (whole + 1) * fresh - mended)
            last = np.where(hours <= tested + rest, 1, self._fails(tested + rest, hours))
            down = (1 - (whole + 1) * found) * down + found * (whole + last)
        missed = (1 - coverage) * self.life.log_reliability(hours) if coverage < 1 else 0
        return np.log1p(-down.clip(0, 1)) + missed

    def _fails(self, start: Floats, end: Floats) -> Floats:
        """The chance of a failure that a test can find, for a unit that works at `start`."""
        logs = self.life.log_reliability(end) - self.life.log_reliability(start)
        return np.nan_to_num(-np.expm1(self.test.coverage * logs), nan=1.0)


@dataclass(frozen=True)
class _Revealed(Life):
    """A failure that shows at once, and is repaired."""

    life: Distribution
    repair_hours: float

    @property
    def draws(self) -> int:
        return self.life.draws

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        return np.zeros_like(hours) - np.log1p(self.repair_hours / self.life.mean())


@dataclass(frozen=True, eq=False)
class _TestedCause(Share):
    """A common cause is found, and mended in all members, as soon as it is found in one."""

    tested: Sequence[Sequence[Life]]

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        hours = np.maximum(hours, 1e-9)
        whole, pending = (
            np.array(np.broadcast_arrays(*(sum(-part.log_reliability(hours) for part in train) for train in trains)))
            for trains in (self.trains, self.tested)
        )
        least = np.nan_to_num(pending / whole, nan=1.0).min(axis=0)
        return -shared_rate(self.share, list(whole)) * least


def on_demand(
    system: SystemModel, tests: Mapping[str, ProofTest], repair_hours: Mapping[str, float] | None = None
) -> SystemModel:
    """The system whose `unreliability` at each time is the PFD. At a test, that is the value just before it.

    A component without a test shows its failures at once if it has a repair time, and else stays failed.
    """
    if system.layout.standbys:
        raise ValueError("a standby block has no PFD here. Make it a parallel block, whose spares age as they wait.")
    repairs = repair_hours or {}
    lives: dict[str, Life] = {
        name: _Revealed(life, repairs[name])
        for name, life in system.components.items()
        if name in repairs and isinstance(life, Distribution)
    }
    for name, test in tests.items():
        if not (test.every_hours > 0 and 0 < test.coverage <= 1):
            raise ValueError(f"the test of {name!r} needs a positive interval, and a coverage above 0 and up to 1.")
        lives[name] = _Tested(system.components[system.part(name).top], test, repairs.get(name, 0.0))
    model = system.with_components(lives)
    for cause in system.layout.causes:
        trains = ([[each.components[name] for name in train] for train in cause.trains] for each in (system, model))
        model.lives[cause.item] = _TestedCause(cause.share, *trains)
    return model


def stretches(model: SystemModel, hours: float) -> Floats:
    """The times from 0 to `hours` between which the PFD is smooth."""
    schedules = set(model.schedules)
    if sum(hours / every for _, every in schedules) > 2 * TEST_LIMIT:
        raise TooLargeError(f"its period holds more than {TEST_LIMIT:,} tests")
    times = np.unique(np.concatenate([[0.0], *(np.arange(first, hours, every) for first, every in schedules)]))
    times = np.r_[times[times >= 0], hours]
    return times[np.r_[np.diff(times) > 1e-9 * hours, True]]


def average_pfd(model: SystemModel, hours: float, estimate: SystemModel | None = None) -> Floats:
    """The mean unavailability over the first `hours` of a model from `on_demand`, or of a tree with periodic tests.

    Draws are integrated over some of the stretches between tests. These are chosen and weighted by what they add to
    the average of `estimate`, the model before drawing, or else by their lengths.
    """
    edges = stretches(model, hours)
    starts, widths = edges[:-1], np.diff(edges)
    if len(starts) * _POINTS * model.structure.size > _WORK_LIMIT:
        raise TooLargeError(f"its diagram is too large to be solved between each of {len(starts):,} tests")
    if model.draws == 1 or len(widths) <= _DRAWN_STRETCHES:
        return _integrals(model, starts, widths).sum(axis=0).squeeze() / hours
    weights = (_integrals(estimate, starts, widths)[:, 0] + 1e-300) if estimate else widths
    shares = (np.arange(_DRAWN_STRETCHES) + np.random.default_rng(0).random(_DRAWN_STRETCHES)) / _DRAWN_STRETCHES
    chosen = np.digitize(shares * float(weights.sum()), weights.cumsum())
    ratios = _integrals(model, starts[chosen], widths[chosen]) / weights[chosen, None]
    return ratios.mean(axis=0) * weights.sum() / hours


def at_averages(model: SystemModel, hours: float) -> SystemModel:
    """The model with each item fixed at its own average PFD, which is how items are usually ranked."""
    edges = stretches(model, hours)
    totals = {life: _integrals(life, edges[:-1], np.diff(edges)).sum() for life in set(model.lives.values())}
    other = copy(model)
    other.lives = {item: Fixed(min(float(totals[life]) / hours, 1)) for item, life in model.lives.items()}
    return other


@cache
def _rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre on the cube root of the time, which crowds the points where repairs follow a test."""
    points, weights = legendre.leggauss(count)
    roots = (points + 1) / 2
    return roots**3, 1.5 * roots**2 * weights


def _integrals(life: Life, starts: Floats, widths: Floats) -> Floats:
    """By stretch and draw."""
    points, weights = _rule(_POINTS if life.draws == 1 else _DRAWN_POINTS)
    times = as_column(starts[:, None] + widths[:, None] * points)
    down = -np.expm1(life.log_reliability(times))
    return widths[:, None] * (weights @ down.reshape(len(starts), len(points), -1))


def cycle_of(intervals: Iterable[float]) -> float:
    """When all tests next fall together, or else the most of the longest interval that fit in 25 years."""
    fractions = [Fraction(interval).limit_denominator(1000) for interval in intervals]
    longest = float(max(fractions))
    cycle = Fraction(
        math.lcm(*(each.numerator for each in fractions)), math.gcd(*(each.denominator for each in fractions))
    )
    return float(min(cycle, longest * max(LONGEST_PERIOD // longest, 1)))


def sil_of(pfd: float) -> int:
    """IEC 61508's band for low demand: 1 below 0.1, and one more for each factor of 10, up to 4. 0 is none."""
    return sum(pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))


def longest_stretch(
    pfd: Callable[[float], float], target: float, least: float, most: float, digits: int
) -> float | None:
    """The largest factor on the intervals, from `least` to `most`, at which `pfd` keeps the target, if any does."""
    # The import is slow, and few projects need it.
    from scipy.optimize import brentq

    @cache
    def excess(log_factor: float) -> float:
        return math.log(max(pfd(math.exp(log_factor)), 1e-300) / target)

    ends, here = (math.log(least), math.log(most)), 0.0
    is_kept = excess(here) <= 0
    while here != ends[is_kept]:
        there = min(max(here + (1 if is_kept else -1), ends[0]), ends[1])
        if (excess(there) <= 0) != is_kept:
            return math.exp(brentq(excess, here, there, xtol=10.0**-digits))
        here = there
    return most if is_kept else None
