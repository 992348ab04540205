"""Two-sided bounds on anything that a fit implies, by the cheapest method that holds its level.

r* is Barndorff-Nielsen's modified signed likelihood root (1986).
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Floats, Integers, quietly
from ..poisson import gamma_quantile, poisson_bounds, tail_of
from . import targets
from .expansion import Expansion
from .families import FAMILIES, Family
from .likelihood import moved
from .mle import Maximum
from .profile import Profile
from .results import Status
from .segments import Flags, cached_property
from .targets import Target

# The expansion serves if the bounds lie this near the estimate, in ln spread and in ln rate: at 90% confidence, from
# 50 failures on.
MOST_EXPANDED = 0.234

Columns = dict[str, Floats]


def with_sides(name: str, estimate: Floats) -> Columns:
    """An estimate and its bounds, under their three names."""
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate, strict=True))


@dataclass(frozen=True)
class Fit:
    """One family's parameters for each population, with nothing known of their uncertainty.

    Each figure is three rows, the estimate and its bounds, for populations that may repeat.
    """

    family: Family
    location: Floats
    spread: Floats

    def of(self, populations: Integers) -> tuple[Family, Floats, Floats]:
        return self.family, self.location[populations], self.spread[populations]

    @quietly
    def reliability(self, time: Floats, populations: Integers) -> Floats:
        margin = self.estimate(targets.margin, np.where(time > 0, self.family.to_axis(time), -np.inf), populations)
        return np.where(time > 0, np.exp(self.family.standard.log_survival(-margin)), 1.0)

    def reliable_life(self, reliability: Floats, populations: Integers) -> Floats:
        z = self.family.standard.survival_quantile(reliability)
        return self.family.from_axis(self.estimate(targets.quantile, z, populations))

    @quietly
    def residual_life(self, age: Floats, populations: Integers) -> Floats:
        return np.exp(self.estimate(targets.log_residual_life, age, populations))

    @quietly
    def columns(self, populations: Integers) -> Columns:
        """The parameters, mean, median and B10, with their bounds."""
        family = self.family

        @cache
        def at(z: float) -> Floats:
            return self.estimate(targets.quantile, z, populations)

        location = at(0.0)
        spread = np.exp(self.estimate(targets.log_spread, 0.0, populations)) if family.has_spread else 1.0
        columns = {"location": location[0], "spread": self.spread[populations]}
        for name, (value, *sides) in family.to_named(location, spread).items():
            # These two fall as the location or the spread rises.
            columns |= with_sides(name, np.stack([value, *(sides[::-1] if name in ("rate", "shape") else sides)]))
        mean = self.estimate(targets.mean, 0.0, populations) if family.mean_offset(0.5)[0] else location
        median, b10 = (at(float(family.standard.quantile(share))) for share in (0.5, 0.1))
        for name, on_axis in {"mean": mean, "median": median, "b10": b10}.items():
            columns |= with_sides(name, family.from_axis(on_axis))
        return columns

    def bounds(self, target: Target, argument: Floats | float, populations: Integers) -> Floats:
        """The lower and upper bounds on a target for these populations, which may repeat."""
        return np.full((2, len(populations)), np.nan)

    def estimate(self, target: Target, argument: Floats | float, populations: Integers) -> Floats:
        """The target's value, and its lower and upper bounds."""
        value = self._gradient(target, argument, populations).value
        lower, upper = self.bounds(target, argument, populations)
        # At a low confidence, sound bounds can leave a biased estimate outside. They are widened to hold it.
        return np.stack([value, np.minimum(lower, value), np.maximum(upper, value)])

    @quietly
    def _gradient(self, target: Target, argument: Floats | float, populations: Integers) -> targets.Gradient:
        arguments = np.broadcast_to(argument, len(populations))
        return target(self.family, self.location[populations], self.spread[populations], arguments)


@dataclass(frozen=True)
class RateFit(Fit):
    """A known spread. All that it implies rises with the location, and so takes its bounds from the location's."""

    location_bounds: Floats

    @classmethod
    @quietly
    def counted(cls, failures: Floats, exposure: Floats, confidence: float) -> Self:
        """With the exact Poisson bounds."""
        counts = np.stack([failures, *poisson_bounds(failures, confidence)])
        location, upper, lower = np.where((failures > 0) & (exposure > 0), np.log(exposure / counts), np.nan)
        return cls(FAMILIES["exponential"], location, 0 * location + 1, np.stack([lower, upper]))

    def bounds(self, target: Target, argument: Floats | float, populations: Integers) -> Floats:
        sides = (Fit(self.family, side, self.spread) for side in self.location_bounds)
        return np.stack([side._gradient(target, argument, populations).value for side in sides])


@dataclass(frozen=True)
class SpreadFit(Fit):
    """A family of two parameters. Its bounds lie where r* is a normal quantile: sought, or if near, expanded."""

    maximum: Maximum
    confidence: float

    def bounds(self, target: Target, argument: Floats | float, populations: Integers) -> Floats:
        return self._where(self._root * np.array([[-1.0], [1.0]]), target, argument, populations)

    @quietly
    def columns(self, populations: Integers) -> Columns:
        columns = super().columns(populations)
        return columns | {"shape_unbiased": 1 / self.unbiased_spread(populations)} if "shape" in columns else columns

    def unbiased_spread(self, populations: Integers) -> Floats:
        """The spread at which r* is zero: the median-unbiased estimate. It is found from either side of that point."""
        return np.exp(self._where(np.array([[-0.2], [0.2]]), targets.log_spread, 0.0, populations).mean(axis=0))

    @quietly
    def _where(self, roots: Floats, target: Target, argument: Floats | float, populations: Integers) -> Floats:
        argument, gradient = np.broadcast_to(argument, len(populations)), self._gradient(target, argument, populations)
        steps = self._expansion.steps(gradient, populations, roots)
        found = target(
            self.family, *moved(self.location[populations], self.spread[populations], *steps), argument
        ).value
        if len(small := np.flatnonzero(self._is_small[populations] & np.isfinite(gradient.value))):
            root = roots - self._expansion.crossing_shift(gradient, populations)[small]
            twice = np.tile(small, 2)
            places = (np.cumsum(self._is_small) - 1)[populations[twice]]
            guess = steps[:, :, small].reshape(2, -1)
            solved = self._small_profile.solve(target, places, argument[twice], root.ravel(), guess)
            found[:, small] = solved.reshape(2, -1)
        return np.where(np.isfinite(gradient.value), found, gradient.value)

    @property
    def _root(self) -> float:
        return -float(special.ndtri(tail_of(self.confidence)))

    @cached_property
    def _is_small(self) -> Flags:
        maximum, reach = self.maximum, max(self._root, 1.5)
        errors = np.sqrt(np.maximum(1 / np.maximum(maximum.sample.failures, 1), maximum.covariance[2]))
        return (maximum.status == Status.OK) & (reach * errors > MOST_EXPANDED)

    @cached_property
    def _profile(self) -> Profile:
        return Profile.of(self.maximum)

    @cached_property
    def _small_profile(self) -> Profile:
        return self._profile.take(np.flatnonzero(self._is_small))

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion.of(self.maximum, self._profile)


@quietly
def with_bounds(maximum: Maximum, confidence: float | None) -> Fit:
    parameters = maximum.family, maximum.location, maximum.spread
    if confidence is None:
        return Fit(*parameters)
    if maximum.family.has_spread:
        return SpreadFit(*parameters, maximum, confidence)
    # The exponential's χ² bounds. Its information is the number of failures, if their times are exact. Where the
    # clock stopped a life, the next failure may have been just ahead, and the upper bound on the rate allows for it.
    failures, tail = np.round(-maximum.slopes.aa, 9), tail_of(confidence)
    most, least = failures + (maximum.sample.stopped_by_time.segments.lengths > 0), failures
    counts = np.stack([gamma_quantile(most, 1 - tail), gamma_quantile(least, tail)])
    return RateFit(*parameters, maximum.location - maximum.spread * np.log(counts / failures))
