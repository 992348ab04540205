"""The headlines on parts: when to replace them, which are due, and what to stock."""

from collections.abc import Iterator

from ...schemas.units import HOURS_PER_DAY
from .. import cautions, plan
from ..layout import anchor
from ..numbers import counted, day, number, whole
from ..reading import Reader, Row
from ..text import listing, shorten
from .statement import MOST, Statement, Urgency

_ANCHOR = anchor("", "What to replace")
_IS_A_CHANGE = "practice <> 'about_right' AND (policy = 'replace_at_age' OR practice = 'useless')"


def policies(reader: Reader) -> Iterator[Statement]:
    changes = plan.policies(reader, MOST, _IS_A_CHANGE)
    uncosted = plan.policies(reader, MOST, "status = 'no_costs'")
    for urgency, rows in (("act", changes), ("check", uncosted)):
        yield from (_policy(reader, urgency, row) for row in rows)
        if rows and (more := rows[0]["total"] - len(rows)):
            yield Statement("check", "", "", stands_for=more)
    for row in plan.policies(reader, 1, "practice = 'about_right' OR status = 'keep_practice'"):
        yield _policy(reader, "fine", row)
    if steady := plan.policies(reader, 5, "policy = 'run_to_failure' AND practice = 'run_to_failure'"):
        text = f"{_names(steady)}. Replacing by age is not shown to pay."
        yield Statement("fine", "Run to failure:", text, anchor=_ANCHOR)
    if unfitted := plan.policies(reader, 3, "shape IS NULL AND status <> 'keep_practice'"):
        yield Statement("note", "Too few failures for a policy:", f"{_names(unfitted)}.", anchor=_ANCHOR)


def _policy(reader: Reader, urgency: Urgency, row: Row) -> Statement:
    text = f"({shorten(row['source'], 30)}): {plan.advice(row)}"
    return Statement(urgency, plan.name_of(row), text, cautions.joined(plan.doubts(reader, row), most=3), _ANCHOR)


def _names(rows: list[Row]) -> str:
    more = rows[0]["total"] - len(rows)
    return listing([*map(plan.name_of, rows), *[f"{whole(more)} more"] * bool(more)], len(rows) + 1)


def due(reader: Reader) -> Iterator[Statement]:
    soon = reader.query(
        """SELECT *, count(*) FILTER (is_overdue) OVER () AS overdue, count(*) OVER () AS total
        FROM due_parts JOIN windows USING (source)
        WHERE due_at < observed_until + INTERVAL $days DAY AND status <> 'probably_left'
        ORDER BY is_overdue DESC, failure_probability DESC, source, asset, part LIMIT 1""",
        days=plan.SOON_DAYS,
    ).first
    if soon:
        text = (
            f"past the advised age, and {whole(soon['total'] - soon['overdue'])} more due within {plan.SOON_DAYS} days "
            f"of the log's end. Start with {_place(soon)}, due {day(soon['due_at'])}."
        )
        yield Statement("act", counted(soon["overdue"], "part is", "parts are"), text, anchor=anchor("", "What is due"))
    elif likeliest := reader.query(
        "FROM due_parts WHERE status <> 'probably_left' ORDER BY failure_probability DESC, source, asset, part LIMIT 3"
    ):
        chances = [f"{_place(row)} ({plan.chance(row['failure_probability'])})" for row in likeliest]
        subject = f"Likeliest to fail in {plan.SOON_DAYS} days:"
        yield Statement("note", subject, f"{listing(chances, 3)}.", anchor=anchor("", "What is due"))
    if stocks := reader.query("FROM part_stocks WHERE stock > 0 ORDER BY demand DESC, source, class, part LIMIT 3"):
        needs = [
            f"{whole(row['stock'])} × {plan.name_of(row)} for {number(row['lead_hours'] / HOURS_PER_DAY)} days"
            for row in stocks
        ]
        yield Statement("note", "Largest stocks:", f"{listing(needs, 3)}.", anchor=anchor("", "What to stock"))


def _place(row: Row) -> str:
    return f"{shorten(row['part'], 40)} on {shorten(row['asset'], 30)}"
