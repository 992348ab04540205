"""What to do: the short list that opens the page and the summary."""

from collections.abc import Callable, Iterator, Sequence

from ..layout import describe
from ..reading import Reader
from . import Headline, plan
from .costs import costs
from .statement import Action

_ENOUGH = 6


def actions(reader: Reader, found: Sequence[Headline]) -> list[Action]:
    """The plan by its saving, then risks, then costs.

    Money and risk have no common scale, so every kind gives its first action, and the plan two. Second and third
    ones follow only while the list is short.
    """
    called_for = {
        headline.title: sorted((each.action for each in headline.statements if each.action), key=lambda it: -it.stake)
        for headline in found
    }
    risks = ("State of the data", "Risk limits", "Systems against their targets", "Accidents")
    kinds = [  # Each with how many of its actions are sure of a place.
        (_guarded(plan.policies, reader), 2),
        (_guarded(plan.due, reader), 1),
        *((called_for.get(title, []), 1) for title in risks),
        (_guarded(costs, reader), 1),
        (called_for.get("Assets", []), 1),
        (_guarded(plan.stock, reader), 0),
    ]
    queued = [(place - sure, action) for own, sure in kinds for place, action in enumerate(own)]
    room = max(_ENOUGH, sum(turn < 0 for turn, _ in queued))
    chosen = [action for _, action in sorted(queued, key=lambda each: each[0])[:room]]
    return [action for _, action in queued if action in chosen]


def order_in_words(reader: Reader) -> str:
    has_plan = reader.query("SELECT 1 FROM part_policies LIMIT 1")
    return "the maintenance plan by its saving, then risks, then costs" if has_plan else "risks first, then costs"


def _guarded(advise: Callable[[Reader], Iterator[Action]], reader: Reader) -> list[Action]:
    try:
        return list(advise(reader))
    except Exception as error:
        failure = f"The actions on {advise.__name__} could not be written: {describe(error)}"
        return [Action("", failure, failure=failure)]
