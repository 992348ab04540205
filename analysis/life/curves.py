"""What the selected fit says: curves over age, reliable lives, and the life that each unit has left."""

import numpy as np
import polars as pl

from ...schemas.tables.life import ResidualLives
from ..arrays import Floats, Integers, quietly
from .bounds import Columns, with_sides
from .fitting import Fitting, Selected
from .results import POPULATION, ResultRows, assembled, labels, part
from .sample import Sample, numbers_of
from .segments import Segments


@quietly
def curves(selected: Selected, populations: Integers, time: Floats) -> ResultRows:
    """At one time for each of `populations`, which may repeat."""
    family, *parameters = selected.fit.of(populations)
    has_mean = selected.has_mean(populations)
    return part(
        populations,
        family=family.name,
        time=time,
        **with_sides("reliability", selected.figure(lambda fit: fit.reliability, time, populations)),
        density=family.density(time, *parameters),
        hazard=family.hazard(time, *parameters),
        mean_residual_life=np.where(has_mean, family.mean_residual_life(time, *parameters), np.nan),
    )


@quietly
def grid(selected: Selected, sample: Sample, from_age: Floats) -> tuple[Integers, Floats]:
    """Populations and times that draw well on linear, logarithmic and probability axes, and stay near the data."""
    shares = np.array([0.01, 0.03, *np.linspace(0.08, 0.92, 13), 0.97, 0.99])[:, None]
    populations = selected.populations
    family, *parameters = selected.fit.of(populations)
    quantiles = family.quantile(shares * family.unreliability(np.inf, *parameters), *parameters)
    longest, exact = sample.longest[populations], sample.exact
    end = np.where(longest > 0, np.maximum(longest, np.minimum(quantiles[-1], 3 * longest)), quantiles[-1])
    earliest = exact.segments.reduce(np.minimum, exact.time, np.inf)[populations]
    start = np.minimum(np.where(np.isinf(earliest), np.maximum(quantiles[0], end / 1e6), earliest), end / 50)
    logarithmic = start * (end / start) ** np.linspace(0, 1, 20, endpoint=False)[:, None]
    times = np.vstack([np.linspace(0, end, 26), logarithmic, quantiles.clip(start, end), from_age[populations]])
    times = np.sort(times, axis=0).T
    is_new = np.diff(times, prepend=-1.0) > 1e-9 * times
    return np.repeat(populations, is_new.sum(axis=1)), times[is_new]


@quietly
def reliable_lives(selected: Selected, populations: Integers, reliability: Floats) -> ResultRows:
    lives = selected.figure(lambda fit: fit.reliable_life, reliability, populations)
    sides = with_sides("life", selected.within_reason(lives, populations))
    return part(populations, family=selected.fit.family.name, reliability=reliability, **sides)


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
    parts: list[ResultRows] = []
    for selected in (each.with_estimates() for each in fitting.selected(np.unique(owners))):
        fit = selected.fit
        is_own, name = np.isin(owners, selected.populations), fit.family.name
        # At a constant rate the age does not matter.
        is_unknown = is_own & np.isnan(age) & fit.family.has_spread
        rows = np.flatnonzero(is_own & ~is_unknown)
        lives = _at_ages(selected, owners[rows], age[rows])
        status = labels(["ok", "no_mean"], np.isinf(lives["mean_residual_life"]))
        parts += (
            part(unit[is_unknown], status="age_unknown", family=name),
            part(unit[rows], status=status, family=name, **lives),
        )
    is_unfitted = np.ones(len(units), dtype=bool)
    for each in parts:
        is_unfitted[each.populations] = False
    parts.append(part(np.flatnonzero(is_unfitted), status="no_fit"))
    schema = ResidualLives.polars_schema()
    return units.with_columns(assembled({name: schema[name] for name in ADDED}, parts)[1])


@quietly
def _at_ages(selected: Selected, populations: Integers, given_age: Floats) -> Columns:
    """At one age for each of `populations`. They must be in order, and so must the ages within each."""
    (family, *parameters), age = selected.fit.of(populations), np.nan_to_num(given_age)
    segments = Segments.of_lengths(np.unique(populations, return_counts=True)[1])
    by_place = segments.positions() * AGE_BANDS // segments.repeat(segments.lengths)
    by_age = np.floor(np.nan_to_num(AGE_BANDS * age / segments.repeat(segments.reduce(np.maximum, age, 0.0))))
    is_first = segments.changes(by_place, by_age, np.isnan(given_age))
    knots, rows = np.flatnonzero(is_first | np.roll(is_first, -1)), np.arange(len(age))
    estimate = selected.figure(lambda fit: fit.residual_life, age[knots], populations[knots])
    factors = estimate / estimate[0]
    below, above = np.searchsorted(knots, rows, side="right") - 1, np.searchsorted(knots, rows)
    share = np.nan_to_num((age - age[knots[below]]) / (age[knots[above]] - age[knots[below]]))
    life = family.mean_residual_life(age, *parameters) * factors[:, below] ** (1 - share) * factors[:, above] ** share
    life = np.where(selected.has_mean(populations), selected.within_reason(life, populations), np.inf)
    return {"hazard": family.hazard(age, *parameters), **with_sides("mean_residual_life", life)}
