"""Forecasts for single assets, which borrow from their class and may have left service unrecorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, divide
from .ageing import wear
from .horizons import Horizon, deviance, discounted, weights_of
from .panels import Cells, CountPanel
from .seasons import months_ahead
from .series import POWER_LAW, CountSeries
from .spread import Outlook, log_chance

# The odds that an asset has left after a row, and the shape of the gamma distribution of its pace if it has not.
_DEPARTURES = ((0.001, 10), (0.03, 3), (0.3, 3))
_HALF_LIVES = (6, 24, np.inf)
# An asset's share of its class starts from so many failures' worth of being average.
_PRIOR_FAILURES = (0.5, 1, 2, 4, 8, 16, 32, 128)
_PACE_HALF_LIFE = 24
# A log is in a lull below this share of the failures due from its active assets: those with fewer overdue than this.
_LULL, _FEW_OVERDUE = 0.5, 3
_TRIAL_STEPS = 6
_MOST_TRIED = 2000
# So many failures on both sides keep chance from passing for a bias.
_STEADYING = 50


@dataclass(frozen=True)
class Peers:
    """An asset's rate is its class's, times its share of that, times the chance that it is still in service."""

    panel: CountPanel

    @cached_property
    def tried(self) -> Integers:
        """The assets on whose backtests the choices rest."""
        (single,) = np.nonzero(self.panel.units == 1)
        return single[np.unique(np.linspace(0, len(single) - 1, min(len(single), _MOST_TRIED)).astype(np.int64))]

    @cached_property
    def _shapes(self) -> Floats:
        totals = self.panel.totals
        return np.where(totals.models == POWER_LAW, totals.ageing.shape if totals.ageing else 1, 1)[self.panel.classes]

    def _wear(self, steps: Floats, length: float) -> Cells:
        """Relative to that of the class's oldest asset now."""
        panel, factors = self.panel, np.ones((len(steps), len(self._shapes)), np.float32)
        (ageing,) = np.nonzero(self._shapes != 1)
        oldest = len(panel.counts) - np.minimum.reduceat(panel.births, panel.firsts)[panel.classes[ageing]]
        births, index = np.unique(panel.births[ageing] + 1j * self._shapes[ageing], return_inverse=True)
        worn = wear(steps[:, None] - births.real, length, births.imag)
        factors[:, ageing] = worn[:, index] / wear(oldest, 1, self._shapes[ageing])
        return factors

    @cached_property
    def _exposure(self) -> Cells:
        """Weighted for the season and for age."""
        steps = np.arange(len(self.panel.counts), dtype=np.float64)
        season = np.resize(self.panel.totals.season, len(steps)).astype(np.float32)
        return self.panel.exposure * season[:, None] * self._wear(steps, 1)

    @cached_property
    def _overdue(self) -> Cells:
        """At each origin, the failures that were due since the asset's last row, at the pace that it had then.

        A silence that the other assets share is the log's, and does not count.
        """
        panel, exposure = self.panel, self._exposure
        usual: Cells = _pace(panel.by_class(panel.repeats), panel.by_class(exposure))
        overdue = np.zeros((len(exposure) + 1, exposure.shape[1]), np.float32)
        failures, time, pace = np.zeros((3, exposure.shape[1]), np.float32)
        decay, usual = 0.5 ** (1 / _PACE_HALF_LIFE), usual.astype(np.float32)
        for step, is_seen in enumerate(panel.is_seen):
            failures, time = decay * failures + panel.repeats[step], decay * time + exposure[step]
            rate = usual[step + 1][panel.classes]
            pace += is_seen * (rate * (failures + 1) / (rate * time + 1) - pace)
            due = pace * exposure[step]
            of_active = due * (overdue[step] < _FEW_OVERDUE)
            kept_up = (panel.counts[step].sum() + 1) / np.maximum(_LULL * (of_active.sum() - of_active), 1)
            overdue[step + 1] = (overdue[step] + due * np.minimum(kept_up, 1)) * ~is_seen
        return overdue

    def _presence(self, odds: float, shape: int) -> Floats:
        """At each origin, the chance that the asset is in service (the BG/NBD model of Fader, Hardie and Lee, 2005)."""
        return 1 / (1 + odds * (np.exp(shape * np.log(1 + np.minimum(self._overdue, 1e4) / shape)) - 1))

    def _classes(self, presence: Floats) -> tuple[CountSeries, Floats]:
        """The classes' failures for a unit in service, and what an average one would have had in each asset's place."""
        panel, exposure = self.panel, self._exposure * np.maximum(presence[:-1], self.panel.is_seen * np.float32(0.5))
        counts, time = panel.by_class(panel.repeats), panel.by_class(exposure)
        return CountSeries(counts, time, np.ones(len(panel.firsts))), exposure

    def _usual(self, series: CountSeries, exposure: Floats, assets: Integers | slice) -> Floats:
        rates = divide(series.counts, series.exposure, 0).astype(np.float32)
        return exposure[:, assets] * rates[:, self.panel.classes[assets]]

    def _rates(self, series: CountSeries, horizon: Horizon) -> Cells:
        """A class with little exposure leans on the fleet's rate, by a failure's worth."""
        rates, per_failure = series.rates(horizon, series.models)
        fleet = _pace(series.counts.sum(axis=1), series.exposure.sum(axis=1))
        trust = divide(fleet[:, None], fleet[:, None] + per_failure, 0) * (per_failure > 0)
        return (trust * rates + (1 - trust) * fleet[:, None]).astype(np.float32)

    @property
    def _misfits(self) -> Floats:
        """The deviance of each prior from the assets' plain counts, which decides where the backtests say little."""
        panel, priors = self.panel, np.array(_PRIOR_FAILURES)[:, None]
        failures, time = panel.repeats.sum(axis=0), self._exposure.sum(axis=0)
        due = time * divide(panel.by_class(failures), panel.by_class(time), 0)[panel.classes]
        fits = log_chance(failures[self.tried], priors, np.maximum(due[self.tried], 1e-9) / priors).sum(axis=1)
        return 2 * (fits.max() - fits) + np.log(priors[:, 0] / 3) ** 2 / 4

    @cached_property
    def _choice(self) -> tuple[tuple[float, int], Floats, Floats]:
        """The best odds of leaving; and for each half-life its best prior and its weight."""
        panel, tried = self.panel, self.tried
        horizon = Horizon(_TRIAL_STEPS, len(panel.counts))
        origins = np.flatnonzero(horizon.weights > 0.1)[:: -max(horizon.trial // 2, 1)]
        observed, ahead = (horizon.ahead(v[:, tried])[origins] for v in (panel.repeats, self._exposure))
        weights = horizon.weights[origins, None] * self._is_known[origins][:, tried]
        own = [discounted(panel.repeats[:, tried], half_life)[origins] for half_life in _HALF_LIVES]
        errors = np.tile(self._misfits, (len(_DEPARTURES), len(_HALF_LIVES), 1))
        for departure, of_departure in zip(_DEPARTURES, errors, strict=True):
            presence = self._presence(*departure)
            series, exposure = self._classes(presence)
            average = self._rates(series, horizon)[origins][:, panel.classes[tried]] * presence[origins][:, tried]
            usual = self._usual(series, exposure, tried)
            for half_life, failures, scores in zip(_HALF_LIVES, own, of_departure, strict=True):
                due = discounted(usual, half_life)[origins]
                forecasts = (average * ahead * (prior + failures) / (prior + due) for prior in _PRIOR_FAILURES)
                scores += [(weights * deviance(observed, expected)).sum() for expected in forecasts]
        best = int(errors.min(axis=(1, 2)).argmin())
        priors = np.array(_PRIOR_FAILURES)[errors[best].argmin(axis=1)]
        return _DEPARTURES[best], priors, weights_of(errors[best].min(axis=1), np.array([1.0, 2, 4]))

    @cached_property
    def _is_known(self) -> NDArray[np.bool_]:
        """At each origin, whether the asset had come into view."""
        origins = np.arange(len(self.panel.counts) + 1)[:, None]
        is_listed = self.panel.is_complete & ~self.panel.is_opened_by_failure
        return (origins > self.panel.starts) | is_listed | (origins == len(self.panel.counts))

    @cached_property
    def presence(self) -> Floats:
        return self._presence(*self._choice[0])

    @cached_property
    def _shares(self) -> tuple[CountSeries, Floats, Floats]:
        """The classes; at each origin, each asset's rate over its class's; and the variance of that over itself."""
        (series, exposure), (_, priors, weights) = self._classes(self.presence), self._choice
        usual, units = self._usual(series, exposure, slice(None)), self.panel.units.astype(np.float32)
        shares, scales = np.zeros((2, *self.presence.shape), np.float32)
        for half_life, prior, weight in zip(_HALF_LIVES, priors.tolist(), weights.tolist(), strict=True):
            scale = weight / (prior * units + discounted(usual, half_life))
            shares += scale * (prior * units + discounted(self.panel.repeats, half_life))
            scales += scale
        present = self.presence * self._is_known
        return series, shares * present, scales * present

    def outlook(self, horizon: Horizon) -> Outlook:
        (series, shares, scales), panel = self._shares, self.panel
        months = months_ahead(panel.totals.season, horizon.history, horizon.steps)
        worn = self._wear(np.array([horizon.history], np.float64), horizon.steps)[0]
        average = horizon.ahead(self._exposure, panel.in_service * months * np.minimum(worn, 10))
        average *= self._rates(series, horizon)[:, panel.classes]
        # Assets leave within the horizon, and failures cluster after a first: the backtests show by how much.
        tried = self.tried
        outcomes = (
            horizon.ahead(panel.repeats[:, tried]) * self._is_known[:, tried],
            average[:, tried] * shares[:, tried],
        )
        came, expected = (horizon.known(counts.sum(axis=1, keepdims=True)) + _STEADYING for counts in outcomes)
        average *= (came / expected) ** (horizon.trials / (horizon.trials + 2))
        return Outlook(average * shares, average * scales)


def _pace(failures: Floats, exposure: Floats) -> Floats:
    return divide(discounted(failures, _PACE_HALF_LIFE), discounted(exposure, _PACE_HALF_LIFE), 0)
