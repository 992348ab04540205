"""The probabilities of independent chains together, as products of those of each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from .chains import Chains
from .models import MarkovChain, Model


@dataclass(frozen=True)
class Products:
    """Variants of a combined model. It offers what `Chains` does, with risk levels for states."""

    parts: Sequence[Chains]
    levels: NDArray[np.intp]
    size: int

    @property
    def starts(self) -> Floats:
        return np.eye(self.size)[self.levels.ravel()[:1]]

    @property
    def step(self) -> float | None:
        return self.parts[0].step

    @property
    def fastest(self) -> float:
        return sum(part.fastest for part in self.parts)

    def at(self, times: Floats) -> Floats:
        return self._by_level(part.at(times) for part in self.parts)

    def joint_at(self, hours: float) -> Floats:
        """The probabilities by variant and joint state."""
        chances = (part.at(np.array([hours], dtype=np.float64))[:, 0, 0] for part in self.parts)
        return reduce(lambda first, second: (first[:, :, None] * second[:, None]).reshape(len(first), -1), chances)

    @cached_property
    def long_run(self) -> Floats:
        return self._by_level(part.long_run for part in self.parts)

    def settling_time(self, distance: float) -> float:
        return max(part.settling_time(distance / len(self.parts)) for part in self.parts)

    def work(self, horizon: float) -> float:
        return sum(part.work(horizon) for part in self.parts)

    def matrices(self) -> Floats:
        """The rates of the joint chain, which only a first entry needs. In one step, several parts can move."""
        step = self.step or 0.0

        def generator(part: Chains) -> Floats:
            return part.matrices() - part.exits[:, :, None] * np.eye(part.size)

        def joined(first: Floats, second: Floats) -> Floats:
            first_stays, second_stays = (np.eye(rates.shape[1])[None] for rates in (first, second))
            return _kronecker(first, second_stays + step * second) + _kronecker(first_stays, second)

        return np.maximum(reduce(joined, map(generator, self.parts)), 0)

    def _by_level(self, probabilities: Iterable[Floats]) -> Floats:
        """Takes in one part after another, pooling the joint states so far that lead to the same levels."""
        pooled, tables = np.ones(1), self.levels.reshape(1, -1)
        for part in probabilities:
            tables, pool = np.unique(tables.reshape(len(tables) * part.shape[-1], -1), axis=0, return_inverse=True)
            joint = (pooled[..., None] * part[..., None, :]).reshape(-1, len(pool))
            pooled = (joint @ (pool[:, None] == np.arange(len(tables))).astype(np.float64)).reshape(
                *part.shape[:-1], -1
            )
        by_level = np.zeros((*pooled.shape[:-1], self.size))
        by_level[..., tables[:, 0]] = np.minimum(pooled, 1)
        return by_level


def _kronecker(first: Floats, second: Floats) -> Floats:
    size = first.shape[1] * second.shape[1]
    return (first[:, :, None, :, None] * second[:, None, :, None, :]).reshape(-1, size, size)


Variants = Chains | Products


def variants_of(model: Model, rates: Floats) -> Variants:
    """The model at each row of `rates`, which has a column for each of its transitions."""
    if isinstance(model, MarkovChain):
        return _chains(model, rates, model.starts)
    ends = np.cumsum([len(part.transitions) for part in model.parts])
    columns = zip(model.parts, np.split(rates, ends[:-1], axis=1), strict=True)
    parts = [_chains(part, own, part.states[:1]) for part, own in columns]
    return Products(parts, model.joint_levels(), len(model.states))


def _chains(chain: MarkovChain, rates: Floats, starts: Sequence[str]) -> Chains:
    places = {state: place for place, state in enumerate(chain.states)}

    def positions(states: Iterable[str]) -> NDArray[np.intp]:
        return np.array([places[state] for state in states], dtype=np.intp)

    origins = positions(link.from_state for link in chain.transitions)
    targets = positions(link.to_state for link in chain.transitions)
    first = np.zeros((len(starts), len(places)))
    for row, start in zip(first, starts, strict=True):
        mix = chain.mixes.get(start, {start: 1.0})
        row[positions(mix)] = np.array(list(mix.values())) / sum(mix.values())
    return Chains(len(places), origins, targets, rates, first, chain.step_hours)
