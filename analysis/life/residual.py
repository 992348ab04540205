"""The life that each unit has left, from its present age and its population's selected fit."""

import numpy as np
import polars as pl

from . import targets
from .bounds import Fit
from .columns import Columns, with_sides
from .families import quietly
from .fitting import Fitting
from .frames import POPULATION, frame_of, numbers_of
from .runs import Ints, Runs
from .standard import Floats

# Bounds are worked out at the ends of this many bands of each population's ages, and interpolated within them.
AGE_BANDS = 32


def residual_lives(fitting: Fitting, keys: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    if missing := [name for name in ("age", *keys.columns) if name not in units.columns]:
        raise ValueError(f"The units have no column {missing[0]!r}. Their columns are {units.columns}.")
    numbers_of(units["age"].drop_nulls(), "age", 0, np.inf, "at least 0")
    aged = units.select(*keys.columns, _age=pl.col("age").cast(pl.Float64)).with_row_index("_unit")
    if keys.columns:
        aged = aged.join(keys.with_row_index(POPULATION), on=keys.columns, nulls_equal=True)
    aged = aged.with_columns(**({} if keys.columns else {POPULATION: 0})).sort(POPULATION, "_age")
    unit, owners, age = (aged[name].to_numpy() for name in ("_unit", POPULATION, "_age"))

    family = np.full(len(units), None)
    columns = {"hazard": np.full(len(units), np.nan)} | with_sides(
        "mean_residual_life", np.full((3, len(units)), np.nan)
    )
    for fit, own in fitting.selected(np.unique(owners)):
        is_own = np.isin(owners, own)
        family[unit[is_own]] = fit.family.name
        # At a constant rate the age does not matter.
        if len(rows := np.flatnonzero(is_own & ~(np.isnan(age) & fit.family.has_spread))):
            for name, values in _at_ages(fit, owners[rows].astype(np.int64), np.nan_to_num(age[rows])).items():
                columns[name][unit[rows]] = values
    found = frame_of(np.arange(len(units)), family=pl.Series(family.tolist(), dtype=pl.String), **columns)
    is_unknown = pl.col("age").is_null() & pl.col("mean_residual_life").is_null()
    status = pl.when(pl.col("family").is_null()).then(pl.lit("no_fit")).when(is_unknown).then(pl.lit("age_unknown"))
    return units.with_columns(found.drop(POPULATION)).with_columns(status=status.otherwise(pl.lit("ok")))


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
