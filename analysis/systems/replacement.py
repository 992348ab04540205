"""Age replacement: a part is replaced when it fails, or when it reaches a set age.

The policy and its cost are those of Barlow and Proschan, Mathematical Theory of Reliability (1965).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Numbers, quietly
from .curves import SHORTEST
from .lives import Distribution

_LEAST_SAVING = 1e-4
"""Below this share, the best age lies so far out that next to no part reaches it."""


class Replacement(NamedTuple):
    age_hours: float | None
    """None if the part is best run to failure."""
    cost_per_hour: float
    run_to_failure_cost_per_hour: float

    @property
    def saving(self) -> float:
        return 0.0 if self.age_hours is None else 1 - self.cost_per_hour / self.run_to_failure_cost_per_hour


@quietly
def cost_per_hour(life: Distribution, age: Numbers | None, pm_cost: float, failure_cost: float) -> Floats:
    """The long-run cost of replacing at `age`, or only at failure if that is None."""
    return life.each(lambda one: _cost_per_hour(one, age, pm_cost, failure_cost))


def _cost_per_hour(life: Distribution, age: Numbers | None, pm_cost: float, failure_cost: float) -> Floats:
    family, parameters = life.family, (life.location, life.spread)
    # A normal's share below zero fails at once, and does not shorten the others' lives.
    whole = life.mean() if family.is_logarithmic else _hours_after(life, SHORTEST)
    if age is None:
        return failure_cost / whole
    used = whole - _hours_after(life, age)
    return np.where(
        used > 0, (pm_cost + (failure_cost - pm_cost) * family.unreliability(age, *parameters)) / used, np.inf
    )


def _hours_after(life: Distribution, age: Numbers) -> Floats:
    """∫ R from `age` on."""
    parameters = (age, life.location, life.spread)
    return life.family.reliability(*parameters) * life.family.mean_residual_life(*parameters)


def run_to_failure(life: Distribution, failure_cost: float) -> Replacement:
    cost = float(cost_per_hour(life, None, 0, failure_cost))
    return Replacement(None, cost, cost)


@quietly
def best_replacement(life: Distribution, pm_cost: float, failure_cost: float) -> Replacement:
    """The age T that minimises the long-run cost per hour, (pm_cost R(T) + failure_cost F(T)) / ∫₀ᵀ R.

    >>> from bathtub.analysis.systems import life
    >>> round(best_replacement(life("weibull", shape=2.5, scale=1000), 1, 5).age_hours, 3)
    493.047
    """
    if not (pm_cost > 0 and failure_cost > 0):
        raise ValueError("both costs must be positive.")
    family, parameters = life.family, (life.location, life.spread)
    unplanned = run_to_failure(life, failure_cost)
    if pm_cost >= failure_cost or unplanned.cost_per_hour == 0:
        return unplanned

    def cost(age: Floats) -> Floats:
        return cost_per_hour(life, age, pm_cost, failure_cost)

    # A lognormal's cost may have a dip and then a hump, so look everywhere before closing in.
    ages = np.unique(family.reliable_life(np.exp(-np.geomspace(1e-12, 30, 400)), *parameters))
    best = int(np.argmin(cost(ages)))
    low, high = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
    for _ in range(50):
        middle = np.asarray((low + high) / 2)
        # The cost falls for as long as it is above that of running one more hour.
        is_falling = cost(middle) > (failure_cost - pm_cost) * family.hazard(middle, *parameters)
        low, high = (middle, high) if is_falling else (low, middle)
    planned = unplanned._replace(age_hours=float(high), cost_per_hour=float(cost(np.asarray(high))))
    return planned if planned.saving > _LEAST_SAVING else unplanned
