"""The life that each unit has left, from its present age and its population's selected fit."""

import numpy as np
import polars as pl

from ...schemas.tables.life import ResidualLives
from . import targets
from .bounds import Fit
from .columns import Columns, with_sides
from .families import quietly
from .fitting import Fitting
from .frames import numbers_of
from .results import POPULATION, assembled, part
from .runs import Ints, Runs
from .selection import NONE
from .standard import Floats

# Bounds are worked out at the ends of this many bands of each population's ages, and interpolated within them.
AGE_BANDS = 32
ADDED = ("status", "family", "hazard", "mean_residual_life", "mean_residual_life_lower", "mean_residual_life_upper")


def residual_lives(fitting: Fitting, keys: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    if missing := [name for name in ("age", *keys.columns) if name not in units.columns]:
        raise ValueError(f"The units have no column {missing[0]!r}. Their columns are {units.columns}.")
    numbers_of(units["age"].drop_nulls(), "age", 0, np.inf, "at least 0")
    aged = units.select(*keys.columns, _age=pl.col("age").cast(pl.Float64)).with_row_index("_unit")
    if keys.columns:
        aged = aged.join(keys.with_row_index(POPULATION), on=keys.columns, nulls_equal=True)
    aged = aged.with_columns(**({} if keys.columns else {POPULATION: 0})).sort(POPULATION, "_age")
    unit, owners = (aged[name].cast(pl.Int64).to_numpy() for name in ("_unit", POPULATION))
    age = aged["_age"].to_numpy()

    # Here the parts are keyed by unit, not by population.
    parts = [part(np.setdiff1d(np.arange(len(units)), unit[fitting.choice.candidate[owners] != NONE]), status="no_fit")]
    for fit, own in fitting.selected(np.unique(owners)):
        is_own, name = np.isin(owners, own), fit.family.name
        # At a constant rate the age does not matter.
        is_unknown = is_own & np.isnan(age) & fit.family.has_spread
        rows = np.flatnonzero(is_own & ~is_unknown)
        lives = _at_ages(fit, owners[rows], np.nan_to_num(age[rows]))
        parts += (
            part(unit[is_unknown], status="age_unknown", family=name),
            part(unit[rows], status="ok", family=name, **lives),
        )
    schema = ResidualLives.polars_schema()
    return units.with_columns(assembled({name: schema[name] for name in ADDED}, parts)[1])


@quietly
def _at_ages(fit: Fit, populations: Ints, age: Floats) -> Columns:
    """At one age for each of `populations`. They must be in order, and so must the ages within each."""
    family, parameters = fit.family, (fit.location[populations], fit.spread[populations])
    runs = Runs.of_lengths(np.unique(populations, return_counts=True)[1])
    by_place = runs.positions() * AGE_BANDS // runs.repeat(runs.lengths)
    by_age = np.floor(np.nan_to_num(AGE_BANDS * age / runs.repeat(runs.reduce(np.maximum, age, 0.0))))
    is_first = runs.changes(by_place, by_age)
    knots, rows = np.flatnonzero(is_first | np.roll(is_first, -1)), np.arange(len(age))
    estimate = fit.estimate(targets.log_residual_life, age[knots], populations[knots])
    factors = np.exp(estimate - estimate[0])
    below, above = np.searchsorted(knots, rows, side="right") - 1, np.searchsorted(knots, rows)
    share = np.nan_to_num((age - age[knots[below]]) / (age[knots[above]] - age[knots[below]]))
    life = family.mean_residual_life(age, *parameters) * factors[:, below] ** (1 - share) * factors[:, above] ** share
    return {"hazard": family.hazard(age, *parameters), **with_sides("mean_residual_life", life)}
