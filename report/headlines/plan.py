"""The actions on parts: when to replace them, which are due, and what to stock."""

from collections.abc import Iterator

from ...schemas.units import HOURS_PER_DAY
from .. import cautions, plan
from ..layout import anchor
from ..numbers import counted, day, number, percent, whole
from ..reading import Reader, Row
from ..text import listing, shorten
from .statement import MOST, Action

_ANCHOR = anchor("", "What to replace")
_IS_A_CHANGE = "practice <> 'about_right' AND (policy = 'replace_at_age' OR practice = 'useless')"


def policies(reader: Reader) -> Iterator[Action]:
    """The changes that save most, and then what could be judged with costs."""
    yield from _advised(reader, _IS_A_CHANGE)
    yield from _advised(reader, "status = 'no_costs'")


def _advised(reader: Reader, condition: str) -> Iterator[Action]:
    for place, row in enumerate(plan.policies(reader, MOST, condition)):
        verb, text = plan.advice(row)
        if row["status"] == "no_costs" and place == 0:
            text += f" {plan.how_to_give_costs(reader)}"
        task = f"{verb} {plan.name_of(row)}" + f" ({shorten(row['source'], 30)})" * reader.has_parts_in_several_logs
        yield Action(task, f" {text}", cautions.foremost(plan.doubts(reader, row)), _ANCHOR)


def unnamed(reader: Reader) -> Iterator[Action]:
    """The logs that have no plan, but whose free text could give one."""
    for row in reader.query(
        """SELECT subject FROM findings
        WHERE code = 'suggested_keywords' AND subject NOT IN (SELECT source FROM part_policies) ORDER BY subject"""
    ):
        text = " to get a maintenance plan. “bathtub check” offers keywords from its orders' text, ready to paste."
        yield Action(f"Name the parts of {shorten(row['subject'], 30)}", text, anchor=anchor("", "Findings"))


def unchanged(reader: Reader) -> Iterator[Action]:
    """The parts whose practice stays as it is."""
    yield from _advised(reader, "practice = 'about_right' OR status = 'keep_practice'")
    if steady := plan.policies(reader, MOST, "policy = 'run_to_failure' AND practice = 'run_to_failure'"):
        task = f"Keep running {counted(steady[0]['total'], 'part')} to failure"
        text = f": replacing by age is not shown to pay for {_names(steady)}."
        yield Action(task, text, cautions.foremost(plan.doubts(reader, steady[0])), _ANCHOR)
    if unfitted := plan.policies(reader, MOST, "shape IS NULL AND status <> 'keep_practice'"):
        task = f"Keep recording {counted(unfitted[0]['total'], 'part')}"
        yield Action(task, f": there are too few failures for a policy on {_names(unfitted)}.", anchor=_ANCHOR)


def _names(rows: list[Row]) -> str:
    more = rows[0]["total"] - len(rows)
    return listing([*map(plan.name_of, rows), *[f"{whole(more)} more"] * bool(more)], len(rows) + 1)


def due(reader: Reader) -> Iterator[Action]:
    for row in plan.due(reader, 1):
        overdue, coming = row["overdue"], row["coming"]
        if not overdue + coming:
            return
        soon = f"due within {plan.SOON_DAYS} days of the log's end"
        task = f"Replace {counted(overdue, 'overdue part')}" if overdue else f"Schedule {counted(coming, 'part')}"
        rest = f" {soon}" if not overdue else f", and schedule {whole(coming)} more {soon}" * bool(coming)
        first = f"{shorten(row['part'], 40)} on {shorten(row['asset'], 30)}, due {day(row['due_at'])}"
        yield Action(task, f"{rest}. Start with {first}.", anchor=anchor("", "What is due"))


def stock(reader: Reader) -> Iterator[Action]:
    """Only of parts with a replacement age or a lead time. Any other may be a whole system, such as an engine."""
    rows = reader.query(
        """FROM part_stocks s
        WHERE stock > 0 AND (is_lead_given
          OR EXISTS (FROM part_policies p WHERE age > 0
            AND (p.source, p.class, p.part) IS NOT DISTINCT FROM (s.source, s.class, s.part)))
        ORDER BY demand DESC, source, class, part LIMIT 3"""
    )
    if not rows:
        return
    needs = [f"{whole(row['stock'])} × {plan.name_of(row)}" for row in rows]
    chance = percent(min(row["service_level"] for row in rows))
    text = f": {listing(needs, 3)}. Each lasts through its lead time with a chance of {chance} or more."
    assumed = (
        f"a lead time of {number(row['lead_hours'] / HOURS_PER_DAY)} days is assumed"
        for row in rows
        if not row["is_lead_given"]
    )
    doubt = cautions.foremost([*assumed, *plan.doubts(reader, rows[0])])
    yield Action("Stock spares", text, doubt, anchor("", "What to stock"))
