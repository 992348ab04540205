"""Carries the uncertainty of counted rates through a model, by solving it for many sets of rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice
from math import isqrt

import numpy as np
from scipy.special import gammaincinv

from ...arrays import Floats
from .models import Count, Transition


def rates_at(transitions: Sequence[Transition], levels: dict[Count, Floats], rows: int) -> Floats:
    """The rates with each count of `levels` at those quantiles of its uncertainty, and the others as estimated.

    The quantiles are the count's exact Poisson bounds: below the median those of Γ(n), above it those of Γ(n + 1).
    """
    rates = np.tile([link.estimate for link in transitions], (rows, 1)).astype(np.float64)
    drawn: dict[Count, Floats] = {}
    for counted, level in levels.items():
        shape = counted.events / counted.dispersion + (level > 0.5) * (not counted.is_posterior)
        drawn[counted] = np.where(shape > 0, gammaincinv(shape, level), 0.0) * counted.dispersion / counted.hours
    for place, link in enumerate(transitions):
        if isinstance(link.rate, Count) and link.rate in drawn:
            rates[:, place] = drawn[link.rate] * link.multiplier
    return rates


def counts_of(transitions: Sequence[Transition]) -> list[Count]:
    return list(dict.fromkeys(link.rate for link in transitions if isinstance(link.rate, Count)))


@dataclass(frozen=True)
class RateDraws:
    """Sets of rates, of which `beyond` are to fall outside each bound."""

    rates: Floats
    beyond: int

    @classmethod
    def of(cls, transitions: Sequence[Transition], tail: float, beyond: int) -> "RateDraws":
        """A Latin hypercube in the order of Richtmyer's sequence: even in every direction, and the same in each run.

        The two levels that the bounds fall on are exact, so a result of one count has that count's exact bounds.
        """
        size, counts = number_of_draws(tail, beyond), counts_of(transitions)
        levels = (np.arange(size) + 0.5) / size
        levels[[beyond, -1 - beyond]] = tail, 1 - tail
        primes = (number for number in count(2) if all(number % factor for factor in range(2, isqrt(number) + 1)))
        sequences = np.outer(np.sqrt(list(islice(primes, len(counts)))), np.arange(1, size + 1)) % 1
        shuffled = levels[sequences.argsort(axis=1).argsort(axis=1)]
        return cls(rates_at(transitions, dict(zip(counts, shuffled, strict=True)), size), beyond)

    def bounds(self, results: Floats, estimate: Floats) -> tuple[Floats, Floats]:
        """From a result for each draw. They take in the estimate, which at a peak lies above all draws."""
        ordered = np.sort(results, axis=0)
        lower, upper = ordered[self.beyond], ordered[-1 - self.beyond]
        return np.where(estimate < lower, estimate, lower), np.maximum(upper, estimate)


def number_of_draws(tail: float, beyond: int) -> int:
    return round((beyond + 0.5) / tail)
