"""Maximum likelihood by a safeguarded Newton's method, for many populations together.

The likelihood is that of Meeker and Escobar, Statistical Methods for Reliability Data, chapters 8 and 11.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self, TypeVar

import numpy as np

from ..arrays import Floats, Integers, quietly
from .families import Family
from .likelihood import Likelihood, Slopes, failure_moments, moved
from .results import Status
from .sample import Sample
from .segments import Flags, cached_property

# Populations are taken in blocks of about this many rows, which bounds the memory however often they repeat.
BLOCK_WORK = 500_000


class Problem(Protocol):
    @property
    def work(self) -> Integers: ...

    def take(self, populations: Integers) -> Self: ...


class Objective(Problem, Protocol):
    """A log-likelihood of a location and a spread."""

    def at(self, location: Floats, spread: Floats) -> Slopes: ...


Posed = TypeVar("Posed", bound=Problem)


def iterate(
    problem: Posed,
    populations: Integers,
    start: Floats,
    advance: Callable[[Posed, Floats], tuple[Floats, Flags]],
    limit: int,
) -> tuple[Floats, Flags]:
    """The last state of each of `populations`, and whether it finished within `limit` steps.

    A state is a column of numbers. `advance` gives the next states, and which of them are final.
    """
    last, has_finished = start.copy(), np.zeros(len(populations), dtype=bool)
    work = problem.work
    cuts = np.flatnonzero(np.diff(np.cumsum(work[populations]) // BLOCK_WORK)) + 1
    for live in np.split(np.arange(len(populations)), cuts) if len(populations) else []:
        is_whole = np.array_equal(populations[live], np.arange(len(work)))
        part, state = problem if is_whole else problem.take(populations[live]), start[:, live]
        for _ in range(limit):
            state, is_final = advance(part, state)
            ending = np.flatnonzero(is_final & ~has_finished[live])
            last[:, live[ending]], has_finished[live[ending]] = state[:, ending], True
            going = np.flatnonzero(~has_finished[live])
            if not len(going):
                break
            if (costs := part.work)[going].sum() < 0.6 * costs.sum():
                part, state, live = part.take(going), state[:, going], live[going]
    return last, has_finished


MOST_STEPS = 200
# The step after one this small would be below 1e-12.
LAST_STEP = 1e-6
# Beyond these the likelihood is still rising toward a limit that is no member of the family.
WIDEST_SPREAD = 100
FARTHEST_Z = 30


@dataclass(frozen=True)
class Maximum:
    """One family's fit to each population. Its numbers are NaN where the status is not `ok`."""

    family: Family
    sample: Sample
    likelihood: Objective
    status: Integers
    location: Floats
    spread: Floats
    slopes: Slopes

    @cached_property
    def log_likelihood(self) -> Floats:
        if not self.family.is_logarithmic:
            return self.slopes.value
        exact = self.sample.exact
        return self.slopes.value - exact.segments.sum(exact.weight * exact.log_time)

    @property
    def aic(self) -> Floats:
        return 2 * len(self.family.parameters) - 2 * self.log_likelihood

    @property
    @quietly
    def aicc(self) -> Floats:
        """−2 ln L + 2kn / (n − k − 1), for k parameters and n units; infinite with too few units."""
        k, n = len(self.family.parameters), np.round(self.sample.units)
        return 2 * k * n / np.maximum(n - k - 1, 0) - 2 * self.log_likelihood

    @property
    def mean(self) -> Floats:
        return self.family.mean(self.location, self.spread)

    @cached_property
    def is_extrapolated(self) -> Flags:
        """Whether the mean life of the units that can fail lies far beyond the data."""
        return Family.mean(self.family, self.location, self.spread) > self.sample.horizon

    @cached_property
    @quietly
    def covariance(self) -> tuple[Floats, Floats, Floats]:
        """The variance of a, its covariance with b, and the variance of b, from the observed information."""
        _, _, _, aa, ab, bb = self.slopes
        if not self.family.has_spread:
            return -1 / aa, 0 * aa, 0 * aa
        determinant = aa * bb - ab * ab
        return -bb / determinant, ab / determinant, -aa / determinant


@quietly
def maximize(
    family: Family, sample: Sample, objective: Objective | None = None, *, spread: Floats | float = 1.0
) -> Maximum:
    """With an `objective`, the sample only gives the start. `spread` is for a family that does not estimate it."""
    own = Likelihood.of(family, sample)
    likelihood = objective or own
    status = _status_before(family, sample)
    possible = np.flatnonzero(status == Status.OK)
    location, spread, centre = _start(family, sample, own, spread)
    widest = WIDEST_SPREAD * (np.ones_like(spread) if family.is_logarithmic else np.maximum(sample.longest, spread))
    start = np.zeros((12, len(status)))
    start[:4], start[6] = (centre, widest, location, spread), -np.inf
    last, has_finished = iterate(likelihood, possible, start[:, possible], partial(_climb, family), MOST_STEPS)
    outcome = np.where(_has_escaped(family, *last[:4]), Status.NO_FINITE_MAXIMUM, Status.OK)
    status[possible] = np.where(has_finished, outcome, Status.NOT_CONVERGED)
    found = np.full_like(start, np.nan)
    found[:, possible] = np.where(status[possible] == Status.OK, last, np.nan)
    return Maximum(family, sample, likelihood, status, found[2], found[3], Slopes(*found[6:]))


def _status_before(family: Family, sample: Sample) -> Integers:
    """What the order of the times already tells."""
    if family.has_spread:
        # If every failure could have happened at one age that no unit outlived, the best spread is zero.
        is_unbounded = sample.longest <= sample.first_failure
    else:
        is_unbounded = ~sample.segments.any(sample.time > sample.entry)
    return np.select([sample.failures == 0, is_unbounded], [Status.NO_FAILURES, Status.NO_FINITE_MAXIMUM], Status.OK)


def _start(
    family: Family, sample: Sample, likelihood: Likelihood, known: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """A location and spread from the failures' moments, and their centre."""
    rough = sample.at_midpoints()
    centre, count, first, second = likelihood.moments if rough is sample else failure_moments(family, rough)
    centre = centre + first / count
    deviation = np.sqrt(np.maximum(second / count - (first / count) ** 2, 0))
    reach = family.to_axis(np.maximum(sample.longest, sample.segments.reduce(np.maximum, sample.upper, 0.0))) - centre
    spread = (
        np.maximum(deviation / family.standard.deviation, reach / 6)
        if family.has_spread
        else known + np.zeros_like(reach)
    )
    if not family.standard.is_density_a_tail:
        return centre, spread, centre
    # Given the spread, the best location makes the summed cumulative hazard equal the failures.
    worn = -(likelihood if rough is sample else Likelihood.of(family, rough)).at(centre, spread).aa
    return centre + spread * np.log(worn / count), spread, centre


def _climb(family: Family, likelihood: Objective, state: Floats) -> tuple[Floats, Flags]:
    """Tries the pending step from the best point so far. If it gains, the next is Newton's; if not, it shrinks."""
    centre, widest, location, spread, a, b, *best = state
    trial = moved(location, spread, a, b)
    slopes = likelihood.at(*trial)
    next_a, next_b, is_concave = _newton_step(slopes, family.has_spread)
    gains = (slopes.value >= best[0] - 1e-12 * (1 + np.abs(best[0]))) & np.isfinite(slopes.value + next_a + next_b)
    has_converged = gains & is_concave & (np.abs(next_a) + np.abs(next_b) < LAST_STEP)
    reached = np.where(has_converged, moved(*trial, next_a, next_b), trial)
    damping = 1 / np.maximum(1, np.maximum(next_b / 2, next_b / -0.75))
    accepted = np.stack([centre, widest, *reached, damping * next_a, damping * next_b, *slopes])
    state = np.where(gains, accepted, [centre, widest, location, spread, a / 3, b / 3, *best])
    return state, has_converged | _has_escaped(family, *state[:4])


def _newton_step(slopes: Slopes, has_spread: bool) -> tuple[Floats, Floats, Flags]:
    """The step, and whether the log-likelihood is concave here. Where it is not, the step still leads uphill."""
    _, a, b, aa, ab, bb = slopes
    if not has_spread:
        return -a / aa, np.zeros_like(a), aa < 0
    # Along the ridge on which a is at its best, only the curvature's size is used.
    ridge = bb - ab * ab / aa
    step_b = (b - a * ab / aa) / np.abs(ridge)
    return a / np.abs(aa) - step_b * ab / aa, step_b, (aa < 0) & (ridge < 0)


def _has_escaped(family: Family, centre: Floats, widest: Floats, location: Floats, spread: Floats) -> Flags:
    return family.has_spread & ((spread > widest) | (np.abs(centre - location) > FARTHEST_Z * spread))
