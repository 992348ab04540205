"""The season: how each month of the year differs from the twelve around it."""

import numpy as np
from scipy.special import fdtrc

from ..arrays import Floats, divide
from .horizons import discounted

MONTHS = 12
NO_SEASON = np.ones(MONTHS)
# With fewer, the ratios are too far from normal for the test.
_FEWEST_A_MONTH = 2


def season_of(counts: Floats, exposure: Floats) -> Floats:
    """A factor for each month, from the first of the history on; all 1 unless two years or more show a season.

    These are the ratios to a moving average of classical decomposition. Each of their harmonics is shrunk by its F.
    """
    steps = np.arange(len(counts))
    if len(counts) < 2 * MONTHS:
        return NO_SEASON
    first = np.clip(steps - MONTHS // 2, 0, len(counts) - MONTHS)
    failures, time = (sums[first + MONTHS] - sums[first] for sums in (discounted(counts), discounted(exposure)))
    expected, month = exposure * divide(failures, time, 0), steps % MONTHS
    # Busy years say more, but their counts vary more than Poisson's: hence the root.
    weights, ratios = np.sqrt(expected) * (expected >= _FEWEST_A_MONTH), divide(counts, expected, 1)
    totals, freedom = np.bincount(month, weights), np.count_nonzero(weights) * (1 - 1 / MONTHS) - (MONTHS - 1)
    if freedom < MONTHS - 2 or not totals.all():
        return NO_SEASON
    factors = np.bincount(month, weights * ratios) / totals
    scatter = (weights**2 * (ratios - factors[month]) ** 2).sum() / freedom
    noise = max(scatter, 1) * (np.bincount(month, weights > 0) / totals**2).sum()
    harmonics = np.fft.rfft(factors)[1:]
    strengths = np.abs(harmonics) ** 2 / noise
    if fdtrc(2, freedom, strengths.max()) * len(harmonics) > 0.05:
        return NO_SEASON
    kept = harmonics * np.maximum(1 - divide(1.5, strengths, 1), 0)
    factors = np.maximum(np.fft.irfft([MONTHS, *kept]), 0.1)
    return factors / factors.mean()


def months_ahead(season: Floats, history: int, steps: float) -> float:
    """The sum of the factors over so many steps after the history."""
    years, rest = divmod(steps, MONTHS)
    return years * MONTHS + float(np.roll(season, -history) @ np.clip(rest - np.arange(MONTHS), 0, 1))
