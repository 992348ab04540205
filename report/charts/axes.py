"""Axes: where a value lies on the paper, and which values get a label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Protocol

from ...analysis.life import FAMILIES
from ...schemas.units import SECONDS_PER_DAY
from ..numbers import number, percent, power_of_ten

_MOST_TICKS = 6
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PROBABILITIES = (0.5, 0.1, 0.9, 0.01, 0.99, 1e-3, 0.999, 1e-4, 0.9999, 1e-5, 1e-6, 1e-7, 0.25, 0.75, 0.05, 0.02)


class Scale(NamedTuple):
    """An axis's ends and labels, as positions."""

    low: float
    high: float
    labels: dict[float, str]


class Axis(Protocol):
    @property
    def title(self) -> str: ...

    def position(self, value: float) -> float:
        """Infinite for a value that the axis cannot hold, such as zero on a logarithmic one."""
        ...

    def scale(self, low: float, high: float) -> Scale:
        """A scale that takes in these positions."""
        ...


@dataclass(frozen=True)
class Linear:
    title: str
    is_share: bool = False
    is_whole: bool = False
    from_zero: bool = True
    is_tight: bool = False
    """Whether it ends with the data, not at the next label."""

    def position(self, value: float) -> float:
        return value

    def scale(self, low: float, high: float) -> Scale:
        low = min(low, 0) if self.from_zero else low
        if high - low <= max(1e-9 * abs(high), 1e-300):
            low, high = (low - abs(low) / 10, high + abs(high) / 10) if abs(high) > 1e-300 else (0, 1)
        step = max(_round_step((high - low) / (_MOST_TICKS - 1)), self.is_whole)
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        if not self.is_tight:
            low, high = first * step, last * step
        ticks = [index * step for index in range(first, last + 1) if low <= index * step <= high + step * 1e-9]
        return Scale(low, high, dict(zip(ticks, _labels(ticks, self.is_share), strict=True)))


@dataclass(frozen=True)
class Years:
    """Calendar years, each of which is a bar about its number."""

    title: str = "Year"

    def position(self, value: float) -> float:
        return value

    def scale(self, low: float, high: float) -> Scale:
        step = max(1, round(_round_step(max(high - low, 1) / _MOST_TICKS)))
        years = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        return Scale(low - 0.2, high + 0.2, {year: str(year) for year in years})


@dataclass(frozen=True)
class Calendar:
    """Moments, as seconds since 1970."""

    title: str = "Date"

    def position(self, value: float) -> float:
        return value / SECONDS_PER_DAY

    def scale(self, low: float, high: float) -> Scale:
        high = max(high, low + 1)
        days = {day: _EPOCH + timedelta(days=day) for day in range(math.ceil(low), math.floor(high) + 1)}
        if high - low < 100:
            every = list(days)[:: math.ceil(len(days) / 4)]
            return Scale(low, high, {day: f"{days[day].day} {days[day]:%b %Y}" for day in every})
        months = (high - low) / 30.4
        step = next((step for step in (1, 2, 3, 6) if months / step < 5), 0) or 12 * math.ceil(_round_step(months / 84))
        firsts = {day: at for day, at in days.items() if at.day == 1 and (12 * at.year + at.month - 1) % step == 0}
        return Scale(low, high, {day: f"{at:%b %Y}" if step < 12 else str(at.year) for day, at in firsts.items()})


@dataclass(frozen=True)
class Logarithmic:
    title: str
    is_share: bool = False
    is_whole: bool = False

    def position(self, value: float) -> float:
        return math.log10(value) if value > 0 else -math.inf

    def scale(self, low: float, high: float) -> Scale:
        margin = max(0.03 * (high - low), (0.75 - (high - low)) / 2)
        low, high = max(low - margin, -300), min(high + margin, 0 if self.is_share else 300)
        low = min(low, high - 0.75)
        stride = math.ceil((high - low) / (_MOST_TICKS - 1))
        powers = range(math.floor(low / stride) * stride, math.floor(high) + 1, stride)
        steps = (1, 2, 5) if high - low < 1.8 else (1, 3) if high - low < 2.6 else (1,)
        ticks = [tick for power in powers for step in steps if low <= math.log10(tick := step * 10.0**power) <= high]
        ticks = [tick for tick in ticks if tick >= 1 or not self.is_whole]
        return Scale(low, high, dict(zip(map(math.log10, ticks), _labels(ticks, self.is_share), strict=True)))


@dataclass(frozen=True)
class Probability:
    """The probability paper on which a family's distribution is a straight line."""

    title: str
    family: str

    def position(self, value: float) -> float:
        if not 0 < value < 1:
            return math.copysign(math.inf, value - 0.5)
        return float(FAMILIES[self.family].standard.quantile(value))

    def scale(self, low: float, high: float) -> Scale:
        margin = max(0.06 * (high - low), (2.5 - (high - low)) / 2)
        low, high = low - margin, high + margin
        labels: dict[float, str] = {}
        for probability in _PROBABILITIES:
            at = self.position(probability)
            if low <= at <= high and all(abs(at - other) > (high - low) / 12 for other in labels):
                labels[at] = percent(probability)
        return Scale(low, high, dict(sorted(labels.items())))


def _round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def _labels(ticks: Sequence[float], is_share: bool) -> list[str]:
    """One notation for a whole axis: plain if all labels are short that way, else powers of ten."""
    plain = [f"{number(100 * tick, 10)}%" if is_share else number(tick, 10) for tick in ticks]
    if all(len(label) <= 9 and "⁻" not in label for label in plain) and max(ticks, default=0) < 1e7:
        return plain
    parts = (f"{tick:.9e}".split("e") for tick in ticks)
    return [power_of_ten(float(mantissa), int(power)) if float(mantissa) else "0" for mantissa, power in parts]
