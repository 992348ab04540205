"""Reads the part of a timestamp that names the day."""

import polars as pl

STYLE = pl.Enum(["short year", "year", "number"])
"""What was assumed in reading a date. A `number` is a spreadsheet's serial or Unix time."""

BARE_YEAR = r"^(?:18|19|20)\d\d(?:[.,]0+)?$"

PIVOT_YEAR = 1950
"""The first year that two digits can mean."""

# English, then German, French, Spanish, Italian, Portuguese and Dutch. A name may be cut down to three letters.
_MONTH_NAMES = """
    january januar jänner janvier enero gennaio janeiro januari
    february februar février fevrier febrero febbraio fevereiro februari
    march märz mrz mars marzo março maart mrt
    april avril abril aprile
    may mai mayo maggio maio mei
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august août aout agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember décembre decembre diciembre dicembre dezembro
"""
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.strip().splitlines(), 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_FILLERS = r"(\d)(?:st|nd|rd|th)\b|\b(?:of|de|at)\b|[日일]"
_THREE_PARTS = (
    r"^(?P<a>\d{1,4}|\p{L}+)(?P<mark>[-/., ]*)(?P<b>\d{1,2}|\p{L}+)(?P<again>[-/., ]*)(?P<c>\d{4}|\d\d?)[., -]*$"
)
_ODATA = r"^/Date\((\d+)(?:[-+]\d{4})?\)/$"
_SERIAL_EPOCH = pl.datetime(1899, 12, 30)


def read_days(cells: pl.Series, *, is_year_first: bool) -> pl.DataFrame:
    """The columns of `read_times`, for texts with no time of day, and for bare numbers."""
    text = pl.col("text")
    plain = (
        text.str.to_lowercase()
        .str.replace(_WEEKDAY, "")
        .str.replace_all(_FILLERS, "$1")
        .str.replace_all("[年月년월]", "-")
        .str.replace(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", "$1-$2-$3")
    )
    parts = cells.to_frame("text").with_columns(parts=plain.str.extract_groups(_THREE_PARTS)).unnest("parts")
    a, b, c = (pl.col(name).cast(pl.Int32, strict=False) for name in "abc")
    named_a, named_b = (pl.col(name).replace_strict(_MONTHS, default=None, return_dtype=pl.Int32) for name in "ab")
    is_named = named_a.is_not_null() | named_b.is_not_null()
    is_parted = (pl.col("again") != "") & (pl.col("mark") != "")
    is_short = (pl.col("a").str.len_chars() != 4) | named_a.is_not_null()
    starts_with_year = ~is_short | (is_year_first & (pl.col("c").str.len_chars() < 4) & named_a.is_null())

    def reading(day: pl.Expr, month: pl.Expr) -> pl.Expr:
        return (
            pl.when(named_a.is_not_null() & (pl.col("again") != ""))
            .then(_day(_year("c"), named_a, b))
            .when(~is_parted & named_b.is_null())
            .then(None)
            .when(starts_with_year)
            .then(_day(_year("a"), pl.coalesce(named_b, b), c))
            .when(is_named)
            .then(_day(_year("c"), named_b, a))
            .otherwise(_day(_year("c"), month, day))
        )

    digits = text.str.replace(_ODATA, "$1").str.extract(r"^(\d+(?:[.,]\d+)?)$")
    number = digits.str.replace(",", ".").cast(pl.Float64, strict=False)
    is_year = text.str.contains(BARE_YEAR)
    is_unix = number.is_between(1e8, 4e9) | number.is_between(1e11, 4e12)
    bare = (
        pl.when(is_year)
        .then(_day(number.cast(pl.Int32, strict=False), pl.lit(1), pl.lit(1)))
        .when(number.is_between(2_100, 80_000))
        .then(_SERIAL_EPOCH + pl.duration(seconds=(number.clip(0, 80_000) * 86_400).round().cast(pl.Int64)))
        .when(is_unix)
        .then(
            (number * pl.when(number < 1e11).then(1e6).otherwise(1e3))
            .cast(pl.Int64, strict=False)
            .cast(pl.Datetime("us"))
        )
        .when(text.str.contains(r"^(?:19|20)\d{12}$"))
        .then(text.str.to_datetime("%Y%m%d%H%M%S", time_unit="us", strict=False))
    )
    has_short_year = is_short & (pl.col("c").str.len_chars() < 4)
    style = (
        pl.when(is_year)
        .then(pl.lit("year"))
        .when(is_unix | (number <= 80_000))
        .then(pl.lit("number"))
        .when(has_short_year)
        .then(pl.lit("short year"))
    )
    return parts.select(
        first=pl.coalesce(bare, reading(a, b)),
        second=pl.coalesce(bare, reading(b, a)),
        offset=pl.when(is_unix).then(pl.lit(0, pl.Int16)),
        style=style.cast(STYLE),
    )


def with_century(year: pl.Expr) -> pl.Expr:
    return PIVOT_YEAR + (year - PIVOT_YEAR) % 100


def _year(part: str) -> pl.Expr:
    year, digits = pl.col(part).cast(pl.Int32, strict=False), pl.col(part).str.len_chars()
    return pl.when(digits == 4).then(year).when(digits == 2).then(with_century(year))


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Midnight, or null where there is no such day."""
    return pl.concat_str(year, month, day, separator="-").str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
