"""Solves a model at its estimated rates and at others, within limits on work and memory."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from .chains import Chains
from .draws import RateDraws, counts_of, number_of_draws, rates_at
from .models import Model
from .products import Variants, variants_of

_MOST_WORK = 1e10
"""In the nanoseconds of `Chains.work`. It is an estimate from sizes alone, so that no result depends on the clock."""
_FLOATS_AT_ONCE = 8_000_000
_TIMES_IN_A_SCAN = 1_000
_SETTLED = 1e-3


class Solver:
    def __init__(self, model: Model, tail: float) -> None:
        self._model, self._tail = model, tail
        self._counts = counts_of(model.transitions)
        self._cells = len(model.starts) * (len(model.states) + sum(len(part.states) for part in model.parts)) // 2
        self.rates = rates_at(model.transitions, {}, 1)
        self.estimate = variants_of(model, self.rates)
        self.has_zero_count = any(counted.events == 0 for counted in self._counts)

    @cached_property
    def hopeful(self) -> Variants:
        """The model with each count of zero at its upper bound."""
        return variants_of(self._model, self._hopeful_rates)

    @cached_property
    def barely(self) -> Variants:
        """The model with each count of zero barely above it."""
        return variants_of(self._model, self.rates + 1e-20 * (self._hopeful_rates - self.rates))

    @cached_property
    def _hopeful_rates(self) -> Floats:
        upper = {counted: np.array([1 - self._tail]) for counted in self._counts if counted.events == 0}
        return rates_at(self._model.transitions, upper, 1)

    def is_only_hoped_for(self) -> NDArray[np.bool_]:
        """By start and state: whether it takes a count of zero to get there."""
        unit = self.estimate.step or 1 / self.hopeful.fastest
        most_jumps = 4 * max(len(part.states) for part in self._model.parts)
        times = np.array([unit * round(most_jumps ** (point / 40)) for point in range(41)])
        return self.hopeful.at(times)[0].any(axis=0) & ~self.estimate.at(times)[0].any(axis=0)

    @cached_property
    def _horizon(self) -> float:
        """When the probabilities have all but settled; if they swing for ever, the time of a hundred jumps."""
        settled = self.estimate.settling_time(_SETTLED)
        return settled if settled < np.inf else 100 / self.estimate.fastest

    def last_change(self) -> float:
        """The risk levels of a combined model can settle long before all its parts have."""
        if isinstance(self.estimate, Chains):
            return self._horizon
        times = np.array([self._horizon / 2**halvings for halvings in range(40)])
        distances = np.abs(self.estimate.at(times) - self.estimate.long_run[:, None]).max(axis=(0, 2, 3))
        return min(self._horizon, 2 * times[distances > _SETTLED].max(initial=0))

    def can_afford(self, variants: float) -> bool:
        return variants * (self.estimate.work(4 * self._horizon) + 1e4 * self._cells) <= _MOST_WORK

    @cached_property
    def _draws(self) -> RateDraws | None:
        """About 400, or more at a high confidence; fewer for a large model, and none for a very large one."""
        # Rough bounds are worth a longer wait than fine ones.
        for beyond, patience in ((max(10, round(400 * self._tail)), 1), (4, 6)):
            if self.can_afford(number_of_draws(self._tail, beyond) / patience):
                return RateDraws.of(self._model.transitions, self._tail, beyond)
        return None

    @property
    def has_bounds(self) -> bool:
        return not self._counts or self._draws is not None

    def each(self, result: Callable[[Variants], Floats], rates: Floats, joint_states: int = 0) -> Floats:
        """The result for each row of `rates`, some rows at a time."""
        floats = _TIMES_IN_A_SCAN * self._cells + sum(len(part.states) ** 2 for part in self._model.parts)
        at_once = max(1, _FLOATS_AT_ONCE // (floats + joint_states**2))
        chunks = (rates[first : first + at_once] for first in range(0, max(len(rates), 1), at_once))
        return np.concatenate([result(variants_of(self._model, chunk)) for chunk in chunks])

    def bounded(self, result: Callable[[Variants], Floats], estimate: Floats, joint_states: int = 0) -> Floats:
        """The estimate and its lower and upper bounds, stacked. Bounds that are too much work are NaN."""
        if not self._counts:
            return np.stack([estimate] * 3)
        if self._draws is None or len(self._draws.rates) * joint_states**3 > _MOST_WORK:
            return np.stack([estimate, *np.full((2, *estimate.shape), np.nan)])
        return np.stack([estimate, *self._draws.bounds(self.each(result, self._draws.rates, joint_states), estimate)])

    def bounded_over(self, times: Floats) -> Floats:
        """The probabilities and their bounds by time, start and state, some times at a time."""
        estimate = self.estimate.at(times)[0]
        draws = len(self._draws.rates) if self._counts and self._draws else 1
        chunks = np.array_split(
            np.arange(len(times)), min(len(times), 1 + draws * estimate.size // _FLOATS_AT_ONCE // 2)
        )

        def bounded(chunk: NDArray[np.intp]) -> Floats:
            return self.bounded(lambda variants: variants.at(times[chunk]), estimate[chunk])

        return np.concatenate([bounded(chunk) for chunk in chunks], axis=1)
