"""Units that are retired when they fail. Each has one failure at most, so a trend shows only across the units."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from ..arrays import Floats, Integers, divide
from .groups import Groups
from .history import ROUNDING, Tallies
from .power_law import FEWEST_FAILURES

# So many of a group's failures must be followed by retirement, within this share of its longest observation period.
_MOST, _SOON = 0.8, 0.2


def scrapped_units(history: Tallies, groups: Groups) -> NDArray[np.bool_]:
    """The assets that a failure retired, in those groups where nearly every failure does."""
    is_scrapped = history.column("afterlife") <= _SOON * groups.max(history.spans)[groups.index]
    scrapped, failures = groups.sum(is_scrapped), groups.sum(history.column("failures"))
    return is_scrapped & ((scrapped >= _MOST * failures) & (scrapped >= FEWEST_FAILURES))[groups.index]


@dataclass(frozen=True)
class ScrappedLives:
    """The lives in the groups whose units are scrapped. All results are NaN for the other groups."""

    groups: Groups
    entries: Floats
    exits: Floats
    units: Floats
    has_failed: NDArray[np.bool_]

    @classmethod
    def of(cls, history: Tallies, groups: Groups, starts: Floats) -> Self | None:
        has_failed = scrapped_units(history, groups)
        rows: Integers = np.flatnonzero(groups.sum(has_failed)[groups.index])
        if not rows.size:
            return None
        exits = starts + history.spans - np.where(has_failed, history.column("afterlife"), 0)
        oldest = np.maximum(groups.max(exits), ROUNDING * exits.max())[groups.index]
        entries, exits = (divide(times, oldest, 0)[rows] for times in (starts, exits))
        own = Groups(groups.keys, groups.index[rows], groups.count)
        return cls(own, entries, exits, history.column("units")[rows], has_failed[rows] & (exits > 0))

    @property
    def laplace(self) -> Floats:
        """Laplace's statistic on the total time on test (Kvaløy and Lindqvist, 1998)."""
        ages, owners = np.append(self.entries, self.exits), np.tile(self.groups.index, 2)
        order = np.lexsort((ages, owners))
        at_risk, on_test = np.cumsum(np.append(self.units, -self.units)[order]), np.zeros_like(ages)
        on_test[order[1:]] = np.cumsum(at_risk[:-1] * np.diff(ages[order]))
        entered, left = np.split(on_test, 2)
        first, last = -self.groups.max(-entered)[self.groups.index], self.groups.max(left)[self.groups.index]
        shares = divide(left - first, last - first, 1)
        is_inner = self.has_failed & (shares < 1 - ROUNDING)
        return divide(self.groups.sum((shares - 1 / 2) * is_inner), np.sqrt(self.groups.sum(is_inner) / 12))

    @property
    def weibull(self) -> tuple[Floats, Floats]:
        """The shape by maximum likelihood, and 1 / var(ln shape)."""
        failures = self.groups.sum(self.has_failed)
        logs = self.groups.sum(xlogy(self.has_failed, self.exits))

        def score(log_shape: Floats) -> Floats:
            old, young = (ages ** np.exp(log_shape)[self.groups.index] for ages in (self.exits, self.entries))
            slope = self.groups.sum(self.units * (xlogy(old, old) - xlogy(young, young)))
            worn = self.groups.sum(self.units * (old - young))
            return failures + logs * np.exp(log_shape) - failures * divide(slope, worn)

        log_shape, reach = np.zeros(self.groups.count), 4.0
        for halving in range(1, 40):
            log_shape += np.sign(score(log_shape)) * reach / 2**halving
        information = (score(log_shape - 1e-4) - score(log_shape + 1e-4)) / 2e-4
        is_fitted = (np.abs(log_shape) < reach - 1e-6) & (information > 0)
        return np.where(is_fitted, np.exp(log_shape), np.nan), np.where(is_fitted, information, np.nan)
