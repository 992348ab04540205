"""Rank regression: least squares on each family's probability plot, y on x.

The plotting positions are Benard's, on Johnson's adjusted ranks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..arrays import Floats, Integers, quietly
from .families import FAMILIES, STANDARDS, Family
from .results import Status
from .risk_sets import RiskSets
from .sample import Sample
from .segments import PerRow, Segments

# Each tied failure has a rank of its own. More than this many are stood for by evenly spaced ranks.
MOST_TIED_POINTS = 1000
# Each family's horizontal and vertical axis. The plots share them.
PLOTS = [
    ("log_time" if family.is_logarithmic else "time", family.standard.name) if family.has_spread else ("time", "hazard")
    for family in FAMILIES.values()
]
AXES = ("time", "log_time", "hazard", *STANDARDS)


@dataclass(frozen=True)
class Line:
    """One family's line through each population. Its numbers are NaN where the status is not `ok`."""

    status: Integers
    location: Floats
    spread: Floats
    r_squared: Floats


@quietly
def regress(sample: Sample, risk_sets: RiskSets) -> dict[str, Line]:
    # If no unit was observed from new, the share that failed before the first entry is unknown.
    has_no_ranks = (sample.intervals.segments.lengths > 0) | (sample.youngest_entry > 0)
    status = np.select(
        [sample.failures == 0, has_no_ranks, risk_sets.segments.lengths < 2],
        [Status.NO_FAILURES, Status.NO_RANKS, Status.TOO_FEW_FAILURES],
        Status.OK,
    )
    middle = risk_sets.segments.middle(risk_sets.time)
    means = _plot_means(risk_sets, middle)
    return {
        family.name: Line(status, *np.where(status == Status.OK, _line(family, middle, *own), np.nan))
        for family, own in zip(FAMILIES.values(), means, strict=True)
    }


def _plot_means(risk_sets: RiskSets, middle: Floats) -> list[list[Floats]]:
    """Each family's means of x, y, x², xy and y². x is taken from the middle time."""
    points = np.minimum(risk_sets.failures, MOST_TIED_POINTS).astype(np.int64)
    ties = Segments.of_lengths(points)
    segments, has_ties = Segments(ties.edges[risk_sets.segments.edges]), ties.rows > ties.size
    step_of = ties.owners() if has_ties else points
    is_thinned = bool((risk_sets.failures > MOST_TIED_POINTS).any())
    pairs = [*((axis, axis) for axis in AXES), *PLOTS]

    def terms(rows: slice, per_row: PerRow) -> Iterator[Floats]:
        own = step_of[rows] if has_ties else rows
        weight = risk_sets.failures[own] / points[own] if is_thinned else 1.0
        place: Integers | int = np.arange(int(rows.start), int(rows.stop)) - ties.edges[own] if has_ties else 0
        tied_after = np.asarray((place + 0.5) * weight - 0.5, dtype=np.float64)
        surviving = risk_sets.unranked(own, per_row(risk_sets.units), tied_after)
        ratio, worn = risk_sets.time[own] / per_row(middle), -np.log(surviving)
        values = ratio - 1, np.log(ratio), worn, *(each.survival_quantile(surviving) for each in STANDARDS.values())
        axes = dict(zip(AXES, values, strict=True))
        for term in chain(values, (axes[x] * axes[y] for x, y in pairs)):
            yield weight * term if is_thinned else term

    sums = segments.totals(terms, len(AXES) + len(pairs))
    means = dict(zip([*AXES, *pairs], sums / risk_sets.segments.sum(risk_sets.failures), strict=True))
    return [[means[term] for term in (x, y, (x, x), (x, y), (y, y))] for x, y in PLOTS]


def _line(family: Family, middle: Floats, x: Floats, y: Floats, xx: Floats, xy: Floats, yy: Floats) -> list[Floats]:
    """The location, the spread and R², the plot's squared correlation, from the means of the plot's terms."""
    spread = (xx - x * x) / (xy - x * y)
    r_squared = np.minimum((xy - x * y) / (spread * (yy - y * y)), 1)
    if not family.has_spread:
        # Through the origin, which lies at x = −1.
        return [np.log(middle * (xx + 2 * x + 1) / (xy + y)), np.ones_like(spread), r_squared]
    location = x - y * spread
    if family.is_logarithmic:
        return [np.log(middle) + location, spread, r_squared]
    return [middle * (1 + location), middle * spread, r_squared]
