"""Bounds for small samples, from the modified signed likelihood root r* = r + ln(q / r) / r.

q is that of Fraser, Reid and Wu's tangent exponential model. It needs the direction in which each observation moves
with the parameters: the one that keeps its cumulative hazard since entry fixed, which allows for truncation.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ..arrays import Floats, Integers, quietly
from .families import Family
from .likelihood import Likelihood, Slopes, moved
from .mle import FARTHEST_Z, Maximum, iterate
from .segments import Flags, cached_property
from .targets import Gradient, Target

MOST_STEPS = 100
# In standard deviations. One more step is added to the result, which leaves about a tenth of this.
TOLERANCE = 0.01


@dataclass(frozen=True)
class Profile:
    family: Family
    likelihood: Likelihood
    drags: tuple[Likelihood, ...]
    """For each component of the canonical parameter φ, the terms by which truncation changes it."""
    peak: Floats
    """The location, spread and log-likelihood at the maximum."""

    @classmethod
    @quietly
    def of(cls, estimate: Maximum) -> Self:
        family, sample = estimate.family, estimate.sample
        peak = np.stack([estimate.location, estimate.spread, estimate.slopes.value])
        late, drags = sample.truncated, ()
        if late.segments.rows:
            location, spread = late.segments.repeat(peak[0]), late.segments.repeat(peak[1])
            entered, left = (family.standardize(t, location, spread) for t in (late.entry, late.at_midpoints().time))
            share = np.nan_to_num(family.standard.hazard(entered) / family.standard.hazard(left))
            weights = late.weight, late.weight * entered
            drags = tuple(Likelihood.of(family, replace(late, weight=share * each), each) for each in weights)
        assert isinstance(estimate.likelihood, Likelihood)
        return cls(family, estimate.likelihood, drags, peak)

    @property
    def work(self) -> Integers:
        return self.likelihood.work

    def take(self, populations: Integers) -> Self:
        drags = tuple(drag.take(populations) for drag in self.drags)
        return replace(self, likelihood=self.likelihood.take(populations), drags=drags, peak=self.peak[:, populations])

    @quietly
    def solve(self, target: Target, populations: Integers, argument: Floats, root: Floats, guess: Floats) -> Floats:
        """The target's value where r* equals `root`; infinite if the likelihood never falls that far.

        `guess` is a step from the maximum toward that point.
        """
        location, spread, *fixed = self._origin[:, populations]
        estimate, ones = target(self.family, location, spread, argument).value, np.ones_like(root)
        start = np.stack(
            [argument, root, estimate, *fixed, location, spread, *_damped(*guess), ones, 0 * ones, estimate]
        )
        last, has_finished = iterate(self, populations, start, partial(type(self)._advance, target=target), MOST_STEPS)
        return np.where(has_finished, last[-1], root * np.inf)

    @cached_property
    def _origin(self) -> Floats:
        """At the maximum: the location, the spread, φ, and the root of the information about φ."""
        location, spread, _ = self.peak
        slopes = self.likelihood.at(location, spread)
        (phi_1, a_1, b_1), (phi_2, a_2, b_2) = self.canonical(location, spread, slopes)
        volume = np.sqrt(slopes.aa * slopes.bb - slopes.ab**2) / np.abs(a_1 * b_2 - a_2 * b_1)
        return np.stack([location, spread, phi_1, phi_2, volume])

    def _advance(self, state: Floats, target: Target) -> tuple[Floats, Flags]:
        """Takes the pending step and plans the next: to the ridge first, and along it toward the root."""
        argument, root, estimate, phi_1, phi_2, volume, *origin, a, b, pace, last_miss, _ = state
        location, spread = moved(origin[0], origin[1], a, b)
        slopes, gradient = self.likelihood.at(location, spread), target(self.family, location, spread, argument)
        ridge = _Ridge(slopes, gradient)
        fall = np.maximum(self.peak[2] - slopes.value - ridge.distance**2 / 2, 1e-8)
        r = np.copysign(np.sqrt(2 * fall), gradient.value - estimate)
        first, second = self.canonical(location, spread, slopes)
        area = (phi_1 - first[0]) * ridge.across(*second[1:]) - (phi_2 - second[0]) * ridge.across(*first[1:])
        q = np.abs(area) * volume / np.sqrt(ridge.curvature)
        # So near the maximum, q / r is all rounding.
        miss = root - r - np.where(np.abs(r) > 0.01, np.log(q / np.abs(r)) / r, 0.0)
        is_on_ridge = ridge.distance < 0.3 * np.minimum(np.abs(r), 1) + TOLERANCE
        has_overshot = is_on_ridge & np.less(miss * last_miss, -0.5 * last_miss**2)
        pace = np.divide(pace, 1 + has_overshot)
        stride = np.where(is_on_ridge, pace * np.clip(miss, -1, 1) * np.abs(r / ridge.slope), 0.0)
        is_lost = ~np.isfinite(miss + stride) | (ridge.distance > 3)
        is_found = ~is_lost & (np.abs(miss) * pace < TOLERANCE) & (ridge.distance < TOLERANCE)
        has_strayed = np.abs(location - self.peak[0]) > FARTHEST_Z * np.maximum(spread, self.peak[1])
        is_endless = ~is_lost & (has_strayed | (spread > 1e4 * self.peak[1]))
        bound = np.where(is_endless, root * np.inf, gradient.value + stride * gradient.unit)
        ridge_miss = np.asarray(np.where(is_on_ridge, miss, last_miss), dtype=float)
        onward = np.stack([location, spread, *ridge.step(stride), pace, ridge_miss, bound])
        retreat = np.stack([*origin, a / 3, b / 3, pace, last_miss, bound])
        return np.concatenate([state[:6], np.where(is_lost, retreat, onward)]), is_found | is_endless

    def canonical(self, location: Floats, spread: Floats, slopes: Slopes) -> tuple[Floats, Floats]:
        """The two components of φ, each with its derivatives in a and b."""

        def shifted(terms: Slopes) -> Floats:
            return np.stack([terms.a, terms.aa, terms.a + terms.ab])

        stretch, shift = spread / self.peak[1], (location - self.peak[0]) / self.peak[1]
        first = shifted(slopes)
        stretched = np.stack([self.likelihood.moments[1] - slopes.b, -slopes.ab, -slopes.b - slopes.bb])
        components = first, stretch * stretched + shift * first
        for component, drag in zip(components, self.drags, strict=False):
            component -= shifted(drag.at(location, spread))
        return components[0] / stretch, components[1] / stretch


class _Ridge:
    """The log-likelihood near a point, seen along the target and across it.

    The ridge is where the likelihood is highest for each value of the target.
    """

    def __init__(self, slopes: Slopes, gradient: Gradient) -> None:
        self.gradient = gradient
        norm = gradient.a**2 + gradient.b**2
        self.along = gradient.a / norm, gradient.b / norm
        a, b = self.along
        pull = self.across(slopes.a, slopes.b)
        turn = self.across(slopes.aa, slopes.ab), self.across(slopes.ab, slopes.bb)
        coupling = a * turn[0] + b * turn[1]
        self.curvature = np.abs(self.across(*turn) + slopes.a * gradient.bend)
        self.offset, self.drift = pull / self.curvature, coupling / self.curvature
        self.distance = np.abs(pull) / np.sqrt(self.curvature)
        self.slope = a * slopes.a + b * slopes.b + coupling * self.offset

    def across(self, a: Floats, b: Floats) -> Floats:
        """The derivative, of something with these slopes, in the direction that leaves the target unchanged."""
        return self.gradient.a * b - self.gradient.b * a

    def step(self, stride: Floats) -> tuple[Floats, Floats]:
        """The step to the ridge at `stride` further along."""
        sideways = self.offset + stride * self.drift
        a = stride * self.along[0] - sideways * self.gradient.b
        b = stride * self.along[1] + sideways * self.gradient.a
        return _damped(a, b)


def _damped(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The step, cut short if it would change the spread too much."""
    damping = 1 / np.maximum(1, np.maximum(b, b / -0.6))
    return damping * a, damping * b
