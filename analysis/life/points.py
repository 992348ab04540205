"""What the data alone say at each failure time: the plotting position and Kaplan-Meier, beside the selected fit."""

import numpy as np
from scipy import special

from ..poisson import tail_of
from .families import quietly
from .fitting import Fitting
from .results import Part, part
from .runs import Flags, Ints, Runs
from .standard import Floats

# A fit is off where it lies outside Kaplan-Meier's bounds at this confidence, and misses it by more than this
# part of the share that has failed in the end. A large sample shows up any family; the second rule asks if it matters.
OFF_FIT_CONFIDENCE = 0.99
OFF_FIT_GAP = 0.05


@quietly
def points(fitting: Fitting, populations: Ints, most: int | None) -> Part:
    """Of populations that have steps, at no more than `most` times each."""
    steps = fitting.steps.take(populations)
    runs, rows = _thinned(steps.runs, most)
    time, failures, at_risk = steps.time[rows], steps.failures[rows], steps.at_risk[rows]
    before = steps.surviving_before[rows]
    after = before * (1 - failures / at_risk)

    # As many units as would give Greenwood's variance without censoring.
    greenwood = steps.failures / (steps.at_risk * np.maximum(steps.at_risk - steps.failures, 1))
    units = np.where(after > 0, (1 - after) / (after * steps.runs.running_sum(greenwood)[rows]), at_risk / before)
    # Once every unit at risk has failed, the estimate stays 0 whatever later entrants do, and so says nothing.
    before, after, units = np.where(before > 0, [before, after, units], np.nan)
    lower, upper = _wilson(after, units, fitting.confidence)

    owners = runs.repeat(populations)
    from_age = fitting.sample.youngest_entry[owners]
    reached, fitted = (fitting.log_reliability(age, owners) for age in (from_age, time))
    unranked = steps.unranked(rows, runs.repeat(steps.units)) * np.exp(np.nan_to_num(reached))
    density = (unranked - np.roll(unranked, -1)) / (np.roll(time, -1) - time)
    density[runs.edges[1:] - 1] = np.nan
    return part(
        owners,
        time=time,
        at_risk=at_risk,
        failures=failures,
        probability=1 - unranked,
        from_age=from_age,
        reliability=after,
        reliability_lower=lower,
        reliability_upper=upper,
        density=density,
        hazard=density / unranked,
        is_off_fit=_is_off(np.exp(fitted - reached), before, after, units, runs),
    )


def _thinned(runs: Runs, most: int | None) -> tuple[Runs, Ints]:
    """At most so many rows of each run, evenly spaced in the logit of their place, so that both tails stay whole."""
    if most is None:
        return runs, np.arange(runs.rows)
    slots = Runs.of_lengths(np.minimum(runs.lengths, most))
    length = slots.repeat(runs.lengths)
    spaced = np.rint((length + 1) * special.expit(np.log(length) * (2 * slots.positions() / (most - 1) - 1))) - 1
    rows = np.unique(
        slots.repeat(runs.edges[:-1]) + np.where(length > most, spaced, slots.positions()).astype(np.int64)
    )
    return runs.keep(rows), rows


def _wilson(share: Floats, units: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Wilson's bounds on a share of so many units, with the correction for continuity."""
    z = -special.ndtri(tail_of(confidence))

    def lower(share: Floats) -> Floats:
        p = np.maximum(share - 0.5 / units, 0)
        return 2 * units * p * p / (2 * units * p + z * z + z * np.sqrt(z * z + 4 * units * p * (1 - p)))

    return lower(share), 1 - lower(1 - share)


def _is_off(fitted: Floats, before: Floats, after: Floats, units: Floats, runs: Runs) -> Flags:
    """A fit that passes anywhere through a step is on it, since the times may be rounded."""
    slack = OFF_FIT_GAP * runs.repeat(1 - runs.reduce(np.fmin, after, 1.0))
    lowest = np.minimum(_wilson(after, units, OFF_FIT_CONFIDENCE)[0], after - slack)
    highest = np.maximum(_wilson(before, units, OFF_FIT_CONFIDENCE)[1], before + slack)
    return (fitted < lowest) | (fitted > highest)
