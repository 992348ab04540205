"""Common-cause groups. A member fails by any of several independent events, each of which strikes some members.

An event's probability is a share of the group's, by the format's formulas; those for alpha factors are the ones for
tests that are not staggered.
"""

from collections.abc import Sequence
from itertools import combinations
from math import comb, isclose

from ...schemas.errors import suggest
from ...schemas.fault_tree import Expression
from .definitions import Definition, Definitions, attribute
from .values import Values, number

EVENT_LIMIT = 5_000

_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}


class CommonCauses:
    def __init__(self, definitions: Definitions, values: Values) -> None:
        self._members, self._values = definitions.members, values
        self._events: dict[str, dict[str, Expression]] = {}
        self._count = 0

    def of_member(self, member: Definition) -> dict[str, Expression]:
        """The events that fail it, and their probabilities."""
        if member.group and member.name not in self._events:
            self._expand(member.group)
        return self._events[member.name]

    def _expand(self, group: Definition) -> None:
        members, model = self._members[group], attribute(group.element, "model")
        if model not in _FIRST_LEVELS:
            raise ValueError(f"{group.name!r} has the model {model!r}. {suggest(model, _FIRST_LEVELS)}")
        if (distribution := group.element.find("distribution")) is None:
            raise ValueError(f"the common-cause group {group.name!r} has no <distribution>. Add it.")
        total = self._values.probability(group.only(distribution), group)
        factors = self._factors(group, model)
        sizes = [1, len(members)] if model == "beta-factor" else range(1, len(factors) + _FIRST_LEVELS[model])
        for size in sizes:
            self._count += comb(len(members), size)
            if self._count > EVENT_LIMIT:
                raise ValueError(
                    f"with {group.name!r}, the common-cause groups pass the limit of {EVENT_LIMIT:,} events. "
                    "Give it fewer levels, or a beta factor."
                )
            probability = _of("mul", *_share(model, factors, size, len(members)), total)
            for struck in combinations(members, size):
                name = f"{struck[0]} alone" if size == 1 else f"common cause of {', '.join(struck)}"
                name = f"common cause of {group.name}" if size == len(members) else name
                for member in struck:
                    self._events.setdefault(member, {})[name] = probability

    def _factors(self, group: Definition, model: str) -> list[Expression]:
        """By level. One without a level follows the one before it."""
        first, most = _FIRST_LEVELS[model], len(self._members[group])
        levels, factors = [first - 1], list[Expression]()
        for factor in group.element.iter("factor"):
            level = attribute(factor, "level", str(levels[-1] + 1))
            levels.append(int(level) if level.isdecimal() else -1)
            factors.append(self._values.probability(group.only(factor), group))
        del levels[0]
        if model == "beta-factor":
            if levels not in ([first], [most]):
                raise ValueError(f"the beta-factor group {group.name!r} takes one <factor>, of level {most}.")
        elif not levels or sorted(levels) != list(range(first, min(first + len(levels), most + 1))):
            raise ValueError(
                f"the factors of {group.name!r} have the levels {levels}. Give one for each from {first} up, to at "
                f"most {most}."
            )
        is_literal = all(factor.operator == "number" for factor in factors)
        if model == "phi-factor" and is_literal and not isclose(sum(each.value for each in factors), 1, abs_tol=1e-4):
            raise ValueError(f"the phi factors of {group.name!r} do not add up to 1. Correct them.")
        return [factors[levels.index(level)] for level in sorted(levels)]


def _of(operator: str, *arguments: Expression) -> Expression:
    return Expression(operator, arguments)


def _share(model: str, factors: Sequence[Expression], size: int, members: int) -> list[Expression]:
    """The factors by which an event that strikes `size` members has the group's probability."""
    if model == "phi-factor":
        return [factors[size - 1]]
    if model == "beta-factor":
        return [factors[0] if size > 1 else _of("sub", number(1), factors[0])]
    per_set = number(1 / comb(members - 1, size - 1))
    if model == "MGL":
        return [per_set, *factors[: size - 1], *(_of("sub", number(1), each) for each in factors[size - 1 : size])]
    weighted = [_of("mul", number(level), factor) for level, factor in enumerate(factors, 1)]
    return [per_set, _of("div", weighted[size - 1], _of("add", *weighted))]
