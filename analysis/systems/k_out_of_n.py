"""k out of n independent inputs, by recurrence on how many have failed. Series and parallel are its two ends.

The recurrence is Barlow and Heidtmann's (1984).
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from .diagram import FAILS, WORKS, Diagram


@dataclass(frozen=True, eq=False)
class KOutOfN(Diagram):
    """Counts the state of which fewer inputs decide the vote: failures for a series, survivors for a parallel block."""

    counted: int
    deciding: int

    def root_chances(self, inputs: Floats) -> Floats:
        return self._outcome(inputs, self._tallies(inputs))

    def with_birnbaum(self, inputs: Floats) -> tuple[Floats, Floats]:
        """An input decides when those before and after it are together one short. Nothing is subtracted."""
        before, after = self._tallies(inputs), self._tallies(inputs[:0:-1])
        return self._outcome(inputs, before), np.einsum("nk...,nk...->n...", before[:-1], after[::-1, ::-1])

    def _outcome(self, inputs: Floats, tallies: Floats) -> Floats:
        chances = np.empty((1, *inputs.shape[1:]))
        chances[0, self.counted] = np.einsum("n...,n...->...", tallies[:-1, -1], inputs[:, self.counted])
        chances[0, 1 - self.counted] = tallies[-1].sum(axis=0)
        return chances

    def _tallies(self, inputs: Floats) -> Floats:
        """Among the first 0, 1, … n inputs, the chance of each count that does not yet decide."""
        counted, other = inputs[:, self.counted], inputs[:, 1 - self.counted]
        tallies = np.empty((len(inputs) + 1, self.deciding, *inputs.shape[2:]))
        tallies[0], tallies[0, 0] = 0, 1
        if self.deciding == 1:
            np.cumprod(other, axis=0, out=tallies[1:, 0])
            return tallies
        for place, (earlier, tally) in enumerate(pairwise(tallies)):
            np.multiply(earlier, other[place], out=tally)
            tally[1 : place + 2] += earlier[:-1][: place + 1] * counted[place]
        return tallies


def diagram_size(needed: int, inputs: int) -> int:
    return needed * (inputs - needed + 1)


@lru_cache(maxsize=256)
def k_out_of_n(needed: int, inputs: int) -> KOutOfN:
    """Its diagram has a node for each undecided count of working and failed inputs."""
    fatal = inputs - needed + 1
    working, failed = np.indices((needed, fatal)).reshape(2, -1)
    order = np.argsort(-(working + failed), kind="stable")
    working, failed = working[order], failed[order]
    node = np.full((needed + 1, fatal + 1), FAILS)
    node[needed] = WORKS
    node[working, failed] = np.arange(2, len(order) + 2)
    return KOutOfN(
        inputs,
        asks=np.r_[inputs, inputs, working + failed],
        if_works=np.r_[WORKS, FAILS, node[working + 1, failed]],
        if_fails=np.r_[WORKS, FAILS, node[working, failed + 1]],
        roots=node[0, :1],
        counted=FAILS if fatal <= needed else WORKS,
        deciding=min(fatal, needed),
    )
