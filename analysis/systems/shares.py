"""The share of "exactly j working" among a block's members."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .blocks import Exactly, Parallel, Standby
from .diagram import FAILS, WORKS
from .layout import alone
from .model import SystemModel
from .structure import Structure


def working_shares(system: SystemModel, block: str, hours: ArrayLike) -> Floats:
    """The chance that exactly 0, 1, … n of the block's members work, by that number and then by `hours`."""
    part = system.part(block)
    if block not in system.blocks or isinstance(system.blocks[block], Standby):
        raise ValueError(f"{block!r} is no block whose members run side by side.")
    members, structure = system.blocks[block].members, part.structure
    nodes = np.stack([part.chances(time) for time in np.ravel(hours)], axis=-1)
    if structure.modules[-1].is_voting:
        shares = np.zeros((len(members) + 1, nodes.shape[-1]))
        shares[0] = 1
        for member in nodes[structure.modules[-1].inputs]:
            shares = shares * member[FAILS] + np.roll(shares, 1, axis=0) * member[WORKS]
    else:
        counts = {alone(f"{working} working"): Exactly(working, members) for working in range(len(members) + 1)}
        joint = Structure(block, {**system.layout.gates, **counts, block: Parallel(list(counts))}, structure.node_limit)
        items = nodes[[structure.rows[item] for item in joint.items]]
        chances = joint.chances(items[:, WORKS], items[:, FAILS])
        shares = chances[[joint.rows[name] for name in counts], WORKS]
    return shares.clip(0, 1).reshape(len(shares), *np.shape(hours))
