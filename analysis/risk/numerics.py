"""Bisection, and the round times at which curves are drawn."""

from collections.abc import Callable
from math import ceil, floor, log10

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats


def bisect(is_past: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats, halvings: int = 48) -> Floats:
    """The point of each bracket at which `is_past` turns true; `high` if it never does."""
    for _ in range(halvings):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


_MOST_POINTS = 100


def round_times(first: float, last: float) -> Floats:
    """Times of two digits, evenly spread on a logarithmic axis, from about `first` to just past `last`."""
    low, high = log10(first), log10(last)
    per_decade = min(20, max(1, int(_MOST_POINTS / max(high - low, 1))))
    exponents = range(floor(low * per_decade), ceil(high * per_decade) + 1)
    return np.array([float(f"{10 ** (exponent / per_decade):.1e}") for exponent in exponents])
