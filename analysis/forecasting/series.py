"""Forecasts of series of counts by a constant rate, a power law or the recent level, whichever their past bears out.

The recent level is the discounted gamma-Poisson filter of Harvey and Fernandes (1989).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp, softmax

from ..arrays import Floats, Integers, divide
from .ageing import Ageing, Cohorts
from .horizons import Horizon, deviance, discounted, weights_of
from .seasons import NO_SEASON, months_ahead, season_of
from .spread import Outlook, Prediction, calibrated, log_chance

MODELS = np.array(["constant_rate", "power_law", "recent_rate"])
CONSTANT, POWER_LAW, RECENT = range(3)
# Worth so many series of each model, before any is seen.
_PRIOR = np.array([2.0, 0.5, 0.5])[:, None]
_HALF_LIVES = np.array([0.75, 1.5, 3, 6, 12, 24, 48, np.inf])
# A power law is not believed beyond this many times the rate so far.
_MOST_GROWTH = 10


@dataclass(frozen=True)
class CountSeries:
    """Counts and exposure by step and series, and the exposure of each step to come."""

    counts: Floats
    exposure: Floats
    units: Floats
    season: Floats = field(default_factory=lambda: NO_SEASON)
    cohorts: Cohorts | None = None
    """Without them, the power law is no candidate."""
    votes: Floats | float = 1.0
    """How much each says about which model suits the others."""
    bears_out: Callable[[Floats], NDArray[np.bool_]] = np.isfinite
    """Whether other evidence allows each series' power law its shape."""

    @cached_property
    def _seasoned(self) -> Floats:
        return self.exposure * np.resize(self.season, len(self.counts))[:, None]

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """The discounted counts and exposure, by half-life, origin and series."""
        counts, exposure = (
            np.stack([discounted(values, half_life) for half_life in _HALF_LIVES])
            for values in (self.counts, self._seasoned)
        )
        return counts, exposure

    @cached_property
    def ageing(self) -> Ageing | None:
        return Ageing(self.counts, self._seasoned, self.cohorts) if self.cohorts else None

    @cached_property
    def models(self) -> Integers:
        """The likeliest for each series, by how well it foretold each next step. The series share their prior."""
        counts, exposure = (sums[:, :-1] for sums in self._sums)
        is_tried = (exposure[0] > 1e-6 * self._seasoned) & (self._seasoned > 0)
        scale = np.where(is_tried, divide(self._seasoned, exposure, 1), 1)
        fits = log_chance(self.counts, counts + 0.5, scale).sum(axis=1, where=is_tried)
        # The long half-lives are too like a constant rate to speak against it.
        recent = logsumexp(fits[:-3], axis=0) - np.log(len(fits) - 3) - fits[-1]
        ageing = np.where(self.bears_out(self.ageing.shape), self.ageing.evidence, -np.inf) if self.ageing else -np.inf
        evidence = np.stack(np.broadcast_arrays(0.0, ageing, recent))
        prior = _PRIOR
        for _ in range(10):
            chances = softmax(evidence + np.log(prior), axis=0) * self.votes
            # No series votes on itself.
            prior = _PRIOR + np.maximum(chances.sum(axis=1, keepdims=True) - chances, 0)
        return (evidence + np.log(prior)).argmax(axis=0)

    def exposure_ahead(self, horizon: Horizon) -> Floats:
        return horizon.ahead(self._seasoned, self.units * months_ahead(self.season, horizon.history, horizon.steps))

    def recent_rates(self, horizon: Horizon) -> Outlook:
        """For a unit of exposure: the half-lives, blended by their backtests on this series and on all."""
        counts, exposure = self._sums
        rates, per_failure = divide(counts, exposure, 0), divide(1, exposure + 1e-3 * exposure[-1], 0)
        errors = deviance(horizon.ahead(self.counts), rates * self.exposure_ahead(horizon)) * (exposure[-1] > 0)
        own = horizon.known(errors.swapaxes(0, 1)).swapaxes(0, 1)
        # The present may also learn from the backtests that are still running.
        own[:, -1] += errors[:, -horizon.trial : -1].sum(axis=1)
        # What a short half-life follows may be gone within the horizon, above all one too long for the backtests.
        untried = max(horizon.steps - horizon.trial, 0)
        prior = 1 / (1 + (horizon.steps / 8 / _HALF_LIVES) ** 2) / (1 + (untried / _HALF_LIVES) ** 4)
        weights = weights_of(own + own.mean(axis=2, keepdims=True), prior[:, None, None], horizon.trials)
        return Outlook((weights * rates).sum(axis=0), (weights * per_failure).sum(axis=0) / 2)

    def rates(self, horizon: Horizon, models: Integers) -> Outlook:
        """For a unit of exposure, by each series' model."""
        counts, exposure = (sums[-1] for sums in self._sums)
        growth, variance = np.ones_like(counts), np.zeros_like(counts)
        if self.ageing and (is_ageing := models == POWER_LAW).any():
            growth, variance = np.where(is_ageing, self.ageing.growth(horizon), np.stack([growth, variance]))
        share = divide(np.minimum(growth, _MOST_GROWTH), exposure, 0)
        lasting = Outlook(counts * share, share * (1 + counts * variance))
        is_recent = models == RECENT
        return Outlook(*np.where(is_recent, self.recent_rates(horizon), lasting)) if is_recent.any() else lasting

    def outlook(self, horizon: Horizon, models: Integers) -> Outlook:
        return Outlook(*np.multiply(self.rates(horizon, models), self.exposure_ahead(horizon)))


def names_of(models: NDArray[np.str_], season: Floats) -> NDArray[np.str_]:
    return models if season is NO_SEASON else np.char.add("seasonal_", models)


def forecast_counts(
    counts: ArrayLike, exposure: ArrayLike, steps: float, *, ahead: ArrayLike = 1.0, is_monthly: bool = False
) -> tuple[Prediction, NDArray[np.str_]]:
    """The coming count of each series in so many steps, and the name of its model.

    `counts` has a row for each step of equal length, oldest first, and a column for each series. `exposure` is that
    of each step, or of each step and series, and `ahead` that of each step to come. Monthly steps may have a season.

    >>> prediction, models = forecast_counts([[4], [5], [3], [4]], [1, 1, 1, 1], 2)
    >>> prediction.expected.tolist(), models.tolist()
    ([8.0], ['constant_rate'])
    """
    events = np.asarray(counts, np.float64)
    time = np.broadcast_to(np.asarray(exposure, np.float64).reshape(len(events), -1), events.shape)
    season = season_of(events.sum(axis=1), time.sum(axis=1)) if is_monthly else NO_SEASON
    units = np.broadcast_to(np.asarray(ahead, np.float64), events.shape[1:])
    series, horizon = CountSeries(events, time, units, season, Cohorts.since_start(time)), Horizon(steps, len(events))
    models = series.models
    outlook, doubts = series.outlook(horizon, models), (models == RECENT).astype(np.float64)
    prediction = calibrated(outlook, horizon.ahead(events), horizon, doubts, models == CONSTANT)
    return prediction, names_of(MODELS[models], season)
