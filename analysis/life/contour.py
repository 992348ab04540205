"""Fits of three parameters, with likelihood-ratio bounds: a figure's extremes over a contour of the likelihood.

The contour is a stack of rings, one around the best location and spread at each of some values of the third parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, Integers, quietly
from ..poisson import tail_of
from .bounds import Columns, Fit, with_sides
from .families import Family, LimitedWeibull, ThreeParameters
from .likelihood import Slopes, moved
from .mle import Maximum
from .results import Status
from .sample import Sample
from .third_parameter import SEARCHES, ProfileSearch

FEWEST_FAILURES = 3
# The contour has this many rings, each with this many points. Between them a bound loses about 1% of its reach.
RINGS, RING_POINTS = 11, 16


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
    places: Integers
    """Each population's place in the contour."""

    def of(self, populations: Integers) -> tuple[Family, Floats, Floats]:
        third = np.asarray(self.family.third)[populations]
        return type(self.family)(third), self.location[populations], self.spread[populations]

    @quietly
    def _figure(self, figure: Callable[[Family, Floats, Floats], Floats], populations: Integers) -> Floats:
        value = figure(*self.of(populations))
        lower = upper = np.full_like(value, np.nan)
        for third, location, spread in self.contour.points.swapaxes(0, 1):
            own = self.places[populations]
            there = figure(type(self.family)(third[own]), location[own], spread[own])
            lower, upper = np.fmin(lower, there), np.fmax(upper, there)
        return np.stack([value, np.minimum(lower, value), np.maximum(upper, value)])

    def reliability(self, time: Floats, populations: Integers) -> Floats:
        return self._figure(lambda family, location, spread: family.reliability(time, location, spread), populations)

    def reliable_life(self, reliability: Floats | float, populations: Integers) -> Floats:
        return self._figure(
            lambda family, location, spread: family.reliable_life(reliability, location, spread), populations
        )

    def residual_life(self, age: Floats, populations: Integers) -> Floats:
        return self._figure(
            lambda family, location, spread: family.mean_residual_life(age, location, spread), populations
        )

    def columns(self, populations: Integers) -> Columns:
        (_, location, spread), own = self.of(populations), self.places[populations]
        third = np.vstack([np.asarray(self.family.third)[populations], self.contour.third_bounds[:, own]])
        # An offset's ridge bends too much for slopes, and its draws follow it without them.
        slopes = self.contour.slopes[:, own] * (1 if isinstance(self.family, LimitedWeibull) else np.nan)
        return {
            "location": location,
            "spread": spread,
            "location_slope": slopes[0],
            "log_spread_slope": slopes[1],
            **with_sides(self.family.parameters[-1], third),
            **with_sides("shape", self._figure(lambda _, location, spread: 1 / spread, populations)),
            **with_sides("scale", self._figure(lambda _, location, spread: np.exp(location), populations)),
            **with_sides(
                "mean", self._figure(lambda family, location, spread: family.mean(location, spread), populations)
            ),
            **with_sides("median", self.reliable_life(0.5, populations)),
            **with_sides("b10", self.reliable_life(0.9, populations)),
        }


@quietly
def fit_three(name: str, sample: Sample, populations: Integers, confidence: float | None) -> tuple[Maximum, ContourFit]:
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
    (lower, first), (upper, last) = (search.end(side, height - fall) for side in (-1, 1))
    # The location and spread get the fall that is exact for a line through normal errors: Student's, in place of χ².
    fall = failures / 2 * np.log1p(special.stdtrit(failures - 2, tail) ** 2 / (failures - 2))
    turns = np.sin(np.linspace(-np.pi / 2, np.pi / 2, RINGS))[:, None]
    departures = np.asarray(search.peak + np.abs(turns) * (np.where(turns < 0, first, last) - search.peak), dtype=float)
    rings: list[Floats] = []
    centres: list[Floats] = []
    for departure in departures:
        centre, third = search.maximum(departure), search.third(departure)
        rings += (np.stack([third, *point]) for point in _ring(centre, fall - (height - centre.log_likelihood)))
        centres.append(np.stack([search.family.to_line(third), centre.location, np.log(centre.spread)]))
    # The middle half of the rings, which leaves out how the ridge bends at its ends.
    run, *rises = centres[-4] - centres[3]
    return Contour(
        np.stack(rings, axis=1), np.sort(search.third(np.stack([lower, upper])), axis=0), np.nan_to_num(rises / run)
    )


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
