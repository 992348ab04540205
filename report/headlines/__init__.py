"""What needs attention: the page's first screen, and the summary after a run."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..layout import describe
from ..reading import Reader
from . import assets, data, plan, risk, systems
from .statement import MOST, URGENCIES, Statement, Urgency

_HEADLINES: dict[str, Callable[[Reader], Iterator[Statement]]] = {
    "Maintenance plan": plan.policies,
    "Parts due and stock": plan.due,
    "Systems against their targets": systems.targets,
    "Next service": systems.services,
    "Assets": assets.assets,
    "Accidents": risk.accidents,
    "Risk limits": risk.limits,
    "Since the last run": data.changes,
    "State of the data": data.state,
}


class Headline(NamedTuple):
    title: str
    urgency: Urgency
    statements: list[Statement]
    failure: str = ""


def headlines(reader: Reader) -> list[Headline]:
    """The headlines that have something to say, each with its most urgent statements."""
    found = [_headline(reader, title, state) for title, state in _HEADLINES.items()]
    said = [headline for headline in found if headline.statements]
    is_empty = [headline.title for headline in said] == ["Since the last run"] and said[0].urgency == "note"
    return [] if is_empty else said


def _headline(reader: Reader, title: str, state: Callable[[Reader], Iterator[Statement]]) -> Headline:
    try:
        ranked = sorted(state(reader), key=lambda statement: URGENCIES.index(statement.urgency))
    except Exception as error:
        failure = f"The headline “{title}” could not be written: {describe(error)}"
        return Headline(title, "check", [Statement("check", "", failure)], failure)
    said = [each for each in ranked if each.text][:MOST]
    shown = said[:1] + [
        each._replace(doubt="as above") if each.doubt and each.doubt == before.doubt else each
        for before, each in pairwise(said)
    ]
    if more := _urgent(ranked) - _urgent(said):
        shown.append(Statement("note", "", f"{more:,} more {'point needs' if more == 1 else 'points need'} attention."))
    return Headline(title, ranked[0].urgency if ranked else "note", shown)


def _urgent(statements: list[Statement]) -> int:
    return sum(each.stands_for for each in statements if each.urgency in ("act", "check"))
