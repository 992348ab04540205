"""Two-sided bounds on anything that a fit implies, by the cheapest method that holds its level."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from ..poisson import poisson_bounds, tail_of
from . import targets
from .families import FAMILIES, Family, quietly
from .maximum import Estimate
from .profile import Profile
from .runs import Flags, Ints
from .standard import Floats
from .statuses import Status
from .targets import Target

# A sample is large with this many failures and a spread that is known this well.
MANY_FAILURES = 50
SMALL_LOG_SPREAD_SE = 0.15


@dataclass(frozen=True)
class Fit:
    """One family's parameters for each population, with nothing known of their uncertainty."""

    family: Family
    location: Floats
    spread: Floats

    def bounds(self, target: Target, argument: Floats | float, populations: Ints) -> Floats:
        """The lower and upper bounds on a target for these populations, which may repeat."""
        return np.full((2, len(populations)), np.nan)

    def estimate(self, target: Target, argument: Floats | float, populations: Ints) -> Floats:
        """The target's value, and its lower and upper bounds."""
        value = self._gradient(target, argument, populations).value
        lower, upper = self.bounds(target, argument, populations)
        # At a low confidence, sound bounds can leave a biased estimate outside. They are widened to hold it.
        return np.stack([value, np.minimum(lower, value), np.maximum(upper, value)])

    @quietly
    def _gradient(self, target: Target, argument: Floats | float, populations: Ints) -> targets.Gradient:
        arguments = np.broadcast_to(argument, len(populations))
        return target(self.family, self.location[populations], self.spread[populations], arguments)


@dataclass(frozen=True)
class RateFit(Fit):
    """An exponential. All that it implies rises with the location, and so takes its bounds from the location's."""

    location_bounds: Floats

    @classmethod
    @quietly
    def counted(cls, failures: Floats, exposure: Floats, confidence: float) -> Self:
        """With the exact Poisson bounds."""
        counts = np.stack([failures, *poisson_bounds(failures, confidence)])
        location, upper, lower = np.where((failures > 0) & (exposure > 0), np.log(exposure / counts), np.nan)
        return cls(FAMILIES["exponential"], location, 0 * location + 1, np.stack([lower, upper]))

    def bounds(self, target: Target, argument: Floats | float, populations: Ints) -> Floats:
        sides = (Fit(self.family, side, self.spread) for side in self.location_bounds)
        return np.stack([side._gradient(target, argument, populations).value for side in sides])


@dataclass(frozen=True)
class SpreadFit(Fit):
    """A family of two parameters: bounds from r* in small samples, and Fisher's in large ones."""

    maximum: Estimate
    confidence: float

    @quietly
    def bounds(self, target: Target, argument: Floats | float, populations: Ints) -> Floats:
        value, unit, a, b, _ = self._gradient(target, argument, populations)
        aa, ab, bb = (entry[populations] for entry in self.maximum.covariance)
        roots = special.ndtri(tail_of(self.confidence)) * np.array([[1.0], [-1.0]])
        bounds = value + roots * unit * np.sqrt(a * a * aa + 2 * a * b * ab + b * b * bb)
        if len(small := np.flatnonzero(self._is_small[populations] & np.isfinite(value))):
            arguments = np.broadcast_to(argument, len(populations))[small]
            bounds[:, small] = self._solve(target, arguments, populations[small], roots)
        return bounds

    @quietly
    def unbiased_spread(self) -> Floats:
        """The spread at which r* is zero: the median-unbiased estimate. It is found from either side of that point."""
        # In a large sample the median bias of ln spread is about −1.5 times its variance.
        spread = self.spread * np.exp(1.5 * self.maximum.covariance[2])
        if len(small := np.flatnonzero(self._is_small)):
            sides = self._solve(targets.log_spread, np.zeros(len(small)), small, np.array([[-0.2], [0.2]]))
            spread[small] = np.exp(sides.mean(axis=0))
        return spread

    def _solve(self, target: Target, argument: Floats, populations: Ints, roots: Floats) -> Floats:
        places = (np.cumsum(self._is_small) - 1)[populations]
        root = np.repeat(roots.ravel(), len(places))
        return self._profile.solve(target, np.tile(places, 2), np.tile(argument, 2), root).reshape(2, -1)

    @cached_property
    def _is_small(self) -> Flags:
        maximum = self.maximum
        is_large = (maximum.sample.failures >= MANY_FAILURES) & (maximum.covariance[2] < SMALL_LOG_SPREAD_SE**2)
        return (maximum.status == Status.OK) & ~is_large

    @cached_property
    def _profile(self) -> Profile:
        return Profile.of(self.maximum, np.flatnonzero(self._is_small))


@quietly
def with_bounds(maximum: Estimate, confidence: float | None) -> Fit:
    parameters = maximum.family, maximum.location, maximum.spread
    if confidence is None:
        return Fit(*parameters)
    if maximum.family.has_spread:
        return SpreadFit(*parameters, maximum, confidence)
    # The exponential's χ² bounds. Its information is the number of failures, if their times are exact.
    failures, position = np.unique(np.round(-maximum.slopes.aa, 4), return_inverse=True)
    tail = tail_of(confidence)
    factors = special.gammaincinv(failures, [[1 - tail], [tail]]) / failures
    return RateFit(*parameters, maximum.location - np.log(factors)[:, position])
