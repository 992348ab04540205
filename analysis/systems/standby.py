"""Cold standby: the sum of lives of any kind, by numerical convolution.

With F the first life's distribution, G that of the rest and s the switch's chance of success,
1 − R(t) = (1 − s) F(t) + s ∫ G(t − a) dF(a). R has a like sum of its own, so both keep their relative precision.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..arrays import Floats, quietly
from .curves import LONGEST, POINTS, SHORTEST, hours_at
from .lives import Life, log_of_chances

TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(POINTS, len(POINTS) - 1))

_KEPT = (1e-300, 700.0)
_REFINED = (1e-20, 50.0)
"""The cumulative hazards that are kept at all, and those that are kept to the tolerance."""


@dataclass(frozen=True, eq=False)
class Tabulated(Life):
    """ln(−ln R) as polynomials on panels of ln t, and as straight lines beyond them."""

    start: Floats
    span: Floats
    """Each draw has its own range of ln t, of which the panels are shares."""
    edges: Floats
    heights: Floats
    """By panel, point and draw."""

    @classmethod
    def of(cls, log_reliability: Callable[[Floats], Floats], covering: Floats, tolerance: float) -> Self:
        """Covers some hours for each draw, and halves each panel until its last coefficients are negligible."""
        logs = np.log(covering.clip(SHORTEST, LONGEST))
        start, span = logs.min(axis=0) - 1, np.ptp(logs, axis=0) + 2
        lows, width = np.arange(4) / 4, 1 / 4
        # An offset puts a kink at another place in each draw, and to follow them all would take minutes.
        narrowest = 2**-24 if len(start) == 1 else 2**-6
        settled: dict[float, Floats] = {}
        while len(lows):
            shares = (lows[:, None] + width * (POINTS + 1) / 2).reshape(-1, 1)
            hazards = -log_reliability(np.exp(start + shares * span)).reshape(len(lows), len(POINTS), -1)
            heights = np.log(hazards.clip(*_KEPT))
            matters = (hazards[:, -1] > _REFINED[0]) & (hazards[:, 0] < _REFINED[1])
            errors = (matters * np.abs(TO_COEFFICIENTS[-2:] @ heights).sum(axis=1)).max(axis=1)
            # Should rounding noise pass the tolerance, only the roughest panels go on, so that the work is bounded.
            is_rough = (errors > tolerance) & (errors >= np.sort(errors)[-64:][0]) & (width > narrowest)
            settled |= dict(zip(lows[~is_rough].tolist(), heights[~is_rough], strict=True))
            width /= 2
            lows = np.r_[lows[is_rough], lows[is_rough] + width]
        order = sorted(settled)
        return cls(start, span, np.r_[order, 1.0], np.array([settled[low] for low in order]))

    @property
    def draws(self) -> int:
        return len(self.start)

    @property
    def edge_hours(self) -> Floats:
        return np.exp(self.start + self.edges[:, None] * self.span)

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        shares = (np.log(hours) - self.start) / self.span
        inside, widths = shares.clip(0, 1), np.diff(self.edges)
        panel, draw = np.searchsorted(self.edges[1:-1], inside), np.arange(self.draws)
        position = 2 * (inside - self.edges[panel]) / widths[panel] - 1
        coefficients = (TO_COEFFICIENTS @ self.heights).swapaxes(0, 1)
        within = chebyshev.chebval(position, coefficients[:, panel, draw], tensor=False)
        # A hazard only rises, but a polynomial that was not refined may swing far past its ends.
        within = np.clip(within, self.heights[panel, 0, draw], self.heights[panel, -1, draw])
        first, last = (np.divide(self.heights[end, -1] - self.heights[end, 0], widths[end]).clip(0) for end in (0, -1))
        beyond = first * np.minimum(shares, 0) + last * np.maximum(shares - 1, 0)
        hazards = np.exp(within + beyond)
        return np.where(hazards > 1e10 * _KEPT[0], -hazards, 0.0)


_HAZARDS = np.r_[np.logspace(-20, -2, 10), 0.1, 0.4, 1, 2.5, 5, 9, 14, 20, 28, 38, 50]
_NEAR_ENDS = 0.5 ** np.arange(1, 23)


def _stieltjes_weights() -> Floats:
    """W such that ∫ g df = g W f, for polynomials through their values at the points. No density is needed."""
    nodes, weights = legendre.leggauss(len(POINTS))
    values = chebyshev.chebval(nodes, TO_COEFFICIENTS)
    slopes = chebyshev.chebval(nodes, chebyshev.chebder(TO_COEFFICIENTS))
    return (values * weights) @ slopes.T


_WEIGHTS = _stieltjes_weights()


@dataclass(frozen=True, eq=False)
class ColdStandby(Life):
    members: Sequence[Life]
    switch: float

    @property
    def draws(self) -> int:
        return max(member.draws for member in self.members)

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        """Far out, where a heavy tail still bears on the mean, one member outlives the rest and the table has ended.

        There the block is as reliable as if its spares had aged from time 0, and it is nowhere less so.
        """
        cold, hot = self._whole.log_reliability(hours), self.members[-1].log_reliability(hours)
        for first in (member.log_reliability(hours) for member in reversed(self.members[:-1])):
            hot = np.logaddexp(first, np.log(-self.switch * np.expm1(first)) + hot)
        return np.where(cold < -1, np.maximum(cold, hot), cold)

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
    marks = [_marks(one, stride, tolerance) * np.ones(draws) for one in (first, rest)]
    near_ends = np.r_[0, _NEAR_ENDS[:: stride**2], 1 - _NEAR_ENDS[stride :: stride**2], 1][:, None] * np.ones(draws)

    def chances(life: Life, hours: Floats) -> tuple[Floats, Floats]:
        # Just after 0, not at it: a normal's share below zero fails there all at once.
        log = life.log_reliability(hours.clip(SHORTEST).reshape(-1, draws)).reshape(hours.shape)
        return np.exp(log), -np.expm1(log)

    def convolved(hours: Floats) -> Floats:
        """Panels end at both lives' quantiles, and shrink toward both ends, where a density may be infinite."""
        hours = hours[:, None]
        shares = np.concatenate([marks[0] / hours, 1 - marks[1] / hours, near_ends + 0 * hours], axis=1)
        edges = np.sort(shares.clip(0, 1), axis=1)[:, :, None]
        ages = edges[:, :-1] + np.diff(edges, axis=1) * (POINTS[:, None] + 1) / 2
        works, fails = chances(first, ages * hours[:, None])
        rises = np.where(fails[:, :, :1] < 0.5, fails - fails[:, :, :1], works[:, :, :1] - works)
        mass = _WEIGHTS @ rises
        at_once = fails[:, 0, 0]
        then_works, then_fails = (
            (later * mass).sum(axis=(1, 2)).clip(0) + at_once * later[:, 0, 0]
            for later in chances(rest, (1 - ages) * hours[:, None])
        )
        return log_of_chances(
            works[:, -1, -1] + switch * then_works, (1 - switch) * fails[:, -1, -1] + switch * then_fails
        )

    def in_chunks(hours: Floats) -> Floats:
        return np.concatenate([convolved(some) for some in np.array_split(hours, 1 + hours.size // 1000) if len(some)])

    return Tabulated.of(
        in_chunks, np.concatenate([*marks, marks[0].max(0, keepdims=True) + marks[1].max(0)]), tolerance
    )


def _marks(life: Life, stride: int, tolerance: float) -> Floats:
    """Hours between which a life is smooth: its quantiles and, for a single draw, the edges of its table."""
    quantiles = hours_at(life, _HAZARDS[::stride], 18)
    if stride > 1:
        return quantiles
    table = life if isinstance(life, Tabulated) else Tabulated.of(life.log_reliability, quantiles, tolerance)
    return np.concatenate([quantiles, table.edge_hours.clip(None, quantiles[-1])])
