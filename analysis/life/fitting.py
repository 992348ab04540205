"""Every family's fits to a batch of populations, and the choice among them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from . import targets
from .bounds import Fit, RateFit, SpreadFit, with_bounds
from .families import FAMILIES, Floats, quietly
from .mle import Maximum, maximize
from .regression import Line, regress
from .results import Column, ResultRows, Status, labels, part, status_names
from .risk_sets import RiskSets
from .sample import Sample
from .segments import Flags, Ints, cached_property
from .selection import CANDIDATES, COUNTS, NONE, Choice, choose

Columns = dict[str, Floats]


def with_sides(name: str, estimate: Floats) -> Columns:
    """An estimate and its bounds, under their three names."""
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate, strict=True))


@quietly
def fit_columns(fit: Fit, populations: Ints) -> Columns:
    """The parameters, mean, median and B10, with their bounds."""
    family = fit.family

    @cache
    def at(z: float) -> Floats:
        return fit.estimate(targets.quantile, z, populations)

    location = at(0.0)
    spread = np.exp(fit.estimate(targets.log_spread, 0.0, populations)) if family.has_spread else 1.0
    columns = {"location": location[0], "spread": fit.spread[populations]}
    for name, (value, *sides) in family.to_named(location, spread).items():
        # These two fall as the location or the spread rises.
        columns |= with_sides(name, np.stack([value, *(sides[::-1] if name in ("rate", "shape") else sides)]))
    mean = fit.estimate(targets.mean, 0.0, populations) if family.is_logarithmic else location
    median, b10 = (at(float(family.standard.quantile(share))) for share in (0.5, 0.1))
    for name, on_axis in {"mean": mean, "median": median, "b10": b10}.items():
        columns |= with_sides(name, family.from_axis(on_axis))
    if isinstance(fit, SpreadFit) and "shape" in columns:
        columns["shape_unbiased"] = 1 / fit.unbiased_spread(populations)
    return columns


@quietly
def likelihood_columns(maximum: Maximum, populations: Ints) -> Columns:
    """The standard errors and the measures of fit."""
    aa, ab, bb = maximum.covariance
    columns = {
        "location_se": maximum.spread * np.sqrt(aa),
        "log_spread_se": np.sqrt(bb),
        "correlation": -ab / np.sqrt(aa * bb) if maximum.family.has_spread else ab,
        "log_likelihood": maximum.log_likelihood,
        "aicc": maximum.aicc,
    }
    return {name: column[populations] for name, column in columns.items()}


@dataclass(frozen=True)
class Fitting:
    sample: Sample
    risk_sets: RiskSets
    counts: Floats
    """Each population's counted failures and exposure, or NaN."""
    by_plot: Flags
    """Which populations are to be chosen by R²."""
    confidence: float

    @cached_property
    def maxima(self) -> dict[str, Maximum]:
        sample = self.sample.merged()
        return {name: maximize(family, sample) for name, family in FAMILIES.items()}

    @cached_property
    def lines(self) -> dict[str, Line]:
        return regress(self.sample, self.risk_sets)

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

    def rows(self, populations: Ints) -> Iterator[ResultRows]:
        """The rows of `fits`. A population with only a count has no others."""
        observed = populations[((self.sample.segments.lengths > 0) | np.isnan(self.counts[0]))[populations]]
        for name, family in FAMILIES.items():
            line = self.lines[name]
            both = {"r_squared": line.r_squared[observed]}
            chosen = self.choice.columns(name, observed)
            yield maximum_rows(self.maxima[name], self.candidates[name], observed, **both, **chosen)
            yield part(
                observed,
                family=name,
                method="rank_regression",
                status=status_names(line.status[observed]),
                is_selected=False,
                **both,
                **_sizes(self.sample, observed),
                **fit_columns(Fit(family, line.location, line.spread), observed),
            )
        yield self._counted_rows(populations)

    @quietly
    def _counted_rows(self, populations: Ints) -> ResultRows:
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


def maximum_rows(maximum: Maximum, fit: Fit, populations: Ints, **more: Column) -> ResultRows:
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
