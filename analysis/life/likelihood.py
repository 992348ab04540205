"""One log-likelihood for every family and every kind of censoring, with its first two derivatives.

Derivatives are taken in local coordinates (a, b), in which z becomes (1 + b) z − a. They have no unit, and without
truncation the log-likelihood is concave in them (Burridge, 1981).
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, Integers
from .families import LOG_ROOT_TWO_PI, Family, Standard
from .sample import Sample
from .segments import PerRow, Segments, pick

# An interval this wide, in z, has second derivatives good to 1e-7 by either of two formulas.
NARROW = 1e-3


class Slopes(NamedTuple):
    """The log-likelihood of the values on the family's axis, and its derivatives in a and b."""

    value: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


def moved(location: Floats, spread: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The location and spread after a step in local coordinates."""
    stretched = spread / (1 + b)
    return location + a * stretched, stretched


@dataclass(frozen=True)
class Tails:
    """Terms weight × ln S(y)."""

    segments: Segments
    y: Floats
    weight: Floats

    def take(self, populations: Integers) -> "Tails":
        segments, rows = self.segments.take(populations)
        return Tails(segments, self.y.take(rows), pick(self.weight, rows))

    def at(self, standard: Standard, location: Floats, spread: Floats) -> Floats:
        def extreme(rows: slice, per_row: PerRow) -> tuple[Floats, ...]:
            z = (self.y[rows] - per_row(location)) / per_row(spread)
            worn = np.exp(z) * self.weight[rows]
            first = worn * z
            return worn, first, first * z

        def general(rows: slice, per_row: PerRow) -> tuple[Floats, ...]:
            z, weight = (self.y[rows] - per_row(location)) / per_row(spread), self.weight[rows]
            _, log_survival = standard.tails(z)
            hazard = np.exp(standard.log_density(z) - log_survival)
            slope = weight * hazard
            bend = slope * (hazard + standard.density_slope(z))
            turn = bend * z
            return weight * log_survival, slope, slope * z, bend, turn, turn * z

        # ln S = −exp(z) is its own derivative, so that three sums serve for six.
        is_extreme = standard.is_density_a_tail
        sums = self.segments.totals(extreme, 3)[[0, 0, 1, 0, 1, 2]] if is_extreme else self.segments.totals(general, 6)
        return sums * np.array([-1 if is_extreme else 1, 1, -1, -1, 1, -1])[:, None]


@dataclass(frozen=True)
class Intervals:
    """Terms weight × ln(S(lower) − S(upper)); lower is −∞ for a left-censored time."""

    segments: Segments
    lower: Floats
    upper: Floats
    weight: Floats

    def take(self, populations: Integers) -> "Intervals":
        segments, rows = self.segments.take(populations)
        return Intervals(segments, self.lower[rows], self.upper[rows], self.weight[rows])

    def at(self, standard: Standard, location: Floats, spread: Floats) -> Floats:
        def terms(rows: slice, per_row: PerRow) -> list[Floats]:
            z = (np.stack([self.lower[rows], self.upper[rows]]) - per_row(location)) / per_row(spread)
            width = (self.upper[rows] - self.lower[rows]) / per_row(spread)
            is_narrow = width * (1 + np.abs(standard.density_slope(z[1]))) < NARROW
            found = _between(standard, z)
            if is_narrow.any():
                found[:, is_narrow] = _around(standard, z[:, is_narrow].mean(axis=0), width[is_narrow])
            return list(self.weight[rows] * found)

        return self.segments.totals(terms, 6)


def _between(standard: Standard, z: Floats) -> Floats:
    """The slopes of intervals from z[0] to z[1]."""
    start, end = standard.log_survival(z)
    value = start + np.log(-np.expm1(end - start))
    slope = np.exp(standard.log_density(z) - value) * [[-1], [1]]
    z = np.where(slope == 0, 0.0, z)
    bend = slope * standard.density_slope(z)
    a, b = -slope.sum(0), (slope * z).sum(0)
    return np.stack([value, a, b, bend.sum(0) - a * a, -(bend * z).sum(0) - a * b, (bend * z * z).sum(0) - b * b])


def _around(standard: Standard, z: Floats, width: Floats) -> Floats:
    """The same from the density at the middle, for intervals so narrow that a difference would be all rounding."""
    slopes = _density(standard, z)
    slopes[0] += np.log(width) + (slopes[1] ** 2 + slopes[3]) * width**2 / 24
    return slopes


def _density(standard: Standard, z: Floats) -> Floats:
    slope, bend = standard.density_slope(z), standard.density_bend(z)
    return np.stack([standard.log_density(z), -slope, slope * z + 1, bend, -bend * z, bend * z * z - 1])


@dataclass(frozen=True)
class Likelihood:
    standard: Standard
    moments: Floats
    """Of the exact failures: a centre c, and the weighted sums of 1, y − c and (y − c)²."""
    survived: Tails
    entered: Tails
    between: Intervals
    failed: Tails | None
    """The exact failures, unless the standard distribution has a shortcut for them."""

    @classmethod
    def of(cls, family: Family, sample: Sample, entry_weight: Floats | None = None) -> Self:
        """`entry_weight` gives the entries of the truncated rows other weights than their exits."""
        late, between = sample.truncated, sample.intervals
        standard, exact = family.standard, sample.exact
        tails = sample.timed if standard.is_density_a_tail else sample.suspended
        has_shortcut = standard.is_density_a_tail or standard.is_density_quadratic
        lower = np.where(between.time > 0, between.axis(family), -np.inf)
        return cls(
            standard,
            failure_moments(family, sample),
            Tails(tails.segments, tails.axis(family), tails.weight),
            Tails(late.segments, family.to_axis(late.entry), late.weight if entry_weight is None else entry_weight),
            Intervals(between.segments, lower, family.to_axis(between.upper), between.weight),
            None if has_shortcut else Tails(exact.segments, exact.axis(family), exact.weight),
        )

    @property
    def work(self) -> Integers:
        """What each population costs to evaluate, in rows."""
        return 20 + self.survived.segments.lengths + self.entered.segments.lengths + 4 * self.between.segments.lengths

    def take(self, populations: Integers) -> "Likelihood":
        parts = self.survived.take(populations), self.entered.take(populations), self.between.take(populations)
        failed = self.failed and self.failed.take(populations)
        return Likelihood(self.standard, self.moments[:, populations], *parts, failed)

    def at(self, location: Floats, spread: Floats) -> Slopes:
        total = self._exact(location, spread)
        for sign, terms in ((1, self.survived), (-1, self.entered), (1, self.between)):
            if terms.segments.rows:
                total += sign * terms.at(self.standard, location, spread)
        return Slopes(*total)

    def _exact(self, location: Floats, spread: Floats) -> Floats:
        centre, count, first, second = self.moments
        shift = (centre - location) / spread
        z = first / spread + count * shift
        stretch = -count * np.log(spread)
        if failed := self.failed:

            def terms(rows: slice, per_row: PerRow) -> list[Floats]:
                z = (failed.y[rows] - per_row(location)) / per_row(spread)
                return list(failed.weight[rows] * _density(self.standard, z))

            total = failed.segments.totals(terms, 6)
            total[0] += stretch
            return total
        if self.standard.is_density_a_tail:
            none = np.zeros_like(z)
            return np.stack([stretch + z, -count, z + count, none, none, -count])
        zz = second / spread**2 + shift * (first / spread + z)
        return np.stack([stretch - zz / 2 - count * LOG_ROOT_TWO_PI, z, count - zz, -count, z, -zz - count])


def failure_moments(family: Family, sample: Sample) -> Floats:
    exact = sample.exact
    y = exact.axis(family)
    # Any of its own failures is near enough to a population's middle to keep the digits of its variance.
    centre = exact.segments.middle(y)

    def terms(rows: slice, per_row: PerRow) -> tuple[Floats, Floats]:
        distance = y[rows] - per_row(centre)
        first = exact.weight[rows] * distance
        return first, first * distance

    return np.stack([centre, exact.units, *exact.segments.totals(terms, 2)])
