"""Reads numbers both ways: with a decimal point, and with a decimal comma."""

from functools import partial

import polars as pl

from .distinct import of_distinct, where_missing
from .durations import TimeUnit, read_durations

_CODES = "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|IDR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW|SGD|AED|SAR"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|Rp\.?|Rs\.?|kr\.?|zł|Kč|元|円)"
_SHAPE = (
    rf"^(?P<before>[-+(]?) ?(?:{_CURRENCY} ?)?(?P<between>[-+(]?) ?(?P<digits>[\d.,' ]*\d[.,]?)"
    rf"(?P<exponent>[eE][-+]?\d+)? ?(?P<after>[-)]?) ?(?:{_CURRENCY})?(?P<last>\)?)$"
)
_CODE_OF = {"€": "EUR", "£": "GBP", "US$": "USD", "R$": "BRL", "₹": "INR", "Rp": "IDR", "zł": "PLN", "Kč": "CZK"}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD MXN SGD BRL", "¥": "JPY CNY RMB", "kr": "SEK NOK DKK", "Rs": "INR"}
_SIGNS = {"": 1.0, "+": 1.0, "-": -1.0, "()": -1.0}


def read_numbers(
    cells: pl.Series, stored: pl.Series | None = None, *, unit: TimeUnit | None = None, scales: pl.Series | None = None
) -> pl.DataFrame:
    """Each cell's value, or null: `first` if the decimal mark is a point, and `second` if it is a comma.

    With `unit`, a cell that names a unit of time is converted to it. Bare numbers are multiplied by `scales`, which
    only a zero can do without.
    """
    plain = cells.cast(pl.Float64, strict=False)
    has_point = cells.str.contains(".", literal=True)
    is_all_plain = plain.null_count() == cells.null_count()
    with_comma = plain if is_all_plain else cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    both = plain.to_frame("first").with_columns(second=pl.when(~has_point).then(with_comma))
    # 1.234 and 1,234 may be a thousand and more, so they are looked at closely along with all that is not plain.
    is_open = with_comma.is_null() | cells.str.slice(-4, 1).is_in([".", ","])
    both = where_missing(both, cells, is_open, lambda rest: of_distinct(rest, _read_formatted))
    if stored is not None:
        both = both.select(pl.when(stored.is_null()).then(pl.all()).otherwise(stored))
    if scales is not None:
        both = both.select(pl.when(pl.all() == 0).then(pl.all()).otherwise(pl.all() * scales))
    if unit:
        is_open = both["first"].is_null() & both["second"].is_null()
        read = partial(read_durations, unit=unit, read=read_numbers)
        both = where_missing(both, cells, is_open, lambda rest: of_distinct(rest, read))
    return both.select(pl.when(pl.all().is_finite()).then(pl.all()))


def _read_formatted(cells: pl.Series) -> pl.DataFrame:
    plain = cells.str.normalize("NFKC").str.replace_many(["−", "–", "’"], ["-", "-", "'"])  # noqa: RUF001
    parts = plain.str.extract_groups(_SHAPE).struct.unnest()
    sign = pl.concat_str("before", "between", "after", "last").replace_strict(_SIGNS, default=None)
    return parts.select(first=sign * _value(".", ","), second=sign * _value(",", "."))


def currencies_in(cells: pl.Series) -> frozenset[str]:
    """The currencies that the cells name. A sign that stands for one currency is given as its code."""
    # Most columns are plain numbers, which is quicker to see than what else they hold.
    dressed = cells.filter(cells.cast(pl.Float64, strict=False).is_null())
    marks: list[str] = dressed.str.extract(f"({_CURRENCY})").drop_nulls().str.strip_suffix(".").unique().to_list()
    return frozenset(_CODE_OF.get(mark, mark) for mark in marks)


def are_several(currencies: frozenset[str]) -> bool:
    """A bare `$` is no other currency than the `CAD` beside it."""
    named = {sign for sign, codes in _SHARED_SIGNS.items() if currencies & set(codes.split())}
    return len(currencies - named) > 1


def _value(decimal: str, thousands: str) -> pl.Expr:
    # India groups by twos above the thousands.
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+[{thousands}]\d{{3}}"
    digits = pl.col("digits")
    bare = digits.str.replace_all(f"[{thousands}' ]", "").str.replace(",", ".", literal=True)
    number = (bare + pl.col("exponent").fill_null("")).cast(pl.Float64, strict=False)
    is_grouped_power = pl.col("exponent").is_not_null() & digits.str.contains(thousands, literal=True)
    return pl.when(digits.str.contains(rf"^(?:\d*|{grouped})(?:[{decimal}]\d*)?$") & ~is_grouped_power).then(number)
