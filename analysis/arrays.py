"""The types of arrays, and a division that needs no care."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def divide(numerator: Floats | float, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """`otherwise` where the denominator is not above zero."""
    quotient = np.full(np.broadcast(numerator, denominator).shape, otherwise, np.float64)
    return np.divide(numerator, denominator, out=quotient, where=denominator > 0)
