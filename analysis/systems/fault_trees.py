"""A fault tree as a system: the same logic, told by what works instead of by what fails."""

import numpy as np

from ...schemas.block_rules import NODE_LIMIT
from ...schemas.fault_tree import Expression, FaultGate, FaultTree
from .blocks import AtLeast, Block, Not, Parallel, Series, Xor
from .expressions import Computed, Evaluator
from .lives import Fixed, Life, life
from .model import SystemModel

UNKNOWN = Fixed(0.5)
"""Stands in for the probability of an event that has none, so that the tree's logic can still be solved."""


def from_fault_tree(tree: FaultTree, node_limit: int = NODE_LIMIT) -> SystemModel:
    """The system that fails when the tree's top event occurs. `ingest.open_psa.read_fault_tree` reads a tree.

    Deviates are at their means, and `Draws` samples them. With an event that has no probability, only the cut sets
    and their count have a meaning.
    """
    means = Evaluator()
    lives = {each: _life(each, means) if each else UNKNOWN for each in set(tree.events.values())}
    blocks = {name: _block(gate) for name, gate in tree.gates.items()}
    components = {name: lives[probability] for name, probability in tree.events.items()}
    return SystemModel(components, blocks, top=tree.top, node_limit=node_limit)


def check_values(tree: FaultTree, hours: float) -> None:
    """Raises `ValueError` for an event whose probability cannot be computed at that time."""
    means = Evaluator()
    for probability, name in {probability: name for name, probability in tree.events.items()}.items():
        if probability and probability.arguments:
            means.check(probability, name, hours)


def _life(probability: Expression, means: Evaluator) -> Life:
    """A fixed probability or a life of a family where it is one, since those are quicker and more precise."""
    if probability.is_uncertain:
        return Computed(probability, means)
    if not probability.is_timed:
        return Fixed(float(means.value(probability, np.zeros(())).clip(0, 1)))
    if probability.operator in ("exponential", "Weibull"):
        *given, time = probability.arguments
        if time.operator == "time" and not any(each.is_timed for each in given):
            match [float(means.value(each, np.zeros(()))) for each in given]:
                case [rate]:
                    return life("exponential", rate=rate)
                case [scale, shape, 0]:
                    return life("weibull", shape=shape, scale=scale)
                case _:
                    pass
    return Computed(probability, means)


def _block(gate: FaultGate) -> Block:
    if gate.operator == "atleast":
        return AtLeast(len(gate.members) - gate.minimum + 1, gate.members)
    if gate.operator == "not":
        return Not(*gate.members)
    return {"or": Series, "and": Parallel, "xor": Xor}[gate.operator](gate.members)
