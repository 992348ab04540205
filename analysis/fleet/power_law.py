"""The power law (Crow-AMSAA): by running time t a unit has had (t / η)^β failures on average.

The fit is Crow's (1974), conditional on each asset's count.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...schemas.tables.tallies import SLICES
from ..arrays import Floats, divide
from ..poisson import gamma_quantile, tail_of
from .dispersion import Dispersion
from .groups import Groups
from .history import ROUNDING, Tallies

FEWEST_FAILURES = 4


@dataclass(frozen=True)
class PowerLaw:
    """The shape of each group, fitted to when each asset's failures came, given how many it had.

    So assets that differ in their level of failures, or in how long they were observed, do not bias it.
    """

    history: Tallies
    groups: Groups
    starts: Floats
    is_aged: NDArray[np.bool_]
    shape: Floats
    relative_information: Floats
    """1 / var(ln shape) if failures are independent."""

    @classmethod
    def fit(cls, history: Tallies, groups: Groups) -> Self:
        starts, is_aged = history.starts(groups)
        counts, is_age = history.column("later_failures"), is_aged[groups.index]
        starts = np.where(is_age, starts, history.column("delay"))
        log_sums = np.where(is_age, history.column("log_age_sum"), history.column("log_sum"))
        log_spans = np.log1p(divide(history.column("tested"), starts + history.column("skipped"), np.inf))
        return cls(history, groups, starts, is_aged, *_solve(groups, counts, groups.sum(log_sums), log_spans))

    @cached_property
    def _tested_from(self) -> Floats:
        return self.starts + self.history.column("skipped")

    @cached_property
    def observed(self) -> Floats:
        """Each group's failures in equal slices of the running time that is tested."""
        return self.groups.sum_columns(self.history.slices)

    @cached_property
    def expected(self) -> Floats:
        """What the power law expects of `observed` or, where none fits, a constant rate."""
        shape = np.nan_to_num(self.shape, nan=1)[self.groups.index, None]
        edges = self._tested_from[:, None] + self.history.column("tested")[:, None] * np.linspace(0, 1, SLICES + 1)
        growth = np.diff(divide(edges, edges[:, -1:], 0) ** shape)
        shares = divide(growth, growth.sum(axis=1, keepdims=True), 1 / SLICES)
        return self.groups.sum_columns(shares * self.history.slices.sum(axis=1, keepdims=True))

    @cached_property
    def dispersion(self) -> Dispersion:
        return Dispersion.of(self.observed, self.expected, parameters=2)

    @cached_property
    def oldest(self) -> Floats:
        """The end of each group's axis. As the unit of time, it keeps large powers in range."""
        return self.groups.max(self.starts + self.history.spans)

    @property
    def scale(self) -> Floats:
        failures = self.groups.sum(self.history.column("failures"))
        with np.errstate(over="ignore"):
            return self.oldest * divide(self.groups.sum(self._worn), failures) ** (1 / self.shape)

    def shape_bounds(self, confidence: float) -> tuple[Floats, Floats]:
        """From χ², which is exact for periods that start at zero, else from the normal; both widened for bursts."""
        tail = tail_of(confidence)
        failures = self.relative_information / self.dispersion.inflation(confidence)
        is_truncated = self.groups.sum(self._tested_from * self.history.column("failures")) > 0

        def bound(probability: float) -> Floats:
            normal = np.maximum(1 + ndtri(probability) / np.sqrt(failures), 0)
            # Below one failure's worth, χ²'s upper quantile falls again.
            counted = np.maximum(failures, 1)
            return self.shape * np.where(is_truncated, normal, gamma_quantile(counted, probability) / counted)

        return bound(tail), bound(1 - tail)

    @property
    def _worn(self) -> Floats:
        """The failures that each row's units should have had while observed, up to a factor for each group."""
        oldest, power = self.oldest[self.groups.index], self.shape[self.groups.index]
        growth = divide(self.starts + self.history.spans, oldest, 0) ** power - divide(self.starts, oldest, 0) ** power
        return growth * self.history.column("units")


def _solve(groups: Groups, counts: Floats, log_sums: Floats, log_spans: Floats) -> tuple[Floats, Floats]:
    """The shapes and their information; NaN with too few failures, or where no positive, finite shape fits.

    ln(end / time) is exponential with rate β, cut off at ln(end / start). Its mean is concave in 1 / β, so Newton's
    method climbs to the root from the estimate without the cut-off.
    """
    failures = groups.sum(counts)
    flattest = groups.sum(counts * np.where(counts > 0, log_spans, 0)) / 2
    has_root = (failures >= FEWEST_FAILURES) & (log_sums > ROUNDING) & (log_sums < flattest * (1 - 1e-6))
    inverse, information = np.where(has_root, divide(log_sums, failures), np.nan), failures
    for _ in range(100):
        cut = np.clip(log_spans / inverse[groups.index], 1e-100, 700)
        mean = np.where(cut < 1e-4, cut / 2 - cut**2 / 12, 1 - cut / np.expm1(cut))
        variance = np.where(cut < 1e-4, cut**2 / 12, 1 - (cut / 2 / np.sinh(cut / 2)) ** 2)
        information = groups.sum(counts * variance)
        step = divide(log_sums - inverse * groups.sum(counts * mean), information)
        inverse = inverse + step
        if not (np.abs(step) > 1e-10 * inverse).any():
            break
    return 1 / inverse, np.where(has_root, information, np.nan)
