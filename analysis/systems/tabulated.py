"""A life that is costly to compute, kept as polynomials that are refined until they match it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from ..life.families import quietly
from .curves import LONGEST, POINTS, SHORTEST
from .lives import Life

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
        settled: dict[float, Floats] = {}
        while len(lows):
            shares = (lows[:, None] + width * (POINTS + 1) / 2).reshape(-1, 1)
            hazards = -log_reliability(np.exp(start + shares * span)).reshape(len(lows), len(POINTS), -1)
            heights = np.log(hazards.clip(*_KEPT))
            matters = (hazards[:, -1] > _REFINED[0]) & (hazards[:, 0] < _REFINED[1])
            errors = (matters * np.abs(TO_COEFFICIENTS[-2:] @ heights).sum(axis=1)).max(axis=1)
            # Should rounding noise pass the tolerance, only the roughest panels go on, so that the work is bounded.
            is_rough = (errors > tolerance) & (errors >= np.sort(errors)[-64:][0]) & (width > 2**-24)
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
