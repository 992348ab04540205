"""Puts together a time that is spread over columns: a date or its year, month and day, then a time of day."""

import re
from collections.abc import Sequence

import polars as pl

from .ambiguity import ambiguous_year
from .calendar_days import BARE_YEAR, with_century
from .normalisation import meaningful, unless_among

_GLANCE = 1000
_PART_WORDS = {
    "y": r"year|jahr|jaar|ann[eé]e|\b(?:y+|yr|a[nñ]o|anno|an)\b",
    "m": r"month|monat|maand|\b(?:m+|mo|mon|m[eê]s|mese|mois)\b",
    "d": r"day|giorno|\b(?:d+|tag|dag|d[ií]a|jour)\b",
}


def year_first(cells: pl.DataFrame, columns: list[str], headers: list[str], date_order: str | None) -> list[str]:
    """The parts of a date as year, month and day, in whatever order they were listed."""
    order = "".join(
        next((part for part, words in _PART_WORDS.items() if re.search(words, header.lower().replace("_", " "))), "?")
        for header in headers[:3]
    )
    if order not in ("my", "ydm", "dmy", "mdy"):
        if len(order) < 3 or order[0] == "y" or not _ends_in_short_year(cells[columns[:3]]):
            return columns
        if date_order is None:
            raise ambiguous_year(headers[0], "dmy", "mdy", "ymd")
        order = date_order
    return [columns[order.index(part)] for part in "ymd" if part in order] + columns[len(order) :]


def day_and_clock(cells: pl.DataFrame, columns: list[str], blanks: Sequence[str]) -> tuple[pl.Expr, pl.Expr | None]:
    """The text of the day and, if it stands apart, of the time of day."""
    first = unless_among(pl.col(columns[0]), blanks)
    if len(columns) == 1:
        return first, None
    parts = [meaningful(pl.col(column), blanks).str.replace(r"^(\d+)[.,]0+$", "$1") for column in columns]
    if len(columns) > 2:
        return _day(*parts[:3]), _clock(parts[3:]) if parts[3:] else None
    if _are_months(cells[columns].head(_GLANCE).drop_nulls()):
        return _day(parts[0], parts[1], pl.when(parts[1].is_not_null()).then(pl.lit("1"))), None
    return first, meaningful(pl.col(columns[1]), blanks)


def _ends_in_short_year(parts: pl.DataFrame) -> bool:
    """Whether the first part could be a day or a month, and the last varies least, as a year would."""
    first, second, last = (pl.col(name).cast(pl.Float64, strict=False) for name in parts.columns)
    spans = [part.max() - part.min() for part in (first, second, last)]
    is_steady = spans[2] <= pl.max_horizontal(spans[:2])
    return bool(parts.select((first.median() <= 31) & (last.median() < 100) & is_steady).item())


def _are_months(pairs: pl.DataFrame) -> bool:
    """Whether two columns are a year and a month rather than a date and a time."""
    is_month = pl.first().str.contains(BARE_YEAR) & ~pl.last().str.contains(":", literal=True)
    return 2 * pairs.select(is_month.sum()).item() > pairs.height


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """A year alone stays a bare year. A year of two digits gets its century, so that it is not taken for the day."""
    is_short = year.str.contains(r"^\d\d?$") & (day.str.len_bytes() <= 2)
    in_full = with_century(year.cast(pl.Int32, strict=False))
    month = pl.when(day.is_null()).then(month).otherwise(month.fill_null("?"))
    text = pl.concat_str(
        pl.when(is_short).then(in_full.cast(pl.String)).otherwise(year), month, day, separator="-", ignore_nulls=True
    )
    return pl.when(text != "").then(text)


def _clock(parts: list[pl.Expr]) -> pl.Expr:
    """A time of day in one column, or an hour and perhaps its minutes and seconds."""
    hour, *rest = parts
    sixtieths = [part.fill_null("0").str.zfill(2) for part in rest] or [pl.lit("00")]
    return pl.when(hour.str.contains(r"^\d\d?$")).then(pl.concat_str(hour, *sixtieths, separator=":")).otherwise(hour)
