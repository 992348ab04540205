"""Reads numbers both ways: with a decimal point, and with a decimal comma."""

import polars as pl

from .distinct import of_distinct, where_missing

_CODES = "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|IDR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW|SGD|AED|SAR"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|Rp\.?|Rs\.?|kr\.?|zł|Kč|元|円)"
_SHAPE = (
    rf"^(?P<before>[-+(]?) ?(?:{_CURRENCY} ?)?(?P<between>[-+(]?) ?(?P<digits>[\d.,' ]*\d[.,]?)"
    rf"(?P<exponent>[eE][-+]?\d+)? ?(?P<after>[-)]?) ?(?:{_CURRENCY})?(?P<last>\)?)$"
)
# A workbook's cell of hours and minutes arrives as a time counted from the last day of 1899.
_HOURS = (
    r"^(?:(?P<days>\d+) days?,? |1899-12-31 |1900-(?P<month>0[12])-(?P<day>\d\d) )?"
    r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>\d+(?:\.\d+)?))?$"
    r"|^(?P<plain>\d+(?:\.\d\d?)?) ?(?:h|hrs?|hours?)$"
)
_SIGNS = {"": 1.0, "+": 1.0, "-": -1.0, "()": -1.0}


def read_numbers(cells: pl.Series, stored: pl.Series | None = None, *, is_hours: bool = False) -> pl.DataFrame:
    """Each cell's value, or null: `first` if the decimal mark is a point, and `second` if it is a comma."""
    plain = cells.cast(pl.Float64, strict=False)
    has_point = cells.str.contains(".", literal=True)
    is_all_plain = plain.null_count() == cells.null_count()
    with_comma = plain if is_all_plain else cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    both = plain.to_frame("first").with_columns(second=pl.when(~has_point).then(with_comma))
    # 1.234 and 1,234 may be a thousand and more, so they are looked at closely along with all that is not plain.
    is_open = with_comma.is_null() | cells.str.slice(-4, 1).is_in([".", ","])
    both = where_missing(both, cells, is_open, lambda rest: of_distinct(rest, _read_formatted))
    if is_hours:
        is_open = both["first"].is_null() & both["second"].is_null()
        both = where_missing(both, cells, is_open, lambda rest: of_distinct(rest, _read_hours))
    if stored is not None:
        both = both.select(pl.when(stored.is_null()).then(pl.all()).otherwise(stored))
    return both.select(pl.when(pl.all().is_finite()).then(pl.all()))


def _read_formatted(cells: pl.Series) -> pl.DataFrame:
    plain = cells.str.normalize("NFKC").str.replace_many(["−", "–", "’"], ["-", "-", "'"])  # noqa: RUF001
    parts = plain.str.extract_groups(_SHAPE).struct.unnest()
    sign = pl.concat_str("before", "between", "after", "last").replace_strict(_SIGNS, default=None)
    return parts.select(first=sign * _value(".", ","), second=sign * _value(",", "."))


def _read_hours(cells: pl.Series) -> pl.DataFrame:
    parts = cells.str.extract_groups(_HOURS).struct.unnest()
    days, day, hours, minutes, seconds = (
        pl.col(name).cast(pl.Float64, strict=False) for name in ("days", "day", "hours", "minutes", "seconds")
    )
    whole_days = pl.coalesce(days, day + 31 * (pl.col("month") == "02"), 0)
    total = pl.coalesce(
        24 * whole_days + hours + minutes / 60 + seconds.fill_null(0) / 3600,
        pl.col("plain").cast(pl.Float64, strict=False),
    )
    return parts.select(first=total, second=total)


def _value(decimal: str, thousands: str) -> pl.Expr:
    # India groups by twos above the thousands.
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+[{thousands}]\d{{3}}"
    digits = pl.col("digits")
    bare = digits.str.replace_all(f"[{thousands}' ]", "").str.replace(",", ".", literal=True)
    number = (bare + pl.col("exponent").fill_null("")).cast(pl.Float64, strict=False)
    is_grouped_power = pl.col("exponent").is_not_null() & digits.str.contains(thousands, literal=True)
    return pl.when(digits.str.contains(rf"^(?:\d*|{grouped})(?:[{decimal}]\d*)?$") & ~is_grouped_power).then(number)
