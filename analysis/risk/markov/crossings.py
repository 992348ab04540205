"""When probabilities first reach their thresholds.

They are scanned on a grid that ends only when no crossing can follow, and is made finer while they swing too fast
for it. Between its points, a polynomial through the eight nearest gives the time, and shows a peak that passes a
threshold and falls back unseen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from ...arrays import Floats
from ..numerics import bisect
from .chains import PRECISION
from .products import Variants
from .scans import Scan, scans

_NODES = 8
_ROUNDING = 1e-13
"""A step that misses a threshold by less has landed on it."""


def crossing_times(variants: Variants, thresholds: Sequence[float], *, is_rough: bool = False) -> Floats:
    """By variant, start, state and threshold: infinite for never, and NaN if it is later than can be followed.

    For a discrete chain the times lie between steps; see `in_whole_steps`. Rough ones keep about five digits.
    """
    limits = np.array(thresholds)
    margin = np.abs(variants.long_run[..., None] - limits).min()
    horizon = variants.settling_time(max(margin, PRECISION * limits.min()))
    found = np.empty(0)
    for scan in scans(variants, float(np.minimum(limits, 1 - limits).min()), horizon, is_rough=is_rough):
        found = _scanned(scan, variants, thresholds)
        is_unsure = found > scan.sure_until[..., None, None]
        found[is_unsure] = np.nan
        if not is_unsure.any():
            break
    return found if horizon < np.inf else np.where(np.isinf(found), np.nan, found)


def _scanned(scan: Scan, variants: Variants, thresholds: Sequence[float]) -> Floats:
    curves: Floats = np.moveaxis(scan.probabilities, 1, 3)
    first = np.broadcast_to(variants.starts, curves.shape[:3])
    highest, lowest = curves.max(axis=3), curves.min(axis=3)
    found = np.full((*first.shape, len(thresholds)), np.inf)
    for place, limit in enumerate(thresholds):
        signs = np.where(first > limit, -1.0, 1.0)
        furthest: Floats = np.maximum(signs * highest, signs * lowest)
        is_near = furthest - signs * limit > -0.2 * min(limit, 1 - limit)
        near = _Curves(scan.times, curves[is_near], signs[is_near], limit, variants.step or 0.0)
        found[is_near, place] = near.first_crossings()
        found[np.isclose(first, limit, rtol=_ROUNDING, atol=0), place] = 0
    return found


def in_whole_steps(times: Floats, step: float | None) -> Floats:
    return np.maximum(np.ceil(times / step * (1 - _ROUNDING)), times > 0) * step if step else times


@dataclass(frozen=True)
class _Curves:
    """Curves on the grid, one a row, against a threshold. A curve's sign is 1 if it has to rise and −1 to fall."""

    times: Floats
    curves: Floats
    signs: Floats
    threshold: float
    step: float

    @cached_property
    def gaps(self) -> Floats:
        """Below zero until the threshold is reached."""
        return self.signs[:, None] * (self.curves / self.threshold - 1) + (_ROUNDING if self.step else 0)

    def first_crossings(self) -> Floats:
        rows, first = np.arange(len(self.gaps)), (self.gaps >= 0).argmax(axis=1)
        # A probability that only tends to its threshold gets there by rounding alone.
        only_tends = (self.gaps[rows, first - 1] > -PRECISION) & (np.abs(self.gaps[:, -1]) < PRECISION)
        crosses = (first > 0) & ~only_tends
        roots = np.full(len(rows), np.inf)
        rows, ends = rows[crosses], first[crosses]
        gap_at = self._polynomials(rows, ends)
        roots[rows] = bisect(lambda time: gap_at(time) >= 0, self.times[ends - 1], self.times[ends])
        np.minimum.at(roots, *self._crossings_at_peaks())
        return roots

    def _crossings_at_peaks(self) -> tuple[NDArray[np.intp], Floats]:
        """The rows and times of the crossings that begin and end between two points of the grid."""
        gaps, times, step = self.gaps, self.times, self.step
        before, here, after = gaps[:, :-2], gaps[:, 1:-1], gaps[:, 2:]
        rows, peaks = np.nonzero((here > before) & (here >= after) & (here < 0) & (before < -PRECISION))
        peaks += 1
        could_reach = 3 * gaps[rows, peaks] - gaps[rows, peaks - 1] - gaps[rows, peaks + 1] >= 0
        is_open = could_reach & (times[peaks + 1] - times[peaks - 1] > 2.5 * step)
        rows, peaks = rows[is_open], peaks[is_open]
        if not len(rows):
            return rows, np.empty(0)
        gap_at, low, high = self._polynomials(rows, peaks), times[peaks - 1], times[peaks + 1]
        nudge = (high - low) * 1e-6
        top = bisect(lambda time: gap_at(time + nudge) < gap_at(time - nudge), low, high, halvings=24)
        top = np.round(top / step) * step if step else top
        reaches = gap_at(top) >= 0
        return rows[reaches], bisect(lambda time: gap_at(time) >= 0, low, top)[reaches]

    def _polynomials(self, rows: NDArray[np.intp], around: NDArray[np.intp]) -> Callable[[Floats], Floats]:
        """For each of `rows`, Newton's polynomial through the points around one place. It is zero at the threshold."""
        places = np.clip(around - _NODES // 2, 0, len(self.times) - _NODES) + np.arange(_NODES)[:, None]
        # Log odds straighten the steep tails near 0 and 1.
        odds = self.signs[rows] * (logit(self.curves[rows, places]) - logit(self.threshold))
        differences = np.where(np.isfinite(odds).all(axis=0), odds + _ROUNDING, self.gaps[rows, places])
        scale = self.times[around]
        nodes = self.times[places] / scale
        for order in range(1, _NODES):
            differences[order:] = np.diff(differences[order - 1 :], axis=0) / (nodes[order:] - nodes[:-order])

        def value(time: Floats) -> Floats:
            total, offsets = differences[-1], time / scale - nodes
            for order in reversed(range(_NODES - 1)):
                total = total * offsets[order] + differences[order]
            return total

        return value
