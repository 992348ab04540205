"""The two standard distributions that, shifted and stretched, give all four families."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Floats

Curve = Callable[[Any], Floats]

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Standard:
    """A distribution of z. Each tail has its own function, so that neither is found by subtraction from 1."""

    log_survival: Curve
    failed: Curve
    log_density: Curve
    density_slope: Curve
    density_bend: Curve
    """The first and second derivatives of `log_density`."""
    hazard: Curve
    quantile: Curve
    survival_quantile: Curve
    deviation: float

    def tails(self, z: Floats) -> tuple[Floats, Floats]:
        """`failed` and `log_survival`, for little more than the cost of the first."""
        failed = self.failed(z)
        log_survival = np.log1p(-failed)
        # Beyond this, 1 − failed has lost three digits.
        if len(far := np.flatnonzero(failed > 0.999)):
            log_survival[far] = self.log_survival(z[far])
        return failed, log_survival


SMALLEST_EXTREME = Standard(
    log_survival=lambda z: -np.exp(z),
    failed=lambda z: -np.expm1(-np.exp(z)),
    log_density=lambda z: np.subtract(z, np.exp(z)),
    density_slope=lambda z: -np.expm1(z),
    density_bend=lambda z: -np.exp(z),
    hazard=np.exp,
    quantile=lambda failed: np.log(-np.log1p(-failed)),
    survival_quantile=lambda surviving: np.log(-np.log(surviving)),
    deviation=np.pi / np.sqrt(6),
)

GAUSSIAN = Standard(
    log_survival=lambda z: np.asarray(special.log_ndtr(np.negative(z)), dtype=float),
    failed=special.ndtr,
    log_density=lambda z: -0.5 * np.square(z) - LOG_ROOT_TWO_PI,
    density_slope=np.negative,
    density_bend=lambda z: np.full_like(z, -1.0),
    hazard=lambda z: math.sqrt(2 / math.pi) / np.asarray(special.erfcx(z / math.sqrt(2)), dtype=float),
    quantile=special.ndtri,
    survival_quantile=lambda surviving: -np.asarray(special.ndtri(surviving), dtype=float),
    deviation=1.0,
)
