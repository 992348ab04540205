"""How crossing times answer to the rates: d ln(time) / d ln(rate), by wanted crossing and transition.

Both methods give None where they would be too much work.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from .chains import Chains
from .crossings import crossing_times, in_whole_steps
from .products import Variants
from .solver import Solver

_NUDGE = 1e-4


def by_differences(solver: Solver, thresholds: Sequence[float], is_wanted: NDArray[np.bool_]) -> Floats | None:
    """Solves the model twice for each rate. It suits any model with few transitions, however stiff."""
    size = solver.rates.size
    if not solver.can_afford(2 * size):
        return None
    nudged = solver.rates * np.exp(_NUDGE * np.vstack([np.eye(size), -np.eye(size)]))
    times = solver.each(lambda variants: crossing_times(variants, thresholds)[:, is_wanted], nudged)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.log(times[:size] / times[size:]).T / (2 * _NUDGE)


def by_passes(chain: Variants, hours: Floats, is_wanted: NDArray[np.bool_]) -> Floats | None:
    """Passes through the chain twice for each crossing. It suits a few crossings of a chain of any size."""
    if not isinstance(chain, Chains):
        return None
    found = np.empty((is_wanted.sum(), len(chain.origins)))
    times = in_whole_steps(hours[is_wanted], chain.step)
    for row, (start, state, _), time in zip(found, np.argwhere(is_wanted), times, strict=True):
        if (elasticities := chain.elasticities(start, state, time)) is None:
            return None
        row[:] = elasticities
    return found
