"""Every family's fits to a batch of populations, and the choice among them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
import polars as pl

from ..arrays import Floats, Integers, quietly
from ..frames import SIDES
from .bounds import Columns, Fit, RateFit, with_bounds
from .contour import fit_three
from .families import FAMILIES, LimitedWeibull
from .known_shape import fit_known_shape
from .mle import Maximum, maximize
from .regression import Line, regress
from .results import Column, ResultRows, Status, labels, part, status_names
from .risk_sets import RiskSets
from .sample import MOST_EXTRAPOLATED, Sample
from .segments import Flags, cached_property
from .selection import CANDIDATES, COUNTS, FIXED_SHAPE, NONE, Choice, Reason, choose, has_rival, rival_family

LIVES = ("mean", "median", "b10")
RIVAL = ("location", "spread", "location_se", "log_spread_se", "correlation")
# An upper bound on a life that is this many times the sample's `horizon` bounds nothing.
ENDLESS = 1000


class Wishes(NamedTuple):
    """What the caller asks for each population."""

    by_plot: Flags
    """Whether it is to be chosen by R²."""
    shape: Floats
    """Its known Weibull shape, or NaN."""
    families: Mapping[str, Flags]
    """For each family of three parameters, whether it is a candidate."""
    tries_limited: Flags
    """Whether the limited Weibull is a candidate if the best fit extrapolates."""
    resolution: Floats
    """The step to which its times are rounded, or 0."""


class Selected(NamedTuple):
    """A candidate as the selected fit of some populations."""

    fit: Fit
    populations: Integers
    rival: Fit
    has_rival: Flags
    horizon: Floats

    def figure(
        self, name: Callable[[Fit], Callable[[Floats, Integers], Floats]], at: Floats, populations: Integers
    ) -> Floats:
        """A figure of the fit, with bounds that reach as far as its rival's wherever it has one."""
        found = name(self.fit)(at, populations)
        if len(rows := np.flatnonzero(self.has_rival[populations])):
            _, lower, upper = name(self.rival)(at[rows], populations[rows])
            found[1:, rows] = np.fmin(found[1, rows], lower), np.fmax(found[2, rows], upper)
        return found

    def with_estimates(self) -> "Selected":
        """Without the populations that have only a bound, as nothing has failed."""
        return self._replace(populations=self.populations[np.isfinite(self.fit.location[self.populations])])

    def has_mean(self, populations: Integers) -> Flags:
        family, *parameters = self.fit.of(populations)
        return family.mean(*parameters) < self.horizon[populations]

    def within_reason(self, lives: Floats, populations: Integers) -> Floats:
        """Lives and their bounds, with those far beyond the data as infinite."""
        return np.where(lives > self.horizon[populations] * [[1], [1], [ENDLESS]], np.inf, lives)


@dataclass(frozen=True)
class Fitting:
    sample: Sample
    risk_sets: RiskSets
    counts: Floats
    """Each population's counted failures and exposure, or NaN."""
    wishes: Wishes
    confidence: float

    @cached_property
    def half_steps(self) -> Floats:
        return self.sample.half_steps(self.wishes.resolution)

    @cached_property
    def from_age(self) -> Floats:
        """The age below which no failure could have been seen."""
        return np.maximum(self.sample.youngest_entry, self.half_steps)

    @cached_property
    def _unseen_below(self) -> Floats:
        """An age of which the data cannot speak: it is rounded to nothing, or lies far before every entry."""
        return np.maximum(self.sample.youngest_entry / MOST_EXTRAPOLATED, self.half_steps)

    @cached_property
    def _merged(self) -> Sample:
        return self.sample.merged().unrounded(self.half_steps)

    @cached_property
    def maxima(self) -> dict[str, Maximum]:
        """Of the usual families."""
        return {name: maximize(family, self._merged) for name, family in FAMILIES.items()}

    @cached_property
    def lines(self) -> dict[str, Line]:
        return regress(self._merged, self.risk_sets)

    @cached_property
    def _counted(self) -> Fit:
        return RateFit.counted(*np.nan_to_num(self.counts), confidence=self.confidence)

    @cached_property
    def _usual_choice(self) -> Choice:
        has_rate = np.isfinite(self._counted.location)
        return choose(self.maxima, self.lines, self.wishes.by_plot, has_rate, self._unseen_below)

    @cached_property
    def _is_tried(self) -> dict[str, Flags]:
        """Which populations each further candidate is fitted to, if to any."""
        is_known, tried = ~np.isnan(self.wishes.shape), dict(self.wishes.families)
        tried[LimitedWeibull.name] = tried[LimitedWeibull.name] | (
            self.wishes.tries_limited & self._usual_choice.is_best_extrapolated & ~is_known
        )
        return {name: flags for name, flags in (tried | {FIXED_SHAPE: is_known}).items() if flags.any()}

    @cached_property
    def _further(self) -> dict[str, tuple[Maximum, Fit]]:
        return {
            name: fit_known_shape(self._merged, self.wishes.shape, self.confidence)
            if name == FIXED_SHAPE
            else fit_three(name, self._merged, np.flatnonzero(flags), self.confidence)
            for name, flags in self._is_tried.items()
        }

    @cached_property
    def candidates(self) -> dict[str, Fit]:
        usual = {name: with_bounds(maximum, self.confidence) for name, maximum in self.maxima.items()}
        return usual | {COUNTS: self._counted} | {name: fit for name, (_, fit) in self._further.items()}

    @cached_property
    def choice(self) -> Choice:
        choice = self._usual_choice
        for name, (maximum, fit) in self._further.items():
            if name == FIXED_SHAPE:
                # Lives without a failure say nothing of a population whose failures came at unknown ages.
                wins = np.isfinite(fit.location) | (np.isinf(fit.location) & ~(self.counts[0] > 0))
                choice = choice.overruled(name, wins, Reason.KNOWN_SHAPE)
            else:
                choice = choice.contested(maximum, self._unseen_below)
        return choice

    @cached_property
    def _has_rival(self) -> Flags:
        further = {name: maximum for name, (maximum, _) in self._further.items() if name != FIXED_SHAPE}
        return has_rival(self.choice, self.maxima | further, self.half_steps > 0)

    def selected(self, populations: Integers) -> Iterator[Selected]:
        """Each candidate that any of these populations selects."""
        for place, name in enumerate(CANDIDATES):
            if len(own := populations[self.choice.candidate[populations] == place]):
                horizon = np.full(len(self._has_rival), np.inf) if name == COUNTS else self._merged.horizon
                rival = self.candidates[rival_family(name)]
                yield Selected(self.candidates[name], own, rival, self._has_rival, horizon)

    def log_reliability(self, time: Floats, populations: Integers) -> Floats:
        """By the selected fit, at one time for each of `populations`; NaN where there is none."""
        found = np.full(len(time), np.nan)
        for fit, own, *_ in self.selected(populations):
            rows = np.isin(populations, own)
            family, *parameters = fit.of(own)
            found[rows] = family.log_reliability(time[rows], *parameters)
        return found

    def rows(self, populations: Integers) -> Iterator[ResultRows]:
        """The rows of `fits`. A population with only a count has no others."""
        observed = populations[((self.sample.segments.lengths > 0) | np.isnan(self.counts[0]))[populations]]
        usual = {name: maximum_rows(self.maxima[name], self.candidates[name], observed) for name in FAMILIES}
        for name, family in FAMILIES.items():
            line = self.lines[name]
            both = {"r_squared": line.r_squared[observed]}
            yield self._as_candidate(name, usual[name], usual[rival_family(name)], **both)
            columns = Fit(family, line.location, line.spread).columns(observed)
            is_extrapolated = columns["mean"] > self._merged.horizon[observed]
            yield part(
                observed,
                family=name,
                method="rank_regression",
                status=status_names(np.where(is_extrapolated, Status.EXTRAPOLATED, line.status[observed])),
                is_selected=False,
                **both,
                **_sizes(self.sample, observed),
                **_within_reason(columns, self._merged.horizon[observed]),
            )
        for name, (maximum, fit) in self._further.items():
            rows = maximum_rows(maximum, fit, observed[self._is_tried[name][observed]])
            yield self._as_candidate(name, rows, usual[rival_family(name)])
        yield self._counted_rows(populations)

    def _as_candidate(self, name: str, rows: ResultRows, rival: ResultRows, **more: Column) -> ResultRows:
        """The rows with the choice, and where there is a rival, with bounds that reach as far as its own."""
        populations = rows.populations
        columns = {**rows.columns, **self.choice.columns(name, populations), **more}
        if len(own := np.flatnonzero((self._has_rival & self.choice.has(name))[populations])):
            places = np.searchsorted(rival.populations, populations[own])

            def with_rival(values: Column | float, column: str, widest: np.ufunc) -> Floats:
                found = np.full(len(populations), values, dtype=float)
                found[own] = widest(found[own], np.asarray(rival.columns[column])[places])
                return found

            for side, widest in (("lower", np.fmin), ("upper", np.fmax)):
                for column in (f"{life}_{side}" for life in LIVES):
                    columns[column] = with_rival(columns[column], column, widest)
            columns |= {f"rival_{column}": with_rival(np.nan, column, np.fmax) for column in RIVAL}
        if (is_unseen := self.choice.is_unseen(name)[populations]).any():
            lives = (life + side for life in LIVES for side in SIDES)
            columns |= {life: np.where(is_unseen, np.nan, np.asarray(columns[life])) for life in lives}
            withheld = status_names(np.full(len(populations), Status.EXTRAPOLATED))
            columns["status"] = withheld.zip_with(pl.Series(is_unseen), cast(pl.Series, columns["status"]))
        return ResultRows(populations, columns)

    @quietly
    def _counted_rows(self, populations: Integers) -> ResultRows:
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
            **self._counted.columns(counted),
        )


@quietly
def maximum_rows(maximum: Maximum, fit: Fit, populations: Integers) -> ResultRows:
    """One family's maximum-likelihood rows of `fits`."""
    columns = _within_reason(fit.columns(populations), maximum.sample.horizon[populations])
    more: dict[str, Column] = {}
    if "shape" in columns and "fraction" not in columns:
        lower, upper = columns["shape_lower"], columns["shape_upper"]
        verdict = np.select([lower > 1, upper < 1, ~np.isnan(lower)], [0, 1, 2], 3)
        more["ageing"] = labels(["wear_out", "early_failures", "none", None], verdict)
    return part(
        populations,
        family=fit.family.name,
        method="mle" if fit.family.has_spread == maximum.family.has_spread else FIXED_SHAPE,
        status=status_names(np.where(maximum.is_extrapolated, Status.EXTRAPOLATED, maximum.status)[populations]),
        horizon=np.where(maximum.is_extrapolated, maximum.sample.horizon, np.nan)[populations],
        **_sizes(maximum.sample, populations),
        **columns,
        **_likelihood_columns(maximum, populations),
        **more,
    )


def _within_reason(columns: Columns, horizon: Floats) -> Columns:
    """The columns, with the lives far beyond the data as infinite, and so null in the table."""
    limits = dict.fromkeys(LIVES, horizon) | {f"{name}_upper": ENDLESS * horizon for name in (*LIVES, "scale")}
    limits |= {f"{name}_lower": horizon for name in LIVES}
    return {
        name: np.where(column > limits[name], np.inf, column) if name in limits else column
        for name, column in columns.items()
    }


def _likelihood_columns(maximum: Maximum, populations: Integers) -> Columns:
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


def _sizes(sample: Sample, populations: Integers) -> dict[str, Floats]:
    failures = sample.failures[populations]
    return {"failures": failures, "suspensions": np.round(sample.units[populations] - failures)}
