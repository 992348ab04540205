"""What makes a set of blocks a system. The project file, fault trees and the library are held to the same rules.

`uses` maps each block to its members. Each check raises a `ValueError` that names the block.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from .errors import some_of, suggest

Uses = Mapping[str, Sequence[str]]
Link = tuple[str, str]

ENTRY, EXIT = "in", "out"
NODE_LIMIT = 8_000_000


def reached(starts: Iterable[str], uses: Uses) -> list[str]:
    """`starts` and all that they lead to, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for name in found:
        for member in uses.get(name, ()):
            if member not in seen:
                seen.add(member)
                found.append(member)
    return found


def all_members(uses: Uses) -> set[str]:
    return {member for members in uses.values() for member in members}


def unused(uses: Uses) -> list[str]:
    used = all_members(uses)
    return [name for name in uses if name not in used]


def check_names(uses: Uses, components: Collection[str]) -> None:
    for name, members in uses.items():
        if name in components:
            raise ValueError(f"{name!r} is both a component and a block. Rename one of them.")
        if not members:
            raise ValueError(f"the block {name!r} is empty. List its members.")
        for member in members:
            if member not in components and member not in uses:
                raise ValueError(
                    f"the block {name!r} names an unknown {member!r}. {suggest(member, [*components, *uses])}"
                )
    try:
        TopologicalSorter({name: [m for m in members if m in uses] for name, members in uses.items()}).prepare()
    except CycleError as error:
        cycle = " → ".join(reversed(error.args[1]))
        raise ValueError(f"the blocks form a cycle, {cycle}. A block cannot contain itself.") from None


def find_top(uses: Uses) -> str:
    """The one block that no other block uses."""
    tops = unused(uses)
    if not tops:
        raise ValueError('there is no block. Add one, such as top = { series = ["A", "B"] }.')
    if len(tops) > 1:
        raise ValueError(f"no block uses {some_of(tops)}, but only one can be the system. Join them in another block.")
    return tops[0]


def check_at_least(needed: int, members: Sequence[str]) -> None:
    if not 1 <= needed <= len(members):
        raise ValueError(f"at_least is {needed}, but there are {len(members)} members. Choose 1 to {len(members)}.")


def onward(links: Iterable[Link]) -> dict[str, list[str]]:
    following: dict[str, list[str]] = {}
    for start, end in links:
        following.setdefault(start, []).append(end)
    return following


def network_members(links: Iterable[Link]) -> tuple[str, ...]:
    """A network's items, by their distance from its entry."""
    return tuple(name for name in reached([ENTRY], onward(links)) if name not in (ENTRY, EXIT))


def check_network(links: Sequence[Link]) -> None:
    for start, end in links:
        if start in (EXIT, end) or end == ENTRY or (start, end) == (ENTRY, EXIT):
            raise ValueError(f"the link {start} → {end} is impossible. Links lead from 'in' through items to 'out'.")
    fed = set(reached([ENTRY], onward(links)))
    if EXIT not in fed:
        raise ValueError("no path leads from 'in' to 'out'. Add the missing links; each is [from, to].")
    feeding = set(reached([EXIT], onward((end, start) for start, end in links)))
    if idle := sorted({name for link in links for name in link} - (fed & feeding)):
        raise ValueError(
            f"no path from 'in' to 'out' passes {some_of(idle)}. Add the missing links; each is [from, to]."
        )


def shared_with_outside(block: str, uses: Uses) -> list[str]:
    """What lies within a block and is also used outside it."""
    within = reached([block], uses)
    inside = set(within)
    outside = {member for name, members in uses.items() if name not in inside for member in members}
    return [name for name in within[1:] if name in outside]


def check_standby(block: str, uses: Uses) -> None:
    """A cold spare does not age until it is needed, which cannot hold for a part that also runs elsewhere."""
    owners = Counter(name for member in uses[block] for name in reached([member], uses))
    if shared := [*shared_with_outside(block, uses), *(name for name, count in owners.items() if count > 1)]:
        raise ValueError(
            f"{shared[0]!r} waits in the standby block {block!r} and is also used elsewhere. "
            "Take it out of that block, and put it in series with it."
        )


def check_common_causes(groups: Iterable[str], series: Collection[str], uses: Uses) -> None:
    """A beta factor splits components' failure rates, so it needs members whose rate is the sum of their parts'."""
    group_of: dict[str, str] = {}
    for group in groups:
        for name in reached(uses[group], uses):
            if name in uses and name not in series:
                raise ValueError(
                    f"the block {group!r} has a common cause, so its members must be components or series of them, "
                    f"and {name!r} is not. Put common_cause on the innermost redundant blocks."
                )
            if group_of.setdefault(name, group) != group:
                raise ValueError(
                    f"{name!r} has a common cause in both {group_of[name]!r} and {group!r}. Keep one of the two."
                )
