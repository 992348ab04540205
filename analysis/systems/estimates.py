"""Lives that were estimated from data, and draws of what their parameters may truly be."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from zlib import crc32

import numpy as np
from scipy import special

from ..arrays import Floats
from ..life.families import FAMILIES, quietly
from ..life.standard import GAUSSIAN
from .lives import Distribution


@dataclass(frozen=True, eq=False)
class Estimate(Distribution):
    """Components that are given one estimate share each draw. Its `name` seeds them, so it must be unique."""

    name: str
    failures: float

    def _strata(self, count: int, stream: int) -> np.ndarray:
        """A Latin hypercube's column: each of `count` equally likely strata once, in this estimate's own order."""
        return np.random.default_rng([crc32(self.name.encode()), len(self.name), stream]).permutation(count)

    @abstractmethod
    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """Locations and spreads."""


@lru_cache(maxsize=1024)
def _gamma_strata(shape: float, count: int) -> Floats:
    middles = (np.arange(count) + 0.5) / count
    return np.asarray(special.gammaincinv(shape, middles) if shape > 0 else np.zeros(count), dtype=float)


@dataclass(frozen=True, eq=False)
class CountedRate(Estimate):
    exposure: float

    @quietly
    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """The gamma distribution whose mean is the estimated rate, so that a sum of many does not drift."""
        rates = _gamma_strata(self.failures + extra_failures, count)[self._strata(count, 0)] / self.exposure
        return self.family.from_named({"rate": rates})


@quietly
def counted_rate(name: str, failures: float, exposure: float) -> CountedRate:
    """The exponential life at the rate `failures` / `exposure`, with the uncertainty of that count."""
    if not (failures >= 0 and exposure > 0):
        raise ValueError(f"{name}: failures must not be negative, and the exposure must be positive.")
    return CountedRate(FAMILIES["exponential"], float(-np.log(failures / exposure)), 1.0, name, failures, exposure)


@dataclass(frozen=True, eq=False)
class FittedLife(Estimate):
    """A maximum-likelihood fit of two parameters. Its fields are those of the `fits` table."""

    location_se: float
    log_spread_se: float
    correlation: float

    def draw(self, count: int, extra_failures: float = 0) -> tuple[Floats, Floats]:
        """The spread from a gamma pivot with one failure's information less, then the location given the spread.

        For a complete normal sample these are the exact χ² and Student pivots, and they follow the fit's standard
        errors and correlation in any other.
        """
        power = 2 if self.family.standard is GAUSSIAN else 1
        information = (power * self.log_spread_se) ** -2
        pivots = _gamma_strata(information * (1 - 1 / max(self.failures, 2)), count)[self._strata(count, 0)]
        stretch = (information / pivots) ** (1 / power)
        noise = special.ndtri((self._strata(count, 1) + 0.5) / count) * np.sqrt(1 - self.correlation**2)
        shift = self.correlation * (stretch - 1) / self.log_spread_se + stretch * noise
        return self.location + self.location_se * shift, self.spread * stretch

    def draw_in_step(self, count: int, weight: float) -> tuple[Floats, Floats]:
        """Draws that move together with those of every other fit, but only `weight` of the way from the estimate."""
        location, spread = replace(self, name="").draw(count)
        return self.location + weight * (location - self.location), self.spread * (spread / self.spread) ** weight


def fitted_life(name: str, fit: Mapping[str, Any]) -> Estimate:
    """The life of one row of the `fits` table, or of `analysis.life`'s fits, with its uncertainty."""
    if fit["family"] == "exponential":
        # Failures that are only known to lie in intervals tell less than their number.
        failures = min(fit["failures"], round((fit["location_se"] or 1e-9) ** -2, 6))
        return counted_rate(name, failures, failures / fit["rate"])
    errors = (fit["location_se"], fit["log_spread_se"], fit["correlation"])
    return FittedLife(FAMILIES[fit["family"]], fit["location"], fit["spread"], name, fit["failures"], *errors)
