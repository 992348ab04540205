"""The chance that a component is down at a time, by the built-in laws of the Open-PSA Model Exchange Format.

All arguments broadcast, and come in the format's order.
"""

import numpy as np
from scipy import special

from ..arrays import Floats
from .lives import intervals_before


def exponential(rate: Floats, time: Floats) -> Floats:
    return -np.expm1(-rate * time)


def weibull(scale: Floats, shape: Floats, shift: Floats, time: Floats) -> Floats:
    return -np.expm1(-((np.maximum(time - shift, 0) / scale) ** shape))


def glm(on_demand: Floats, rate: Floats, repair_rate: Floats, time: Floats) -> Floats:
    """It may fail to start, then fails and is repaired at constant rates."""
    pace = (rate + repair_rate) * time
    return on_demand * np.exp(-pace) + rate * time * special.exprel(-pace)


def periodic_test(*arguments: Floats) -> Floats:
    """A hidden failure, by the law of 4 arguments (repaired at once), 5 (tested at once) or 11."""
    if len(arguments) == 4:
        rate, every, first, time = arguments
        return exponential(
            rate, np.where(time <= first, time, time - first - intervals_before(time - first, every) * every)
        )
    if len(arguments) == 5:
        rate, repair_rate, every, first, time = arguments
        no, yes = np.zeros(()), np.ones(())
        arguments = (rate, no, repair_rate, every, first, no, no, yes, yes, no, time)
    return _tested_chain(*np.broadcast_arrays(*arguments[:-1]), time=arguments[-1])


def _tested_chain(*parameters: Floats, time: Floats) -> Floats:
    """A Markov chain of three states: working, failed unnoticed, and under repair."""
    rate, test_rate, repair_rate, every, first, shock, duration, is_available, coverage, bad_restart = parameters
    duration = np.minimum(duration, every)

    def mending(hours: Floats) -> list[Floats]:
        """Where a unit under repair is after so many hours."""
        gap = np.abs(repair_rate - rate) * hours
        lasts = repair_rate * hours * np.exp(-np.minimum(rate, repair_rate) * hours) * special.exprel(-gap)
        works = (1 - bad_restart) * lasts
        return [works, exponential(repair_rate, hours) - works, np.exp(-repair_rate * hours)]

    def waiting(hours: Floats) -> Floats:
        return _matrix([np.exp(-rate * hours), exponential(rate, hours), 0], [0, 1, 0], mending(hours))

    def testing(hours: Floats) -> Floats:
        fails = shock + (1 - shock) * exponential(test_rate, hours)
        found = [1 - fails, fails * (1 - coverage), fails * coverage]
        return _matrix(found, [0, 1 - coverage, coverage], mending(hours))

    cycles, since = np.divmod(np.maximum(time - first, 0), every)
    state, cycle = waiting(first)[..., :1, :], testing(duration) @ waiting(every - duration)
    while (cycles > 0).any():
        cycles, is_odd = np.divmod(cycles, 2)
        state, cycle = np.where(is_odd[..., None, None], state @ cycle, state), cycle @ cycle
    test = testing(np.minimum(since, duration))
    down = (state @ test @ waiting(np.maximum(since - duration, 0)))[..., 0, 1:].sum(axis=-1)
    held = state[..., 0, 0] * test[..., 0, 0] * (since <= duration) * (is_available == 0)
    return np.where(time <= first, exponential(rate, time), down + held)


def _matrix(*rows: list[Floats] | list[Floats | int] | list[int]) -> Floats:
    cells = np.stack(np.broadcast_arrays(*(cell for row in rows for cell in row)), axis=-1)
    return cells.reshape(*cells.shape[:-1], 3, 3)
