"""Long-run probabilities and mean times, by eliminating one state after another.

This is the algorithm of Grassmann, Taksar and Heyman. It subtracts nothing, so it keeps its digits where solving
the linear equations loses them all, as with repairs a billion times faster than failures.
"""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats


class Elimination:
    """Takes rates by variant, origin and target, and overwrites them.

    Each state in turn is bypassed: what led to it now leads on to where it leads. A state with nowhere left to go
    is a *root*, the last of a class of states that is never left.
    """

    def __init__(self, rates: Floats) -> None:
        variants, size, _ = rates.shape
        self._onward = rates
        """By state, the chance of each later state or root being the next."""
        self._inflow = np.zeros_like(rates)
        """By state, the rate at which each later state enters it, over the rate at which it is left."""
        self._hours = np.ones((variants, size))
        """By state, the mean time until that next state."""
        self._is_root = np.zeros((variants, size), dtype=np.bool_)
        with np.errstate(over="ignore", invalid="ignore"):
            for state in range(size):
                self._bypass(state)

    def _bypass(self, state: int) -> None:
        row, column = self._onward[:, state], self._onward[:, state + 1 :, state]
        row[:, state] = 0
        leaving = row.sum(axis=1)
        is_root = self._is_root[:, state] = leaving < 1e-290
        stay = np.divide(1, leaving, where=~is_root, out=np.zeros_like(leaving))[:, None]
        entering = column * ~is_root[:, None]
        row *= stay
        column -= entering
        self._inflow[:, state, state + 1 :] = entering * stay
        self._hours[:, state] *= stay[:, 0]
        origins, targets = np.flatnonzero(entering.any(axis=0)), np.flatnonzero(row.any(axis=0))
        entering, origins = entering[:, origins], origins + state + 1
        self._hours[:, origins] += _weighted(entering, self._hours[:, [state]])
        if len(targets):
            span = slice(targets[0], targets[-1] + 1)
            self._onward[:, origins, span] += entering[:, :, None] * row[:, None, span]

    def mean_hours(self, is_goal: NDArray[np.bool_]) -> Floats:
        """The mean time from each state to any goal, infinite unless one is certain. No rate may leave a goal."""
        hours = np.where(self._is_root & ~is_goal, np.inf, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            for state in reversed(range(hours.shape[1])):
                hours[:, state] += self._hours[:, state] + _weighted(self._onward[:, state], hours).sum(axis=1)
        return hours

    def long_run(self, starts: Floats) -> Floats:
        """The long-run shares of time by variant, start and state, from the probabilities by start and state."""
        variants, size = self._is_root.shape
        reached = np.tile(starts, (variants, 1, 1))
        for state in range(size):
            reached += reached[:, :, [state]] * self._onward[:, None, state]
        roots, shares = self._classes()
        return np.take_along_axis(reached, roots[:, None], axis=2) * shares[:, None]

    def _classes(self) -> tuple[NDArray[np.intp], Floats]:
        """Each state's root, and its share of the time in that root's class, which is zero for a passing state."""
        variants, size = self._is_root.shape
        each = np.arange(variants)
        # In a long chain the weights outgrow any float, so each has an exponent of its own.
        logs, roots = np.where(self._is_root, 0.0, -np.inf), np.tile(np.arange(size), (variants, 1))
        with np.errstate(divide="ignore"):
            for state in reversed(range(size)):
                if len(origins := np.flatnonzero(self._inflow[:, state].any(axis=0))):
                    terms = logs[:, origins] + np.log(self._inflow[:, state, origins])
                    is_root = self._is_root[:, state]
                    logs[:, state] = np.where(is_root, 0.0, np.logaddexp.reduce(terms, axis=1))
                    roots[:, state] = np.where(is_root, state, roots[each, origins[terms.argmax(axis=1)]])
        places, tops, totals = (each[:, None], roots), np.zeros_like(logs), np.zeros_like(logs)
        np.maximum.at(tops, places, logs)
        weights = np.exp(logs - tops[places])
        np.add.at(totals, places, weights)
        return roots, np.divide(weights, totals[places], where=weights > 0, out=np.zeros_like(weights))


def _weighted(weights: Floats, hours: Floats) -> Floats:
    """The product, in which an infinite time of no weight counts for nothing."""
    return np.where(weights > 0, weights * hours, 0.0)


def mean_hours_to(is_goal: NDArray[np.bool_], rates: Floats) -> Floats:
    """The mean time from each state to its first entry into a goal, by variant and state. Overwrites the rates."""
    rates[:, is_goal] = 0
    return Elimination(rates).mean_hours(is_goal)
