"""Lives, each given by ln R(t), from which both R and 1 − R follow at full relative precision.

A life may stand for many draws of its parameters. These run along the last axis of every result.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike

from ...schemas.errors import suggest
from ...schemas.families import FAMILY_NAMES
from ..arrays import Floats, Numbers, quietly
from ..life.families import Family, ThreeParameters, family_of


class Schedule(NamedTuple):
    """Times that recur, in hours."""

    first: float
    every: float


class Life(ABC):
    """The time until something fails."""

    @abstractmethod
    def log_reliability(self, hours: Floats) -> Floats:
        """ln R, for hours of the shape (times, 1) or (times, draws)."""

    @property
    @abstractmethod
    def draws(self) -> int:
        """How many sets of parameters it stands for."""

    @property
    def is_timeless(self) -> bool:
        return False

    @property
    def is_mended(self) -> bool:
        """Whether it can work again. 1 − R is then the chance of being down at a time, and may fall."""
        return False

    @property
    def schedules(self) -> list[Schedule]:
        """When tests and the repairs after them make R jump."""
        return []

    def reliability(self, hours: ArrayLike) -> Floats:
        """R at each of `hours`, with one more axis if there are several draws."""
        return np.exp(self._at(hours))

    def unreliability(self, hours: ArrayLike) -> Floats:
        """1 − R, at full relative precision however small."""
        return np.abs(np.expm1(self._at(hours)))

    def _at(self, hours: ArrayLike) -> Floats:
        values = self.log_reliability(as_column(hours))
        return values.reshape(np.shape(hours) + ((self.draws,) if self.draws > 1 else ()))


def as_column(hours: ArrayLike) -> Floats:
    column = np.asarray(hours, dtype=float).reshape(-1, 1)
    if not (column >= 0).all():
        raise ValueError("hours must be numbers of 0 or more.")
    return column


def intervals_before(time: Floats, every: Floats | float) -> Floats:
    """How many whole intervals lie before a time. One that ends at that time, but for rounding, is not yet whole."""
    return np.maximum(np.ceil(time / every * (1 - 1e-12)) - 1, 0)


def strata(name: str, count: int, stream: int) -> np.ndarray:
    """A Latin hypercube's column: each of `count` equally likely strata once, in an order that the name seeds."""
    return np.random.default_rng([crc32(name.encode()), len(name), stream]).permutation(count)


@quietly
def log_of_chances(works: Floats, fails: Floats) -> Floats:
    """ln R, from whichever of R and 1 − R is the smaller and so the more precise."""
    return np.where(fails < 0.5, np.log1p(-fails), np.log(works))


@dataclass(frozen=True, eq=False)
class Distribution(Life):
    """A life of one of the families. `life` makes one from named parameters."""

    family: Family
    location: Numbers
    spread: Numbers

    @property
    def draws(self) -> int:
        return np.size(self.location)

    def log_reliability(self, hours: Floats) -> Floats:
        return self.family.log_reliability(hours, self.location, self.spread)

    def mean(self) -> Floats:
        return self.family.mean(self.location, self.spread)

    def each(self, figure: Callable[["Distribution"], Floats]) -> Floats:
        """For all draws, a figure that is worked out from a family and its parameters."""
        return figure(self)


@dataclass(frozen=True, eq=False)
class Joined(Distribution):
    """The draws of one family, followed by those of another."""

    rest: Distribution

    @property
    def draws(self) -> int:
        return np.size(self.location) + self.rest.draws

    def log_reliability(self, hours: Floats) -> Floats:
        own, rest = np.hsplit(hours, [np.size(self.location)]) if hours.shape[1] > 1 else (hours, hours)
        return np.concatenate([super().log_reliability(own), self.rest.log_reliability(rest)], axis=-1)

    def mean(self) -> Floats:
        return self.each(Distribution.mean)

    def each(self, figure: Callable[[Distribution], Floats]) -> Floats:
        own = Distribution(self.family, self.location, self.spread)
        return np.concatenate([figure(own), self.rest.each(figure)], axis=-1)


def side_by_side(sets: Sequence[Distribution]) -> Distribution:
    """Sets of draws as one life."""
    family = sets[0].family
    alike = next((place for place, one in enumerate(sets) if one.family.name != family.name), len(sets))
    if isinstance(family, ThreeParameters):
        thirds = [one.family.third for one in sets[:alike] if isinstance(one.family, ThreeParameters)]
        family = type(family)(np.hstack(thirds))
    location, spread = np.hstack([np.array([one.location, one.spread]) for one in sets[:alike]])
    if alike == len(sets):
        return Distribution(family, location, spread)
    return Joined(family, location, spread, side_by_side(sets[alike:]))


def life(family: str, **parameters: float) -> Distribution:
    """A life in hours: `exponential` (rate), `weibull` (shape, scale), `lognormal` or `normal` (mu, sigma).

    `limited_weibull` also takes the `fraction` that can fail, and `weibull_3p` the `offset` before which none does.

    >>> float(life("weibull", shape=2, scale=1000).reliability(500).round(6))
    0.778801
    """
    if family not in FAMILY_NAMES:
        raise ValueError(f"unknown family {family!r}. {suggest(family, FAMILY_NAMES)}")
    if set(parameters) != set(needed := FAMILY_NAMES[family].parameters):
        raise ValueError(f"the {family} family takes {' and '.join(needed)}.")
    for name, value in parameters.items():
        if not (np.isfinite(value) and (value > 0 or name == "mu" or (value == 0 and name in ("rate", "offset")))):
            raise ValueError(f"{name} must be a positive number, not {value}.")
    if parameters.get("fraction", 1) > 1:
        raise ValueError(f"fraction must be at most 1, not {parameters['fraction']}.")
    chosen = family_of({"family": family, **parameters})
    location, spread = chosen.from_named(parameters)
    return Distribution(chosen, float(location), float(spread))


@dataclass(frozen=True, eq=False)
class Fixed(Life):
    """A probability of failure that does not change with time."""

    probability: float

    def __post_init__(self) -> None:
        if not 0 <= self.probability <= 1:
            raise ValueError(f"a probability must lie between 0 and 1, not {self.probability}.")

    @property
    def draws(self) -> int:
        return 1

    @property
    def is_timeless(self) -> bool:
        return True

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        return np.full(hours.shape, np.log1p(-self.probability))


@dataclass(frozen=True, eq=False)
class Share(Life):
    """The life under a share of some trains' failure rate: the geometric mean of their cumulative hazards.

    A train is a series of lives. With one train of one life, this is R to the power of `share`.
    """

    share: float
    trains: Sequence[Sequence[Life]]

    @property
    def draws(self) -> int:
        return max(part.draws for train in self.trains for part in train)

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        hazards = [sum(-part.log_reliability(hours) for part in train) for train in self.trains]
        return -shared_rate(self.share, hazards)


@quietly
def shared_rate(share: float, rates: Sequence[Numbers]) -> Floats:
    """That share of the geometric mean. A factor of 0 prevails over an infinite one."""
    mean = np.exp(np.log(np.broadcast_arrays(*rates)).mean(axis=0))
    return np.nan_to_num(share * mean, nan=0.0, posinf=np.inf)


class Lives:
    """Many lives at once. Each is computed once however often it occurs, and a family's plain ones together."""

    def __init__(self, lives: Sequence[Life]) -> None:
        plain: dict[Family, list[Distribution]] = {}
        self._others: list[Life] = []
        for one in dict.fromkeys(lives):
            if isinstance(one, Distribution) and isinstance(one.location, float):
                plain.setdefault(one.family, []).append(one)
            else:
                self._others.append(one)
        self._families = [
            (family, *np.array([(one.location, one.spread) for one in group]).T.reshape(2, -1, 1, 1))
            for family, group in plain.items()
        ]
        places = {one: place for place, one in enumerate(chain(*plain.values(), self._others))}
        rows = [places[one] for one in lives]
        self._rows = slice(None) if rows == list(range(len(rows))) else np.array(rows)
        self.draws = max((one.draws for one in self._others), default=1)

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        """R and 1 − R, by life, time and draw."""
        parts = [family.log_reliability(hours, location, spread) for family, location, spread in self._families]
        parts += [one.log_reliability(hours)[None] for one in self._others]
        shape = (len(hours), max(self.draws, hours.shape[1]))
        logs = np.concatenate([np.broadcast_to(part, (len(part), *shape)) for part in parts])
        fails = -np.expm1(logs)
        works = np.exp(logs, out=1 - fails, where=fails > 0.5)
        return works[self._rows], fails[self._rows]
