"""Modules: blocks that share nothing with the rest of a system, and so can be solved on their own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...schemas.block_rules import Uses


class Module(NamedTuple):
    inputs: list[str]
    """The components and inner modules that it depends on, in depth-first order."""
    blocks: list[str]
    """Its blocks, each after its members. The last is the module itself."""


def modules_of(top: str, uses: Uses) -> list[Module]:
    """The modules under `top`, each after those within it.

    A block is one if a depth-first walk meets all that lies below it only between entering and leaving it (Dutuit and
    Rauzy's test).
    """
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    left: dict[str, int] = {}
    for clock, (name, is_leaving) in enumerate(walk(top, uses)):
        first.setdefault(name, clock)
        last[name] = clock
        if is_leaving:
            left[name] = clock
    dependent: dict[str, Sequence[str]] = {}
    modules: list[Module] = []
    for name, leaving in left.items():
        earliest, latest = min(first[member] for member in uses[name]), max(last[member] for member in uses[name])
        dependent[name] = uses[name]
        if first[name] < earliest and latest < leaving:
            steps = list(walk(name, dependent))
            inputs = dict.fromkeys(met for met, _ in steps if met not in dependent)
            modules.append(Module(list(inputs), [met for met, is_leaving in steps if is_leaving]))
            del dependent[name]
        first[name], last[name] = min(first[name], earliest), max(last[name], latest)
    return modules


def walk(top: str, uses: Uses) -> Iterator[tuple[str, bool]]:
    """Each meeting with a name, and the leaving of each block. It keeps its own stack, so any depth will do."""
    entered: set[str] = set()
    stack = [(top, False)]
    while stack:
        name, is_leaving = stack.pop()
        yield name, is_leaving
        if name in uses and name not in entered:
            entered.add(name)
            stack.append((name, True))
            stack.extend((member, False) for member in reversed(uses[name]))
