"""What the data alone say: moments, histograms, plotting positions and Kaplan and Meier's estimate.

Kaplan-Meier's variance is Greenwood's, and its bounds are Wilson's on the equivalent number of units.
"""

from functools import partial

import numpy as np
from scipy import special

from ..arrays import Floats, Integers, quietly
from ..poisson import tail_of
from .fitting import Fitting
from .results import ResultRows, labels, part
from .risk_sets import RiskSets
from .sample import Sample
from .segments import Flags, PerRow, Segments

PERCENTILES = {"minimum": 0.0, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "maximum": 1.0}


@quietly
def summaries(sample: Sample, risk_sets: RiskSets, populations: Integers) -> ResultRows:
    """Of populations that have risk sets."""
    risk_sets = risk_sets.take(populations)
    n = risk_sets.segments.sum(risk_sets.failures)
    mean = risk_sets.segments.sum(risk_sets.failures * risk_sets.time) / n

    def powers(rows: slice, per_row: PerRow) -> list[Floats]:
        distance = risk_sets.time[rows] - per_row(mean)
        second = risk_sets.failures[rows] * distance * distance
        return [second, second * distance, second * distance * distance]

    second, third, fourth = np.where(risk_sets.segments.lengths > 1, risk_sets.segments.totals(powers, 3) / n, 0.0)
    skewness = third / second**1.5 * np.sqrt(n * (n - 1)) / (n - 2)
    kurtosis = ((n + 1) * (fourth / second**2 - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))
    return part(
        populations,
        status=labels(["partial_sample", "ok"], sample.is_complete[populations]),
        failures=n,
        mean=mean,
        standard_deviation=np.sqrt(second * n / (n - 1)),
        skewness=np.where(n > 2, skewness, np.nan),
        excess_kurtosis=np.where(n > 3, kurtosis, np.nan),
        **dict(zip(PERCENTILES, _percentiles(risk_sets, n), strict=True)),
    )


def _percentiles(risk_sets: RiskSets, n: Floats) -> Floats:
    rank = np.clip(np.outer(list(PERCENTILES.values()), n + 1), 1, n)
    passed, before = np.cumsum(risk_sets.failures), np.cumsum(n) - n
    below, above = (risk_sets.time[np.searchsorted(passed, before + side(rank))] for side in (np.floor, np.ceil))
    return below + rank % 1 * (above - below)


@quietly
def histograms(fitting: Fitting, populations: Integers) -> ResultRows:
    """Of populations that have risk sets, with Sturges' number of bins, or fewer of whole steps of rounded times."""
    risk_sets, half = fitting.risk_sets.take(populations), fitting.half_steps[populations]
    segments = risk_sets.segments
    first, last = risk_sets.time[segments.edges[:-1]], risk_sets.time[segments.edges[1:] - 1]
    first, last = np.maximum(first - half, 0), last + half
    # Times that differ only by rounding are one time.
    extent = np.where(last - first > 1e-9 * last, last - first, 0.0)
    counts = np.where(extent > 0, 1 + 3.3 * np.log10(segments.sum(risk_sets.failures)), 1).astype(np.int64)
    width = np.where(half > 0, 2 * half * np.ceil(extent / counts / (2 * half) - 1e-9), extent / counts)
    bins = Segments.of_lengths(np.where(half > 0, np.ceil(extent / width - 1e-9), counts).astype(np.int64))
    # A time on an edge belongs to the bin above it in any unit, whichever way the division rounds.
    starts = bins.repeat(first) + bins.repeat(width) * (bins.positions() - 1e-9)
    held = Segments(np.append(segments.search(risk_sets.time, bins.owners(), starts), segments.rows))
    probability = held.sum(risk_sets.surviving_before * risk_sets.failures / risk_sets.at_risk)
    probability *= bins.repeat(
        np.exp(np.nan_to_num(fitting.log_reliability(fitting.from_age[populations], populations)))
    )
    start, width = bins.repeat(first), bins.repeat(width)
    return part(
        bins.repeat(populations),
        time_from=start + width * bins.positions(),
        time_to=start + width * (bins.positions() + 1),
        failures=held.sum(risk_sets.failures),
        density=probability / width,
    )


# A fit is off where it lies outside Kaplan-Meier's bounds at this confidence, and misses it by more than this
# part of the share that has failed in the end. A large sample shows up any family; the second rule asks if it matters.
OFF_FIT_CONFIDENCE = 0.99
OFF_FIT_GAP = 0.05


@quietly
def points(fitting: Fitting, populations: Integers, most: int | None) -> ResultRows:
    """Of populations that have risk sets, at no more than `most` times each."""
    risk_sets = fitting.risk_sets.take(populations)
    segments, rows = _thinned(risk_sets.segments, most)
    time, failures, at_risk = risk_sets.time[rows], risk_sets.failures[rows], risk_sets.at_risk[rows]
    before = risk_sets.surviving_before[rows]
    after = before * (1 - failures / at_risk)

    # As many units as would give Greenwood's variance without censoring.
    greenwood = risk_sets.failures / (risk_sets.at_risk * np.maximum(risk_sets.at_risk - risk_sets.failures, 1))
    units = np.where(
        after > 0, (1 - after) / (after * risk_sets.segments.running_sum(greenwood)[rows]), at_risk / before
    )
    # Once every unit at risk has failed, the estimate stays 0 whatever later entrants do, and so says nothing.
    before, after, units = np.where(before > 0, [before, after, units], np.nan)
    lower, upper = _wilson(after, units, fitting.confidence)

    owners = segments.repeat(populations)
    from_age = fitting.from_age[owners]
    reached, fitted = (fitting.log_reliability(age, owners) for age in (from_age, np.maximum(time, from_age)))
    # A rounded time stands for a step around it, and so takes the middle of its failures' ranks.
    ranked = partial(risk_sets.unranked, rows, segments.repeat(risk_sets.units))
    unranked = np.where(fitting.half_steps[owners] > 0, np.sqrt(ranked() * ranked(failures - 1)), ranked())
    unranked *= np.exp(np.nan_to_num(reached))
    density = (unranked - np.roll(unranked, -1)) / (np.roll(time, -1) - time)
    density[segments.edges[1:] - 1] = np.nan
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
        is_off_fit=_is_off(np.exp(fitted - reached), before, after, units, segments),
    )


def _thinned(segments: Segments, most: int | None) -> tuple[Segments, Integers]:
    """At most so many rows of each run, evenly spaced in the logit of their place, so that both tails stay whole."""
    if most is None:
        return segments, np.arange(segments.rows)
    slots = Segments.of_lengths(np.minimum(segments.lengths, most))
    length = slots.repeat(segments.lengths)
    spaced = np.rint((length + 1) * special.expit(np.log(length) * (2 * slots.positions() / (most - 1) - 1))) - 1
    rows = np.unique(
        slots.repeat(segments.edges[:-1]) + np.where(length > most, spaced, slots.positions()).astype(np.int64)
    )
    return segments.keep(rows), rows


def _wilson(share: Floats, units: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Wilson's bounds on a share of so many units, with the correction for continuity."""
    z = -special.ndtri(tail_of(confidence))

    def lower(share: Floats) -> Floats:
        p = np.maximum(share - 0.5 / units, 0)
        return 2 * units * p * p / (2 * units * p + z * z + z * np.sqrt(z * z + 4 * units * p * (1 - p)))

    return lower(share), 1 - lower(1 - share)


def _is_off(fitted: Floats, before: Floats, after: Floats, units: Floats, segments: Segments) -> Flags:
    """A fit that passes anywhere through a step is on it, since the times may be rounded."""
    slack = OFF_FIT_GAP * segments.repeat(1 - segments.reduce(np.fmin, after, 1.0))
    lowest = np.minimum(_wilson(after, units, OFF_FIT_CONFIDENCE)[0], after - slack)
    highest = np.maximum(_wilson(before, units, OFF_FIT_CONFIDENCE)[1], before + slack)
    return (fitted < lowest) | (fitted > highest)
