"""The library's two ways in: one family's fit, and the whole study."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Literal, Self, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...schemas.families import FAMILY_NAMES
from ...schemas.tables.base import Table
from ...schemas.tables.fits import Fits, FitTests
from ...schemas.tables.life import LifeCurves, LifeHistograms, LifePoints, LifeSummaries, ReliableLives
from ..arrays import Floats, Integers
from ..frames import By
from ..poisson import tail_of
from . import curves, goodness, nonparametric
from .bounds import with_bounds
from .competing import split_by_mode
from .contour import fit_three
from .curves import residual_lives
from .families import FAMILIES, THREE_PARAMETERS
from .fitting import Fitting, Selected, Wishes, maximum_rows
from .known_shape import fit_known_shape
from .mle import maximize
from .results import POPULATION, ResultRows, keyed
from .risk_sets import RiskSets, units_at_risk
from .sample import Lives, Sample, as_frame, numbers_of, read_lives, with_counts

SelectBy = Literal["aicc", "r_squared"]
Shape = float | pl.Expr | None


def fit_lives(
    lives: Lives, family: str = "weibull", *, by: By = (), confidence: float | None = 0.9, shape: Shape = None
) -> pl.DataFrame:
    """One family's maximum-likelihood fit to each group of lifetimes, with the columns of the table `fits`.

    `lives` is a frame, or arrays by name. It has `time`, and may have `is_censored` (a suspension), `time_upper` (a
    failure between the two times), `entry` (left truncation) and `count`. With `confidence=None` there are standard
    errors but no bounds, which is far quicker for small samples. `shape` fixes the Weibull's: it is a number, or an
    expression over `by`.

    >>> fit_lives({"time": [2500, 3600, 4000, 4800, 5500]})["shape"].round(4).item()
    4.6236
    """
    if family not in FAMILY_NAMES:
        raise ValueError(f"There is no family {family!r}. Use one of {', '.join(FAMILY_NAMES)}.")
    keys, sample, _ = read_lives(as_frame(lives), by, in_order=False)
    everyone = np.arange(len(keys))
    if shape is not None:
        shapes = _shapes(keys, shape)
        if family != "weibull" or np.isnan(shapes).any():
            raise ValueError('A known shape needs the family "weibull", and a value for every group.')
        maximum, fit = fit_known_shape(sample, shapes, confidence)
    elif family in THREE_PARAMETERS:
        maximum, fit = fit_three(family, sample, everyone, confidence)
    else:
        maximum = maximize(FAMILIES[family], sample)
        fit = with_bounds(maximum, confidence)
    return keyed(Fits, keys, [maximum_rows(maximum, fit, everyone)]).drop("is_selected", "reason", "r_squared")


class LifeStudy:
    """The whole procedure for each group of lifetimes. Each method gives the columns of one table, after `by`.

    `lives` is as for `fit_lives`. `counts` has the `failures` and `exposure` of groups, whose constant rate is selected
    where lifetimes are too few or absent. A Weibull of a known `shape` is selected wherever that is not null.
    `families` adds "limited_weibull" or "weibull_3p" to the candidates; with `tries_limited`, the first is also one
    where the best fit extrapolates. `resolution` is the step to which times are rounded, such as a day. These four and
    `select_by` may be expressions over `by`.

    >>> study = LifeStudy({"time": [63, 198, 329, 413, 643, 733, 1100, 1282]})
    >>> study.fits().filter("is_selected")["family"].item()
    'exponential'
    """

    def __init__(
        self,
        lives: Lives,
        *,
        by: By = (),
        confidence: float = 0.9,
        select_by: SelectBy | pl.Expr = "aicc",
        counts: pl.DataFrame | None = None,
        shape: Shape = None,
        families: Sequence[str] | pl.Expr = (),
        tries_limited: bool | pl.Expr = True,
        resolution: float | pl.Expr = 0,
    ) -> None:
        tail_of(confidence)
        frame = as_frame(lives)
        keys, sample, rows = read_lives(frame, by)
        self._confidence, self._select_by, self._families = confidence, select_by, families
        self._shape, self._tries_limited, self._resolution = shape, tries_limited, resolution
        self._modes = (frame["mode"], rows) if "mode" in frame.columns and "mode" not in keys.columns else None
        self._at_risk = units_at_risk(sample)
        self._pose(keys, sample, self._at_risk[sample.is_exact], counts)

    def by_mode(self, counts: pl.DataFrame | None = None) -> Self:
        """The study of each group's 50 most frequent failure modes, with its other failures as suspensions.

        A group's known shape is not that of its modes.
        """
        if self._modes is None:
            raise ValueError("by_mode needs lifetimes with a `mode` column that is not part of `by`.")
        sample = self._fitting.sample
        found, split, failed = split_by_mode(sample, *self._modes)
        keys = found.select(*(key.gather(found[POPULATION]) for key in self._keys), "mode")
        study = copy(self)
        study._modes, study._shape, study._tries_limited = None, None, False
        study._pose(keys, split, self._at_risk[failed[sample.is_exact[failed]]], counts)
        return study

    def only(self, groups: pl.DataFrame) -> Self:
        """The same study, giving rows for only the groups that match a row of `groups` in all its columns."""
        study = copy(self)
        matching = self._keys.with_row_index(POPULATION).join(groups, on=groups.columns, how="semi", nulls_equal=True)
        study._shown = np.intersect1d(self._shown, matching[POPULATION].to_numpy())
        return study

    def fits(self) -> pl.DataFrame:
        """Every family by maximum likelihood and by rank regression, with one fit marked `is_selected`."""
        return self._table(Fits, self._fitting.rows(self._shown))

    def tests(self) -> pl.DataFrame:
        """Mann's, Bartlett's, Lilliefors' and the Anderson-Darling tests, each where it is valid."""
        return self._table(FitTests, goodness.tests(self._fitting, self._shown))

    def summaries(self) -> pl.DataFrame:
        """The moments and percentiles of the failure times."""
        return self._table(
            LifeSummaries, [nonparametric.summaries(self._fitting.sample, self._fitting.risk_sets, self._ranked)]
        )

    def histograms(self) -> pl.DataFrame:
        """The failure times in ⌊1 + 3.3 log₁₀ n⌋ bins."""
        return self._table(LifeHistograms, [nonparametric.histograms(self._fitting, self._ranked)])

    def points(self, most: int | None = None) -> pl.DataFrame:
        """Plotting positions, Kaplan-Meier, density and hazard at each failure time, or at up to `most` of them."""
        if most is not None and most < 2:
            raise ValueError(f"most must be at least 2, not {most}.")
        return self._table(LifePoints, [nonparametric.points(self._fitting, self._ranked, most)])

    def curves(self, times: ArrayLike | None = None) -> pl.DataFrame:
        """The selected fit's reliability, density, hazard and mean residual life, at `times` or on a grid."""
        given = None if times is None else numbers_of(times, "times", 0, np.inf, "at least 0")
        grid = partial(curves.grid, sample=self._fitting.sample, from_age=self._fitting.from_age)
        parts = (
            curves.curves(each, *(grid(each) if given is None else _crossed(each.populations, given)))
            for each in map(Selected.with_estimates, self._fitting.selected(self._shown))
        )
        return self._table(LifeCurves, parts)

    def reliable_lives(self, reliabilities: ArrayLike = (0.99, 0.95, 0.9, 0.75, 0.5, 0.1)) -> pl.DataFrame:
        """The ages that these shares survive, by the selected fit."""
        shares = numbers_of(reliabilities, "reliabilities", np.finfo(float).tiny, 1, "between 0 and 1")
        parts = (
            curves.reliable_lives(each, *_crossed(each.populations, shares))
            for each in self._fitting.selected(self._shown)
        )
        return self._table(ReliableLives, parts)

    def residual_lives(self, units: pl.DataFrame) -> pl.DataFrame:
        """Adds the hazard and mean residual life to `units`, which has the columns of `by` and each unit's `age`."""
        return residual_lives(self._fitting, self._keys, units)

    def _pose(self, keys: pl.DataFrame, sample: Sample, at_risk: Floats, counts: pl.DataFrame | None) -> None:
        self._keys, segments, counted = with_counts(keys, sample.segments, counts)
        sample = sample if segments is sample.segments else replace(sample, segments=segments)
        self._fitting = Fitting(sample, RiskSets.of(sample, at_risk), counted, self._wishes(), self._confidence)
        self._shown: Integers = np.arange(segments.size)

    def _wishes(self) -> Wishes:
        keys, given = self._keys, self._families
        rules = _of_groups(keys, self._select_by, pl.String)
        if unknown := set(rules.unique()) - set(get_args(SelectBy)):
            raise ValueError(f'select_by must be "aicc" or "r_squared", not {unknown.pop()!r}.')
        listed = given if isinstance(given, pl.Expr) else [given] if isinstance(given, str) else list(given)
        families = _of_groups(keys, listed, pl.List(pl.String))
        if unknown := set(families.explode().drop_nulls().unique()) - set(FAMILY_NAMES):
            raise ValueError(f"There is no family {unknown.pop()!r}. Use {' or '.join(THREE_PARAMETERS)}.")
        return Wishes(
            (rules == "r_squared").to_numpy(),
            _shapes(keys, self._shape),
            {name: families.list.contains(name).fill_null(False).to_numpy() for name in THREE_PARAMETERS},
            _of_groups(keys, self._tries_limited, pl.Boolean).to_numpy(),
            _of_groups(keys, self._resolution, pl.Float64).fill_null(0).to_numpy(),
        )

    @property
    def _ranked(self) -> Integers:
        return self._shown[self._fitting.risk_sets.segments.lengths[self._shown] > 0]

    def _table(self, table: type[Table], parts: Iterable[ResultRows]) -> pl.DataFrame:
        return keyed(table, self._keys, parts)


def _of_groups(keys: pl.DataFrame, given: object, kind: pl.DataType | type[pl.DataType]) -> pl.Series:
    """A value or an expression, for each group."""
    return keys.with_columns(_given=given if isinstance(given, pl.Expr) else pl.lit(given, kind))["_given"].cast(kind)


def _shapes(keys: pl.DataFrame, shape: Shape) -> Floats:
    shapes = _of_groups(keys, shape, pl.Float64)
    numbers_of(shapes.drop_nulls(), "shape", np.finfo(float).tiny, np.inf, "above 0")
    return shapes.to_numpy()


def _crossed(populations: Integers, values: Floats) -> tuple[Integers, Floats]:
    return np.repeat(populations, len(values)), np.tile(values, len(populations))
