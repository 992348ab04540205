"""Bounds on a system's figures, carried from its estimates by seeded sampling.

The usual Jeffreys draws add half a failure to every population, so seventeen in series drift by eight failures. Here
one set of draws adds none, and a second adds a single failure where it hurts the system most, as Fay and Feuer's
bounds on a weighted sum of counts do. For one population these are its exact Poisson bounds.

Two-parameter fits drift too: far from its data a fit's hazard is drawn with a long upper tail, and in a sum of many
some are always out in it. So a third set moves all fits in step, with weights whose squares add up to 1. That gives a
linear figure the spread of independent draws, and stays around the estimate for any other.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats
from ..life.families import FAMILIES, quietly
from ..poisson import tail_of
from .expressions import Computed, Evaluator
from .lives import Distribution, as_column, strata
from .model import SystemModel


@dataclass(frozen=True, eq=False)
class Estimate(Distribution):
    """Components that are given one estimate share each draw. Its `name` seeds them, so it must be unique."""

    name: str
    failures: float

    def _strata(self, count: int, stream: int) -> np.ndarray:
        return strata(self.name, count, stream)

    @abstractmethod
    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """Locations and spreads."""


@lru_cache(maxsize=1024)
def _gamma_strata(shape: float, count: int) -> Floats:
    middles = (np.arange(count) + 0.5) / count
    return np.asarray(special.gammaincinv(shape, middles) if shape > 0 else np.zeros(count), dtype=float)


@dataclass(frozen=True, eq=False)
class CountedRate(Estimate):
    exposure: float

    @quietly
    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """The gamma distribution whose mean is the estimated rate, so that a sum of many does not drift."""
        rates = _gamma_strata(self.failures + extra_failures, count)[self._strata(count, 0)] / self.exposure
        return self.family.from_named({"rate": rates})


@quietly
def counted_rate(name: str, failures: float, exposure: float) -> CountedRate:
    """The exponential life at the rate `failures` / `exposure`, with the uncertainty of that count."""
    if not (failures >= 0 and exposure > 0):
        raise ValueError(f"{name}: failures must not be negative, and the exposure must be positive.")
    return CountedRate(FAMILIES["exponential"], float(-np.log(failures / exposure)), 1.0, name, failures, exposure)


@dataclass(frozen=True, eq=False)
class FittedLife(Estimate):
    """A maximum-likelihood fit of two parameters. Its fields are those of the `fits` table."""

    location_se: float
    log_spread_se: float
    correlation: float

    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """The spread from a gamma pivot with one failure's information less, then the location given the spread.

        For a complete normal sample these are the exact χ² and Student pivots, and they follow the fit's standard
        errors and correlation in any other.
        """
        power = self.family.standard.pivot_power
        information = (power * self.log_spread_se) ** -2
        pivots = _gamma_strata(information * (1 - 1 / max(self.failures, 2)), count)[self._strata(count, 0)]
        stretch = (information / pivots) ** (1 / power)
        noise = special.ndtri((self._strata(count, 1) + 0.5) / count) * np.sqrt(1 - self.correlation**2)
        shift = self.correlation * (stretch - 1) / self.log_spread_se + stretch * noise
        return self.location + self.location_se * shift, self.spread * stretch

    def draw_in_step(self, count: int, weight: float) -> tuple[Floats, Floats]:
        """Draws that move together with those of every other fit, but only `weight` of the way from the estimate."""
        location, spread = replace(self, name="").draw(count)
        return self.location + weight * (location - self.location), self.spread * (spread / self.spread) ** weight


def fitted_life(name: str, fit: Mapping[str, Any]) -> Estimate:
    """The life of one row of the `fits` table, or of `analysis.life`'s fits, with its uncertainty."""
    if fit["family"] == "exponential":
        # Failures that are only known to lie in intervals tell less than their number.
        failures = min(fit["failures"], round((fit["location_se"] or 1e-9) ** -2, 6))
        return counted_rate(name, failures, failures / fit["rate"])
    errors = (fit["location_se"], fit["log_spread_se"], fit["correlation"])
    return FittedLife(FAMILIES[fit["family"]], fit["location"], fit["spread"], name, fit["failures"], *errors)


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


class Draws:
    """Sets of `count` draws of a system's estimates. `hours` is the time that matters most."""

    def __init__(self, system: SystemModel, hours: float, confidence: float = 0.9, count: int = 1000) -> None:
        self._tail, self._count = tail_of(confidence), count
        names = system.components_under(system.top)
        estimates = {name: life for name in names if isinstance(life := system.components[name], Estimate)}
        distinct = list(dict.fromkeys(estimates.values()))
        if len({estimate.name for estimate in distinct}) < len(distinct):
            raise ValueError("two estimates have one name. Give components of one population the same estimate.")
        deviates = _drawn_deviates(system, names, count)
        self.is_certain = not (estimates or deviates)
        self._weights = _weights(system, estimates, hours)
        worst = _most_harmful(system, estimates, hours)
        drawn = {one: self.of(one, one is worst or one.failures == 0) for one in distinct}
        self.system = system.with_components({name: drawn[one] for name, one in estimates.items()} | deviates)
        """The system, with all draws along the last axis of its results."""

    def of(self, estimate: Estimate, has_extra_failure: bool = False) -> Distribution:
        """All sets of draws of one estimate."""
        sets = [estimate.draw(self._count, extra) for extra in (0, int(has_extra_failure))]
        if isinstance(estimate, FittedLife) and estimate in self._weights:
            sets.append(estimate.draw_in_step(self._count, self._weights[estimate]))
        elif self._weights:
            sets.append(sets[0])
        return Distribution(estimate.family, *np.concatenate(sets, axis=1))

    def bounds(self, figure: Callable[[SystemModel], Floats]) -> Bounds:
        """Bounds on what `figure` computes from a system, such as `SystemModel.mttf`."""
        values = figure(self.system)
        return Bounds(values, values) if self.is_certain else self.between(values)

    @quietly
    def between(self, values: Floats) -> Bounds:
        """The outermost of the sets' quantiles."""
        ranked = np.sort(values.reshape(*values.shape[:-1], -1, self._count), axis=-1)
        return Bounds(self._quantile(ranked, self._tail).min(-1), self._quantile(ranked, 1 - self._tail).max(-1))

    def _quantile(self, ranked: Floats, share: float) -> Floats:
        """Unlike NumPy's, it keeps infinite values."""
        rank, weight = divmod(float(np.clip(share * self._count - 0.5, 0, self._count - 1)), 1)
        below, above = ranked[..., int(rank)], ranked[..., min(int(rank) + 1, self._count - 1)]
        return np.where(np.isfinite(above - below), below + weight * (above - below), above if share > 0.5 else below)


def _drawn_deviates(system: SystemModel, names: list[str], count: int) -> dict[str, Computed]:
    """A fault tree states its own uncertainty, which one set of draws carries."""
    sampler, lives = Evaluator(count), {name: system.components[name] for name in names}
    computed = {name: life for name, life in lives.items() if isinstance(life, Computed)}
    return {name: Computed(life.expression, sampler) for name, life in computed.items() if life.expression.is_uncertain}


@quietly
def _weights(system: SystemModel, estimates: dict[str, Estimate], hours: float) -> dict[Estimate, float]:
    """For each of several fits, a weight in proportion to what the system gains if that fit alone is at its best."""
    fits = sorted({one for one in estimates.values() if isinstance(one, FittedLife)}, key=lambda one: one.name)
    if len(fits) < 2:
        return {}
    time, trials = as_column(hours), dict[Estimate, Distribution]()
    for one, is_tried in zip(fits, np.eye(len(fits), len(fits) + 1, dtype=bool), strict=True):
        locations, spreads = one.draw_in_step(20, 1)
        best = np.argmax(one.family.log_reliability(time, locations, spreads))
        tried = np.where(is_tried, locations[best], one.location), np.where(is_tried, spreads[best], one.spread)
        trials[one] = Distribution(one.family, *tried)
    logs = _tried(system, estimates, trials).log_reliability(time)[0]
    gains = np.abs(logs[:-1] - logs[-1])
    shares = np.nan_to_num(gains / gains.max(), nan=1.0)
    return dict(zip(fits, (shares / np.linalg.norm(shares)).tolist(), strict=True))


def _tried(system: SystemModel, estimates: dict[str, Estimate], trials: dict[Estimate, Distribution]) -> SystemModel:
    return system.with_components({name: trials[one] for name, one in estimates.items() if one in trials})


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
    logs = _tried(system, estimates, trials).log_reliability(as_column(hours))[0]
    # Rounding must not decide between equals.
    return rates[int(np.argmax(logs <= logs.min() * (1 - 1e-9)))]
