"""The quantities that get bounds, each on a scale without limits and with its slope in local coordinates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .families import Family
from .likelihood import moved


class Gradient(NamedTuple):
    """A step (da, db) changes `value` by unit × (a da + b db)."""

    value: Floats
    unit: Floats | float
    a: Floats | float
    b: Floats | float
    bend: Floats | float = 0.0
    """d²a/db² of the curve on which the value stays the same."""


Target = Callable[[Family, Floats, Floats, Floats], Gradient]
"""From a family, its location and spread, and an argument of the target's own."""


def log_spread(family: Family, location: Floats, spread: Floats, argument: Floats) -> Gradient:
    return Gradient(np.log(spread), 1.0, 0.0, -1.0)


def quantile(family: Family, location: Floats, spread: Floats, z: Floats) -> Gradient:
    """The point of the family's axis that lies at z."""
    return Gradient(location + z * spread, spread, 1.0, -z)


def mean(family: Family, location: Floats, spread: Floats, argument: Floats) -> Gradient:
    """The mean life, on the family's axis."""
    offset, slope, curvature = family.mean_offset(spread)
    return Gradient(location + offset, spread, 1.0, -slope, -spread * curvature)


def margin(family: Family, location: Floats, spread: Floats, y: Floats) -> Gradient:
    """−z at a point of the family's axis, which rises with the reliability there."""
    z = (y - location) / spread
    return Gradient(-z, 1.0, 1.0, -z)


def log_residual_life(family: Family, location: Floats, spread: Floats, age: Floats) -> Gradient:
    """ln of the mean time left at an age. Its slopes are central differences."""
    step = np.full_like(location, 1e-3)

    def at(a: Floats | float, b: float) -> Floats:
        return np.log(family.mean_residual_life(age, *moved(location, spread, a * step, b * step)))

    value, unit = at(0, 0), (at(1, 0) - at(-1, 0)) / (2 * step)
    b = (at(0, 1) - at(0, -1)) / (2 * step * unit)
    return Gradient(value, unit, 1.0, b, (2 * value - at(-b, 1) - at(b, -1)) / (unit * step**2))
