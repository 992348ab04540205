"""Bounds on a system's figures, carried from its estimates by seeded sampling.

The usual Jeffreys draws add half a failure to every population, so seventeen in series drift by eight failures. Here
one set of draws adds none, and a second adds a single failure where it hurts the system most, as Fay and Feuer's
bounds on a weighted sum of counts do. For one population these are its exact Poisson bounds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..life.families import quietly
from ..life.standard import Floats
from ..poisson import tail_of
from .estimates import CountedRate, Estimate
from .lives import Distribution, as_column
from .model import SystemModel


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


class Draws:
    """Two sets of `count` draws of a system's estimates. `hours` is the time that matters most."""

    def __init__(self, system: SystemModel, hours: float, confidence: float = 0.9, count: int = 1000) -> None:
        self._tail, self._count = tail_of(confidence), count
        names = system.components_under(system.top)
        estimates = {name: life for name in names if isinstance(life := system.components[name], Estimate)}
        distinct = list(dict.fromkeys(estimates.values()))
        if len({estimate.name for estimate in distinct}) < len(distinct):
            raise ValueError("two estimates have one name. Give components of one population the same estimate.")
        self.is_certain = not estimates
        worst = _most_harmful(system, estimates, hours)
        drawn = {one: self.of(one, one is worst or one.failures == 0) for one in distinct}
        self.system = system.with_components({name: drawn[one] for name, one in estimates.items()})
        """The system, with all draws along the last axis of its results."""

    def of(self, estimate: Estimate, has_extra_failure: bool = False) -> Distribution:
        """Both sets of draws of one estimate."""
        sets = [estimate.draw(self._count, extra) for extra in (0, int(has_extra_failure))]
        return Distribution(estimate.family, *np.concatenate(sets, axis=1))

    def bounds(self, figure: Callable[[SystemModel], Floats]) -> Bounds:
        """Bounds on what `figure` computes from a system, such as `SystemModel.mttf`."""
        values = figure(self.system)
        return Bounds(values, values) if self.is_certain else self.between(values)

    @quietly
    def between(self, values: Floats) -> Bounds:
        """The outer of the two sets' quantiles."""
        ranked = np.sort(values.reshape(*values.shape[:-1], 2, self._count), axis=-1)
        return Bounds(self._quantile(ranked, self._tail).min(-1), self._quantile(ranked, 1 - self._tail).max(-1))

    def _quantile(self, ranked: Floats, share: float) -> Floats:
        """Unlike NumPy's, it keeps infinite values."""
        rank, weight = divmod(float(np.clip(share * self._count - 0.5, 0, self._count - 1)), 1)
        below, above = ranked[..., int(rank)], ranked[..., min(int(rank) + 1, self._count - 1)]
        return np.where(np.isfinite(above - below), below + weight * (above - below), above if share > 0.5 else below)


def _most_harmful(system: SystemModel, estimates: dict[str, Estimate], hours: float) -> Estimate | None:
    """The counted rate for which one more failure lowers the reliability most."""
    rates = sorted({one for one in estimates.values() if isinstance(one, CountedRate)}, key=lambda one: one.name)
    if len(rates) < 2:
        return next(iter(rates), None)
    trials: dict[Estimate, Distribution] = {}
    for one, extra in zip(rates, np.eye(len(rates)), strict=True):
        # Half a failure keeps a population that has none from hiding its partners in a redundant block.
        failures = max(one.failures, 0.5) + extra
        trials[one] = Distribution(one.family, *one.family.from_named({"rate": failures / one.exposure}))
    tried = system.with_components({name: trials[one] for name, one in estimates.items() if one in trials})
    logs = tried.log_reliability(as_column(hours))[0]
    # Rounding must not decide between equals.
    return rates[int(np.argmax(logs <= logs.min() * (1 - 1e-9)))]
