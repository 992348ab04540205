"""Weibulls with a third parameter: the share that can fail, or an age before which none does.

Given the third parameter, each is an ordinary fit of a location and a spread. So its profile likelihood is searched in
one dimension. See Meeker and Escobar, Statistical Methods for Reliability Data, chapter 11.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Integers
from .families import WEIBULL, LimitedWeibull, ShiftedWeibull, ThreeParameters
from .likelihood import Likelihood, Slopes, Tails
from .mle import Maximum, maximize
from .sample import Sample
from .segments import PerRow, cached_property

# Where the search looks first, as shares of its range. The second point tells whether the profile falls from 0.
GRID = np.r_[0, 1e-5, np.linspace(0, 1, 20)[1:] ** 2]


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

    def _depth(self, departure: Floats, populations: Floats, level: Floats | float = 0.0) -> Floats:
        """How far the profile log-likelihood lies below a level, as SciPy's solvers call for it."""
        return level - type(self)(self.sample.take(populations.astype(np.int64))).maximum(departure).log_likelihood

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """The departures that are tried first, and the heights there."""
        departures = GRID[:, None] * self.farthest
        return departures, np.stack([self.maximum(each).log_likelihood for each in departures])

    @cached_property
    def peak(self) -> Floats:
        """The departure of the highest local maximum; NaN if the profile only rises."""
        # SciPy's solvers are slow to import, and few projects need them.
        from scipy.optimize import elementwise

        departures, heights = self.grid
        is_peak = heights[:-1] >= heights[1:]
        is_peak[1:] &= heights[1:-1] > heights[:-2]
        best = np.argmax(np.where(is_peak, heights[:-1], -np.inf), axis=0)
        peak = np.where(is_peak.any(axis=0), 0.0, np.nan)
        if len(inner := np.flatnonzero(best)):
            low, middle, high = (departures[best[inner] + step, inner] for step in (-1, 0, 1))
            peak[inner] = elementwise.find_minimum(
                self._depth,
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
                self._depth,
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
    def work(self) -> Integers:
        return self.failed.work + self.survived.segments.lengths + self.entered.segments.lengths

    def take(self, populations: Integers) -> "LimitedLikelihood":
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
