"""A part's policy in words, for the actions and the section alike."""

from . import cautions
from .numbers import Formatter, bounds, estimate, number, span
from .reading import QueryRows, Reader, Row
from .text import shorten

SOON_DAYS = 90

_AGAINST = {
    "run_to_failure": "against running to failure",
    "too_early": "against today's replacement at about {age}, which is too early",
    "too_late": "against today's replacement at about {age}, which is too late",
    "uneven": "against today's replacement, whose ages scatter widely about {age}",
}
_WHY_NOT = {"no_wear_out": "it shows no wear-out", "no_saving": "early replacement costs more than it saves"}


def policies(reader: Reader, most: int, condition: str = "true") -> QueryRows:
    """The largest saving first; then the parts that wear out, and then those that fail most."""
    return reader.query(
        f"""SELECT *, count(*) OVER () AS total FROM part_plan WHERE {condition}
        ORDER BY nullif(saving_per_year, 0) DESC NULLS LAST, break_even_ratio, failures DESC, source, class, part
        LIMIT $most""",
        most=most,
    )


def due(reader: Reader, most: int) -> QueryRows:
    """The overdue parts that are likeliest to fail, and then the others by date."""
    return reader.query(
        """SELECT d.*, count(*) OVER () AS total, count(if(is_overdue, 1, NULL)) OVER () AS overdue,
          count(if(NOT is_overdue AND due_at < observed_until + INTERVAL $days DAY, 1, NULL)) OVER () AS coming
        FROM due_parts d JOIN windows USING (source) WHERE status <> 'probably_left'
        ORDER BY is_overdue DESC, if(is_overdue, NULL, due_at - observed_until), failure_probability DESC,
          source, asset, part
        LIMIT $most""",
        days=SOON_DAYS,
        most=most,
    )


def how_to_give_costs(reader: Reader) -> str:
    """It asks for the cost of a failure only if the log lacks it, since a given one overrules the log's."""
    is_unlogged = reader.query("FROM part_policies WHERE status = 'no_costs' AND failure_cost IS NULL LIMIT 1")
    columns = "part, planned_cost and failure_cost" if is_unlogged else "part and planned_cost"
    return f"List the parts in a file with the columns {columns}, and “bathtub add” it."


def rounded(value: float | None) -> str:
    """A plan's ages and sums of money have no more than three true digits."""
    return number(value and float(f"{value:.3g}"))


def whole_percent(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def in_unit(row: Row) -> Formatter:
    return lambda age: span(age and float(f"{age:.3g}"), row["time_unit"])


def name_of(row: Row) -> str:
    return shorten(row["part"], 40) + (f" of {shorten(row['class'], 30)}" if row["class"] else "")


def doubts(reader: Reader, row: Row) -> list[str]:
    subject = "/".join(filter(None, (row["source"], row["class"], row["part"])))
    return [each["caution"] for each in reader.cautions.get(("part", subject), ())]


def advice(row: Row) -> tuple[str, str]:
    """What to do with a row of `policies`: the words before the part's name, and those after it."""
    today = in_unit(row)(row["practice_age"])
    shape = bounds(row, "shape") or number(row["shape"])
    saves = f" That saves {estimate(row, 'saving_per_year', rounded)} a year" if row["saving_per_year"] else ""
    if row["practice"] == "about_right":
        return "Keep replacing", f"at about {today}, which is close to the best policy."
    if row["policy"] == "replace_at_age":
        against = _AGAINST[row["practice"]].format(age=today)
        return "Replace", f"at {estimate(row, 'age', in_unit(row))}.{saves and f'{saves} {against}.'}"
    if row["practice"] == "useless":
        why = f"{_WHY_NOT[row['status']]} (shape {shape})"
        return "Stop replacing", f"at about {today}, unless safety or a rule requires it: {why}.{saves and f'{saves}.'}"
    if row["policy"]:
        return "Run", f"to failure, as {_WHY_NOT[row['status']]}."
    if row["status"] == "no_costs":
        ratio = row["break_even_ratio"] and estimate(row, "break_even_ratio", lambda ratio: number(ratio, 2))
        pays = f"pays if a failure costs over {ratio} planned ones" if ratio else "hardly pays at any cost"
        wears = f"It wears out (shape {shape})"
        return "Give costs for", f"to learn when to replace it. {wears}; replacement {pays}."
    if row["status"] == "keep_practice":
        return "Keep replacing", f"at about {today}; too few fail to show whether it would last longer."
    return "No advice on", f"yet, as {cautions.explained(row['status'])}."
