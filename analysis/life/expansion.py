"""r* to second order, which needs no iteration: r* = r + shift, and r = x − skew x² at x standard errors.

Both follow from third derivatives at the maximum, taken along u, the way in which the target moves with the least
loss of likelihood, and v, in which it does not move. Each is one standard error long.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Integers, quietly
from .likelihood import moved
from .mle import Maximum
from .profile import Profile
from .segments import PerRow
from .targets import Gradient

STEP = 1e-4


@dataclass(frozen=True)
class Expansion:
    """Its arrays have an axis of length 2, for a and b, for each derivative, and then one for the populations."""

    information: Floats
    third: Floats
    """The log-likelihood's third derivatives."""
    canonical: Floats
    """The second derivatives of φ, scaled so that its first are the information."""
    crossing: Floats
    """What suspensions at fixed ages add to `canonical`."""

    @classmethod
    @quietly
    def of(cls, maximum: Maximum, profile: Profile) -> Self:
        def derivatives(a: float, b: float) -> tuple[Floats, Floats]:
            """The Hessian and φ's Jacobian a step away, in the coordinates of the maximum."""
            point = moved(maximum.location, maximum.spread, np.array(a), np.array(b))
            slopes, back = profile.likelihood.at(*point), np.array([[1, 0], [-a / (1 + b), 1 / (1 + b)]])
            hessian = np.array([[slopes.aa, slopes.ab], [slopes.ab, slopes.bb]])
            jacobian = np.array(profile.canonical(*point, slopes))[:, 1:]
            return np.einsum("ik,jl,klp->ijp", back, back, hessian), np.einsum("ik,mkp->mip", back, jacobian)

        here, *away = np.array([derivatives(0, 0), derivatives(STEP, 0), derivatives(0, STEP)])
        third, curving = np.stack(away - here, axis=3) / STEP
        information = -here[0]
        canonical = np.einsum("klp,lmp,mijp->kijp", information, _inverse(here[1]), curving)
        return cls(information, third, canonical, _crossing(maximum))

    @quietly
    def steps(self, gradient: Gradient, populations: Integers, roots: Floats) -> Floats:
        """The steps in a and b to where r* equals each of `roots`."""
        u, v, error = self._directions(gradient, populations)
        third, canonical = self.third[..., populations], (self.canonical + self.crossing)[..., populations]
        skew = _along(third, u, u, u) / 6
        shift = _shift(canonical, u, v) + skew + (_along(third, u, v, v) - gradient.bend * v[1] ** 2 / error) / 2
        return u[:, None] * (roots - shift + skew * (roots - shift) ** 2)

    @quietly
    def crossing_shift(self, gradient: Gradient, populations: Integers) -> Floats:
        """The part of the shift that `Profile` leaves out. Beyond 1, an expansion is no guide."""
        u, v, _ = self._directions(gradient, populations)
        return _shift(self.crossing[..., populations], u, v).clip(-1, 1)

    def _directions(self, gradient: Gradient, populations: Integers) -> tuple[Floats, Floats, Floats]:
        """u, v, and the target's standard error in its gradient's unit."""
        information = self.information[..., populations]
        slope = np.array(np.broadcast_arrays(gradient.a, gradient.b, gradient.value)[:2])
        u, v = (_inverse(information) * slope).sum(axis=1), np.array([-slope[1], slope[0]])
        error = np.sqrt((u * slope).sum(axis=0))
        return u / error, v / np.sqrt(np.einsum("ijp,ip,jp->p", information, v, v)), error


def _crossing(maximum: Maximum) -> Floats:
    """A suspension at a fixed age does not move with the parameters, as `Profile` has it: it turns into a failure.

    So its term in φ is not the hazard but the hazard's logarithm, as in Davison, Fraser and Reid's φ for counts.
    """
    family, fixed = maximum.family, maximum.sample.stopped_by_time
    standard, has_entries = family.standard, fixed.truncated.segments.rows > 0

    def terms(rows: slice, per_row: PerRow) -> list[Floats]:
        placed = per_row(maximum.location), per_row(maximum.spread)
        z = family.standardize(fixed.time[rows], *placed)
        hazard = standard.hazard(z)
        pulls = np.array([hazard, -z * hazard])
        if has_entries:
            entered = family.standardize(fixed.entry[rows], *placed)
            pulls -= np.nan_to_num(standard.hazard(entered) * [np.ones_like(z), -entered])
        a = -hazard - standard.density_slope(z)
        b = 1 - a * z
        return [pull * product for pull in pulls * fixed.weight[rows] for product in (a * a, a * b, b * b)]

    return fixed.segments.totals(terms, 6).reshape(2, 3, -1)[:, np.array([[0, 1], [1, 2]])]


def _shift(canonical: Floats, u: Floats, v: Floats) -> Floats:
    return _along(canonical, u, u, u) / 2 + _along(canonical, v, u, v)


def _along(tensor: Floats, first: Floats, second: Floats, third: Floats) -> Floats:
    return (((tensor * third).sum(axis=2) * second).sum(axis=1) * first).sum(axis=0)


def _inverse(matrix: Floats) -> Floats:
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
