"""Tallies of the factors behind accidents: counted from the reports' columns, or read as they were published."""

from collections.abc import Iterator, Mapping

import polars as pl

from ..schemas.errors import DataError, ProjectError, some_of
from ..schemas.project.accidents import Factor, FactorCounts
from ..schemas.tables.factors import FactorTallies
from .categories import looked_up
from .files.normalisation import fold, unified
from .reading import Reading

YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "1"), "yes"),
    **dict.fromkeys(("no", "n", "false", "f", "0"), "no"),
}
MOST_VALUES = 200
_STATE_NUMBERS = {spelling: str(state) for state in range(21) for spelling in (f"{state}", f"{state}.0")}
_KEY = ("subsystem", "factor", "state")


def read_factor_counts(counts: FactorCounts, reading: Reading) -> pl.DataFrame:
    """Rows for one state of one factor are added up."""
    rows = reading.settle(reading.open(counts).checked())
    if (repeats := rows.filter(~pl.col("row_hash").is_first_distinct())).height:
        file, line = repeats.select("file", "line").row(0)
        reading.note("equal_rows", f"{file} line {line} equals an earlier row, and both are counted.")
    return rows.group_by(_KEY, maintain_order=True).agg(pl.col("label").drop_nulls().first(), pl.sum("accidents"))


def factor_tallies(
    accidents: pl.DataFrame, rows: pl.DataFrame, factors: Mapping[str, Factor], reading: Reading
) -> pl.DataFrame:
    """`rows` are all rows of the accidents. An accident takes the worst state that any of its rows gives."""
    if not factors:
        return FactorTallies.from_rows()
    meanings = {name: _meanings(name, factor, rows, reading) for name, factor in factors.items()}
    found = (
        rows.select("accident", value=f"cell:{factor.column or name}").join(meanings[name], on="value")
        for name, factor in factors.items()
    )
    present = (
        pl.concat(found)
        .group_by("accident", "subsystem", "factor")
        .agg(pl.max("state"))
        .filter(pl.col("state") > 0)
        .join(accidents.select("accident", "count", "severity"), on="accident")
        .with_columns(together=pl.len().over("accident", "subsystem", "state"))
    )
    count = pl.col("count")
    totals = {"accidents": count.sum(), "serious": count.filter(pl.col("severity") == "serious").sum()}
    abnormal = present.group_by(_KEY).agg(**totals, overlap=(count * pl.col("together")).sum())
    tallies = _states(pl.concat(meanings.values())).join(abnormal, on=_KEY, how="left", maintain_order="left")
    rest = {
        name: total - pl.sum(name).over("subsystem", "factor")
        for name, total in accidents.select(**totals).row(0, named=True).items()
    }
    return tallies.with_columns(pl.col("accidents", "serious", "overlap").fill_null(0)).with_columns(
        **{name: pl.when(pl.col("state") == 0).then(normal).otherwise(name) for name, normal in rest.items()}
    )


def _states(meanings: pl.DataFrame) -> pl.DataFrame:
    """Each factor's states, the normal one among them, with the values that they stand for."""
    normal = meanings.with_columns(state=pl.lit(0, pl.Int64), label=pl.lit(None, pl.String))
    label = pl.col("label").drop_nulls().unique(maintain_order=True).str.join(", ").replace("", None)
    return pl.concat([meanings, normal]).group_by(_KEY).agg(label).sort(_KEY)


def _meanings(name: str, factor: Factor, rows: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The factor and state that each value of the column means. A listed state that no row has comes too."""
    cells = rows[f"cell:{factor.column or name}"].drop_nulls()
    schema = {"value": pl.String, "factor": pl.String, "state": pl.Int64, "label": pl.String}
    listed = _listed(name, factor, cells, reading) if factor.states else _inferred(name, cells, reading)
    return pl.DataFrame(list(listed), schema, orient="row").with_columns(subsystem=pl.lit(factor.subsystem))


Meaning = tuple[str | None, str, int, str | None]


def _listed(name: str, factor: Factor, cells: pl.Series, reading: Reading) -> Iterator[Meaning]:
    values = cells.unique().sort()
    keys = looked_up(values, {key: key for key in factor.states})
    if len({fold(key) for key in factor.states}) < len(factor.states):
        raise ProjectError(f"{reading.key}.factors.{name}.states: two values differ only in case or spaces. Keep one.")
    if unseen := [key for key in factor.states if key not in keys]:
        reading.note(
            "unseen_factor_value",
            f"factors.{name}.states lists {some_of(unseen)}, which no accident has. Check the spelling; the values "
            f"taken as normal are {some_of(values.filter(keys.is_null()), 10) or 'only blanks'}.",
        )
    yield from ((None, name, state, key) for key, state in factor.states.items())
    yield from ((value, name, factor.states[key], key) for value, key in zip(values, keys, strict=True) if key)


def _inferred(name: str, cells: pl.Series, reading: Reading) -> Iterator[Meaning]:
    values = cells.unique().sort()
    answers = looked_up(values, YES_OR_NO).replace_strict({"yes": "1", "no": "0"}, default=None, return_dtype=pl.String)
    states = looked_up(values, _STATE_NUMBERS).fill_null(answers)
    others = values.filter(states.is_null())
    if len({fold(other) for other in others}) == 1 and set(answers) >= {"0", "1"} and not others[0][0].isdigit():
        reading.note(
            "unread_factor_value",
            f"factors.{name}: {others[0]!r} is neither a state, nor yes or no, so it is taken as normal, like a blank. "
            "If it is not, list the values in `states`.",
        )
        states = states.fill_null("0")
    if not states.has_nulls():
        yield (None, name, 1, None)
        yield from ((value, name, int(state), None) for value, state in zip(values, states, strict=True))
        return
    if values.len() > MOST_VALUES:
        raise DataError(
            f"{reading.key}.factors.{name}: the column has {values.len():,} different values, more than the limit of "
            f"{MOST_VALUES}. List those that matter in `states`."
        )
    spelled = pl.DataFrame({"value": cells, "label": unified(cells, {})}).unique().sort("value")
    # Among other values, N and F are codes, such as north and fire.
    is_normal = looked_up(spelled["value"], dict.fromkeys(("no", "false", "0"), "no")).is_not_null()
    for value, label in spelled.filter(~is_normal).iter_rows():
        yield (value, f"{name}: {label}", 1, label)
