"""Many bisections at once."""

from collections.abc import Callable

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
