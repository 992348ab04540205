"""A population's life in words, and in the unit in which its source gives the times."""

import math
from functools import partial

from ..schemas.families import FAMILY_NAMES
from .numbers import counted, estimate, number, percent, span
from .reading import Reader, Row

_TIMES = ("scale", "offset", "mean", "median", "b10", "exposure", "mttf")
_AGEING = {"wear_out": "wears out", "early_failures": "fails most often when new", "none": "shows no clear wear-out"}


def in_own_unit(reader: Reader, row: Row) -> Row:
    """A row of `fits` or `failure_rates`, with `unit_hours` for the queries that go with it."""
    unit = reader.life_units.get(row["source"])
    if not unit or unit["unit_hours"] in (None, 1) or row.get("measure") == "repair":
        return row | {"unit_hours": 1.0}
    hours, converted = unit["unit_hours"], dict(row)
    times = (*_TIMES, "mu", "sigma") if row.get("family") == "normal" else _TIMES
    for column, value in row.items():
        name = column.removesuffix("_lower").removesuffix("_upper")
        if value is not None and name in (*times, "rate", "mu"):
            converted[column] = (
                value / hours if name in times else value * hours if name == "rate" else value - math.log(hours)
            )
    return converted | {"time_unit": unit["stated_unit"], "unit_hours": hours}


def selected_life(reader: Reader, population: Row) -> Row | None:
    """The selected fit of the failures. Unless its shape is known, `ageing` is the verdict of the Weibull's."""
    life = reader.query(
        """SELECT * REPLACE (CASE WHEN method = 'fixed_shape' THEN ageing ELSE (
            SELECT ageing FROM fits
            WHERE $POPULATION AND measure = 'failure' AND family = 'weibull' AND method = 'mle') END AS ageing)
        FROM fits WHERE $POPULATION AND measure = 'failure' AND is_selected""",
        population,
    ).first
    return life and in_own_unit(reader, life)


def family_label(fit: Row) -> str:
    label = FAMILY_NAMES[fit["family"]].label
    return f"{label} of known shape" if fit["method"] == "fixed_shape" else label


def between_repairs(life: Row) -> str:
    """From `selected_life`, for a log. The fit's mean is left out: beside the MTBF it would only confuse."""
    if life["method"] == "counts" or not life["failures"]:
        return ""
    # Neither cause rules out parts that wear, so this gives no advice on replacement.
    causes = "rework" if life["level"] == "asset" else "rework, or with units that differ"
    verdict = {
        "wear_out": "A failure grows likelier with the time since the last repair",
        "early_failures": f"A failure is likeliest soon after a repair, as with {causes}",
    }.get(life["ageing"], "The time since the last repair has no clear bearing on the next failure")
    return f"{verdict}."


def life_in_words(life: Row) -> str:
    """From `selected_life`; it follows the population's name."""
    time = partial(span, unit=life["time_unit"])
    mean, b10 = (estimate(life, column, time) for column in ("mean", "b10"))
    basis = f"by the {family_label(life)} fitted to {counted(life['failures'], 'failure')}"
    if not life["failures"]:
        known = f"at the known shape of {number(life['shape'])}"
        return f"has had no failure: {known}, its mean life is {mean}, and nine in ten last {b10} (B10)."
    if life["fraction"] is not None:
        half = time(life["scale"] * math.log(2) ** (1 / life["shape"]))
        share = estimate(life, "fraction", percent)
        found = f"only {share} of its units can fail, half of those within {half}"
        found += f", and its B10 is {b10}" if life["b10"] is not None else ""
        if life["rival_location"] is not None:
            return f"may have no mean life: {basis}, {found}. The data do not rule out that all can fail."
        return f"has no mean life: {found}, {basis}."
    figures = [f"its mean life is {mean}" if life["mean"] else "its mean life lies far beyond the data"]
    figures += [f"its B10, by which one in ten has failed, is {b10}"] if life["b10"] is not None else []
    if life["method"] == "counts":
        return f"has too few known lives to tell how it ages: at a constant rate, {', and '.join(figures)}."
    verdict = _AGEING[life["ageing"] or "none"]
    if life["family"] == "exponential" and life["ageing"] in ("wear_out", "early_failures"):
        verdict = f"probably {verdict}"
    return f"{verdict}: {', and '.join(figures)}, {basis}."
