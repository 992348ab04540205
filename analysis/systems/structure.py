"""A system's logic, compiled once: a diagram for each module, by recurrence where nothing is shared."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .bdd import DiagramBuilder
from .blocks import Gate, Not, Voting, Xor
from .diagram import FAILS, WORKS, Diagram, Rows, TooLargeError
from .k_out_of_n import KOutOfN, diagram_size, k_out_of_n
from .modules import Module, modules_of


class Solved(NamedTuple):
    """A module's diagram, and the rows of its inputs and roots. A batch of like modules has a second axis in both."""

    diagram: Diagram
    inputs: Rows
    outputs: Rows

    @property
    def is_voting(self) -> bool:
        return isinstance(self.diagram, KOutOfN)


class Structure:
    """`names` has a row for each node: first the independent items, then the blocks."""

    def __init__(self, top: str, gates: Mapping[str, Gate], node_limit: int) -> None:
        uses = {name: gate.members for name, gate in gates.items()}
        modules = modules_of(top, uses)
        self.node_limit = node_limit
        self.items = [name for module in modules for name in module.inputs if name not in gates] or [top]
        self.names = [*self.items, *(name for module in modules for name in module.blocks)]
        self.rows = {name: row for row, name in enumerate(self.names)}
        self.top = self.rows[top]
        self.is_coherent = not any(isinstance(gates.get(name), Not | Xor) for name in self.names)
        self._widest = max((len(module.inputs) for module in modules if not _needed(module, gates)), default=0)
        solver = self.solver()
        self.modules = [self._solve(module, gates, solver) for module in modules]
        self.size = len(self.names) + sum(len(module.diagram) for module in self.modules)
        self._batches = list(self._batched())

    def solver(self, most_nodes: int | None = None) -> DiagramBuilder:
        return DiagramBuilder(min(self.node_limit, most_nodes or self.node_limit), self._widest)

    def chances(self, works: Floats, fails: Floats) -> Floats:
        """The chances of every node, from those of the items."""
        nodes = self._with_items(works, fails)
        for diagram, inputs, outputs in self._batches:
            nodes[outputs] = diagram.root_chances(nodes[inputs].swapaxes(1, 2)).swapaxes(1, 2)
        return nodes

    def with_birnbaum(self, works: Floats, fails: Floats) -> tuple[Floats, Floats]:
        """Those chances, and how far the top's chance of working rises with each item's, by the chain rule."""
        nodes = self._with_items(works, fails)
        slopes = np.empty_like(nodes[:, WORKS])
        within: list[Floats] = []
        for diagram, inputs, outputs in self._batches:
            roots, own = diagram.with_birnbaum(nodes[inputs].swapaxes(1, 2))
            nodes[outputs] = roots.swapaxes(1, 2)
            within.append(own)
        slopes[self.top] = 1
        for _, inputs, outputs in reversed(self._batches):
            slopes[inputs] = within.pop() * slopes[outputs[0]]
        return nodes, slopes[: len(self.items)]

    def unreliability_given(self, nodes: Floats) -> Floats:
        """The top's chance of failing, by item and by that item's state, at one time."""
        given = np.zeros((len(self.names), 2))
        given[self.top, FAILS] = 1
        for diagram, inputs, outputs in reversed(self.modules):
            given[inputs] = diagram.conditionals(nodes[inputs]) @ given[outputs[0]]
        return given[: len(self.items)]

    def _with_items(self, works: Floats, fails: Floats) -> Floats:
        nodes = np.empty((len(self.names), 2, *works.shape[1:]))
        nodes[: len(works), WORKS], nodes[: len(works), FAILS] = works, fails
        return nodes

    def _solve(self, module: Module, gates: Mapping[str, Gate], solver: DiagramBuilder) -> Solved:
        needed = _needed(module, gates)
        if not needed:
            diagram = solver.diagram(module.inputs, {name: gates[name] for name in module.blocks})
        elif diagram_size(needed, len(module.inputs)) <= self.node_limit:
            diagram = k_out_of_n(needed, len(module.inputs))
        else:
            raise TooLargeError(f"the block {module.blocks[0]!r} passes the limit of {self.node_limit:,} nodes")
        inputs, outputs = ([self.rows[name] for name in names] for names in (module.inputs, module.blocks[::-1]))
        return Solved(diagram, np.array(inputs), np.array(outputs))

    def _batched(self) -> Iterator[Solved]:
        """Modules of one height and one diagram are evaluated together."""
        heights = np.zeros(len(self.names), dtype=int)
        alike: dict[tuple[int, Diagram], list[Solved]] = {}
        for module in self.modules:
            heights[module.outputs] = height = int(heights[module.inputs].max()) + 1
            alike.setdefault((height, module.diagram), []).append(module)
        for _, batch in sorted(alike.items(), key=lambda pair: pair[0][0]):
            inputs, outputs = np.array([one.inputs for one in batch]), np.array([one.outputs for one in batch])
            yield batch[0]._replace(inputs=inputs.T, outputs=outputs.T)


def _needed(module: Module, gates: Mapping[str, Gate]) -> int | None:
    """How many inputs must work, if the module is one plain vote among them."""
    gate = gates[module.blocks[-1]]
    is_plain = len(module.blocks) == 1 and isinstance(gate, Voting) and len(gate.members) == len(module.inputs)
    return gate.needed if is_plain and isinstance(gate, Voting) else None
