"""Runs an iteration for many populations together, and drops each from the work once it has finished."""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np

from .runs import Flags, Ints
from .standard import Floats

BLOCK_POPULATIONS = 8_000


class Problem(Protocol):
    @property
    def work(self) -> Ints: ...

    def take(self, populations: Ints) -> Self: ...


Posed = TypeVar("Posed", bound=Problem)


def iterate(
    problem: Posed,
    populations: Ints,
    start: Floats,
    advance: Callable[[Posed, Floats], tuple[Floats, Flags]],
    limit: int,
) -> tuple[Floats, Flags]:
    """The last state of each of `populations`, and whether it finished within `limit` steps.

    A state is a column of numbers. `advance` gives the next states, and which of them are final.
    """
    last, has_finished = start.copy(), np.zeros(len(populations), dtype=bool)
    is_whole = len(populations) <= BLOCK_POPULATIONS and np.array_equal(populations, np.arange(len(problem.work)))
    for first in range(0, len(populations), BLOCK_POPULATIONS):
        live = np.arange(first, min(first + BLOCK_POPULATIONS, len(populations)))
        part, state = problem if is_whole else problem.take(populations[live]), start[:, live]
        for _ in range(limit):
            state, is_final = advance(part, state)
            ending = np.flatnonzero(is_final & ~has_finished[live])
            last[:, live[ending]], has_finished[live[ending]] = state[:, ending], True
            going = np.flatnonzero(~has_finished[live])
            if not len(going):
                break
            work = part.work
            if work[going].sum() < 0.6 * work.sum():
                part, state, live = part.take(going), state[:, going], live[going]
    return last, has_finished
