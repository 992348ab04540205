"""How Markov models are described."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import prod

import numpy as np
from numpy.typing import NDArray

from ....schemas.chain_rules import (
    RISK_LEVELS,
    check_chain,
    check_joint_size,
    check_states,
    common_step,
    joint_position,
    position_of,
)

MOST_DEFAULT_STARTS = 30


@dataclass(frozen=True, eq=False)
class Count:
    """Events seen in some hours. Transitions that share one `Count` object share its uncertainty."""

    events: float
    hours: float
    dispersion: float = 1.0
    """The variance of the count over its mean; 1 for events that arrive one by one."""
    is_posterior: bool = False
    """Whether `events` and `hours` include a gamma prior's, so that the rate's distribution is Γ(events)."""

    def __post_init__(self) -> None:
        if not (0 <= self.events < np.inf and 0 < self.hours < np.inf and 1 <= self.dispersion < np.inf):
            raise ValueError(f"{self}: events cannot be negative, hours must be above 0 and dispersion at least 1.")


@dataclass(frozen=True)
class Transition:
    """A way from one state to another, at a rate per hour that is given or counted."""

    from_state: str
    to_state: str
    rate: float | Count
    multiplier: float = 1.0

    @property
    def estimate(self) -> float:
        rate = self.rate.events / self.rate.hours if isinstance(self.rate, Count) else self.rate
        return rate * self.multiplier


@dataclass(frozen=True)
class MarkovChain:
    """States, from best to worst, and the transitions between them.

    With `step_hours` it is the discrete chain P = I + G × step. `starts` are the states to start from: by default
    each, or only the first of more than 30. `mixes` names further starts, each with the weights of its states.
    """

    states: Sequence[str]
    transitions: Sequence[Transition]
    step_hours: float | None = None
    starts: Sequence[str] = ()
    mixes: Mapping[str, Mapping[str, float]] = field(default_factory=dict[str, Mapping[str, float]])

    def __post_init__(self) -> None:
        check_states(self.states)
        links = ((link.from_state, link.to_state, link.estimate) for link in self.transitions)
        check_chain(self.states, links, self.step_hours)
        for name, mix in self.mixes.items():
            if name in self.states or not 0 < sum(mix.values()) < np.inf or min(mix.values()) < 0:
                raise ValueError(f"mixes: {name!r} needs a name that no state has, and weights from 0 up, not all 0.")
            for state in mix:
                position_of(state, self.states, "mixes")
        for start in self.starts:
            position_of(start, [*self.states, *self.mixes], "starts")
        default = self.states if len(self.states) <= MOST_DEFAULT_STARTS else self.states[:1]
        object.__setattr__(self, "starts", tuple(dict.fromkeys([*(self.starts or default), *self.mixes])))

    @property
    def parts(self) -> Sequence["MarkovChain"]:
        return (self,)


@dataclass(frozen=True)
class CombinedModel:
    """Independent chains that all start in their first state. Its `states` are risk levels, from best to worst.

    A joint state has the level of its worst part unless `levels` gives it another, as `{"1,1,1": "high"}` does. A
    part's states are the levels of their names or else, rounding up, are spread evenly from the best to the worst.
    """

    parts: Sequence[MarkovChain]
    states: Sequence[str] = RISK_LEVELS
    levels: Mapping[str, str] = field(default_factory=dict[str, str])

    def __post_init__(self) -> None:
        if not self.parts:
            raise ValueError("parts: a combined model needs at least one.")
        check_states(self.states)
        check_joint_size(prod(len(part.states) for part in self.parts))
        common_step([part.step_hours for part in self.parts], None)
        self.joint_levels()

    @property
    def step_hours(self) -> float | None:
        return self.parts[0].step_hours

    @property
    def transitions(self) -> Sequence[Transition]:
        return [link for part in self.parts for link in part.transitions]

    @property
    def starts(self) -> Sequence[str]:
        return (self.states[int(self.joint_levels().flat[0])],)

    def joint_levels(self) -> NDArray[np.intp]:
        """The position in `states` of each joint state's level, with an axis for each part."""
        levels = np.array(reduce(np.maximum.outer, map(self._levels_of, self.parts)))
        names = [part.states for part in self.parts]
        for joint_state, level in self.levels.items():
            levels[joint_position(joint_state, names)] = position_of(level, self.states, "levels")
        return levels

    def _levels_of(self, part: MarkovChain) -> NDArray[np.intp]:
        if set(part.states) <= set(self.states):
            return np.array([self.states.index(state) for state in part.states])
        return -(-np.arange(len(part.states)) * (len(self.states) - 1) // (len(part.states) - 1))


Model = MarkovChain | CombinedModel
