"""Rank regression: least squares on each family's probability plot, y on x."""

from dataclasses import dataclass

import numpy as np

from .families import FAMILIES, Family, quietly
from .runs import Ints, PerRow, Runs
from .sample import Sample
from .standard import GAUSSIAN, Floats
from .statuses import Status
from .steps import Steps

# Each tied failure has a rank of its own. More than this many are stood for by evenly spaced ranks.
MOST_TIED_POINTS = 1000


@dataclass(frozen=True)
class Line:
    """One family's line through each population. Its numbers are NaN where the status is not `ok`."""

    status: Ints
    location: Floats
    spread: Floats
    r_squared: Floats


@quietly
def regress(sample: Sample, steps: Steps) -> dict[str, Line]:
    # If no unit was watched from new, the share that failed before the first entry is unknown.
    has_no_ranks = (sample.intervals.runs.lengths > 0) | (sample.youngest_entry > 0)
    status = np.select(
        [sample.failures == 0, has_no_ranks, steps.runs.lengths < 2],
        [Status.NO_FAILURES, Status.NO_RANKS, Status.TOO_FEW_FAILURES],
        Status.OK,
    )
    middle = steps.runs.middle(steps.time)
    count, *sums = _plot_sums(steps, middle)
    by_family = zip(FAMILIES.values(), np.reshape(sums, (len(FAMILIES), 5, -1)) / count, strict=True)
    return {
        family.name: Line(status, *np.where(status == Status.OK, _line(family, middle, *means), np.nan))
        for family, means in by_family
    }


def _plot_sums(steps: Steps, middle: Floats) -> Floats:
    """The number of points, then each family's sums of x, y, x², xy and y². x is taken from the middle time."""
    points = np.minimum(steps.failures, MOST_TIED_POINTS).astype(np.int64)
    ties = Runs.of_lengths(points)
    runs, has_ties = Runs(ties.edges[steps.runs.edges]), ties.rows > ties.size
    step_of = ties.owners() if has_ties else points
    is_thinned = bool((steps.failures > MOST_TIED_POINTS).any())

    def terms(rows: slice, per_row: PerRow) -> list[Floats]:
        own = step_of[rows] if has_ties else rows
        weight = steps.failures[own] / points[own]
        place: Ints = np.arange(int(rows.start), int(rows.stop)) - ties.edges[own]
        tied_after = (place + 0.5) * weight - 0.5
        surviving = steps.unranked(own, per_row(steps.units), tied_after)
        ratio, worn = steps.time[own] / per_row(middle), -np.log(surviving)
        log_ratio, shifted, z = np.log(ratio), ratio - 1, GAUSSIAN.survival_quantile(surviving)
        plots = (shifted, worn), (log_ratio, np.log(worn)), (log_ratio, z), (shifted, z)
        products = [term for x, y in plots for term in (x, y, x * x, x * y, y * y)]
        return [weight, *([weight * term for term in products] if is_thinned else products)]

    return runs.totals(terms, 1 + 5 * len(FAMILIES))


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
