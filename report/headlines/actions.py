"""What to do: the short list that opens the page and the summary."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..layout import describe
from ..reading import Reader
from ..text import listing
from . import Headline, plan
from .costs import costs
from .statement import Action

_ENOUGH = 6


def actions(reader: Reader, found: Sequence[Headline]) -> list[Action]:
    """The plan by its saving, then risks, then costs, and last what stays as it is.

    Money and risk have no common scale, so every kind gives its first action, and the plan two. Second and third
    ones follow only while the list is short.
    """
    called_for = {
        headline.title: sorted((each.action for each in headline.statements if each.action), key=lambda it: -it.stake)
        for headline in found
    }
    risks = ("State of the data", "Risk limits", "Systems against their targets", "Accidents")
    changes = _guarded(plan.policies, reader)
    kinds = [  # Each with how many of its actions are sure of a place.
        (changes, 2),
        (_guarded(plan.due, reader), 1),
        *((called_for.get(title, []), 1) for title in risks),
        (_guarded(costs, reader), 1),
        (called_for.get("Assets", []), 1),
        (_guarded(plan.unnamed, reader), 0),
        (_guarded(plan.stock, reader), 0),
        (_guarded(plan.unchanged, reader), 0 if changes else 1),
    ]
    queued = [(place - sure, action) for own, sure in kinds for place, action in enumerate(own)]
    room = max(_ENOUGH, sum(turn < 0 for turn, _ in queued))
    chosen = [action for _, action in sorted(queued, key=lambda each: each[0])[:room]]
    return list(_each_caution_once([action for _, action in queued if action in chosen]))


def _each_caution_once(to_do: list[Action]) -> Iterator[Action]:
    """The first action with a caution names the others that share it."""
    for place, action in enumerate(to_do, 1):
        first, *others = (at for at, each in enumerate(to_do, 1) if each.doubt == action.doubt)
        if action.doubt and others:
            shared = (
                f"{action.doubt} (also for action{'s' * (len(others) > 1)} {listing([*map(str, others)], len(others))})"
            )
            yield replace(action, doubt=shared if place == first else "")
        else:
            yield action


def order_in_words(reader: Reader) -> str:
    has_plan = reader.query("FROM part_plan WHERE age > 0 OR practice = 'useless' OR status = 'no_costs' LIMIT 1")
    return "the maintenance plan by its saving, then risks, then costs" if has_plan else "risks first, then costs"


def _guarded(advise: Callable[[Reader], Iterator[Action]], reader: Reader) -> list[Action]:
    try:
        return list(advise(reader))
    except Exception as error:
        failure = f"The actions on {advise.__name__} could not be written: {describe(error)}"
        return [Action("", failure, failure=failure)]
