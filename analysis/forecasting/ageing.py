"""The power law (Crow, 1974) of counts in steps, fitted at every origin at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtrc

from ..arrays import Floats, Integers, divide
from .horizons import Horizon, discounted

# The likelihood is taken at these shapes, and between them from a `_Curve`.
_SPACING = 0.2
_LOG_SHAPES = np.arange(-8, 10) * _SPACING
_PRIOR_SPREAD = 1.0
# A shorter rise or fall may be a season, or teething.
_FEWEST_STEPS = 12
_FEWEST_EVENTS = 4
_MISFIT = 0.001


def wear(ages: Floats, steps: float, shape: Floats | float) -> Floats:
    """The mean intensity over the next steps of units of these ages, up to a factor. It is 1 for a shape of 1."""
    young, old = np.maximum(ages, 0), np.maximum(ages + steps, 1e-3)
    return (old**shape - young**shape) / (old - young)


@dataclass(frozen=True)
class Cohorts:
    """The units of each series, in groups of one age. They are in order of series, and each series has one."""

    series: Integers
    ages: Floats
    """In steps, at the start of the history; negative for those that came later."""
    exposure: Floats
    units: Floats
    """Those in service now."""

    @classmethod
    def since_start(cls, exposure: Floats) -> Self:
        """One for each series, as old as its exposure."""
        count: int = exposure.shape[1]
        series = np.arange(count)
        first: Integers = (exposure > 0).argmax(axis=0)
        second = exposure[np.minimum(first + 1, len(exposure) - 1), series]
        part = np.minimum(divide(exposure[first, series], second, 1), 1)
        return cls(series, part - first.astype(np.float64) - 1, exposure, np.ones(count))

    def mean(self, values: Floats, weights: Floats) -> Floats:
        starts = np.flatnonzero(np.diff(self.series, prepend=-1))
        total, weight = (np.add.reduceat(terms, starts, axis=-1) for terms in (values * weights, weights))
        return divide(total, weight, 1)

    def past(self, shape: float) -> Floats:
        distinct, index = np.unique(self.ages, return_inverse=True)
        intensities = wear(np.add.outer(np.arange(len(self.exposure)), distinct), 1, shape)
        return self.mean(intensities[:, index], self.exposure)

    def future(self, shape: float, steps: float) -> Floats:
        return self.mean(wear(self.ages + len(self.exposure), steps, shape), self.units)


@dataclass(frozen=True)
class Ageing:
    """The posterior of each series' shape, under a lognormal prior about 1, by Laplace's approximation."""

    counts: Floats
    exposure: Floats
    cohorts: Cohorts

    @cached_property
    def _intensities(self) -> Floats:
        """By step, shape and series."""
        return np.stack([self.cohorts.past(shape) for shape in np.exp(_LOG_SHAPES)], axis=1)

    @cached_property
    def _worn(self) -> Floats:
        return self._intensities * self.exposure[:, None]

    @cached_property
    def _peak(self) -> tuple[Integers, Floats, Floats, Floats]:
        """The places of the three best shapes; the peak's offset and variance, in logarithms; and its height."""
        relative = divide(discounted(self._worn), discounted(self.exposure)[:, None], 1)
        gains = discounted(self.counts[:, None] * np.log(self._intensities))
        posterior = gains - discounted(self.counts)[:, None] * np.log(relative)
        posterior -= _LOG_SHAPES[:, None] ** 2 / (2 * _PRIOR_SPREAD**2)
        best = np.clip(posterior.argmax(axis=1, keepdims=True), 1, len(_LOG_SHAPES) - 2)
        places = best + np.array([-1, 0, 1])[:, None]
        curve = _Curve.through(posterior, places)
        bend = np.minimum(curve.bend, -1 / _PRIOR_SPREAD**2)
        offset = np.log(np.clip(1 - curve.slope / bend, np.exp(-_SPACING), np.exp(_SPACING)))
        return places, offset, -np.exp(-offset) / bend, curve.at(offset)

    @property
    def shape(self) -> Floats:
        places, offset, _, _ = self._peak
        return np.exp(_LOG_SHAPES[places[-1, 1]] + offset[-1])

    @property
    def evidence(self) -> Floats:
        """The logarithm of Bayes' factor against a constant rate; −∞ where the law is too young, or does not fit."""
        places, offset, variance, height = self._peak
        worn = self.exposure * np.exp(_Curve.through(np.log(self._intensities), places[-1:]).at(offset[-1]))
        expected = worn * divide(self.counts.sum(axis=0), worn.sum(axis=0), 0)
        steps: Integers = (np.cumsum(self.counts, axis=0) > 0).sum(axis=0)
        misfit = ((self.counts - expected) ** 2 / np.maximum(expected, 1)).sum(axis=0)
        is_enough = np.logical_and(steps >= _FEWEST_STEPS, self.counts.sum(axis=0) >= _FEWEST_EVENTS)
        fit = np.asarray(chdtrc((expected > 0).sum(axis=0), misfit), np.float64)
        is_sound = np.logical_and(is_enough, fit > _MISFIT)
        return np.where(is_sound, height[-1] + np.log(np.sqrt(variance[-1]) / _PRIOR_SPREAD), -np.inf)

    def growth(self, horizon: Horizon) -> tuple[Floats, Floats]:
        """At each origin, the coming rate over the past average, and the variance of its logarithm."""
        coming = divide(horizon.ahead(self._worn), horizon.ahead(self.exposure)[:, None], 1)
        coming[-1] = [self.cohorts.future(shape, horizon.steps) for shape in np.exp(_LOG_SHAPES)]
        so_far = divide(discounted(self._worn), discounted(self.exposure)[:, None], 1)
        places, offset, variance, _ = self._peak
        curve = _Curve.through(np.log(np.maximum(coming / so_far, 1e-12)), places)
        return np.exp(curve.at(offset)), (curve.slope + curve.bend * np.expm1(offset)) ** 2 * variance


class _Curve(NamedTuple):
    """A sum of a constant, ln(shape) and the shape, as a power law's log-likelihood is. A parabola would bias it."""

    height: Floats
    slope: Floats
    bend: Floats
    """With `slope`, the derivatives by ln(shape) at the middle place."""

    @classmethod
    def through(cls, values: Floats, places: Integers) -> Self:
        left, middle, right = np.take_along_axis(values, places, axis=1).swapaxes(0, 1)
        bend = (left - 2 * middle + right) / (2 * np.cosh(_SPACING) - 2)
        return cls(middle, ((right - left) / 2 - bend * (np.sinh(_SPACING) - _SPACING)) / _SPACING, bend)

    def at(self, offset: Floats) -> Floats:
        return self.height + self.slope * offset + self.bend * (np.expm1(offset) - offset)
