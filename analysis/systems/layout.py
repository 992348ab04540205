"""Turns blocks into pure logic over independent items.

A common cause becomes an item of its own, in series with each component that it strikes. A standby block becomes
one item, since its state depends on the order of failures.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from ...schemas.block_rules import check_common_causes, check_names, check_standby, reached
from .blocks import Block, Gate, Redundant, Series, Standby
from .structure import Structure

_HIDDEN = "\0"


def alone(name: str) -> str:
    """The item for the failures of a component or standby block that are not from its common cause."""
    return name + _HIDDEN


def label(item: str) -> str:
    return item.removesuffix(_HIDDEN)


class CommonCause(NamedTuple):
    item: str
    share: float
    trains: list[list[str]]
    """The components of each member."""
    items: dict[str, str]
    """Each component, and the item for its own failures."""


@dataclass(frozen=True)
class Layout:
    gates: Mapping[str, Gate]
    standbys: Mapping[str, Standby]
    causes: list[CommonCause]
    node_limit: int
    _structures: dict[str, Structure] = field(default_factory=dict[str, Structure], init=False)

    @classmethod
    def of(cls, components: Collection[str], blocks: Mapping[str, Block], node_limit: int) -> Self:
        uses = {name: block.members for name, block in blocks.items()}
        shares = {name: b.common_cause for name, b in blocks.items() if isinstance(b, Redundant) and b.common_cause}
        check_names(uses, components)
        check_common_causes(shares, {name for name, block in blocks.items() if isinstance(block, Series)}, uses)
        gates: dict[str, Gate] = {name: block for name, block in blocks.items() if not isinstance(block, Standby)}
        standbys = {name: block for name, block in blocks.items() if isinstance(block, Standby)}
        for name in standbys:
            check_standby(name, uses)
        causes: list[CommonCause] = []
        for name, share in shares.items():
            item = alone(f"common cause of {name}")
            trains = [[part for part in reached([member], uses) if part not in uses] for member in uses[name]]
            parts = [part for train in trains for part in train]
            if name in standbys:
                causes.append(CommonCause(item, share, trains, {part: part for part in parts}))
                standbys[alone(name)] = standbys.pop(name)
                gates[name] = Series([alone(name), item])
            else:
                causes.append(CommonCause(item, share, trains, {part: alone(part) for part in parts}))
                gates |= {part: Series([item, alone(part)]) for part in parts}
        return cls(gates, standbys, causes, node_limit)

    def structure(self, top: str) -> Structure:
        if top not in self._structures:
            self._structures[top] = Structure(top, self.gates, self.node_limit)
        return self._structures[top]

    def with_gates(self, gates: Mapping[str, Gate]) -> Self:
        return self if gates.keys() == self.gates.keys() else replace(self, gates=gates)

    def kind_of(self, item: str) -> str:
        if item in self.standbys:
            return "standby"
        return "common_cause" if any(item == cause.item for cause in self.causes) else "component"
