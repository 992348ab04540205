"""Forecasts for a fleet, its classes and its assets. Where a level moves, a total and its parts correct each other."""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, divide
from .horizons import Horizon
from .panels import CountPanel
from .peers import Peers
from .series import CONSTANT, MODELS, POWER_LAW, RECENT, CountSeries, names_of
from .spread import Outlook, Prediction, calibrated

_MOST_SILENT = 0.05
_ASSET_MODELS = np.array(["shrunk_rate", "class_power_law", "shrunk_recent_rate"])


class Forecast(NamedTuple):
    prediction: Prediction
    models: NDArray[np.str_]

    def at(self, places: Integers) -> "Forecast":
        return Forecast(Prediction(*(values[places] for values in astuple(self.prediction))), self.models[places])

    def unless(self, condition: NDArray[np.bool_], other: "Forecast") -> "Forecast":
        merged = np.where(condition, astuple(other.prediction), astuple(self.prediction))
        return Forecast(Prediction(*merged), np.where(condition, other.models, self.models))

    def summed(self, groups: Integers, count: int) -> "Forecast":
        """Each total is named after the model of its largest part."""
        largest, order = np.zeros(count, np.int64), np.argsort(self.prediction.expected, kind="stable")
        largest[groups[order]] = order
        return Forecast(self.prediction.summed(groups, count), self.models[largest])


@dataclass(frozen=True)
class Forecaster:
    panel: CountPanel

    @cached_property
    def _peers(self) -> Peers:
        return Peers(self.panel)

    @cached_property
    def _arrivals(self) -> CountSeries:
        """The failures that brought each class's assets into view."""
        panel, totals = self.panel, self.panel.totals
        counts = panel.by_class(panel.counts) - panel.by_class(panel.repeats)
        return CountSeries(counts, totals.exposure[:, :-1], totals.units[:-1], totals.season)

    @cached_property
    def _models(self) -> Integers:
        """Of each class, and last the fleet. No rate lasts once the assets behind it have fallen silent."""
        failures, models = self.panel.counts.sum(axis=0), self.panel.totals.models
        silent = self.panel.by_class(failures * (self._peers.presence[-1] < 0.1) * (self.panel.in_service > 0))
        has_shrunk = np.append(silent, silent.sum()) > _MOST_SILENT * self.panel.totals.counts.sum(axis=0)
        return np.where(has_shrunk, RECENT, models)

    def forecast(self, steps: float) -> tuple[Forecast, Forecast, Forecast]:
        """For the fleet, each class and each asset."""
        panel, totals = self.panel, self.panel.totals
        horizon, models = Horizon(steps, len(panel.counts)), self._models[:-1]
        assets, own, is_recent = self._peers.outlook(horizon), totals.outlook(horizon, self._models), models == RECENT
        arrivals = self._arrivals.recent_rates(horizon).expected * self._arrivals.exposure_ahead(horizon)
        parts = panel.by_class(assets.expected) + arrivals * is_recent
        classes = Outlook(own.expected[:, :-1], own.per_failure[:, :-1])
        classes = classes._replace(expected=np.where(is_recent, (classes.expected + parts) / 2, classes.expected))
        # A class's assets cannot have more failures than the class, give or take the error of its estimate.
        most = classes.expected + np.sqrt(classes.expected * classes.per_failure)
        cut = np.minimum(divide(most, parts, 1), 1).astype(np.float32)
        for values in assets:
            values *= cut[:, panel.classes]

        # The more of a fleet's failures come from levels that move, the less its other models are trusted.
        moving = float(divide(classes.expected[-1] @ is_recent, classes.expected[-1].sum(), is_recent.mean()))
        of_classes = self._total(classes, totals.counts[:, :-1], horizon, models, np.where(is_recent, 1, moving))
        of_fleet = self._fleet(own, classes, horizon, moving) if len(models) > 1 else of_classes
        return of_fleet, of_classes, self._assets(assets, of_classes, horizon, moving)

    def _total(self, outlook: Outlook, counts: Floats, horizon: Horizon, models: Integers, doubts: Floats) -> Forecast:
        prediction = calibrated(outlook, horizon.ahead(counts), horizon, doubts, models == CONSTANT)
        return Forecast(prediction, names_of(MODELS[models], self.panel.totals.season))

    def _fleet(self, own: Outlook, classes: Outlook, horizon: Horizon, moving: float) -> Forecast:
        totals, summed = self.panel.totals, classes.expected.sum(axis=1, keepdims=True)
        fleet = Outlook(own.expected[:, -1:], own.per_failure[:, -1:])
        model = POWER_LAW
        # A trend that the classes share may be clear only in their sum.
        if self._models[-1] != POWER_LAW or moving > 1 / 2:
            model = np.bincount(self._models[:-1], classes.expected[-1] + 1e-9).argmax()
            variance = (classes.expected * classes.per_failure).sum(axis=1, keepdims=True)
            per_failure = np.where(summed > 0, divide(variance, summed), fleet.per_failure)
            fleet = Outlook(summed + moving / 2 * (fleet.expected - summed), per_failure)
        return self._total(fleet, totals.counts[:, -1:], horizon, np.array([model]), np.array([moving]))

    def _assets(self, outlook: Outlook, classes: Forecast, horizon: Horizon, moving: float) -> Forecast:
        panel, tried, is_present = self.panel, self._peers.tried, self._peers.presence[-1] >= 1 / 2
        observed, doubts = horizon.ahead(panel.repeats[:, tried]), np.full(len(is_present), moving)
        prediction = calibrated(outlook, observed, horizon, doubts, np.zeros_like(is_present), tried)
        models = self._models[panel.classes]
        names = np.where(is_present, names_of(_ASSET_MODELS, panel.totals.season)[models], "fallen_silent")
        # An asset with no peers is its class.
        is_alone = (panel.by_class(panel.units)[panel.classes] == 1) & is_present
        return Forecast(prediction, names).unless(is_alone, classes.at(panel.classes))
