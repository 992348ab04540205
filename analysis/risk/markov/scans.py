"""The times at which probabilities are scanned for crossings, and whether those are close enough together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .chains import MOST_DOUBLINGS, Chains
from .products import Variants

_MOST_TIMES = 250_000
_MOST_FLOATS = 10_000_000
_ORDER = 4


@dataclass(frozen=True)
class Scan:
    """The probabilities by variant, time, start and state."""

    times: Floats
    probabilities: Floats
    sure_until: Floats
    """By variant and start: the time from which the probabilities swing too fast for these times to follow."""


def scans(variants: Variants, smallest: float, horizon: float, *, is_rough: bool) -> Iterator[Scan]:
    """Ever finer scans, within a limit on memory. `smallest` is the least distance of a threshold from 0 or 1."""
    chains = [variants] if isinstance(variants, Chains) else variants.parts
    curves = sum(len(chain.rates) * len(chain.starts) * chain.size for chain in chains)
    # The passage through n states in a row is a peak whose width is 1 / √n of its time.
    points = even = _power_of_two(max(8 if is_rough else 32, 2 * max(chain.size for chain in chains) ** 0.5))
    if variants.step:
        # In a chain that seldom stays put, peaks are as narrow as a step.
        staying = max(1 - max(chain.fastest for chain in chains) * variants.step, 1e-9)
        even = max(points, _power_of_two(min(32 / staying, 2**9 if is_rough else 2**13)))
    last = horizon if horizon < np.inf else 2.0**MOST_DOUBLINGS / variants.fastest
    while True:
        # In continuous time, no probability moves by as much as the smallest threshold in the even stretch.
        unit = variants.step or _power_of_two(smallest / variants.fastest) / 2 / points
        times = unit * _grid(even, points, last / unit)
        found = variants.at(times)
        # The risk levels of a combined model can hide a swing of its parts.
        of_chains = [found] if isinstance(variants, Chains) else (chain.at(times) for chain in chains)
        later = slice(int(even / 2), None)
        blurs = [_first_blur(times[later], probabilities[:, later], smallest) for probabilities in of_chains]
        yield Scan(times, found, np.maximum(np.min(blurs, axis=0), unit * even))
        if 4 * len(times) > min(_MOST_TIMES, _MOST_FLOATS / curves):
            return
        even, points = 4 * even, 4 * points


def _grid(even: float, points: float, last: float) -> Floats:
    """Whole numbers up to `even`, and then twice as far apart after every `points`. Such times take few leaps."""
    doublings = np.arange(max(1, np.ceil(np.log2(last / points)) + 1))
    later = np.outer(2**doublings, points + np.arange(points)).ravel()
    return np.concatenate([np.arange(even), even - points + later])


def _power_of_two(least: float) -> float:
    return float(2 ** np.ceil(np.log2(least)))


def _first_blur(times: Floats, probabilities: Floats, smallest: float) -> Floats:
    """By variant and start: when a probability first has a spike, or fewer than eight points to a swing.

    The grid widens gradually, so it shows a swing like this before it can step over it. Fourth differences leave
    out the trend that a swing rides on.
    """
    bends = probabilities
    for order in range(1, _ORDER + 1):
        bends = np.diff(bends, axis=1)
        bends /= (times[order:] - times[:-order])[:, None, None]
    bends *= ((times[_ORDER:] - times[:-_ORDER]) ** _ORDER)[:, None, None]
    floor = 1e-5 * smallest + 1e-7 * probabilities[:, _ORDER // 2 : -_ORDER // 2]
    up, down = bends > floor, bends < -floor
    turns = np.cumsum((up[:, 1:] & down[:, :-1]) | (down[:, 1:] & up[:, :-1]), axis=1, dtype=np.int32)

    def first_with(count: int, within: int) -> Floats:
        has = np.asarray((turns[:, within:] - turns[:, :-within] >= count).any(axis=3))
        return np.where(has, times[: has.shape[1], None], np.inf).min(axis=1, initial=np.inf)

    return np.minimum(first_with(4, within=4), first_with(5, within=16))
