"""From the parts' present ages to the chance of failing soon, and to the new parts that a span of time will take."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammainc, gammaincc, ndtri

from ..arrays import Floats, Integers, divide
from ..life.families import quietly
from .policies import frailty_strata

_SPANS = 12
_HISTORIES, _MARKS = 256, 16
# Beyond so many mean lives, renewals come at a steady pace.
_MOST_LIVES = 60
_SEED = 1965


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


class Demand(NamedTuple):
    """For each population. `certain` parts reach their age within the span, and so are used whatever happens."""

    mean: Floats
    variance: Floats
    failures: Floats
    certain: Floats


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
    sums = (np.bincount(owner, count * each, len(horizon)) for each in (mean, squares - mean**2, failures, due <= use))
    return Demand(*(each.astype(np.float64) for each in sums))


class _Renewals(NamedTuple):
    """For each population and mark up to its horizon: the mean renewals of a new part, their square and failures."""

    moments: Floats
    horizon: Floats

    @classmethod
    def of(cls, lives: Floats, planned_age: Floats, horizon: Floats) -> "_Renewals":
        shape, scale, variance = lives
        scales = scale[:, None] * np.tile(frailty_strata(variance), _HISTORIES // 8) ** (-1 / shape[:, None])
        horizon = np.minimum(horizon, _MOST_LIVES * np.minimum(scale, planned_age))
        counts = np.zeros((2, len(shape), _HISTORIES, _MARKS + 1), np.float32)
        now, live = np.zeros_like(scales), np.flatnonzero(horizon > 0)
        # Every population has the same histories, so that its result does not depend on the others.
        random = np.random.default_rng(_SEED)
        for _ in range(20 * _MOST_LIVES):
            worn = -np.log((random.permutation(_HISTORIES) + 0.5) / _HISTORIES)
            life = scales[live] * worn ** (1 / shape[live, None])
            now[live] += np.minimum(life, planned_age[live, None])
            mark = np.ceil(now[live] / horizon[live, None] * _MARKS - 1e-9).clip(1)
            rows, histories = np.nonzero(mark <= _MARKS)
            cells = live[rows], histories, mark[rows, histories].astype(np.int64)
            counts[0][cells] += 1
            counts[1][cells] += life[rows, histories] < planned_age[live[rows]]
            if not len(live := live[np.unique(rows)]):
                break
        renewals, failures = counts.cumsum(axis=-1)
        return cls(
            np.stack([each.mean(axis=1, dtype=np.float64) for each in (renewals, renewals**2, failures)]), horizon
        )

    def after(self, owner: Integers, use: Floats) -> tuple[Floats, Floats, Floats]:
        reach = divide(use, self.horizon[owner], 0)
        mark = np.minimum(reach, 1) * _MARKS
        below = np.minimum(mark.astype(np.int64), _MARKS - 1)
        low, high = self.moments[:, owner, below], self.moments[:, owner, below + 1]
        (mean, squares, failures), times = low + (mark - below) * (high - low), np.maximum(reach, 1)
        return times * mean, times * (squares - mean**2) + (times * mean) ** 2, times * failures


@quietly
def stock_levels(demand: Demand, service_level: Floats) -> tuple[Floats, Floats]:
    """The fewest parts that cover the demand at the service level, and the level that they reach.

    The uncertain demand is binomial, Poisson or negative binomial, whichever has its mean and variance (Katz, 1965).
    """
    mean = np.maximum(demand.mean - demand.certain, 1e-12)
    ratio = np.maximum(demand.variance / mean, 1e-6)

    def covered(stock: Floats) -> Floats:
        trials = mean / np.abs(1 - ratio)
        binomial = np.where(trials > stock, betainc(trials - stock, stock + 1, np.minimum(ratio, 1)), 1.0)
        wide = betainc(trials, stock + 1, np.minimum(1 / ratio, 1))
        return np.select([np.abs(ratio - 1) < 1e-6, ratio < 1], [1 - gammainc(stock + 1, mean), binomial], wide)

    spread = np.sqrt(mean * ratio)
    stock = np.floor(np.maximum(mean + (ndtri(service_level) - 1) * spread - 1, 0))
    while (is_short := covered(stock) < service_level).any():
        stock = stock + is_short * np.ceil(spread / 200)
    return demand.certain + stock, covered(stock)
