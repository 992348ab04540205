"""Tests of fit, each on only the populations for which its null distribution holds.

Mann's test is that of Mann, Scheuer and Fertig (1973). For the others, see D'Agostino and Stephens (1986).
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..arrays import Floats, Integers, quietly
from .families import GAUSSIAN, Family
from .fitting import Fitting
from .null_table import QUANTILES, p_value, table_name
from .results import ResultRows, part
from .risk_sets import RiskSets
from .segments import PerRow

FEWEST_TESTED = 5


def tests(fitting: Fitting, populations: Integers) -> Iterator[ResultRows]:
    sample, risk_sets = fitting.sample, fitting.risk_sets
    segments, suspended = risk_sets.segments, sample.suspended
    # The tests are for continuous times. Coarse rounding shows as ties, and would make them reject any family.
    is_fine = segments.reduce(np.maximum, risk_sets.failures, np.inf) <= 2 + np.sqrt(sample.failures) / 8
    is_testable = sample.is_plain & is_fine & (fitting.half_steps == 0) & (sample.failures >= FEWEST_TESTED)
    is_cut_once = suspended.segments.reduce(np.minimum, suspended.time, np.inf) >= segments.reduce(
        np.maximum, risk_sets.time, 0.0
    )

    def rows(test: str, family: str, populations: Integers, statistic: Floats, p: Floats) -> ResultRows:
        kept = np.isfinite(statistic)
        return part(populations[kept], test=test, family=family, statistic=statistic[kept], p_value=p[kept])

    cut_once = populations[(is_testable & is_cut_once)[populations]]
    yield rows("mann", "weibull", cut_once, *mann(risk_sets.take(cut_once)))
    complete = populations[(is_testable & sample.is_complete)[populations]]
    risk_sets = risk_sets.take(complete)
    yield rows("bartlett", "exponential", complete, *bartlett(risk_sets))
    for name, maximum in fitting.maxima.items():
        statistics = distances(risk_sets, maximum.family, maximum.location[complete], maximum.spread[complete])
        for test, statistic in statistics.items():
            if table_name(test, maximum.family) in QUANTILES:
                yield rows(test, name, complete, statistic, p_value(test, maximum.family, statistic, risk_sets.units))


@quietly
def mann(risk_sets: RiskSets) -> tuple[Floats, Floats]:
    """Mann's M for the Weibull: the later spacings of the log times against the earlier, each over its expectation."""
    failures = risk_sets.segments.sum(risk_sets.failures)
    early, late = failures // 2, (failures - 1) // 2
    following = np.roll(risk_sets.time, -1)

    def terms(rows: slice, per_row: PerRow) -> tuple[Floats, Floats]:
        units = per_row(risk_sets.units)
        rank = units - risk_sets.at_risk[rows] + risk_sets.failures[rows]
        this, after = (np.log((units + 0.25) / (units + 0.75 - i)) for i in (rank, rank + 1))
        spacing = np.log(following[rows] / risk_sets.time[rows]) / np.log(after / this)
        spacing[rank == per_row(failures)] = 0
        earlier = spacing * (rank <= per_row(early))
        return earlier, spacing - earlier

    earlier, later = risk_sets.segments.totals(terms, 2)
    statistic = early * later / (late * earlier)
    return statistic, np.asarray(special.fdtrc(2 * late, 2 * early, statistic), dtype=float)


def bartlett(risk_sets: RiskSets) -> tuple[Floats, Floats]:
    """Bartlett's B for the exponential, against χ² with n − 1 degrees of freedom on both sides."""
    n = risk_sets.units
    mean, log_mean = (
        risk_sets.segments.sum(risk_sets.failures * x) / n for x in (risk_sets.time, np.log(risk_sets.time))
    )
    statistic = 2 * n * (np.log(mean) - log_mean) / (1 + (n + 1) / (6 * n))
    return statistic, 2 * np.minimum(special.chdtr(n - 1, statistic), special.chdtrc(n - 1, statistic))


@quietly
def distances(risk_sets: RiskSets, family: Family, location: Floats, spread: Floats) -> dict[str, Floats]:
    """A² of complete samples from their maximum-likelihood fits and, for a Gaussian family, Lilliefors' D."""
    n, is_gaussian = risk_sets.units, family.standard is GAUSSIAN
    if is_gaussian:
        spread = spread * np.sqrt(n / (n - 1))
    gaps = np.empty(risk_sets.segments.rows if is_gaussian else 0)

    def terms(rows: slice, per_row: PerRow) -> list[Floats]:
        z = (family.to_axis(risk_sets.time[rows]) - per_row(location)) / per_row(spread)
        units, tied = per_row(n), risk_sets.failures[rows]
        # The share of the sample at the middle of each step.
        middle = 1 - (risk_sets.at_risk[rows] - tied / 2) / units
        failed, log_surviving = family.standard.tails(z)
        if is_gaussian:
            gaps[rows] = np.abs(failed - middle) + tied / (2 * units)
        return [tied * (middle * np.log(np.maximum(failed, 1e-300)) + (1 - middle) * log_surviving)]

    squared = {"anderson_darling": -n - 2 * risk_sets.segments.totals(terms, 1)[0]}
    return {"lilliefors": risk_sets.segments.reduce(np.maximum, gaps, np.nan)} | squared if is_gaussian else squared
