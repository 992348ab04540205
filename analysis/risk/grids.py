"""The times at which curves are drawn."""

import numpy as np

from .roots import Floats

_MOST_POINTS = 100


def round_times(first: float, last: float) -> Floats:
    """Times of two digits, evenly spread on a logarithmic axis, from about `first` to just past `last`."""
    low, high = np.log10(first), np.log10(last)
    per_decade = min(20, max(1, int(_MOST_POINTS / max(high - low, 1))))
    exponents = np.arange(np.floor(low * per_decade), np.ceil(high * per_decade) + 1) / per_decade
    return np.array([float(f"{time:.1e}") for time in 10**exponents])
