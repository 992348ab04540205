"""The library's two ways in: one family's fit, and the whole study."""

from functools import cached_property
from typing import Literal, get_args

import numpy as np
import polars as pl

from ...schemas.tables.fits import Fits
from ..poisson import tail_of
from .bounds import with_bounds
from .families import FAMILIES
from .fitting import Fitting, maximum_rows
from .frames import By, Lives, keyed, read_lives
from .maximum import maximize
from .steps import Steps, units_at_risk

SelectBy = Literal["aicc", "r_squared"]


def fit_lives(lives: Lives, family: str = "weibull", *, by: By = (), confidence: float | None = 0.9) -> pl.DataFrame:
    """One family's maximum-likelihood fit to each group of lifetimes, with the columns of `fits`.

    `lives` is a frame, or arrays by name. It has `time`, and may have `is_censored` (a suspension), `time_upper` (a
    failure between the two times), `entry` (left truncation) and `count`. With `confidence=None` there are standard
    errors but no bounds, which is far quicker for small samples.

    >>> fit_lives({"time": [2500, 3600, 4000, 4800, 5500]})["shape"].round(4).item()
    4.6236
    """
    if family not in FAMILIES:
        raise ValueError(f"There is no family {family!r}. Use one of {', '.join(FAMILIES)}.")
    keys, sample, _ = read_lives(lives, by, in_order=False)
    maximum = maximize(FAMILIES[family], sample)
    rows = maximum_rows(maximum, with_bounds(maximum, confidence), np.arange(len(keys)))
    return keyed(Fits, keys, rows).drop("is_selected", "reason", "r_squared")


class LifeStudy:
    def __init__(
        self,
        lives: Lives,
        *,
        by: By = (),
        confidence: float = 0.9,
        select_by: SelectBy | pl.Expr = "aicc",
        counts: pl.DataFrame | None = None,
    ) -> None:
        tail_of(confidence)
        self._populations = read_lives(lives, by)
        if counts is not None:
            self._populations = self._populations.including(counts)
        self._confidence, self._counts = confidence, counts
        self._select_by = select_by if isinstance(select_by, pl.Expr) else pl.lit(select_by)

    def fits(self) -> pl.DataFrame:
        return keyed(Fits, self._populations.keys, *self._fitting.rows())

    @cached_property
    def _fitting(self) -> Fitting:
        keys, sample, _ = self._populations
        rules = keys.with_columns(_rule=self._select_by)["_rule"]
        if unknown := set(rules.unique()) - set(get_args(SelectBy)):
            raise ValueError(f'select_by must be "aicc" or "r_squared", not {unknown.pop()!r}.')
        steps = Steps.of(sample, units_at_risk(sample)[sample.is_exact])
        counts = self._populations.counted(self._counts)
        return Fitting(sample, steps, counts, (rules == "r_squared").to_numpy(), self._confidence)
