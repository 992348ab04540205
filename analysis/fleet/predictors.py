"""The models behind a forecast. Each turns the calendar time ahead of every asset into failures of every group."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.tables.trends import SIGNIFICANCE
from ..arrays import Floats, divide
from ..frames import floats
from .bad_actors import shrink
from .dispersion import Dispersion
from .groups import Groups
from .laplace import Trend, with_q_values
from .power_law import PowerLaw


class Outlook(NamedTuple):
    """What a model expects of each group."""

    is_shrunk: NDArray[np.bool_]
    follows_trend: NDArray[np.bool_]
    expected: Floats
    at_lower_shape: Floats
    at_upper_shape: Floats
    per_failure: Floats
    """The variance of `expected` over itself: what one more past failure would add."""
    inflation: Floats

    def where(self, condition: NDArray[np.bool_], other: Self) -> Self:
        chosen: list[Any] = [np.where(condition, own, others) for own, others in zip(self, other, strict=True)]
        return self._make(chosen)


@dataclass(frozen=True)
class Pooled:
    """Each group's power law where it has a trend, else its constant rate.

    Each of the `strata`, which divide the groups, keeps its own level.
    """

    trend: Trend
    strata: Groups
    confidence: float

    @property
    def law(self) -> PowerLaw:
        return self.trend.law

    @cached_property
    def has_trend(self) -> NDArray[np.bool_]:
        """A power law that slopes against the test's verdict is not followed."""
        return self.trend.direction * (self.law.shape - 1) > 0

    @cached_property
    def shapes(self) -> list[Floats]:
        """The shape to follow, and its bounds."""
        shapes = self.law.shape, *self.law.shape_bounds(self.confidence)
        return [np.where(self.has_trend, np.maximum(shape, 1e-6), 1.0) for shape in shapes]

    @cached_property
    def inflation(self) -> Floats:
        observed = self.law.observed
        flat = Dispersion.of(
            observed, np.broadcast_to(observed.mean(axis=1, keepdims=True), observed.shape), parameters=1
        )
        return np.where(self.has_trend, self.law.dispersion.inflation(self.confidence), flat.inflation(self.confidence))

    def outlook(self, running: Floats) -> Outlook:
        law, strata = self.law, self.strata
        failures = law.history.column("failures")
        ratios = [
            divide(strata.sum(law.future(shape, running)), strata.sum(law.past(shape)), 0)[strata.index]
            for shape in self.shapes
        ]
        expected, low, high = (law.groups.sum(failures * ratio) for ratio in ratios)
        shape = self.shapes[0]
        overall = divide(law.groups.sum(law.future(shape, running)), law.groups.sum(law.past(shape)))
        per_failure = np.where(expected > 0, divide(law.groups.sum(failures * ratios[0] ** 2), expected), overall)
        return Outlook(np.zeros_like(self.has_trend), self.has_trend, expected, low, high, per_failure, self.inflation)


@dataclass(frozen=True)
class Shrunk:
    """Each asset's own power law where its trend is clear, else its peers' model at its own shrunk level."""

    own: Pooled
    peers: Pooled

    @property
    def law(self) -> PowerLaw:
        return self.own.law

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """Each asset's shrunk count of past failures, and its variance over that count."""
        law = self.peers.law
        past = law.past(self.peers.shapes[0])
        mean, scale = shrink(law.groups, law.history.column("failures"), past, law.history.column("units"))
        return mean * past, scale * past

    @cached_property
    def stands_alone(self) -> NDArray[np.bool_]:
        """Whether each asset has no peer, or a trend that chance would not give one among so many."""
        assets, peers = self.law.groups, self.peers.law.groups
        tests = {"peers": assets.sum(peers.index), "adjusted_p_value": self.own.trend.adjusted_p_value}
        q_values = floats(with_q_values(pl.DataFrame(tests, nan_to_null=True), among="peers"), "q_value")
        units = peers.sum(self.law.history.column("units"))[peers.index]
        return (self.own.has_trend & (q_values < SIGNIFICANCE)) | (assets.sum(units) == 1)

    def outlook(self, running: Floats) -> Outlook:
        law, assets = self.peers.law, self.law.groups
        failures, scale = self.levels
        ratios = [divide(law.future(shape, running), law.past(shape), 0) for shape in self.peers.shapes]
        expected, low, high = (assets.sum(failures * ratio) for ratio in ratios)
        has_trend, per_failure = assets.sum(self.peers.has_trend[law.groups.index]) > 0, assets.sum(scale * ratios[0])
        shrunk = Outlook(np.ones_like(has_trend), has_trend, expected, low, high, per_failure, self.own.inflation)
        return self.own.outlook(running).where(self.stands_alone, shrunk)
