"""All use of oxidd: blocks become binary decision diagrams, and those become their minimal cut sets.

The minimal cut sets follow Rauzy, New algorithms for fault trees analysis (1993).
"""

from array import array
from collections.abc import Generator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from ...schemas.block_rules import ENTRY, EXIT, onward
from .blocks import AtLeast, Exactly, Gate, Network, Not, Parallel, Series, Xor
from .diagram import FAILS, WORKS, Diagram, TooLargeError
from .modules import walk

Function = TypeVar("Function", BDDFunction, ZBDDFunction)
Manager = TypeVar("Manager", BDDManager, ZBDDManager)

INPUT_LIMIT = 5_000
"""oxidd recurses once per input, and a stack overflow would end the process."""


class DiagramBuilder:
    """Lends one manager of each kind to a model's diagrams in turn, since each manager starts threads."""

    def __init__(self, node_limit: int, inputs: int) -> None:
        if inputs > INPUT_LIMIT:
            raise TooLargeError(f"{inputs:,} items depend on one another, and the limit is {INPUT_LIMIT:,}")
        self._node_limit, self._inputs = node_limit, inputs
        self._managers: dict[type, BDDManager | ZBDDManager] = {}

    def diagram(self, inputs: Sequence[str], gates: Mapping[str, Gate]) -> Diagram:
        """The diagram of `gates`, which each come after their members. It has a root for each, the last one first."""
        with self._manager(BDDManager) as manager:
            works = {name: manager.var(position) for position, name in enumerate(inputs)}
            for name, gate in gates.items():
                works[name] = _function(gate, works, manager)
            roots = [works[name] for name in reversed(list(gates))]
            return _flatten(roots, len(inputs), manager.true(), manager.false())

    def minimal_cuts(self, diagram: Diagram) -> Diagram:
        """A diagram whose paths to FAILS are the minimal cut sets of a coherent one: the inputs that fail on the way.

        Those of a node are the sets that need not its input, and its input with each further set that then suffices.
        """
        with self._manager(ZBDDManager) as manager:
            sets = {WORKS: manager.empty(), FAILS: manager.base()}
            for asked, nodes in _under_root(diagram):
                join = manager.singleton(asked).make_node
                for node, high, low in nodes:
                    sets[node] = join(sets[low] - sets[high], sets[high])
            root = sets[int(diagram.roots[0])]
            return _flatten([root], diagram.inputs, sets[WORKS], sets[FAILS], is_true_working=False)

    def accomplices(self, cuts: Diagram) -> Diagram:
        """A diagram with a root for each input, which fails when the rest of a minimal cut set with that input has."""
        with self._manager(BDDManager) as manager:
            true, layers = manager.true(), list(_under_root(cuts))
            holds, roots = {WORKS: true, FAILS: manager.false()}, [true] * cuts.inputs
            for depth, (asked, nodes) in enumerate(layers):
                without = {node: holds[low] for node, _, low in nodes}
                for above, parents in layers[depth + 1 :]:
                    works = manager.var(above)
                    for node, high, low in parents:
                        without[node] = without.get(high, true) & (works | without.get(low, true))
                roots[asked] = without.get(int(cuts.roots[0]), true)
                holds |= {node: holds[high] & (manager.var(asked) | holds[low]) for node, high, low in nodes}
            return _flatten(roots, cuts.inputs, true, manager.false())

    @contextmanager
    def _manager(self, kind: type[Manager]) -> Generator[Manager]:
        manager = self._managers.get(kind)
        if not isinstance(manager, kind):
            cache = min(1 << 20, 1 << (10 + self._inputs // 8))
            # A manager of sets keeps two nodes per input for itself, and aborts if it cannot.
            manager = self._managers[kind] = kind(self._node_limit + 2 * self._inputs, cache, 1)
            manager.add_vars(self._inputs)
        elif manager.approx_num_inner_nodes() > self._node_limit // 16:
            manager.gc()
        try:
            yield manager
        except DDMemoryError:
            raise TooLargeError(f"its decision diagram passes the limit of {self._node_limit:,} nodes") from None


def _function(gate: Gate, works: Mapping[str, BDDFunction], manager: BDDManager) -> BDDFunction:
    # From the last member to the first, each step adds nodes on top instead of rebuilding those below.
    members = [works[name] for name in reversed(gate.members)]
    match gate:
        case Series():
            return reduce(BDDFunction.__and__, members)
        case Parallel():
            return reduce(BDDFunction.__or__, members)
        case AtLeast(needed=needed):
            return _at_least(members, needed, manager)[needed]
        case Exactly(working=working):
            enough = _at_least(members, working + 1, manager)
            return enough[working] & ~enough[working + 1]
        case Not():
            return ~members[0]
        case Xor():
            return ~reduce(BDDFunction.__xor__, (~member for member in members))
        case Network():
            return _connected(gate, works, manager)


def _at_least(members: Sequence[BDDFunction], most: int, manager: BDDManager) -> list[BDDFunction]:
    """Whether at least 0, 1, … `most` of the members work."""
    enough = [manager.true()] + [manager.false()] * most
    for member in members:
        enough[1:] = [member.ite(enough[count], enough[count + 1]) for count in range(most)]
    return enough


def _connected(network: Network, works: Mapping[str, BDDFunction], manager: BDDManager) -> BDDFunction:
    """Spreads "works and leads out" backwards along the links until nothing changes."""
    following = onward(network.links)
    last_first = [name for name, is_leaving in walk(ENTRY, following) if is_leaving and name != ENTRY]
    leads_out = dict.fromkeys(last_first, manager.false()) | {EXIT: manager.true()}
    before = None
    while before != leads_out:
        before = dict(leads_out)
        for name in last_first:
            leads_out[name] = works[name] & reduce(BDDFunction.__or__, (leads_out[end] for end in following[name]))
    return reduce(BDDFunction.__or__, (leads_out[end] for end in following[ENTRY]))


def _under_root(diagram: Diagram) -> Generator[tuple[int, list[tuple[int, int, int]]]]:
    """Each input from the bottom up, with those of its nodes that the first root reaches, and their children."""
    is_reached = np.zeros(len(diagram), dtype=bool)
    is_reached[diagram.roots[0]] = True
    for _, layer in reversed(diagram.layers):
        for children in (diagram.if_works, diagram.if_fails):
            is_reached[children[layer][is_reached[layer]]] = True
    for asked, layer in diagram.layers:
        nodes = layer.start + np.flatnonzero(is_reached[layer])
        columns = (nodes.tolist(), diagram.if_works[nodes].tolist(), diagram.if_fails[nodes].tolist())
        yield asked, list(zip(*columns, strict=True))


def _flatten(
    roots: Sequence[Function], inputs: int, works: Function, fails: Function, *, is_true_working: bool = True
) -> Diagram:
    """Walks down layer by layer, so that only the nodes not yet visited are held as Python objects."""
    waiting: list[dict[Function, int]] = [{} for _ in range(inputs)]
    waiting.append({works: WORKS, fails: FAILS})
    asks = array("q", [inputs, inputs])

    def number(function: Function) -> int:
        level = function.node_level()
        level = inputs if level is None else level
        found = waiting[level].setdefault(function, len(asks))
        if found == len(asks):
            asks.append(level)
        return found

    tops = [number(root) for root in roots]
    parents, children = array("q", [WORKS, FAILS]), array("q", [WORKS, WORKS, FAILS, FAILS])
    for layer in waiting[:inputs]:
        parents.extend(layer.values())
        children.extend(number(child) for function in layer for child in function.cofactors() or ())
        layer.clear()
    order = np.r_[WORKS, FAILS, len(parents) - 1 : 1 : -1].astype(np.intp)
    numbers = np.asarray(parents)[order]
    place = np.empty_like(numbers)
    place[numbers] = np.arange(len(numbers))
    true, false = place[np.asarray(children).reshape(-1, 2)[order].T]
    if_works, if_fails = (true, false) if is_true_working else (false, true)
    return Diagram(inputs, np.asarray(asks)[numbers], if_works, if_fails, place[tops])
