"""Which way a rate is heading now, which need not be the way that it went over its whole history."""

import numpy as np
from scipy.special import ndtri

from ...schemas.tables.trends import SIGNIFICANCE
from ..arrays import Floats, divide

_SHARES = (1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4)


def present_direction(direction: Floats, counts: Floats, exposure: Floats, dispersion: Floats | float = 1.0) -> Floats:
    """Each series' `direction` over all its steps (1 up, −1 down, 0 none), unless it has clearly turned since.

    The latest clear change is that of the shortest closing stretch in which Laplace's test finds one. If it runs
    against `direction`, the result is its own where the last steps have passed the average, and else 0.
    """
    latest, exposure = np.zeros_like(direction), np.broadcast_to(exposure, counts.shape)
    clear = -ndtri(SIGNIFICANCE / 2 / len(_SHARES)) * np.sqrt(np.maximum(dispersion, 1))
    for length in sorted({max(round(share * len(counts)), 2) for share in _SHARES}, reverse=True):
        events, shares = counts[-length:], divide(exposure[-length:], exposure[-length:].sum(axis=0), 0)
        lateness = (events * (np.cumsum(shares, axis=0) - shares / 2 - 0.5)).sum(axis=0)
        laplace = divide(lateness, np.sqrt(events.sum(axis=0) * np.maximum(1 - (shares**3).sum(axis=0), 0) / 12), 0)
        latest = np.where(np.abs(laplace) > clear, np.sign(laplace), latest)
    last = max(round(_SHARES[0] * len(counts)), 1)
    excess = counts[-last:].sum(axis=0) * exposure.sum(axis=0) - counts.sum(axis=0) * exposure[-last:].sum(axis=0)
    return np.where(latest * direction < 0, latest * (excess * latest > 0), direction)
