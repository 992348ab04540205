"""The types of arrays, and arithmetic that needs no care."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Numbers = float | Floats

# Time 0 and the far tails pass through infinities on the way to their exact limits.
quietly = np.errstate(all="ignore")


def divide(numerator: Floats | float, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """`otherwise` where the denominator is not above zero."""
    quotient = np.full(np.broadcast(numerator, denominator).shape, otherwise, np.float64)
    return np.divide(numerator, denominator, out=quotient, where=denominator > 0)
