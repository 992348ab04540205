"""Runs an iteration for many populations together, and drops each from the work once it has finished."""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np

from .runs import Flags, Ints
from .standard import Floats

# Populations are taken in blocks of about this many rows, which bounds the memory however often they repeat.
BLOCK_WORK = 500_000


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
    work = problem.work
    cuts = np.flatnonzero(np.diff(np.cumsum(work[populations]) // BLOCK_WORK)) + 1
    for live in np.split(np.arange(len(populations)), cuts) if len(populations) else []:
        is_whole = np.array_equal(populations[live], np.arange(len(work)))
        part, state = problem if is_whole else problem.take(populations[live]), start[:, live]
        for _ in range(limit):
            state, is_final = advance(part, state)
            ending = np.flatnonzero(is_final & ~has_finished[live])
            last[:, live[ending]], has_finished[live[ending]] = state[:, ending], True
            going = np.flatnonzero(~has_finished[live])
            if not len(going):
                break
            if (costs := part.work)[going].sum() < 0.6 * costs.sum():
                part, state, live = part.take(going), state[:, going], live[going]
    return last, has_finished
