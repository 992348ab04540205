"""Descriptive statistics and histograms of the failure times."""

import numpy as np

from .families import quietly
from .results import Part, labels, part
from .runs import Ints, PerRow, Runs
from .sample import Sample
from .standard import Floats
from .steps import Steps

PERCENTILES = {"minimum": 0.0, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "maximum": 1.0}


@quietly
def summaries(sample: Sample, steps: Steps, populations: Ints) -> Part:
    """Of populations that have steps."""
    steps = steps.take(populations)
    n = steps.runs.sum(steps.failures)
    mean = steps.runs.sum(steps.failures * steps.time) / n

    def powers(rows: slice, per_row: PerRow) -> list[Floats]:
        distance = steps.time[rows] - per_row(mean)
        second = steps.failures[rows] * distance * distance
        return [second, second * distance, second * distance * distance]

    second, third, fourth = np.where(steps.runs.lengths > 1, steps.runs.totals(powers, 3) / n, 0.0)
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
        **dict(zip(PERCENTILES, _percentiles(steps, n), strict=True)),
    )


def _percentiles(steps: Steps, n: Floats) -> Floats:
    rank = np.clip(np.outer(list(PERCENTILES.values()), n + 1), 1, n)
    passed, before = np.cumsum(steps.failures), np.cumsum(n) - n
    below, above = (steps.time[np.searchsorted(passed, before + side(rank))] for side in (np.floor, np.ceil))
    return below + rank % 1 * (above - below)


@quietly
def histograms(steps: Steps, populations: Ints) -> Part:
    """Of populations that have steps, with Sturges' number of bins."""
    steps = steps.take(populations)
    runs = steps.runs
    counts = np.where(runs.lengths > 1, 1 + 3.3 * np.log10(runs.sum(steps.failures)), 1).astype(np.int64)
    bins = Runs.of_lengths(counts)
    first, last = steps.time[runs.edges[:-1]], steps.time[runs.edges[1:] - 1]
    width = (last - first) / counts
    # A time on an edge belongs to the bin above it in any unit, whichever way the division rounds.
    starts = bins.repeat(first) + bins.repeat(width) * (bins.positions() - 1e-9)
    held = Runs(np.append(runs.search(steps.time, bins.owners(), starts), runs.rows))
    probability = held.sum(steps.surviving_before * steps.failures / steps.at_risk)
    start, width = bins.repeat(first), bins.repeat(width)
    return part(
        bins.repeat(populations),
        time_from=start + width * bins.positions(),
        time_to=start + width * (bins.positions() + 1),
        failures=held.sum(steps.failures),
        density=probability / width,
    )
