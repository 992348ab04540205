"""The long run of a system whose components are each repaired on their own.

An item is then down for the share MTTR / (MTTF + MTTR) of the time, whatever its family. The system fails as often
as its items do, each weighted by its Birnbaum importance.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...schemas.units import HOURS_PER_YEAR
from ..arrays import Floats, Numbers, quietly
from .diagram import FAILS, WORKS, TooLargeError
from .lives import Distribution, shared_rate
from .model import SystemModel

STANDBY_LIMIT = 5
"""The most members of a standby block, whose chain has a state for each set of failed ones."""
_SHORTEST_REPAIR = 1e-12


class SteadyState(NamedTuple):
    availability: Floats
    unavailability: Floats
    failures_per_hour: Floats

    @property
    def failures_per_year(self) -> Floats:
        return self.failures_per_hour * HOURS_PER_YEAR

    @property
    def downtime_per_year(self) -> Floats:
        return self.unavailability * HOURS_PER_YEAR


@quietly
def steady_state(system: SystemModel, repair_hours: Mapping[str, Numbers]) -> SteadyState:
    """The steady state, given each component's mean hours to repair.

    A common cause takes as long to mend as the slowest component that it strikes. A standby block is solved as a
    Markov chain, which is exact for exponential lives and repairs.
    """
    if missing := [name for name in system.components if name not in repair_hours]:
        raise ValueError(f"{missing[0]!r} has no repair time. Give one for every component.")
    rates: dict[str, Numbers] = {}
    for name, life in system.components.items():
        if not isinstance(life, Distribution):
            raise ValueError(f"{name!r} has no mean life, and so no steady state.")
        rates[name] = 1 / life.mean()
    items = {name: _repaired(rate, repair_hours[name]) for name, rate in rates.items()}
    for cause in system.layout.causes:
        rate = shared_rate(cause.share, [sum(rates[name] for name in train) for train in cause.trains])
        slowest = np.max(np.broadcast_arrays(*(repair_hours[name] for name in cause.items)), axis=0)
        items[cause.item] = _repaired(rate, slowest)
        items |= {item: _repaired((1 - cause.share) * rates[c], repair_hours[c]) for c, item in cause.items.items()}
    return _of_node(system, system.top, items)


def _repaired(rate: Numbers, repair_hours: Numbers) -> SteadyState:
    up = np.asarray(1 / (1 + rate * repair_hours))
    return SteadyState(up, up * rate * repair_hours, up * rate)


def _of_node(system: SystemModel, node: str, items: dict[str, SteadyState]) -> SteadyState:
    structure = system.layout.structure(node)
    for item in structure.items:
        if standby := system.layout.standbys.get(item):
            items[item] = _of_standby([_of_node(system, member, items) for member in standby.members], standby.switch)
    values = np.array(np.broadcast_arrays(*(value for item in structure.items for value in items[item])))
    values = values.reshape(len(structure.items), 3, *values.shape[1:])
    nodes, birnbaum = structure.with_birnbaum(values[:, 0], values[:, 1])
    frequency = (np.abs(birnbaum) * values[:, 2]).sum(axis=0)
    return SteadyState(nodes[structure.top, WORKS].clip(0, 1), nodes[structure.top, FAILS].clip(0, 1), frequency)


def _of_standby(members: Sequence[SteadyState], switch: float) -> SteadyState:
    """A state is the member that runs, if any, and the failed ones. The next repair restarts a stopped block."""
    if len(members) > STANDBY_LIMIT:
        raise TooLargeError(f"a standby block has {len(members)} members, and the limit is {STANDBY_LIMIT}")
    numbers = range(len(members))
    sets = [frozenset(np.flatnonzero(bits).tolist()) for bits in product((0, 1), repeat=len(members))]
    running = [(member, failed) for failed in sets for member in numbers if member not in failed]
    states: dict[tuple[int | None, frozenset[int]], int]
    states = {state: row for row, state in enumerate([*running, *((None, failed) for failed in sets[1:])])}
    # With no failures at all, a chain would fall apart.
    failing = [np.maximum(one.failures_per_hour / one.availability, 1e-100) for one in members]
    mending = [1 / np.fmax(one.unavailability / one.failures_per_hour, _SHORTEST_REPAIR) for one in members]
    flows = np.zeros((len(states), len(states), *np.broadcast_shapes(*map(np.shape, failing))))
    for (runs, failed), row in states.items():
        for member in failed:
            flows[row, states[member if runs is None else runs, failed - {member}]] += mending[member]
        if runs is not None:
            after = failed | {runs}
            spare = next((member for member in numbers if member not in after), None)
            flows[row, states[spare, after]] += switch * failing[runs]
            flows[row, states[None, after]] += (1 - switch) * failing[runs]
    up = len(running)
    stopping = flows[:up, up:].sum(axis=1)
    shares = _stationary(flows)
    return SteadyState(shares[:up].sum(axis=0), shares[up:].sum(axis=0), (shares[:up] * stopping).sum(axis=0))


def _stationary(flows: Floats) -> Floats:
    """By Grassmann, Taksar and Heyman's elimination, which never subtracts. It overwrites `flows`."""
    for last in range(len(flows) - 1, 0, -1):
        flows[:last, last] /= flows[last, :last].sum(axis=0)
        flows[:last, :last] += flows[:last, last, None] * flows[last, :last]
    shares = np.ones_like(flows[0])
    for state in range(1, len(flows)):
        shares[state] = (shares[:state] * flows[:state, state]).sum(axis=0)
    return shares / shares.sum(axis=0)
