"""From the parts' present ages to the chance of failing soon, and to the new parts that a span of time will take."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaincc, ndtri

from ..arrays import Floats, Integers, quietly
from ..poisson import tail_of
from .policies import Errors, frailty_strata

_SPANS = 12
_STEPS, _DAMPING = 128, 1e-5
# Beyond so many mean lives, renewals come at a steady pace.
_MOST_LIVES = 16


@dataclass(frozen=True)
class Installed:
    """One entry for each part in service. `age` is only the least that it can be where `is_age_known` is false."""

    shape: Floats
    scale: Floats
    frailty: Floats
    frailty_shape: Floats
    age: Floats
    is_age_known: np.ndarray

    @quietly
    def surviving(self, use: Floats) -> Floats:
        """The chance of lasting through so much more use, if the part is left in place."""
        before, after = (self.frailty * ((self.age + more) / self.scale) ** self.shape for more in (0, use))
        worn = after - before
        known = np.exp(
            -np.where(np.isinf(self.frailty_shape), worn, self.frailty_shape * np.log1p(worn / self.frailty_shape))
        )
        # Of unknown age, it is somewhere in a life that has lasted this long: the equilibrium distribution.
        unknown = np.flatnonzero(~self.is_age_known & (before < 500))
        left, later = (gammaincc(1 / self.shape[unknown], each[unknown]) for each in (before, after))
        known[unknown] = later / left
        return known

    @quietly
    def failing(self, use: Floats, errors: Errors, confidence: float) -> Floats:
        """The chance of failing within `use`, and its bounds: by the delta method, on ln(−ln R)."""
        step = 0.1
        longer = replace(self, scale=self.scale * np.exp(step * errors.location))
        flatter = replace(self, shape=self.shape * np.exp(-step * errors.log_spread))
        worn, *moved = (-np.log(each.surviving(use).clip(0, 1)) for each in (self, longer, flatter))
        by_scale, by_shape = np.nan_to_num(np.log(moved / worn) / step, posinf=0, neginf=0)
        error = np.sqrt(by_scale**2 + by_shape**2 + 2 * errors.correlation * by_scale * by_shape)
        return -np.expm1(-worn * np.exp(np.outer([0, 1, -1], ndtri(tail_of(confidence)) * error)))


class Demand(NamedTuple):
    """For each population."""

    mean: Floats
    variance: Floats
    failures: Floats


@quietly
def demand_within(
    parts: Installed, use: Floats, count: Floats, owner: Integers, lives: Floats, planned_age: Floats
) -> Demand:
    """The new parts that each population takes while each of its parts gets `use` more.

    `lives` has each population's shape, scale and variance of frailty, and `planned_age` is infinite where it runs to
    failure. A part's first renewal follows from its age, and later ones from the renewal function of a new part.
    """
    horizon = np.zeros(len(planned_age))
    np.maximum.at(horizon, owner, use)
    later = _Renewals.of(lives, planned_age, horizon)
    due = np.maximum(planned_age[owner] - parts.age, 0)
    totals, before, start = np.zeros((3, len(use))), np.ones_like(use), np.zeros_like(use)

    def add(chance: Floats, at: Floats, *, is_failure: bool) -> None:
        more, squares, failures = later.after(owner, np.maximum(use - at, 0))
        totals[:] += chance * np.array([1 + more, 1 + 2 * more + squares, is_failure + failures])

    # Narrow spans come first, where a short life ends.
    for share in (np.arange(1, _SPANS + 1) / _SPANS) ** 2:
        end = share * np.minimum(use, due)
        after = parts.surviving(end)
        add(before - after, (start + end) / 2, is_failure=True)
        before, start = after, end
    add(before * (due <= use), start, is_failure=False)
    mean, squares, failures = totals
    sums = (np.bincount(owner, count * each, len(horizon)) for each in (mean, squares - mean**2, failures))
    return Demand(*(each.astype(np.float64) for each in sums))


class _Renewals(NamedTuple):
    """For each population and step of use: the mean renewals of a new part, their mean square, and the failures."""

    moments: Floats
    step: Floats

    @classmethod
    def of(cls, lives: Floats, planned_age: Floats, horizon: Floats) -> "_Renewals":
        """Solves the renewal equation by generating functions, for lives rounded to the step (Feller, chapter 13)."""
        shape, scale, variance = lives
        step = np.minimum(horizon, _MOST_LIVES * np.minimum(scale, planned_age)).clip(1e-9) / (_STEPS - 1)
        marks, limit = np.arange(_STEPS), (planned_age / step)[:, None]
        worn = (np.minimum(marks + 0.5, limit) * (step / scale)[:, None]) ** shape[:, None]
        # Damping keeps late renewals from wrapping around in the transform.
        damping, moments = _DAMPING ** (marks / _STEPS), np.zeros((3, *worn.shape))
        strata = frailty_strata(variance).T
        for frailty in strata:
            lasting = np.exp(-frailty[:, None] * worn)
            ends = 1 - lasting * np.clip(limit - marks, 0, 1), 1 - lasting
            life, failure = (np.fft.rfft(np.diff(each, prepend=0) * damping, 2 * _STEPS) for each in ends)
            generating = np.stack([life, life * (1 + life) / (1 - life), failure]) / (1 - life)
            moments += np.fft.irfft(generating)[..., :_STEPS]
        return cls((moments / damping).cumsum(axis=-1) / len(strata), step)

    def after(self, owner: Integers, use: Floats) -> tuple[Floats, Floats, Floats]:
        last, half = _STEPS - 1, _STEPS // 2
        mark = use / self.step[owner] - 0.5
        below = np.clip(mark, 0, last - 1).astype(np.int64)
        low, high = self.moments[:, owner, below], self.moments[:, owner, below + 1]
        mean, squares, failures = np.maximum(low + (np.minimum(mark, last) - below) * (high - low), 0)
        # Beyond the last step, the means and the variance grow as they did before it.
        late = self.moments[..., [half, last]]
        late[1] -= late[0] ** 2
        more = np.diff(late)[:, owner, 0] * np.maximum(mark - last, 0) / (last - half)
        return mean + more[0], squares - mean**2 + more[1] + (mean + more[0]) ** 2, failures + more[2]


@quietly
def stock_levels(demand: Demand, service_level: Floats) -> tuple[Floats, Floats]:
    """The fewest parts that cover the demand at the service level, and the level that they reach.

    The demand is negative binomial or, if its variance is below its mean, a translated Poisson (Röllin, 2007).
    """
    mean, variance = np.maximum(demand.mean, 1e-12), np.maximum(demand.variance, 1e-12)

    def covered(stock: Floats) -> Floats:
        narrow = gammaincc(np.maximum(stock + 1 - mean + variance, 0), variance)
        wide = betainc(mean**2 / (variance - mean), stock + 1, mean / variance)
        return np.where(variance > mean * (1 + 1e-6), wide, narrow)

    spread = np.sqrt(variance)
    stock = np.floor(np.maximum(mean + (ndtri(service_level) - 1) * spread - 1, 0))
    while (is_short := covered(stock) < service_level).any():
        stock = stock + is_short * np.ceil(spread / 200)
    return stock, covered(stock)
