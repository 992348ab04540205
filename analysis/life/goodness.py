"""Tests of fit, each on only the populations for which its null distribution holds."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from .families import Family, quietly
from .fitting import Fitting
from .null_table import p_value
from .results import Part, part
from .runs import Ints, PerRow
from .standard import GAUSSIAN, Floats
from .steps import Steps

FEWEST_TESTED = 5


def tests(fitting: Fitting, populations: Ints) -> Iterator[Part]:
    sample, steps = fitting.sample, fitting.steps
    runs, suspended = steps.runs, sample.suspended
    # The tests are for continuous times. Coarse rounding shows as ties, and would make them reject any family.
    is_fine = runs.reduce(np.maximum, steps.failures, np.inf) <= 2 + np.sqrt(sample.failures) / 8
    is_testable = sample.is_plain & is_fine & (sample.failures >= FEWEST_TESTED)
    is_cut_once = suspended.runs.reduce(np.minimum, suspended.time, np.inf) >= runs.reduce(np.maximum, steps.time, 0.0)

    def rows(test: str, family: str, populations: Ints, statistic: Floats, p: Floats) -> Part:
        kept = np.isfinite(statistic)
        return part(populations[kept], test=test, family=family, statistic=statistic[kept], p_value=p[kept])

    cut_once = populations[(is_testable & is_cut_once)[populations]]
    yield rows("mann", "weibull", cut_once, *mann(steps.take(cut_once)))
    complete = populations[(is_testable & sample.is_complete)[populations]]
    steps = steps.take(complete)
    yield rows("bartlett", "exponential", complete, *bartlett(steps))
    for name, maximum in fitting.maxima.items():
        statistics = distances(steps, maximum.family, maximum.location[complete], maximum.spread[complete])
        for test, statistic in statistics.items():
            yield rows(test, name, complete, statistic, p_value(test, maximum.family, statistic, steps.units))


@quietly
def mann(steps: Steps) -> tuple[Floats, Floats]:
    """Mann's M for the Weibull: the later spacings of the log times against the earlier, each over its expectation."""
    failures = steps.runs.sum(steps.failures)
    early, late = failures // 2, (failures - 1) // 2
    following = np.roll(steps.time, -1)

    def terms(rows: slice, per_row: PerRow) -> tuple[Floats, Floats]:
        units = per_row(steps.units)
        rank = units - steps.at_risk[rows] + steps.failures[rows]
        this, after = (np.log((units + 0.25) / (units + 0.75 - i)) for i in (rank, rank + 1))
        spacing = np.log(following[rows] / steps.time[rows]) / np.log(after / this)
        spacing[rank == per_row(failures)] = 0
        earlier = spacing * (rank <= per_row(early))
        return earlier, spacing - earlier

    earlier, later = steps.runs.totals(terms, 2)
    statistic = early * later / (late * earlier)
    return statistic, np.asarray(special.fdtrc(2 * late, 2 * early, statistic), dtype=float)


def bartlett(steps: Steps) -> tuple[Floats, Floats]:
    """Bartlett's B for the exponential, against χ² with n − 1 degrees of freedom on both sides."""
    n = steps.units
    mean, log_mean = (steps.runs.sum(steps.failures * x) / n for x in (steps.time, np.log(steps.time)))
    statistic = 2 * n * (np.log(mean) - log_mean) / (1 + (n + 1) / (6 * n))
    return statistic, 2 * np.minimum(special.chdtr(n - 1, statistic), special.chdtrc(n - 1, statistic))


@quietly
def distances(steps: Steps, family: Family, location: Floats, spread: Floats) -> dict[str, Floats]:
    """A² of complete samples from their maximum-likelihood fits and, for a Gaussian family, Lilliefors' D."""
    n, is_gaussian = steps.units, family.standard is GAUSSIAN
    if is_gaussian:
        spread = spread * np.sqrt(n / (n - 1))
    gaps = np.empty(steps.runs.rows if is_gaussian else 0)

    def terms(rows: slice, per_row: PerRow) -> list[Floats]:
        z = (family.to_axis(steps.time[rows]) - per_row(location)) / per_row(spread)
        units, tied = per_row(n), steps.failures[rows]
        # The share of the sample at the middle of each step.
        middle = 1 - (steps.at_risk[rows] - tied / 2) / units
        failed, log_surviving = family.standard.tails(z)
        if is_gaussian:
            gaps[rows] = np.abs(failed - middle) + tied / (2 * units)
        return [tied * (middle * np.log(np.maximum(failed, 1e-300)) + (1 - middle) * log_surviving)]

    squared = {"anderson_darling": -n - 2 * steps.runs.totals(terms, 1)[0]}
    return {"lilliefors": steps.runs.reduce(np.maximum, gaps, np.nan)} | squared if is_gaussian else squared
