"""Age replacement for many parts at once, each across units that differ (Barlow and Proschan, 1965).

Every cost is linear in two rates: of failures, and of planned replacements.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, ndtri

from ..arrays import Floats, quietly
from ..poisson import tail_of
from .frailty import median_frailty

LEAST_SAVING = 0.01
"""An age that saves a smaller share is not worth a rule."""
_STRATA = 8
_DRAWS = 101


@quietly
def frailty_strata(variance: Floats) -> Floats:
    """For each population, the mean frailty in each of some equal shares of its units, over the median unit's."""
    shape, count = 1 / variance[:, None], _STRATA if variance.any() else 1
    means = count * np.diff(gammainc(shape + 1, gammaincinv(shape, np.linspace(0, 1, count + 1))))
    return np.where(variance[:, None] > 0, means / median_frailty(variance)[:, None], 1.0)


@dataclass(frozen=True)
class Fleet:
    """Weibull lives and their costs. The axes are draws, populations, and strata of units."""

    shape: Floats
    scale: Floats
    frailties: Floats
    planned_cost: Floats
    failure_cost: Floats

    @quietly
    def cycles(self, age: Floats) -> tuple[Floats, Floats]:
        """For each stratum, the chance of failing before `age`, and the mean life when it is cut off there."""
        power = 1 / self.shape[..., None]
        scale = self.scale[..., None] * self.frailties**-power
        worn = (age[..., None] / scale) ** self.shape[..., None]
        return -np.expm1(-worn), scale * np.exp(gammaln(1 + power)) * gammainc(power, worn)

    @quietly
    def rates(self, ages: Floats) -> tuple[Floats, Floats]:
        """Failures and planned replacements per unit of use, if each life ends at one of `ages`, chosen at random."""
        failed, length = (np.mean(each, axis=0) for each in zip(*map(self.cycles, ages), strict=True))
        return (failed / length).mean(axis=-1), ((1 - failed) / length).mean(axis=-1)

    def cost(self, *ages: Floats) -> Floats:
        failures, planned = self.rates(np.array(np.broadcast_arrays(*ages)))
        return failures * self.failure_cost + np.where(planned > 0, planned * self.planned_cost, 0)

    def never(self) -> Floats:
        return np.full_like(self.scale, np.inf)

    def best_age(self) -> Floats:
        return self._least(self.cost)

    @quietly
    def break_even_ratio(self) -> Floats:
        """The ratio of failure to planned cost above which some age saves `LEAST_SAVING`."""
        unplanned = (1 - LEAST_SAVING) * self.rates(self.never()[None])[0]

        def ratio(age: Floats) -> Floats:
            failures, planned = self.rates(age[None])
            return np.where(unplanned > failures, planned / (unplanned - failures), np.inf)

        return ratio(self._least(ratio))

    def _least(self, figure: Callable[[Floats], Floats]) -> Floats:
        """The age at which a figure is least: a golden-section search on the logarithm of the cumulative hazard."""

        def age(log_worn: Floats) -> Floats:
            return self.scale * np.exp(log_worn / self.shape)

        golden = (sqrt(5) - 1) / 2
        far, near = np.full_like(self.scale, 3.0), np.full_like(self.scale, -14.0)
        best: Floats = near + golden * (far - near)
        least = figure(age(best))
        for _ in range(24):
            trial: Floats = near + golden * (best - near)
            found = figure(age(trial))
            # Beyond the best age a figure may level off, so a tie goes to the earlier age.
            is_better: np.ndarray = (found < least) | ((found == least) & (trial < best))
            near, far = np.where(is_better, near, far), np.where(is_better, best, trial)
            best, least = np.where(is_better, trial, best), np.where(is_better, found, least)
        return age(best)

    def drawn(self, errors: "Errors") -> Self:
        """A lattice of draws of the parameters and the costs, so that a population's bounds need no seed."""
        shares = (np.arange(_DRAWS)[:, None] * np.array([1, 40, 85, 67]) % _DRAWS + 0.5) / _DRAWS
        first, second, third, fourth = ndtri(shares).T[..., None]
        location = errors.correlation * first + np.sqrt(1 - errors.correlation**2) * second
        return replace(
            self,
            shape=self.shape * np.exp(-errors.log_spread * first),
            scale=self.scale * np.exp(errors.location * location),
            failure_cost=self.failure_cost * np.exp(errors.failure_cost * third),
            planned_cost=self.planned_cost * np.exp(errors.planned_cost * fourth),
        )


class Errors(NamedTuple):
    """Standard errors of logarithms, and the correlation of the first two."""

    location: Floats
    log_spread: Floats
    correlation: Floats
    failure_cost: Floats
    planned_cost: Floats


def with_bounds(estimate: Floats, draws: Floats, confidence: float) -> Floats:
    """The estimate, and the draws' quantiles on either side of it."""
    tail = tail_of(confidence)
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0) if draws.size else (estimate, estimate)
    return np.stack([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])
