"""A fault tree as a system: the same logic, told by what works instead of by what fails."""

from ...schemas.block_rules import NODE_LIMIT
from ...schemas.fault_tree import FaultGate, FaultTree
from .blocks import AtLeast, Block, Not, Parallel, Series, Xor
from .lives import Fixed, Life, life
from .model import SystemModel


def from_fault_tree(tree: FaultTree, node_limit: int = NODE_LIMIT) -> SystemModel:
    """The system that fails when the tree's top event occurs. `ingest.open_psa.read_fault_tree` reads a tree."""
    components: dict[str, Life] = {name: Fixed(probability) for name, probability in tree.probabilities.items()}
    components |= {name: life("exponential", rate=rate) for name, rate in tree.rates.items()}
    blocks = {name: _block(gate) for name, gate in tree.gates.items()}
    return SystemModel(components, blocks, top=tree.top, node_limit=node_limit)


def _block(gate: FaultGate) -> Block:
    if gate.operator == "atleast":
        return AtLeast(len(gate.members) - gate.minimum + 1, gate.members)
    if gate.operator == "not":
        return Not(*gate.members)
    return {"or": Series, "and": Parallel, "xor": Xor}[gate.operator](gate.members)
