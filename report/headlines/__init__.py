"""How things stand: the headlines that follow the actions, on the page's first screen and after a run."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..layout import describe
from ..reading import Reader
from . import assets, data, risk, systems
from .statement import MOST, URGENCIES, Statement, Urgency

_HEADLINES: dict[str, Callable[[Reader], Iterator[Statement]]] = {
    "Systems against their targets": systems.targets,
    "Next service and repairs": systems.services,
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
    return [headline for headline in found if headline.statements]


def _headline(reader: Reader, title: str, state: Callable[[Reader], Iterator[Statement]]) -> Headline:
    try:
        ranked = sorted(state(reader), key=lambda statement: URGENCIES.index(statement.urgency))
    except Exception as error:
        failure = f"The headline “{title}” could not be written: {describe(error)}"
        return Headline(title, "check", [Statement("check", "", failure)], failure)
    shown = [each for each in ranked if each.text][:MOST]
    if more := _urgent(ranked) - _urgent(shown):
        shown.append(Statement("note", "", f"{more:,} more {'point needs' if more == 1 else 'points need'} attention."))
    return Headline(title, ranked[0].urgency if ranked else "note", shown)


def _urgent(statements: list[Statement]) -> int:
    return sum(each.stands_for for each in statements if each.urgency in ("act", "check"))
