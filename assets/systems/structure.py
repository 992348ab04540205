"""A system's structure as rows, from which its block diagram can be drawn."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ...analysis.systems.blocks import AtLeast, Block, Network, Redundant, Standby, Voting
from ...analysis.systems.lives import Distribution
from ...schemas.block_rules import reached
from .case import Case, finite

Row = dict[str, Any]


def node_rows(case: Case, reliabilities: Mapping[str, float | None], renewed: Collection[str]) -> Iterator[Row]:
    model = case.model
    serviced = set(reached(renewed, model.uses))
    for node in reached([model.top], model.uses):
        yield {
            "node": node,
            "is_top": node == model.top,
            "description": case.descriptions.get(node),
            "reliability": reliabilities.get(node),
            "is_serviced": node in serviced,
            **(_block(model.blocks[node]) if node in model.blocks else _component(case, node)),
        }


def _block(block: Block) -> Row:
    return {
        "kind": "at_least" if isinstance(block, AtLeast) else type(block).__name__.lower(),
        "at_least": block.needed if isinstance(block, Voting) else None,
        "switch": block.switch if isinstance(block, Standby) else None,
        "common_cause": (block.common_cause or None) if isinstance(block, Redundant) else None,
    }


def _component(case: Case, node: str) -> Row:
    life, part = case.model.components[node], case.parts.get(node)
    row: Row = {"kind": "component"}
    if part:
        row |= {"source": part.source, "population": part.population, "mttr": part.mttr}
    if not isinstance(life, Distribution):
        return row if node in case.gaps else row | {"family": "fixed" if life.is_timeless else "expression"}
    if part and part.status != "ok":
        return row
    return row | {"family": life.family.name, "mttf": None if part and not part.has_mean else finite(life.mean())}


def member_rows(case: Case) -> Iterator[Row]:
    for block, members in case.model.uses.items():
        for position, member in enumerate(members, 1):
            yield {"block": block, "position": position, "member": member}


def link_rows(case: Case) -> Iterator[Row]:
    for name, block in case.model.blocks.items():
        for start, end in dict.fromkeys(block.links) if isinstance(block, Network) else ():
            yield {"block": name, "from_node": start, "to_node": end}
