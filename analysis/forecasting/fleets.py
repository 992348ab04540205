"""Forecasts for a fleet, its classes and its assets, where assets differ, arrive, and fall silent."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, divide
from .ageing import Cohorts, wear
from .horizons import Horizon, deviance, discounted, weights_of
from .seasons import NO_SEASON, months_ahead, season_of
from .series import CONSTANT, MODELS, POWER_LAW, RECENT, Series, names_of
from .spread import Outlook, Prediction, calibrated

# The odds that an asset has left after a row, and the shape of the gamma distribution of its pace if it has not.
_DEPARTURES = ((0.001, 10), (0.03, 3), (0.3, 3))
_HALF_LIVES = (6, 24, np.inf)
# An asset's share of its class starts from so many failures' worth of being average.
_PRIOR_FAILURES = (0.5, 1, 2, 4, 8, 16, 32, 128)
_PACE_HALF_LIFE = 24
_TRIAL_STEPS = 6
_MOST_TRIED = 2000
_ASSET_MODELS = np.array(["shrunk_rate", "class_power_law", "shrunk_recent_rate"])


class Forecast(NamedTuple):
    prediction: Prediction
    models: NDArray[np.str_]


@dataclass(frozen=True)
class Panel:
    """A fleet by step and asset, with the assets in order of class. Times are in steps from the first one's start."""

    counts: Floats
    is_seen: NDArray[np.bool_]
    """Whether the asset has a row of any kind in the step."""
    classes: Integers
    units: Floats
    starts: Floats
    """From when it is known to have been in service."""
    is_opened_by_failure: NDArray[np.bool_]
    ends: Floats
    """When it was retired; infinite if it has not been."""
    births: Floats
    """When it was new, or else when its class came into view."""
    is_complete: bool
    """Whether assets that never failed are listed too. If not, more may come into view, and totals count them."""
    is_monthly: bool

    @cached_property
    def firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.classes, prepend=-1))

    @cached_property
    def in_service(self) -> Floats:
        return self.units * np.isinf(self.ends)

    def by_class(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts, axis=-1).astype(np.float64)

    def overlaps(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each step that lies in each span."""
        steps = np.arange(len(self.counts), dtype=np.float32)[:, None]
        shares = np.minimum(ends.astype(np.float32) - steps, 1) - np.maximum(starts.astype(np.float32) - steps, 0)
        return np.maximum(shares, 0, out=shares)

    @cached_property
    def exposure(self) -> Floats:
        # A failure shows that the asset was there, however briefly.
        shares = np.maximum(self.overlaps(self.starts, self.ends), np.float32(1e-3) * (self.counts > 0))
        return shares * self.units.astype(np.float32)

    @cached_property
    def openings(self) -> tuple[Integers, Integers]:
        """The step and the asset of each failure that brought an asset into view, and so says nothing of its pace."""
        (assets,) = np.nonzero(self.is_opened_by_failure & (self.starts >= 0))
        return (self.counts[:, assets] > 0).argmax(axis=0), assets

    @cached_property
    def repeats(self) -> Floats:
        counts = self.counts.copy()
        counts[self.openings] -= 1
        return counts

    @cached_property
    def totals(self) -> Series:
        """Each class, and last the fleet."""
        counts, births = self.by_class(self.counts), np.minimum.reduceat(self.births, self.firsts)
        if self.is_complete:
            exposure, units = self.by_class(self.exposure), self.by_class(self.in_service)
            # So that a class that has left does not lend its rate to the rest.
            rates = divide(counts.sum(axis=0) + 1e-9, exposure.sum(axis=0), 0)
            whole, whole_units = exposure @ rates, units @ rates
        else:
            exposure = np.maximum(self.overlaps(births, births + np.inf), 1e-3 * (counts > 0))
            units, whole, whole_units = np.ones_like(births), exposure.max(axis=1), 1.0
        cohorts = self._cohorts() if self.is_complete else Cohorts(np.arange(len(births)), -births, exposure, units)
        return Series(
            np.column_stack([counts, counts.sum(axis=1)]),
            np.column_stack([exposure, whole]),
            np.append(units, whole_units),
            season_of(counts.sum(axis=1), whole) if self.is_monthly else NO_SEASON,
            Cohorts(
                np.append(cohorts.series, len(births)),
                np.append(cohorts.ages, -births.min()),
                np.column_stack([cohorts.exposure, whole]),
                np.append(cohorts.units, 1),
            ),
            votes=np.append(np.ones_like(births), (len(births) - 1) / 2) * (len(births) > 1),
        )

    def _cohorts(self) -> Cohorts:
        order = np.lexsort((self.births, self.classes))
        classes, births = self.classes[order], self.births[order]
        firsts = np.flatnonzero((np.diff(classes, prepend=-1) != 0) | (np.diff(np.floor(births), prepend=0) != 0))
        exposure, units = (np.add.reduceat(v[..., order], firsts, axis=-1) for v in (self.exposure, self.in_service))
        return Cohorts(classes[firsts], -births[firsts], exposure, units)


@dataclass(frozen=True)
class Peers:
    """An asset's rate is its class's, times its share of that, times the chance that it is still in service."""

    panel: Panel

    @cached_property
    def tried(self) -> Integers:
        """The assets on whose backtests the choices rest."""
        (single,) = np.nonzero(self.panel.units == 1)
        return single[np.unique(np.linspace(0, len(single) - 1, min(len(single), _MOST_TRIED)).astype(np.int64))]

    @cached_property
    def _shapes(self) -> Floats:
        totals = self.panel.totals
        return np.where(totals.models == POWER_LAW, totals.ageing.shape if totals.ageing else 1, 1)[self.panel.classes]

    def _wear(self, steps: Floats, length: float) -> Floats:
        """Relative to that of the class's oldest asset now."""
        panel, factors = self.panel, np.ones((len(steps), len(self._shapes)), np.float32)
        (ageing,) = np.nonzero(self._shapes != 1)
        oldest = len(panel.counts) - np.minimum.reduceat(panel.births, panel.firsts)[panel.classes[ageing]]
        births, index = np.unique(panel.births[ageing] + 1j * self._shapes[ageing], return_inverse=True)
        worn = wear(steps[:, None] - births.real, length, births.imag)
        factors[:, ageing] = worn[:, index] / wear(oldest, 1, self._shapes[ageing])
        return factors

    @cached_property
    def _exposure(self) -> Floats:
        """Weighted for the season and for age."""
        steps = np.arange(len(self.panel.counts), dtype=np.float64)
        season = np.resize(self.panel.totals.season, len(steps)).astype(np.float32)
        return self.panel.exposure * season[:, None] * self._wear(steps, 1)

    @cached_property
    def _overdue(self) -> Floats:
        """At each origin, the failures that were due since the asset's last row, at the pace that it had then."""
        panel, exposure = self.panel, self._exposure
        usual = divide(*(discounted(panel.by_class(v), _PACE_HALF_LIFE) for v in (panel.repeats, exposure)), 0)
        overdue = np.zeros((len(exposure) + 1, exposure.shape[1]), np.float32)
        failures, time, pace = np.zeros((3, exposure.shape[1]), np.float32)
        decay, usual = 0.5 ** (1 / _PACE_HALF_LIFE), usual.astype(np.float32)
        for step, is_seen in enumerate(panel.is_seen):
            failures, time = decay * failures + panel.repeats[step], decay * time + exposure[step]
            rate = usual[step + 1][panel.classes]
            pace += is_seen * (rate * (failures + 1) / (rate * time + 1) - pace)
            overdue[step + 1] = (overdue[step] + pace * exposure[step]) * ~is_seen
        return overdue

    def _presence(self, odds: float, shape: int) -> Floats:
        """At each origin, the chance that the asset is in service (the BG/NBD model of Fader, Hardie and Lee, 2005)."""
        return 1 / (1 + odds * ((1 + np.minimum(self._overdue, 1e4) / shape) ** shape - 1))

    def _classes(self, presence: Floats) -> tuple[Series, Floats]:
        """The classes' failures for a unit in service, and what an average one would have had in each asset's place."""
        panel, exposure = self.panel, self._exposure * np.maximum(presence[:-1], self.panel.is_seen * np.float32(0.5))
        counts, time = panel.by_class(panel.repeats), panel.by_class(exposure)
        return Series(counts, time, np.ones(counts.shape[1])), exposure

    def _usual(self, series: Series, exposure: Floats, assets: Integers | slice) -> Floats:
        rates = divide(series.counts, series.exposure, 0).astype(np.float32)
        return exposure[:, assets] * rates[:, self.panel.classes[assets]]

    def _rates(self, series: Series, horizon: Horizon) -> Floats:
        """A class with little exposure leans on the fleet's rate, by a failure's worth."""
        rates, per_failure = series.rates(horizon)
        fleet = divide(*(discounted(v.sum(axis=1), _PACE_HALF_LIFE) for v in (series.counts, series.exposure)), 0)
        trust = divide(fleet[:, None], fleet[:, None] + per_failure, 0) * (per_failure > 0)
        return (trust * rates + (1 - trust) * fleet[:, None]).astype(np.float32)

    @cached_property
    def _choice(self) -> tuple[tuple[float, int], Floats, Floats]:
        """The best odds of leaving; and for each half-life its best prior and its weight."""
        panel, tried = self.panel, self.tried
        horizon = Horizon(_TRIAL_STEPS, len(panel.counts))
        origins = np.flatnonzero(horizon.weights > 0.1)[:: -max(horizon.trial // 2, 1)]
        observed, ahead = (horizon.ahead(v[:, tried])[origins] for v in (panel.repeats, self._exposure))
        weights = horizon.weights[origins, None] * self._is_known[origins][:, tried]
        own = [discounted(panel.repeats[:, tried], half_life)[origins] for half_life in _HALF_LIVES]
        errors = np.zeros((len(_DEPARTURES), len(_HALF_LIVES), len(_PRIOR_FAILURES)))
        for departure, of_departure in zip(_DEPARTURES, errors, strict=True):
            presence = self._presence(*departure)
            series, exposure = self._classes(presence)
            average = self._rates(series, horizon)[origins][:, panel.classes[tried]] * presence[origins][:, tried]
            usual = self._usual(series, exposure, tried)
            for half_life, failures, scores in zip(_HALF_LIVES, own, of_departure, strict=True):
                due = discounted(usual, half_life)[origins]
                forecasts = (average * ahead * (prior + failures) / (prior + due) for prior in _PRIOR_FAILURES)
                scores[:] = [(weights * deviance(observed, expected)).sum() for expected in forecasts]
        # Where the backtests say little, a middling prior and a long memory are the safest.
        errors += np.log(np.divide(_PRIOR_FAILURES, 3)) ** 2 / 2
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
    def _shares(self) -> tuple[Series, Floats, Floats]:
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
        return Outlook(average * shares, average * scales)


@dataclass(frozen=True)
class Forecaster:
    panel: Panel

    @cached_property
    def _peers(self) -> Peers:
        return Peers(self.panel)

    @cached_property
    def _arrivals(self) -> Series:
        """The failures that brought each class's assets into view."""
        panel, totals = self.panel, self.panel.totals
        counts = panel.by_class(panel.counts) - panel.by_class(panel.repeats)
        return Series(counts, totals.exposure[:, :-1], totals.units[:-1], totals.season)

    def forecast(self, steps: float) -> tuple[Forecast, Forecast, Forecast]:
        """For the fleet, each class and each asset.

        Where a level moves, its own forecast is averaged with the sum of those of its parts.
        """
        panel, totals, peers = self.panel, self.panel.totals, self._peers
        horizon, models = Horizon(steps, len(panel.counts)), totals.models[:-1]
        assets, (own, per_failure) = peers.outlook(horizon), totals.outlook(horizon)
        arrivals = self._arrivals.recent_rates(horizon).expected * self._arrivals.exposure_ahead(horizon)
        is_recent = models == RECENT
        classes = np.where(is_recent, (own[:, :-1] + panel.by_class(assets.expected) + arrivals) / 2, own[:, :-1])

        summed, model = classes.sum(axis=1), totals.models[-1]
        moving = float(divide(classes[-1] @ is_recent, summed[-1], model == RECENT))
        weight = 1.0 if model == POWER_LAW and moving < 1 / 2 else moving / 2
        fleet = Outlook(
            (weight * own[:, -1] + (1 - weight) * summed)[:, None],
            divide((classes * per_failure[:, :-1]).sum(axis=1), summed, 0)[:, None],
        )
        fleet.per_failure[summed == 0] = per_failure[summed == 0, -1:]
        model = model if weight == 1 else np.bincount(models, classes[-1] + 1e-9).argmax()

        def finish(outlook: Outlook, counts: Floats, kinds: Integers, doubts: Floats) -> Forecast:
            prediction = calibrated(outlook, horizon.ahead(counts), horizon, doubts, kinds == CONSTANT)
            return Forecast(prediction, names_of(MODELS[kinds], totals.season))

        doubts, tried = np.where(is_recent, 1, moving), peers.tried
        observed, is_alone = horizon.ahead(panel.repeats[:, tried]), panel.by_class(panel.units)[panel.classes] == 1
        of_assets = calibrated(
            assets, observed, horizon, np.full(len(is_alone), moving), assets.expected[-1] == 0, tried
        )
        names = np.where(is_alone, MODELS[models][panel.classes], _ASSET_MODELS[models][panel.classes])
        return (
            finish(fleet, totals.counts[:, -1:], np.array([model]), np.array([moving])),
            finish(Outlook(classes, per_failure[:, :-1]), totals.counts[:, :-1], models, doubts),
            Forecast(of_assets, np.where(peers.presence[-1] < 1 / 2, "fallen_silent", names_of(names, totals.season))),
        )
