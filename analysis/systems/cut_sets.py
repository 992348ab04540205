"""Minimal cut sets: counted, ranked and weighed on their diagrams, never by listing them all."""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, quietly
from .diagram import FAILS, WORKS, Diagram, TooLargeError
from .k_out_of_n import KOutOfN
from .layout import label
from .model import SystemModel
from .structure import Solved, Structure

_UNION_LIMIT = 700_000
"""Inputs × nodes of a module's cut sets, up to which their unions are built."""
_UNION_NODES = 1_500_000
"""One measure is not worth the time that a whole model's node limit would take to fill."""
_NEVER = 2**61


class CutSet(NamedTuple):
    components: tuple[str, ...]
    probability: float


class MinimalCutSets(NamedTuple):
    total: int
    most_probable: list[CutSet]


def minimal_cut_sets(system: SystemModel, hours: float, listed: int = 100) -> MinimalCutSets:
    """How many minimal cut sets a coherent system has, and the `listed` most probable at `hours`.

    A standby block and a common cause each count as one item.
    """
    structure = system.structure
    if not structure.is_coherent:
        raise ValueError("a system with Not or Xor has no minimal cut sets.")
    fails = system.chances(hours)[: len(structure.items), FAILS]
    found = [
        CutSet(tuple(sorted(label(structure.items[row]) for row in rows)), float(np.sort(fails[rows]).prod()))
        for rows in islice(_by_probability(structure, fails), listed)
    ]
    return MinimalCutSets(_count(structure), sorted(found, key=lambda cut: (-cut.probability, cut.components)))


@lru_cache(maxsize=1)
def _cuts(structure: Structure) -> list[Solved]:
    """Each module, with the diagram of its minimal cut sets. That of a vote is its own."""
    solver = structure.solver()
    return [
        one if one.is_voting else one._replace(diagram=solver.minimal_cuts(one.diagram)) for one in structure.modules
    ]


def _count(structure: Structure) -> int:
    counts = np.ones(len(structure.names), dtype=object)
    for diagram, inputs, outputs in _cuts(structure):
        paths = np.zeros(len(diagram), dtype=object)
        paths[FAILS] = 1
        for asked, layer in diagram.layers:
            paths[layer] = paths[diagram.if_works[layer]] + counts[inputs[asked]] * paths[diagram.if_fails[layer]]
        counts[outputs[0]] = paths[diagram.roots[0]]
    return counts[structure.top]


def _least_costs(diagram: Diagram, costs: np.ndarray) -> list[int]:
    least = np.zeros(len(diagram), dtype=np.int64)
    least[WORKS] = _NEVER
    for asked, layer in diagram.layers:
        least[layer] = np.minimum(least[diagram.if_works[layer]], costs[asked] + least[diagram.if_fails[layer]])
    return least.tolist()


@quietly
def _by_probability(structure: Structure, fails: Floats) -> Iterator[list[int]]:
    """The items of each cut set. Each comes from following the best path and setting aside the turns not taken."""
    costs = np.zeros(len(structure.names), dtype=np.int64)
    # Whole numbers for −ln p make ties exact.
    costs[: len(fails)] = 1 + np.round(-np.log(fails.clip(1e-300)) * 2**32)
    modules = {int(module.outputs[0]): module for module in _cuts(structure)}
    least: dict[int, list[int]] = {}
    for row, module in modules.items():
        least[row] = _least_costs(module.diagram, costs[module.inputs])
        costs[row] = least[row][module.diagram.roots[0]]

    def failing(row: int, places: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        """An item is a place of its own, as if a diagram had led to it."""
        return ((row, int(modules[row].diagram.roots[0]) if row in modules else FAILS), *places)

    ties = count()
    aside = [(int(costs[structure.top]), 0, tuple[int, ...](), failing(structure.top, ()))]
    while aside:
        cost, _, items, places = heapq.heappop(aside)
        while places:
            (row, node), places = places[0], places[1:]
            if node == FAILS:
                items += () if row in modules else (row,)
                continue
            diagram, inputs = modules[row][:2]
            asked, high, low = map(int, (inputs[diagram.asks[node]], diagram.if_works[node], diagram.if_fails[node]))
            (best, places), (other, turn) = sorted([
                (int(costs[asked]) + least[row][low], failing(asked, ((row, low), *places))),
                (least[row][high], ((row, high), *places)),
            ])  # fmt: skip
            if other < _NEVER:
                heapq.heappush(aside, (cost + other - best, next(ties), items, turn))
        yield list(items)


def union_probabilities(structure: Structure, nodes: Floats) -> Floats:
    """For each item, the chance that some minimal cut set with it has failed.

    That needs the item to fail and, in each module on the way to the top, the rest of one of that module's cut sets.
    """
    modules = _cuts(structure)
    if any(not one.is_voting and len(one.inputs) * len(one.diagram) > _UNION_LIMIT for one in modules):
        raise TooLargeError("it has too many cut sets to join")
    solver = structure.solver(_UNION_NODES)
    rest = np.ones(len(structure.names))
    for diagram, inputs, outputs in reversed(modules):
        if isinstance(diagram, KOutOfN):
            within = diagram.conditionals(nodes[inputs])[:, FAILS, FAILS]
        else:
            within = solver.accomplices(diagram).root_chances(nodes[inputs])[:, FAILS]
        rest[inputs] = within * rest[outputs[0]]
    return (rest * nodes[:, FAILS])[: len(structure.items)]
