"""k out of n independent inputs, by recurrence on how many have failed. Series and parallel are its two ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..life.standard import Floats
from .diagram import FAILS, WORKS, Diagram


@dataclass(frozen=True, eq=False)
class Vote(Diagram):
    """Counts the state of which fewer inputs decide the vote: failures for a series, survivors for a parallel block."""

    counted: int
    deciding: int

    def root_chances(self, inputs: Floats) -> Floats:
        chances = np.zeros((1, *inputs.shape[1:]))
        for place, tally in enumerate(self._tallies(inputs)):
            if place < len(inputs):
                chances[0, self.counted] += tally[-1] * inputs[place, self.counted]
            else:
                chances[0, 1 - self.counted] = tally.sum(axis=0)
        return chances

    def birnbaum(self, inputs: Floats) -> Floats:
        """An input decides when those before and after it are together one short. Nothing is subtracted."""
        after = list(self._tallies(inputs[:0:-1]))
        slopes = np.empty_like(inputs[:, WORKS])
        for place, before in enumerate(self._tallies(inputs[:-1])):
            slopes[place] = np.einsum("n...,n...->...", before, after.pop()[::-1])
        return slopes

    def _tallies(self, inputs: Floats) -> Iterator[Floats]:
        """The chance of each count short of deciding, among the first 0, 1, … n inputs."""
        tally = np.zeros((self.deciding, *inputs.shape[2:]))
        tally[0] = 1
        yield tally
        for one in inputs:
            earlier, tally = tally, tally * one[1 - self.counted]
            tally[1:] += earlier[:-1] * one[self.counted]
            yield tally


def vote_size(needed: int, inputs: int) -> int:
    return needed * (inputs - needed + 1)


@lru_cache(maxsize=256)
def vote(needed: int, inputs: int) -> Vote:
    """Its diagram has a node for each undecided count of working and failed inputs."""
    fatal = inputs - needed + 1
    working, failed = np.indices((needed, fatal)).reshape(2, -1)
    order = np.argsort(-(working + failed), kind="stable")
    working, failed = working[order], failed[order]
    node = np.full((needed + 1, fatal + 1), FAILS)
    node[needed] = WORKS
    node[working, failed] = np.arange(2, len(order) + 2)
    return Vote(
        inputs,
        asks=np.r_[inputs, inputs, working + failed],
        if_works=np.r_[WORKS, FAILS, node[working + 1, failed]],
        if_fails=np.r_[WORKS, FAILS, node[working, failed + 1]],
        roots=node[0, :1],
        counted=FAILS if fatal <= needed else WORKS,
        deciding=min(fatal, needed),
    )
