"""Life distributions as one idea: z = (y − location) / spread, where y is the time or its logarithm.

These are the location-scale families of Meeker and Escobar, Statistical Methods for Reliability Data, chapter 4.
Every function broadcasts its arguments. No life is negative: what probability a normal has below zero fails just
after time 0, so that R(0) = 1 in every family.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ...schemas.families import FAMILY_NAMES
from ..arrays import Floats, Numbers, quietly

Curve = Callable[[Any], Floats]

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Standard:
    """A distribution of z. Each tail has its own function, so that neither is found by subtraction from 1."""

    name: str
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
    pivot_power: int = 1
    """The power of the estimated spread whose distribution is nearest to a gamma."""
    is_density_a_tail: bool = False
    """Whether ln f = z + ln S and ln S = −exp(z), which spares the likelihood half of its sums."""
    is_density_quadratic: bool = False
    """Whether ln f = −z²/2 − ln √(2π), so that the likelihood needs only the failures' moments."""

    def tails(self, z: Floats) -> tuple[Floats, Floats]:
        """`failed` and `log_survival`, for little more than the cost of the first."""
        failed = self.failed(z)
        log_survival = np.log1p(-failed)
        # Beyond this, 1 − failed has lost three digits.
        if len(far := np.flatnonzero(failed > 0.999)):
            log_survival[far] = self.log_survival(z[far])
        return failed, log_survival


SMALLEST_EXTREME = Standard(
    "smallest_extreme",
    log_survival=lambda z: -np.exp(z),
    failed=lambda z: -np.expm1(-np.exp(z)),
    log_density=lambda z: np.subtract(z, np.exp(z)),
    density_slope=lambda z: -np.expm1(z),
    density_bend=lambda z: -np.exp(z),
    hazard=np.exp,
    quantile=lambda failed: np.log(-np.log1p(-failed)),
    survival_quantile=lambda surviving: np.log(-np.log(surviving)),
    deviation=np.pi / np.sqrt(6),
    is_density_a_tail=True,
)

GAUSSIAN = Standard(
    "gaussian",
    log_survival=lambda z: np.asarray(special.log_ndtr(np.negative(z)), dtype=float),
    failed=special.ndtr,
    log_density=lambda z: -0.5 * np.square(z) - LOG_ROOT_TWO_PI,
    density_slope=np.negative,
    density_bend=lambda z: np.full_like(z, -1.0),
    hazard=lambda z: math.sqrt(2 / math.pi) / np.asarray(special.erfcx(z / math.sqrt(2)), dtype=float),
    quantile=special.ndtri,
    survival_quantile=lambda surviving: -np.asarray(special.ndtri(surviving), dtype=float),
    deviation=1.0,
    pivot_power=2,
    is_density_quadratic=True,
)
STANDARDS = {standard.name: standard for standard in (SMALLEST_EXTREME, GAUSSIAN)}


_DEFINED: dict[str, type["Family"]] = {}


class Family(ABC):
    """A family of life distributions, as functions of a location and a spread.

    >>> weibull = FAMILIES["weibull"]
    >>> float(weibull.reliability(500, *weibull.from_named({"shape": 2, "scale": 1000})))
    0.7788007830714049
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    standard: ClassVar[Standard]
    is_logarithmic: ClassVar[bool] = True
    has_spread: ClassVar[bool] = True
    """Whether the spread is a parameter; if not, it is 1."""
    ageing_spread: ClassVar[float] = 0
    """Below this spread, the hazard rises for most of a life."""

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            _, cls.parameters, standard, cls.is_logarithmic = FAMILY_NAMES[name]
            cls.name, cls.standard, cls.has_spread = name, STANDARDS[standard], len(cls.parameters) > 1
            _DEFINED[name] = cls

    @abstractmethod
    def from_named(self, named: Mapping[str, Any]) -> tuple[Floats, Floats]:
        """The location and spread, from the values that `named` has for this family's `parameters`."""

    @abstractmethod
    def to_named(self, location: Numbers, spread: Numbers) -> dict[str, Floats]:
        """This family's `parameters`, by name."""

    @abstractmethod
    def mean_offset(self, spread: Numbers) -> tuple[Floats, Floats, Floats]:
        """How far the mean life lies above the location on the axis, and two derivatives of that in the spread."""

    @abstractmethod
    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        """The mean time left to a unit that has reached `age`."""

    @quietly
    def to_axis(self, time: Numbers) -> Floats:
        """The time, or its logarithm: the axis on which the family is one of location and scale."""
        return np.asarray(np.log(time) if self.is_logarithmic else time, dtype=float)

    @quietly
    def from_axis(self, y: Numbers) -> Floats:
        return np.asarray(np.exp(y) if self.is_logarithmic else np.maximum(y, 0.0))

    def standardize(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        """z, which is −∞ at time 0."""
        return np.where(np.less_equal(time, 0), -np.inf, (self.to_axis(time) - location) / spread)

    @quietly
    def log_reliability(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return self.standard.log_survival(self.standardize(time, location, spread))

    def reliability(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return np.exp(self.log_reliability(time, location, spread))

    @quietly
    def unreliability(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        """1 − R, at full relative precision however small."""
        return self.standard.failed(self.standardize(time, location, spread))

    @quietly
    def hazard(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        per_axis = self.standard.hazard((self.to_axis(time) - location) / spread) / spread
        return np.where(np.equal(time, 0), 0.0, per_axis / time) if self.is_logarithmic else per_axis

    @quietly
    def density(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        surviving = self.reliability(time, location, spread)
        return np.where(surviving == 0, 0.0, surviving * self.hazard(time, location, spread))

    @quietly
    def quantile(self, unreliability: Numbers, location: Numbers, spread: Numbers) -> Floats:
        """The age by which this share has failed."""
        return self.from_axis(location + spread * self.standard.quantile(unreliability))

    @quietly
    def reliable_life(self, reliability: Numbers, location: Numbers, spread: Numbers) -> Floats:
        """The age that this share survives."""
        return self.from_axis(location + spread * self.standard.survival_quantile(reliability))

    def mean(self, location: Numbers, spread: Numbers) -> Floats:
        return self.from_axis(location + self.mean_offset(spread)[0])


class Weibull(Family, name="weibull"):
    ageing_spread = 1

    def from_named(self, named: Mapping[str, Any]) -> tuple[Floats, Floats]:
        return np.log(named["scale"]), np.divide(1.0, named["shape"])

    @quietly
    def to_named(self, location: Numbers, spread: Numbers) -> dict[str, Floats]:
        return {"shape": np.divide(1.0, spread), "scale": np.exp(location)}

    def mean_offset(self, spread: Numbers) -> tuple[Floats, Floats, Floats]:
        power = np.asarray(1.0 + spread)
        return special.gammaln(power), special.digamma(power), _trigamma(power)

    @quietly
    def hazard(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        scale = np.exp(location)
        return np.power(time / scale, 1 / spread - 1) / (spread * scale)

    @quietly
    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        worn = -self.log_reliability(age, location, spread)
        near = self.mean(location, spread) * special.gammaincc(spread, worn) * np.exp(worn)
        # Where R underflows, the asymptotic series of the incomplete gamma function takes over.
        series = 1 + (spread - 1) / worn * (1 + (spread - 2) / worn * (1 + (spread - 3) / worn))
        return np.where(worn < 600, near, age * spread / worn * series)


class Exponential(Weibull, name="exponential"):
    def from_named(self, named: Mapping[str, Any]) -> tuple[Floats, Floats]:
        location = -self.to_axis(named["rate"])
        return location, np.ones_like(location)

    @quietly
    def to_named(self, location: Numbers, spread: Numbers) -> dict[str, Floats]:
        return {"rate": np.exp(-location)}


class Normal(Family, name="normal"):
    ageing_spread = math.inf

    def from_named(self, named: Mapping[str, Any]) -> tuple[Floats, Floats]:
        return np.asarray(named["mu"], dtype=float), np.asarray(named["sigma"], dtype=float)

    def to_named(self, location: Numbers, spread: Numbers) -> dict[str, Floats]:
        return {"mu": np.asarray(location, dtype=float), "sigma": np.asarray(spread, dtype=float)}

    def mean_offset(self, spread: Numbers) -> tuple[Floats, Floats, Floats]:
        none = np.zeros_like(spread, dtype=float)
        return none, none, none

    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        z = np.divide(age - location, spread)
        return spread * (self.standard.hazard(z) - z)


class Lognormal(Normal, name="lognormal"):
    # The hazard peaks and then falls. From this sigma on, it peaks before the median.
    ageing_spread = math.sqrt(2 / math.pi)

    def mean_offset(self, spread: Numbers) -> tuple[Floats, Floats, Floats]:
        sigma = np.asarray(spread, dtype=float)
        return sigma * sigma / 2, sigma, np.ones_like(sigma)

    @quietly
    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        z = self.standardize(age, location, spread)
        return self.mean(location, spread) * np.exp(special.log_ndtr(spread - z) - special.log_ndtr(-z)) - age


WEIBULL = Weibull()


class ThreeParameters(Family):
    """A Weibull with one more parameter. An instance holds its values, which broadcast with the other two."""

    ageing_spread = 1

    def __init__(self, third: Numbers) -> None:
        self.third = third

    @staticmethod
    @abstractmethod
    def to_line(third: Numbers) -> Floats:
        """The third parameter on the scale on which it is drawn."""

    @staticmethod
    @abstractmethod
    def from_line(line: Floats) -> Floats:
        """The inverse of `to_line`, kept within the parameter's range."""

    def from_named(self, named: Mapping[str, Any]) -> tuple[Floats, Floats]:
        return WEIBULL.from_named(named)

    def to_named(self, location: Numbers, spread: Numbers) -> dict[str, Floats]:
        return WEIBULL.to_named(location, spread) | {self.parameters[-1]: np.asarray(self.third, dtype=float)}

    def mean_offset(self, spread: Numbers) -> tuple[Floats, Floats, Floats]:
        return WEIBULL.mean_offset(spread)


class LimitedWeibull(ThreeParameters, name="limited_weibull"):
    """F = fraction × a Weibull's F. The other units never fail, so the mean life is infinite."""

    @staticmethod
    def to_line(third: Numbers) -> Floats:
        return np.log(third)

    @staticmethod
    def from_line(line: Floats) -> Floats:
        return np.exp(np.minimum(line, 0))

    @quietly
    def log_reliability(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        failed = self.unreliability(time, location, spread)
        waiting = np.log(self.third) + WEIBULL.log_reliability(time, location, spread)
        return np.where(failed < 0.5, np.log1p(-failed), np.logaddexp(np.log1p(-self.third), waiting))

    def unreliability(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return self.third * WEIBULL.unreliability(time, location, spread)

    @quietly
    def hazard(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        odds_of_immunity = np.log1p(-self.third) - np.log(self.third) - WEIBULL.log_reliability(time, location, spread)
        return WEIBULL.hazard(time, location, spread) * special.expit(-odds_of_immunity)

    def quantile(self, unreliability: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return WEIBULL.quantile(np.minimum(unreliability / self.third, 1), location, spread)

    def reliable_life(self, reliability: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return WEIBULL.reliable_life(np.maximum(reliability - (1 - self.third), 0) / self.third, location, spread)

    def mean(self, location: Numbers, spread: Numbers) -> Floats:
        return np.where(np.less(self.third, 1), np.inf, WEIBULL.mean(location, spread))

    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return np.where(np.less(self.third, 1), np.inf, WEIBULL.mean_residual_life(age, location, spread))


class ShiftedWeibull(ThreeParameters, name="weibull_3p"):
    """A Weibull that starts at an offset, before which nothing fails."""

    @staticmethod
    def to_line(third: Numbers) -> Floats:
        return np.asarray(third, dtype=float)

    @staticmethod
    def from_line(line: Floats) -> Floats:
        return np.maximum(line, 0)

    def to_axis(self, time: Numbers) -> Floats:
        return WEIBULL.to_axis(np.maximum(time - self.third, 0))

    def from_axis(self, y: Numbers) -> Floats:
        return WEIBULL.from_axis(y) + self.third

    def hazard(self, time: Numbers, location: Numbers, spread: Numbers) -> Floats:
        return np.where(np.less(time, self.third), 0.0, WEIBULL.hazard(time - self.third, location, spread))

    def mean_residual_life(self, age: Numbers, location: Numbers, spread: Numbers) -> Floats:
        past = age - self.third
        return WEIBULL.mean_residual_life(np.maximum(past, 0), location, spread) - np.minimum(past, 0)


def _trigamma(x: Floats) -> Floats:
    """By a central difference, which is good to 1e-8 and ten times as fast as SciPy's zeta function."""
    step = 1e-4 * x
    return (special.digamma(x + step) - special.digamma(x - step)) / (2 * step)


THREE_PARAMETERS = {name: kind for name, kind in _DEFINED.items() if issubclass(kind, ThreeParameters)}
FAMILIES: dict[str, Family] = {name: _DEFINED[name]() for name in FAMILY_NAMES if name not in THREE_PARAMETERS}
"""The usual families, which a location and a spread settle."""


def family_of(fit: Mapping[str, Any]) -> Family:
    """The family of a row of `fits`, with its fraction or offset if it has one.

    >>> weak = family_of({"family": "limited_weibull", "fraction": 0.012})
    >>> float(weak.reliability(1e6, *weak.from_named({"shape": 0.7, "scale": 40})))
    0.988
    """
    if kind := THREE_PARAMETERS.get(fit["family"]):
        return kind(fit[kind.parameters[-1]])
    return FAMILIES[fit["family"]]
