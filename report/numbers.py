"""Numbers as people read them: about three digits, with units and bounds."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

from ..schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR

MISSING = "–"
Formatter = Callable[[Any], str]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, but every whole digit below 100,000, so that 4,368 hours stay 4,368."""
    if value is None or math.isnan(value):
        return MISSING
    if value < 0:
        return f"−{number(-value, digits)}"
    if math.isinf(value):
        return "∞"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if not -4 <= power <= 9:
        return power_of_ten(float(mantissa), power)
    decimals = digits - 1 - power
    shown = f"{round(value, decimals) if power >= 5 else value:,.{max(decimals, 0)}f}"
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def power_of_ten(mantissa: float, power: int) -> str:
    return f"{mantissa:.12g}×10{str(power).translate(_RAISED)}".removeprefix("1×")


def whole(value: float | None) -> str:
    return number(value) if value is None or not math.isfinite(value) else f"{round(value):,}".replace("-", "−")


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{whole(count)} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float | None, apart_from: float = 1.0) -> str:
    """A share with as many digits as tell it from 100% and from `apart_from`, such as the target that it misses.

    One below a millionth is a plain number, since per cent would only confuse there.
    """
    if share is None or not math.isfinite(share):
        return number(share)
    if 0 < abs(share) < 1e-6:
        return number(share)
    gaps = [gap for gap in (abs(1 - share), 10 * abs(apart_from - share)) if gap > 0]
    digits = max(3, 1 - math.floor(math.log10(min(gaps, default=1.0)) + 1e-9))
    if share > 1 - 1e-10:
        return "100%" if share >= 1 else ">99.99999999%"
    return f"{number(100 * share, min(digits, 11))}%"


def span(time: float | None, unit: str = "hours") -> str:
    """A time in its own unit."""
    return MISSING if time is None else f"{number(time)}\u00a0{unit_symbol(unit)}"


def unit_symbol(unit: str) -> str:
    return "h" if unit == "hours" else unit


def calendar_span(hours: float) -> str:
    """Days or years, and the hours that they come to."""
    if hours < 3 * HOURS_PER_DAY or math.isinf(hours):
        return span(hours)
    length, unit = (HOURS_PER_DAY, "days") if hours < 2 * HOURS_PER_YEAR else (HOURS_PER_YEAR, "years")
    return f"{span(hours / length, unit)} ({span(hours)})"


def bounds(row: Mapping[str, Any], column: str, form: Formatter = number) -> str:
    """`a to b` from the `_lower` and `_upper` of a column; empty if it has none, or they say nothing new."""
    lower, upper = row.get(f"{column}_lower"), row.get(f"{column}_upper")
    if lower == upper:
        return ""
    if upper is None or upper == math.inf:
        return "" if lower is None else f"at least {form(lower)}"
    if lower is None:
        return f"at most {form(upper)}"
    if form(lower) == form(upper) and form(lower)[0].isalpha():  # Both are “over 99%”, say.
        return ""
    without_unit = form(lower).partition("\u00a0")[0]
    return f"{without_unit} to {form(upper)}"


def estimate(row: Mapping[str, Any], column: str, form: Formatter = number) -> str:
    """A column's value with its bounds in brackets, or the bounds alone if there is no value."""
    between = bounds(row, column, form)
    if row[column] is None:
        return between or MISSING
    return f"{form(row[column])} ({between})" if between else form(row[column])


def day(moment: datetime | None) -> str:
    return MISSING if moment is None else f"{moment.day} {moment:%b} {moment.year}"


def last_day(end: datetime) -> str:
    """The last day of a window; one that ends at midnight holds nothing of the day that begins then."""
    return day(end - timedelta(microseconds=1))
