"""Bounds on a system's figures, carried from its estimates by seeded sampling.

The usual Jeffreys draws add half a failure to every population, so seventeen in series drift by eight failures. Here
one set of draws adds none, and a second adds a single failure where it hurts the system most, as Fay and Feuer's
bounds on a weighted sum of counts do. For one population these are its exact Poisson bounds.

Two-parameter fits drift too: far from its data a fit's hazard is drawn with a long upper tail, and in a sum of many
some are always out in it. So a third set moves all fits in step, with weights whose squares add up to 1. That gives a
linear figure the spread of independent draws, and stays around the estimate for any other.

The estimates themselves err in that way too, so long before the first failures in the data their sum is too high. The
ratios of a fit's hazard to its draws tell by how much, as in the basic bootstrap: resampled, they give the error of a
sum of as many fits as the system has. The third set's hazards are lowered by that.

Where a fit has a rival, all sets are drawn once more with every rival in its fit's place.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, quietly
from ..life.draws import as_count, draw_fit, has_known_spread, rival_of
from ..life.families import FAMILIES, ThreeParameters, family_of
from ..poisson import tail_of
from .curves import SHORTEST, hours_at
from .expressions import Computed, Evaluator
from .lives import Distribution, as_column, side_by_side, strata
from .model import SystemModel

_RESAMPLED = 400


@dataclass(frozen=True, eq=False)
class Estimate(Distribution):
    """Components that are given one estimate share each draw. Its `name` seeds them, so it must be unique."""

    name: str
    failures: float
    rival: "Estimate | None" = field(default=None, kw_only=True)
    """The Weibull, if another family is selected but the data do not rule it out."""

    @abstractmethod
    def draw(self, count: int, extra_failures: float = 0) -> Distribution: ...


@lru_cache(maxsize=1024)
def _gamma_strata(shape: float, count: int) -> Floats:
    middles = (np.arange(count) + 0.5) / count
    return np.asarray(special.gammaincinv(shape, middles) if shape > 0 else np.zeros(count), dtype=float)


@dataclass(frozen=True, eq=False)
class CountedRate(Estimate):
    """A life whose spread is known, so that all rests on a count of failures."""

    exposure: float
    """The running time; for a Weibull of known shape, the scale that a single failure would have given."""
    is_posterior: bool = False
    """Whether the count and the time include a prior's. The gamma then says all, and no failure is added."""

    @quietly
    def at(self, failures: Floats) -> Distribution:
        """The life if the failures had been these."""
        location = np.log(self.exposure) - self.spread * np.log(failures)
        return Distribution(self.family, location, self.spread * np.ones_like(location))

    def draw(self, count: int, extra_failures: float = 0) -> Distribution:
        """The gamma distribution whose mean is the estimated rate, so that a sum of many does not drift."""
        shape = self.failures + (0 if self.is_posterior else extra_failures)
        return self.at(_gamma_strata(shape, count)[strata(self.name, count, 0)])


@quietly
def counted_rate(name: str, failures: float, exposure: float) -> CountedRate:
    """The exponential life at the rate `failures` / `exposure`, with the uncertainty of that count."""
    if not (failures >= 0 and exposure > 0):
        raise ValueError(f"{name}: failures must not be negative, and the exposure must be positive.")
    return CountedRate(FAMILIES["exponential"], float(-np.log(failures / exposure)), 1.0, name, failures, exposure)


@dataclass(frozen=True, eq=False)
class FittedLife(Estimate):
    """A maximum-likelihood fit that estimates its spread."""

    fit: Mapping[str, Any]
    confidence: float

    def draw(self, count: int, extra_failures: float = 0) -> Distribution:
        return self._draw_at(_shares(self.name, count))

    def _draw_at(self, shares: Floats) -> Distribution:
        return Distribution(*draw_fit(self.fit, shares, self.confidence))

    def draw_in_step(self, count: int, weight: Floats | float, only: slice = slice(None)) -> Distribution:
        """Draws that move together with those of every other fit, but only `weight` of the way from the estimate."""
        drawn, family = self._draw_at(_shares("", count)[:, only]), self.family
        if isinstance(family, ThreeParameters) and isinstance(drawn.family, ThreeParameters):
            start, end = family.to_line(family.third), family.to_line(drawn.family.third)
            family = type(family)(family.from_line(start + weight * (end - start)))
        location = self.location + weight * (drawn.location - self.location)
        return Distribution(family, location, self.spread * (drawn.spread / self.spread) ** weight)

    @quietly
    def excess(self, fits: int, tail: float) -> tuple[Floats, Floats]:
        """Hours up to about the median, and how far a sum of so many like hazards may be too high there, as logarithms.

        It leaves out what draws in step already allow. It never rises, so that a corrected hazard never falls.
        """
        hours, ratios = self._ratios
        of_sum = np.quantile(ratios @ _resamplings(fits), 1 - tail, axis=1)
        in_step = np.quantile(ratios, 1 - tail, axis=1) ** (fits**-0.5)
        return np.log(hours), np.minimum.accumulate(np.log(of_sum / in_step).clip(0))

    @cached_property
    @quietly
    def _ratios(self) -> tuple[Floats, Floats]:
        """Some hours, and there the ratio of its cumulative hazard to that of each of its draws."""
        hours = np.maximum(hours_at(self, np.exp(-np.geomspace(70, 0.4, 24)), 12), SHORTEST)
        hours = hours[np.isfinite(hours[:, 0])]
        ratios = self.log_reliability(hours) / self._draw_at(_shares("", _RESAMPLED)).log_reliability(hours)
        return hours[:, 0], np.nan_to_num(ratios, nan=1.0).clip(1e-100, 1e100)


@lru_cache(maxsize=16)
def _resamplings(size: int) -> Floats:
    """Each column takes the mean of so many draws, picked with replacement."""
    return np.random.default_rng(0).multinomial(size, np.full(_RESAMPLED, 1 / _RESAMPLED), _RESAMPLED).T / size


@dataclass(frozen=True, eq=False)
class _Corrected(Distribution):
    """Draws of which some have a fit's `excess` taken out of their cumulative hazard. Their mean lives stay."""

    life: Distribution
    corrections: list[tuple[slice, tuple[Floats, Floats]]]

    @property
    def draws(self) -> int:
        return self.life.draws

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        logs = self.life.log_reliability(hours)
        for draws, excess in self.corrections:
            logs[:, draws] /= np.exp(np.interp(np.log(hours[:, draws] if hours.shape[1] > 1 else hours), *excess))
        return logs

    def mean(self) -> Floats:
        return self.life.mean()

    def each(self, figure: Callable[[Distribution], Floats]) -> Floats:
        return self.life.each(figure)


def _shares(name: str, count: int) -> Floats:
    return np.array([(strata(name, count, stream) + 0.5) / count for stream in range(3)])


def fitted_life(name: str, fit: Mapping[str, Any], confidence: float = 0.9) -> Estimate:
    """The life of one row of the `fits` table, or of `analysis.life`'s fits, with its uncertainty.

    `confidence` is that of the row's bounds.
    """
    other = rival_of(fit)
    rival = None if other["location"] is None else fitted_life(name, other)
    life = family_of(fit), fit["location"] if fit["failures"] else np.inf, fit["spread"], name
    if has_known_spread(fit):
        failures, at_one = as_count(fit, confidence)
        return CountedRate(*life, float(failures), float(np.exp(at_one)), rival=rival)
    return FittedLife(*life, fit["failures"], fit, confidence, rival=rival)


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
        self._weights = [_weights(system, estimates, hours)]
        if any(one.rival for one in distinct):
            rivals = {name: one.rival or one for name, one in estimates.items()}
            self._weights.append(_weights(system.with_components(rivals), rivals, hours))
        worst = _most_harmful(system, estimates, hours)
        drawn = {one: self.of(one, one is worst or one.failures == 0) for one in distinct}
        self.system = system.with_components({name: drawn[one] for name, one in estimates.items()} | deviates)
        """The system, with all draws along the last axis of its results."""

    def of(self, estimate: Estimate, has_extra_failure: bool = False) -> Distribution:
        """All sets of draws of one estimate."""
        sets: list[Distribution] = []
        corrections: list[tuple[slice, tuple[Floats, Floats]]] = []
        for one, weights in zip((estimate, estimate.rival or estimate), self._weights, strict=False):
            sets += [one.draw(self._count, extra) for extra in (0, int(has_extra_failure))]
            if isinstance(one, FittedLife) and one in weights:
                place = slice(len(sets) * self._count, (len(sets) + 1) * self._count)
                corrections.append((place, one.excess(len(weights), self._tail)))
                sets.append(one.draw_in_step(self._count, weights[one]))
            elif weights:
                sets.append(sets[-2])
        life = side_by_side(sets)
        return _Corrected(life.family, life.location, life.spread, life, corrections) if corrections else life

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
        best = int(np.argmax(one.draw_in_step(20, 1).log_reliability(time)))
        trials[one] = one.draw_in_step(20, is_tried.astype(float), slice(best, best + 1))
    logs = _tried(system, estimates, trials).log_reliability(time)[0]
    gains = np.abs(logs[:-1] - logs[-1])
    shares = np.nan_to_num(gains / gains.max(), nan=1.0)
    return dict(zip(fits, (shares / np.linalg.norm(shares)).tolist(), strict=True))


def _tried(system: SystemModel, estimates: dict[str, Estimate], trials: dict[Estimate, Distribution]) -> SystemModel:
    return system.with_components({name: trials[one] for name, one in estimates.items() if one in trials})


def _most_harmful(system: SystemModel, estimates: dict[str, Estimate], hours: float) -> Estimate | None:
    """The counted rate for which one more failure lowers the reliability most."""
    counted = {one for one in estimates.values() if isinstance(one, CountedRate) and not one.is_posterior}
    rates = sorted(counted, key=lambda one: one.name)
    if len(rates) < 2:
        return next(iter(rates), None)
    trials: dict[Estimate, Distribution] = {}
    for one, extra in zip(rates, np.eye(len(rates)), strict=True):
        # Half a failure keeps a population that has none from hiding its partners in a redundant block.
        trials[one] = one.at(max(one.failures, 0.5) + extra)
    logs = _tried(system, estimates, trials).log_reliability(as_column(hours))[0]
    # Rounding must not decide between equals.
    return rates[int(np.argmax(logs <= logs.min() * (1 - 1e-9)))]
