"""Cold standby: the sum of lives of any kind, by numerical convolution.

With F the first life's distribution, G that of the rest and s the switch's chance of success,
1 − R(t) = (1 − s) F(t) + s ∫ G(t − a) dF(a). R has a like sum of its own, so both keep their relative precision.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..life.families import quietly
from ..life.standard import Floats
from .curves import LONGEST, SHORTEST, chebyshev_points, hours_at
from .lives import Life, log_of_chances

_POINTS = chebyshev_points(9)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_HAZARDS = np.r_[np.logspace(-20, -2, 10), 0.1, 0.4, 1, 2.5, 5, 9, 14, 20, 28, 38, 50]
_NEAR_ENDS = 0.5 * 4.0 ** -np.arange(11)
_LEAST_HAZARD, _MOST_HAZARD = 1e-300, 700.0


def _stieltjes_weights() -> Floats:
    """W such that ∫ g df = g W f, for polynomials through their values at the points. No density is needed."""
    nodes, weights = legendre.leggauss(len(_POINTS))
    values = chebyshev.chebval(nodes, _TO_COEFFICIENTS)
    slopes = chebyshev.chebval(nodes, chebyshev.chebder(_TO_COEFFICIENTS))
    return (values * weights) @ slopes.T


_WEIGHTS = _stieltjes_weights()


@dataclass(frozen=True, eq=False)
class ColdStandby(Life):
    members: Sequence[Life]
    switch: float

    @property
    def draws(self) -> int:
        return max(member.draws for member in self.members)

    def log_reliability(self, hours: Floats) -> Floats:
        return self._whole.log_reliability(hours)

    @cached_property
    def _whole(self) -> Life:
        rest = self.members[-1]
        for first in reversed(self.members[:-1]):
            rest = _one_after_another(first, rest, self.switch)
        return rest


@quietly
def _one_after_another(first: Life, rest: Life, switch: float) -> Life:
    draws = max(first.draws, rest.draws)
    # Draws only set bounds, for which three digits are plenty.
    tolerance, stride = (1e-8, 1) if draws == 1 else (3e-3, 3)
    marks = [hours_at(one, _HAZARDS[::stride], 18) * np.ones(draws) for one in (first, rest)]
    near_ends = np.r_[0, _NEAR_ENDS[::stride], 1 - _NEAR_ENDS[1::stride], 1].reshape(-1, 1) * np.ones(draws)

    def chances(life: Life, hours: Floats) -> tuple[Floats, Floats]:
        log = life.log_reliability(hours.reshape(-1, draws)).reshape(hours.shape)
        return np.exp(log), -np.expm1(log)

    def convolved(hours: Floats) -> Floats:
        """Panels end at both lives' quantiles, and shrink toward both ends, where a density may be infinite."""
        hours = hours[:, None]
        shares = np.concatenate([marks[0] / hours, 1 - marks[1] / hours, near_ends + 0 * hours], axis=1)
        edges = np.sort(shares.clip(0, 1), axis=1)[:, :, None]
        ages = edges[:, :-1] + np.diff(edges, axis=1) * (_POINTS[:, None] + 1) / 2
        works, fails = chances(first, ages * hours[:, None])
        rises = np.where(fails[:, :, :1] < 0.5, fails - fails[:, :, :1], works[:, :, :1] - works)
        mass = _WEIGHTS @ rises
        at_once = fails[:, 0, 0]
        then_works, then_fails = (
            (later * mass).sum(axis=(1, 2)).clip(0) + at_once * later[:, 0, 0]
            for later in chances(rest, (1 - ages).clip(0) * hours[:, None])
        )
        return log_of_chances(
            works[:, -1, -1] + switch * then_works, (1 - switch) * fails[:, -1, -1] + switch * then_fails
        )

    def in_chunks(hours: Floats) -> Floats:
        return np.concatenate([convolved(some) for some in np.array_split(hours, 1 + hours.size // 1000) if len(some)])

    spans = np.concatenate([*marks, marks[0] + marks[1]]).clip(SHORTEST, LONGEST)
    return Tabulated.of(in_chunks, np.log(spans.min(axis=0) / 2), np.log(spans.max(axis=0) * 2), tolerance)


@dataclass(frozen=True, eq=False)
class Tabulated(Life):
    """ln(−ln R) as polynomials on panels of ln t, and as straight lines beyond them."""

    start: Floats
    span: Floats
    """Each draw has its own range of ln t, of which the panels are shares."""
    edges: Floats
    coefficients: Floats
    """By degree, panel and draw."""

    @classmethod
    def of(
        cls, log_reliability: Callable[[Floats], Floats], start: Floats, end: Floats, tolerance: float
    ) -> "Tabulated":
        """Halves each panel until its last coefficients are negligible."""
        lows, width = np.arange(4) / 4, 1 / 4
        settled: dict[float, Floats] = {}
        while len(lows):
            shares = (lows[:, None] + width * (_POINTS + 1) / 2).reshape(-1, 1)
            hazards = -log_reliability(np.exp(start + shares * (end - start))).reshape(len(lows), len(_POINTS), -1)
            coefficients = _TO_COEFFICIENTS @ np.log(hazards.clip(_LEAST_HAZARD, _MOST_HAZARD))
            matters = (hazards[:, -1] > _HAZARDS[0]) & (hazards[:, 0] < _HAZARDS[-1])
            is_rough = (matters & (np.abs(coefficients[:, -2:]).sum(axis=1) > tolerance)).any(axis=1)
            is_rough &= width > 2**-20 and len(lows) < 256
            settled |= dict(zip(lows[~is_rough].tolist(), coefficients[~is_rough], strict=True))
            width /= 2
            lows = np.r_[lows[is_rough], lows[is_rough] + width]
        order = sorted(settled)
        return cls(start, end - start, np.r_[order, 1.0], np.stack([settled[low] for low in order], axis=1))

    @property
    def draws(self) -> int:
        return len(self.start)

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        shares = (np.log(hours) - self.start) / self.span
        inside = shares.clip(0, 1)
        panel = np.searchsorted(self.edges[1:-1], inside)
        position = 2 * (inside - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        within = chebyshev.chebval(position, self.coefficients[:, panel, np.arange(self.draws)], tensor=False)
        rises = 2 * self.coefficients[1::2, [0, -1]].sum(axis=0) / np.diff(self.edges)[[0, -1], None]
        beyond: Floats = (shares - inside) * np.where(shares < 0, rises[0], rises[1]).clip(0)
        hazards = np.exp(within + beyond)
        return np.where(hazards > 1e10 * _LEAST_HAZARD, -hazards, 0.0)
