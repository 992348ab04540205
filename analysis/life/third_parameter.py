"""Weibulls with a third parameter: the share that can fail, or an age before which none does.

Given the third parameter, each is an ordinary fit of a location and a spread. So its profile likelihood is searched in
one dimension, and the bounds on any figure are its extremes over the contour of the likelihood. See Meeker and Escobar,
Statistical Methods for Reliability Data, sections 11.5 and 11.7.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from ..poisson import tail_of
from .bounds import Columns, Fit, with_sides
from .families import WEIBULL, Family, Floats, LimitedWeibull, ShiftedWeibull, ThreeParameters, quietly
from .likelihood import Likelihood, Slopes, Tails, moved
from .mle import Maximum, maximize
from .results import Status
from .sample import Sample
from .segments import Ints, PerRow, cached_property

FEWEST_FAILURES = 3
# Where the search looks first, as shares of its range. The second point tells whether the profile falls from 0.
GRID = np.r_[0, 1e-5, np.linspace(0, 1, 20)[1:] ** 2]
# The contour has this many rings, each with this many points. Between them a bound loses about 1% of its reach.
RINGS, RING_POINTS = 11, 16


@dataclass(frozen=True)
class ProfileSearch(ABC):
    """The search runs over a departure from the plain Weibull, which is 0 there and has no unit."""

    sample: Sample
    family: ClassVar[type[ThreeParameters]]

    @property
    @abstractmethod
    def farthest(self) -> Floats:
        """The greatest departure that is tried."""

    @abstractmethod
    def third(self, departure: Floats) -> Floats: ...

    @abstractmethod
    def maximum(self, departure: Floats) -> Maximum:
        """The best location and spread at this departure."""

    def height(self, departure: Floats, populations: Floats) -> Floats:
        """The profile log-likelihood, as SciPy's solvers call for it."""
        return type(self)(self.sample.take(populations.astype(np.int64))).maximum(departure).log_likelihood

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """The departures that are tried first, and the heights there."""
        departures = GRID[:, None] * self.farthest
        return departures, np.stack([self.maximum(each).log_likelihood for each in departures])

    @cached_property
    def peak(self) -> Floats:
        """The departure of the highest local maximum; NaN if the profile only rises."""
        from scipy.optimize import elementwise

        departures, heights = self.grid
        is_peak = heights[:-1] >= heights[1:]
        is_peak[1:] &= heights[1:-1] > heights[:-2]
        best = np.argmax(np.where(is_peak, heights[:-1], -np.inf), axis=0)
        peak = np.where(is_peak.any(axis=0), 0.0, np.nan)
        if len(inner := np.flatnonzero(best)):
            low, middle, high = (departures[best[inner] + step, inner] for step in (-1, 0, 1))
            peak[inner] = elementwise.find_minimum(
                lambda departure, own: -self.height(departure, own),
                (low, middle, high),
                args=(inner,),
                tolerances={"xatol": 1e-7, "xrtol": 0},
            ).x
        return peak

    def end(self, side: int, floor: Floats) -> tuple[Floats, Floats]:
        """Below (−1) or above (1) the peak: where the profile falls to `floor`, and the last point on the way down.

        They differ only if it never does, and the first is then the end of the range.
        """
        from scipy.optimize import elementwise

        departures, heights = (each[::side] for each in self.grid)
        is_beyond, everyone = side * (departures - self.peak) > 0, np.arange(len(floor))
        is_below = is_beyond & (heights < floor)
        lowest = np.argmin(np.where(is_beyond & np.isfinite(heights), heights, np.inf), axis=0)
        last = np.where(is_beyond[lowest, everyone], departures[lowest, everyone], self.peak)
        bound = np.where(np.isnan(self.peak), np.nan, np.inf if side > 0 else 0.0)
        if len(own := np.flatnonzero(is_below.any(axis=0))):
            ends = self.peak[own], departures[np.argmax(is_below, axis=0)[own], own]
            bound[own] = last[own] = elementwise.find_root(
                lambda departure, own, floor: self.height(departure, own) - floor,
                (np.minimum(*ends), np.maximum(*ends)),
                args=(own, floor[own]),
                tolerances={"fatol": 1e-4},
            ).x
        return bound, last


class OffsetSearch(ProfileSearch):
    """The offset nears the first failure as the departure grows. The likelihood has no bound there once β < 1."""

    family = ShiftedWeibull

    @property
    def farthest(self) -> Floats:
        return np.full(self.sample.segments.size, 18.0)

    def third(self, departure: Floats) -> Floats:
        return self.sample.first_failure * -np.expm1(-departure)

    def maximum(self, departure: Floats) -> Maximum:
        sample = self.sample
        offset = sample.segments.repeat(self.third(np.nan_to_num(departure)))
        time, upper, entry = (np.maximum(age - offset, 0) for age in (sample.time, sample.upper, sample.entry))
        shifted = replace(sample, time=time, upper=upper, entry=entry)
        return maximize(WEIBULL, shifted.where(sample.is_failure | (time > 0)))


class FractionSearch(ProfileSearch):
    """The departure is −ln of the fraction that can fail."""

    family = LimitedWeibull

    @property
    def farthest(self) -> Floats:
        return np.log(self.sample.units / self.sample.failures) + 4

    def third(self, departure: Floats) -> Floats:
        return np.exp(-departure)

    def maximum(self, departure: Floats) -> Maximum:
        sample, departure = self.sample, np.nan_to_num(departure)
        # The climb starts as if only those of the suspensions were there that are expected to be able to fail.
        share = (self.third(departure) * sample.units - sample.failures) / (sample.units - sample.failures)
        weight = np.where(sample.is_failure, 1, sample.segments.repeat(np.fmax(share, 0).clip(max=1))) * sample.weight
        return maximize(WEIBULL, replace(sample, weight=weight).where(weight > 0), self._likelihood(departure))

    def _likelihood(self, departure: Floats) -> "LimitedLikelihood":
        return LimitedLikelihood(*self._terms, self.sample.failures, departure)

    @cached_property
    def _terms(self) -> tuple[Likelihood, Tails, Tails]:
        failed, running, late = self.sample.where(self.sample.is_failure), self.sample.suspended, self.sample.truncated
        return (
            Likelihood.of(WEIBULL, replace(failed, entry=np.zeros_like(failed.time))),
            Tails(running.segments, running.log_time, running.weight),
            Tails(late.segments, np.log(late.entry), late.weight),
        )


@dataclass(frozen=True)
class LimitedLikelihood:
    """A failure is a Weibull's, times the fraction p. A suspension or an entry has the survival 1 − p F."""

    failed: Likelihood
    survived: Tails
    entered: Tails
    failures: Floats
    departure: Floats

    @property
    def work(self) -> Ints:
        return self.failed.work + self.survived.segments.lengths + self.entered.segments.lengths

    def take(self, populations: Ints) -> "LimitedLikelihood":
        terms = self.failed.take(populations), self.survived.take(populations), self.entered.take(populations)
        return LimitedLikelihood(*terms, self.failures[populations], self.departure[populations])

    def at(self, location: Floats, spread: Floats) -> Slopes:
        log_immune = np.log(-np.expm1(-self.departure))

        def sums(tails: Tails) -> Floats:
            def terms(rows: slice, per_row: PerRow) -> tuple[Floats, ...]:
                z, weight = np.minimum((tails.y[rows] - per_row(location)) / per_row(spread), 100), tails.weight[rows]
                worn = np.exp(z)
                log_waiting = -per_row(self.departure) - worn
                log_survival = np.logaddexp(per_row(log_immune), log_waiting)
                hazard = worn * np.exp(log_waiting - log_survival)
                slope = weight * hazard
                bend = slope * (hazard - worn + 1)
                return weight * log_survival, slope, -slope * z, -bend, bend * z, -bend * z * z

            return tails.segments.totals(terms, 6)

        total = np.stack(self.failed.at(location, spread)) + sums(self.survived) - sums(self.entered)
        total[0] -= self.failures * self.departure
        return Slopes(*total)


SEARCHES: dict[str, type[ProfileSearch]] = {search.family.name: search for search in (FractionSearch, OffsetSearch)}


class Contour(NamedTuple):
    points: Floats
    """The third parameter, the location and the spread, by point and population."""
    third_bounds: Floats
    slopes: Floats
    """How the best location and ln spread change with the third parameter, on its `to_line` scale."""


@dataclass(frozen=True)
class ContourFit(Fit):
    """A family of three parameters."""

    family: ThreeParameters
    contour: Contour
    places: Ints
    """Each population's place in the contour."""

    def of(self, populations: Ints) -> tuple[Family, Floats, Floats]:
        third = np.asarray(self.family.third)[populations]
        return type(self.family)(third), self.location[populations], self.spread[populations]

    @quietly
    def _figure(self, figure: Callable[[Family, Floats, Floats], Floats], populations: Ints) -> Floats:
        value = figure(*self.of(populations))
        lower = upper = np.full_like(value, np.nan)
        for third, location, spread in self.contour.points.swapaxes(0, 1):
            own = self.places[populations]
            there = figure(type(self.family)(third[own]), location[own], spread[own])
            lower, upper = np.fmin(lower, there), np.fmax(upper, there)
        return np.stack([value, np.minimum(lower, value), np.maximum(upper, value)])

    def reliability(self, time: Floats, populations: Ints) -> Floats:
        return self._figure(lambda family, *at: family.reliability(time, *at), populations)

    def reliable_life(self, reliability: Floats | float, populations: Ints) -> Floats:
        return self._figure(lambda family, *at: family.reliable_life(reliability, *at), populations)

    def residual_life(self, age: Floats, populations: Ints) -> Floats:
        return self._figure(lambda family, *at: family.mean_residual_life(age, *at), populations)

    def columns(self, populations: Ints) -> Columns:
        (_, location, spread), own = self.of(populations), self.places[populations]
        third = np.vstack([np.asarray(self.family.third)[populations], self.contour.third_bounds[:, own]])
        return {
            "location": location,
            "spread": spread,
            "location_slope": self.contour.slopes[0, own],
            "log_spread_slope": self.contour.slopes[1, own],
            **with_sides(self.family.parameters[-1], third),
            **with_sides("shape", self._figure(lambda _, location, spread: 1 / spread, populations)),
            **with_sides("scale", self._figure(lambda _, location, spread: np.exp(location), populations)),
            **with_sides("mean", self._figure(lambda family, *at: family.mean(*at), populations)),
            **with_sides("median", self.reliable_life(0.5, populations)),
            **with_sides("b10", self.reliable_life(0.9, populations)),
        }


@quietly
def fit_three(name: str, sample: Sample, populations: Ints, confidence: float | None) -> tuple[Maximum, ContourFit]:
    """The fit of a family of three parameters to these populations. Its standard errors are given the third."""
    tried = populations[sample.failures[populations] >= FEWEST_FAILURES]
    search = SEARCHES[name](sample.take(tried))
    best = search.maximum(search.peak)
    status = np.where(sample.failures > 0, Status.TOO_FEW_FAILURES, Status.NO_FAILURES)
    status[tried] = np.where(np.isnan(search.peak), Status.NO_FINITE_MAXIMUM, best.status)
    # All that have no fit share a last place, which holds NaN.
    places = np.full(len(status), -1)
    places[tried] = np.where(status[tried] == Status.OK, np.arange(len(tried)), -1)

    def padded(values: Floats) -> Floats:
        return np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1)

    # `Maximum` takes the likelihood on the axis ln t, whatever the offset.
    exact = search.sample.exact
    on_axis = best.log_likelihood + exact.segments.sum(exact.weight * exact.log_time)
    found = np.stack([search.third(search.peak), best.location, best.spread, on_axis, *best.slopes[1:]])
    third, location, spread, *slopes = padded(found)[:, places]
    family = search.family(third)
    contour = Contour(*map(padded, _contour(search, best, confidence)))
    maximum = Maximum(family, sample, best.likelihood, status, location, spread, Slopes(*slopes))
    return maximum, ContourFit(family, location, spread, contour, places)


def _contour(search: ProfileSearch, best: Maximum, confidence: float | None) -> Contour:
    size = len(best.status)
    if confidence is None or not size:
        return Contour(np.empty((3, 0, size)), *np.full((2, 2, size), np.nan))
    tail, height, failures = tail_of(confidence), best.log_likelihood, search.sample.failures
    fall = special.ndtri(tail) ** 2 / 2
    bounds, ends = zip(*(search.end(side, height - fall) for side in (-1, 1)), strict=True)
    # The location and spread get the fall that is exact for a line through normal errors: Student's, in place of χ².
    fall = failures / 2 * np.log1p(special.stdtrit(failures - 2, tail) ** 2 / (failures - 2))
    turns = np.sin(np.linspace(-np.pi / 2, np.pi / 2, RINGS))[:, None]
    departures = search.peak + np.abs(turns) * (np.where(turns < 0, *ends) - search.peak)
    rings: list[Floats] = []
    centres: list[Floats] = []
    for departure in departures:
        centre, third = search.maximum(departure), search.third(departure)
        rings += (np.stack([third, *point]) for point in _ring(centre, fall - (height - centre.log_likelihood)))
        centres.append(np.stack([search.family.to_line(third), centre.location, np.log(centre.spread)]))
    # The middle half of the rings, which leaves out how the ridge bends at its ends.
    run, *rises = centres[-4] - centres[3]
    return Contour(np.stack(rings, axis=1), np.sort(search.third(np.stack(bounds)), axis=0), np.nan_to_num(rises / run))


def _ring(centre: Maximum, fall: Floats) -> list[tuple[Floats, Floats]]:
    """Locations and spreads, all around a maximum, at which the log-likelihood has fallen so far."""
    (aa, ab, bb), fall = centre.covariance, np.maximum(fall, 1e-6)
    points: list[tuple[Floats, Floats]] = []
    for angle in np.linspace(0, 2 * np.pi, RING_POINTS, endpoint=False):
        a = np.cos(angle) * ab / np.sqrt(bb) + np.sin(angle) * np.sqrt(aa - ab * ab / bb)
        b = np.cos(angle) * np.sqrt(bb)
        # At b = −1 the spread is infinite.
        most = np.where(b < 0, -0.99 / b, np.inf)
        reach = np.minimum(np.sqrt(2 * fall), 0.9 * most)
        for _ in range(6):
            there = centre.likelihood.at(*moved(centre.location, centre.spread, reach * a, reach * b))
            fallen = np.maximum(centre.slopes.value - there.value, 1e-12)
            # Newton's step on the root of the fall, which is nearly straight along the ray.
            steepness = -(a * there.a + b * there.b) / (1 + reach * b)
            step = 2 * (np.sqrt(fall * fallen) - fallen) / np.maximum(steepness, 1e-9)
            step = np.nan_to_num(step / reach, nan=-0.5).clip(-0.5, 1) * np.isfinite(reach)
            reach = np.minimum(reach * (1 + step), most)
            if (np.abs(step) < 0.05).all():
                break
        points.append(moved(centre.location, centre.spread, reach * a, reach * b))
    return points
