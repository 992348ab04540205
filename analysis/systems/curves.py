"""What follows from a falling R(t), for all draws at once. Both searches run on ln t, so units make no difference."""

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, quietly
from .lives import Life

SHORTEST, LONGEST = 1e-30, 1e30


def _clenshaw_curtis(count: int) -> Floats:
    integrals = [0 if degree % 2 else 2 / (1 - degree**2) for degree in range(count)]
    return np.linalg.solve(chebyshev.chebvander(chebyshev.chebpts2(count), count - 1).T, integrals).astype(float)


POINTS, _WEIGHTS, _COARSE_WEIGHTS = chebyshev.chebpts2(9), _clenshaw_curtis(9), _clenshaw_curtis(5)
_PANEL_EDGES = np.array([-24, -12, -6, -3, -1.5, 0, 0.75, 1.5, 3, 6, 12, 30, 100, 600])


@quietly
def hours_at(life: Life, hazards: Floats, halvings: int = 26) -> Floats:
    """When −ln R reaches each of `hazards`, by hazard and draw: 0 if it starts there, infinite if it never does."""
    ends = -life.log_reliability(np.array([[SHORTEST], [LONGEST]]))
    wanted = hazards.reshape(-1, 1)
    low, width = np.full((len(wanted), life.draws), np.log(SHORTEST)), np.log(LONGEST / SHORTEST)
    below, above = ends
    for _ in range(halvings):
        width /= 2
        found = -life.log_reliability(np.exp(low + width))
        is_later = found < wanted
        low, below, above = low + width * is_later, np.where(is_later, found, below), np.where(is_later, above, found)
    between = np.nan_to_num(np.log(wanted / below) / np.log(above / below), nan=0.5)
    hours = np.exp(low + width * between.clip(0, 1))
    return np.where(ends[0] >= wanted, 0.0, np.where(ends[1] < wanted, np.inf, hours))


@quietly
def mean_life(life: Life, tolerance: float) -> Floats:
    """∫ R dt for each draw, by Clenshaw-Curtis panels around the median that are halved until two rules agree."""
    start, end = life.log_reliability(np.array([[SHORTEST], [np.exp(600)]]))
    endless = end > -600
    centre = np.log(hours_at(life, np.log([2]) - np.nan_to_num(start.min(), neginf=0), 10).clip(SHORTEST, LONGEST))
    lows, widths = _PANEL_EDGES[:-1], np.diff(_PANEL_EDGES)
    total = np.exp(centre[0] + lows[0] + start)
    while len(lows):
        logs = (lows[:, None] + widths[:, None] * (POINTS + 1) / 2).reshape(-1, 1) + centre
        heights = np.where(endless, 0, np.exp(logs + life.log_reliability(np.exp(logs))))
        heights = heights.reshape(len(lows), len(POINTS), -1) * widths[:, None, None] / 2
        fine, coarse = _WEIGHTS @ heights, _COARSE_WEIGHTS @ heights[:, ::2]
        is_rough = (np.abs(fine - coarse) > tolerance * (total + fine.sum(axis=0))).any(axis=1) & (widths > 1e-9)
        total += fine[~is_rough].sum(axis=0)
        lows, widths = lows[is_rough], widths[is_rough] / 2
        lows, widths = np.r_[lows, lows + widths], np.r_[widths, widths]
    return np.where(endless, np.inf, total)
