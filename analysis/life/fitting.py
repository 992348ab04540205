"""Every family's fits to a batch of populations, and the choice among them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .bounds import Fit, RateFit, with_bounds
from .caching import cached_property
from .columns import fit_columns, likelihood_columns
from .families import FAMILIES, quietly
from .maximum import Estimate, maximize
from .regression import Line, regress
from .results import Column, Part, labels, part
from .runs import Flags, Ints
from .sample import Sample
from .selection import CANDIDATES, COUNTS, NONE, Choice, choose
from .standard import Floats
from .statuses import Status, status_names
from .steps import Steps


@dataclass(frozen=True)
class Fitting:
    sample: Sample
    steps: Steps
    counts: Floats
    """Each population's counted failures and exposure, or NaN."""
    by_plot: Flags
    """Which populations are to be chosen by R²."""
    confidence: float

    @cached_property
    def maxima(self) -> dict[str, Estimate]:
        sample = self.sample.merged()
        return {name: maximize(family, sample) for name, family in FAMILIES.items()}

    @cached_property
    def lines(self) -> dict[str, Line]:
        return regress(self.sample, self.steps)

    @cached_property
    def candidates(self) -> dict[str, Fit]:
        counted = RateFit.counted(*np.nan_to_num(self.counts), confidence=self.confidence)
        return {name: with_bounds(maximum, self.confidence) for name, maximum in self.maxima.items()} | {
            COUNTS: counted
        }

    @cached_property
    def choice(self) -> Choice:
        return choose(self.maxima, self.lines, self.by_plot, np.isfinite(self.candidates[COUNTS].location))

    def selected(self, populations: Ints) -> Iterator[tuple[Fit, Ints]]:
        """Each candidate that any of these populations selects, with those that do."""
        for place, name in enumerate(CANDIDATES):
            if len(own := populations[self.choice.candidate[populations] == place]):
                yield self.candidates[name], own

    def log_reliability(self, time: Floats, populations: Ints) -> Floats:
        """By the selected fit, at one time for each of `populations`; NaN where there is none."""
        found = np.full(len(time), np.nan)
        for fit, own in self.selected(populations):
            rows = np.isin(populations, own)
            found[rows] = fit.family.log_reliability(time[rows], fit.location[own], fit.spread[own])
        return found

    def rows(self, populations: Ints) -> Iterator[Part]:
        """The rows of `fits`. A population with only a count has no others."""
        watched = populations[((self.sample.runs.lengths > 0) | np.isnan(self.counts[0]))[populations]]
        for name, family in FAMILIES.items():
            line = self.lines[name]
            both = {"r_squared": line.r_squared[watched]}
            chosen = self.choice.columns(name, watched)
            yield maximum_rows(self.maxima[name], self.candidates[name], watched, **both, **chosen)
            yield part(
                watched,
                family=name,
                method="rank_regression",
                status=status_names(line.status[watched]),
                is_selected=False,
                **both,
                **_sizes(self.sample, watched),
                **fit_columns(Fit(family, line.location, line.spread), watched),
            )
        yield self._counted_rows(populations)

    @quietly
    def _counted_rows(self, populations: Ints) -> Part:
        is_wanted = np.isin(self.choice.candidate, [NONE, CANDIDATES.index(COUNTS)])
        counted = populations[(is_wanted & ~np.isnan(self.counts[0]))[populations]]
        failures, exposure = self.counts[:, counted]
        status = np.select([failures == 0, exposure == 0], [Status.NO_FAILURES, Status.NO_EXPOSURE], Status.OK)
        none = np.where(status == Status.OK, 0.0, np.nan)
        return part(
            counted,
            family="exponential",
            method=COUNTS,
            status=status_names(status),
            failures=failures,
            location_se=none + failures**-0.5,
            log_spread_se=none,
            correlation=none,
            **self.choice.columns(COUNTS, counted),
            **fit_columns(self.candidates[COUNTS], counted),
        )


def maximum_rows(maximum: Estimate, fit: Fit, populations: Ints, **more: Column) -> Part:
    """One family's maximum-likelihood rows of `fits`."""
    columns = fit_columns(fit, populations) | likelihood_columns(maximum, populations)
    if "shape" in columns:
        lower, upper = columns["shape_lower"], columns["shape_upper"]
        verdict = np.select([lower > 1, upper < 1, ~np.isnan(lower)], [0, 1, 2], 3)
        more["ageing"] = labels(["wear_out", "early_failures", "none", None], verdict)
    status, sizes = status_names(maximum.status[populations]), _sizes(maximum.sample, populations)
    return part(populations, family=fit.family.name, method="mle", status=status, **sizes, **columns, **more)


def _sizes(sample: Sample, populations: Ints) -> dict[str, Floats]:
    failures = sample.failures[populations]
    return {"failures": failures, "suspensions": np.round(sample.units[populations] - failures)}
