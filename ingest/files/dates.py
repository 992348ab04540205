"""Reads dates and times both ways: with the day first, and with the month first."""

from datetime import date, datetime

import polars as pl

from .calendar_days import STYLE, read_days
from .distinct import of_distinct, where_missing

_DAY = 86_400_000_000
_TIME = pl.Datetime("us")
_ISO = {
    26: "%Y-%m-%d{}%H:%M:%S%.6f",
    23: "%Y-%m-%d{}%H:%M:%S%.3f",
    19: "%Y-%m-%d{}%H:%M:%S",
    16: "%Y-%m-%d{}%H:%M",
    10: "%Y-%m-%d",
}
_EARLIEST, _LATEST = pl.datetime(1700, 1, 1), pl.datetime(2300, 1, 1)

_YEAR_MONTH = r"^((?:19|20)\d\d)[-/ ](0?[1-9]|1[0-2]|\p{L}{3,})$"
_MONTH_YEAR = r"^(0[1-9]|1[0-2]|\p{L}{3,}|[1-9])(?:[-/ ]|\. ?)((?:19|20)\d\d)$"

_CLOCK_START = "|".join(
    [
        r"[ T_:](?:(?:上午|下午|오전|오후) ?)?\d{1,2}(?::\d\d|h\d\d| ?[AaPp]\.?[Mm]\b)",
        r"[ T]\d{6}(?:Z|[-+]\d+)?$",
        r" \d\d?\.\d\d(?:\.\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?$",
        r"-\d\d\.\d\d\.\d\d(?:\.\d+)?$",  # Db2's 2024-03-25-14.05.00.000000.
    ]
)
_CLOCK = (
    r"^(?P<early>上午|下午|오전|오후)? ?(?P<hour>\d{1,2}?)"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|hrs|h)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?$"
)
# Abbreviations that name several zones, such as CST, BST and IST, are left out.
_ZONES = {
    name: hours * 60
    for hours, names in {
        0: "z utc gmt wet",
        1: "cet mez west",
        2: "cest mesz eet",
        3: "eest",
        9: "jst kst",
        12: "nzst",
        13: "nzdt",
        -4: "edt",
        -5: "est cdt",
        -6: "mdt",
        -7: "mst pdt",
        -8: "pst",
    }.items()
    for name in names.split()
}
_HALVES = {"a": 0, "上午": 0, "오전": 0, "p": 12, "下午": 12, "오후": 12}
# What SAP, databases and spreadsheets write for no date, and for "not yet".
_NO_DATE = (
    r"^(?:0+[-./]0+[-./]0+|00000000|0001-01-01|0?1[./]0?1[./](?:0001|1900)|1900-01-01|19000101|1/0/1900"
    r"|00[./]01[./]1900|9999-12-31|31[./]12[./]9999|12/31/9999|99991231|-?infinity)(?:[ T].*)?$"
)
_NO_DAYS = [
    *(date(year, 1, 1) for year in (1753, 1800, 1900, 1904, 3000, 9999)),
    *(date(year, 12, 31) for year in (1899, 2099, 2999, 4712)),
    date(1899, 12, 30),
    date(2079, 6, 6),
]
_USUAL = datetime(1905, 1, 1), datetime(2079, 1, 1)


def is_placeholder(cells: pl.Expr) -> pl.Expr:
    return cells.str.contains(_NO_DATE)


def is_no_date(cells: pl.Expr) -> pl.Expr:
    """In a column known to be of dates, a zero is a placeholder too, and so is a workbook's day 0 or 1."""
    return is_placeholder(cells) | cells.is_in(["0", "0.0", "00:00:00", "24:00:00"])


def read_times(cells: pl.Series, clocks: pl.Series | None = None, *, is_year_first: bool = False) -> pl.DataFrame:
    """Each cell's time as written, null if it has none, with the time of day from `clocks` if that is given.

    `first` takes the day to come first and `second` the month. `offset` is in minutes, and `style` is a `STYLE`.
    `is_void` marks a day that stands for no date. Where `is_clock_lost`, the time of day is unreadable and left out.
    """

    def read_any(rest: pl.Series) -> pl.DataFrame:
        return _read_any(rest, is_year_first)

    cells = _with_first_days(cells)
    iso = _read_iso(cells)
    known = pl.DataFrame({"first": iso, "second": iso}).with_columns(
        offset=pl.lit(None, pl.Int16), style=pl.lit(None, STYLE)
    )
    times = where_missing(known, cells, iso.is_null(), read_any).with_columns(is_void=False, is_clock_lost=False)
    both = pl.col("first", "second")
    if clocks is not None:
        clock = of_distinct(clocks, _read_clock_cells)
        times = times.with_columns(
            pl.when(clock["time"].is_null()).then(both).otherwise(both.dt.truncate("1d") + clock["time"]),
            pl.coalesce(clock["offset"], "offset").alias("offset"),
            is_clock_lost=pl.coalesce(both).is_not_null() & clocks.is_not_null() & clock["time"].is_null(),
        )
    if times.select(pl.all_horizontal(both.is_between(*_USUAL).all())).item():
        return times
    # A time of day that has no date is on such a day too, but is no blank.
    either = pl.coalesce(both)
    is_no_day = either.dt.date().is_in(_NO_DAYS) & pl.col("style").ne_missing("year")
    return times.with_columns(
        pl.when(both.is_between(_EARLIEST, _LATEST) & ~is_no_day).then(both),
        is_void=(is_no_day & ((either == either.dt.truncate("1d")) | (either > _USUAL[1]))).fill_null(False),
    )


def _with_first_days(cells: pl.Series) -> pl.Series:
    """A column of months gives their first days. A month among whole dates stays unread, as do years like 2010-11."""
    first = cells.head(1000).drop_nulls()
    is_month = first.str.contains(f"{_YEAR_MONTH}|{_MONTH_YEAR}")
    if 2 * is_month.sum() <= len(first):
        return cells
    years = cells.drop_nulls().unique().str.extract_groups(r"^\d\d(\d\d)[-/](\d\d)$").struct.unnest().cast(pl.Int32)
    if 2 * (years["2"] == years["1"] + 1).sum() > len(years):
        return cells
    return cells.str.replace(_YEAR_MONTH, "$1-$2-01").str.replace(_MONTH_YEAR, "$2-$1-01")


def _read_iso(cells: pl.Series) -> pl.Series:
    """The commonest forms at the speed of Polars' own parser, if the first cell has one."""
    first = next(iter(cells.head(1000).drop_nulls()), "")
    if len(first) not in _ISO or first[4] != "-" or first[10:11] not in " T":
        return pl.Series(dtype=_TIME).extend_constant(None, len(cells))
    text = pl.col("text")
    time = text.str.to_datetime(_ISO[len(first)].format(first[10:11]), time_unit="us", strict=False, cache=False)
    # That parser would take 24-01-05 for the year 24.
    return cells.to_frame("text").select(pl.when(text.str.len_bytes() == len(first)).then(time)).to_series()


def _read_any(cells: pl.Series, is_year_first: bool) -> pl.DataFrame:
    """Cuts each cell into a day and a time of day, since few of each are distinct."""
    text, cut = pl.col("text"), pl.col("cut")
    frame = cells.to_frame("text")
    if (cells.str.len_bytes() != cells.str.len_chars()).any():
        frame = frame.select(text.str.normalize("NFKC"))
        cut_at = text.str.extract(f"^(.*?)(?:{_CLOCK_START})").str.len_chars()
    else:
        cut_at = text.str.find(_CLOCK_START)
    parts = frame.with_columns(cut=cut_at).select(
        day=text.str.slice(0, cut.fill_null(10_000)), clock=pl.when(cut > 0).then(text.str.slice(cut + 1))
    )
    days = of_distinct(parts["day"], lambda distinct: read_days(distinct, is_year_first=is_year_first))
    clock = of_distinct(parts["clock"], _read_clocks)
    both = pl.col("first", "second")
    return days.with_columns(
        pl.when(parts["clock"].is_null()).then(both).otherwise(both + clock["time"]),
        pl.coalesce(clock["offset"], "offset").alias("offset"),
    )


def _read_clock_cells(cells: pl.Series) -> pl.DataFrame:
    """A column of times may also hold a spreadsheet's fractions of a day, or whole timestamps."""
    fraction = cells.str.extract(r"^(0(?:[.,]\d+)?|\d[.,]\d+[eE]-\d+)$").str.replace(",", ".").cast(pl.Float64)
    # 0.25 is 06:00, unless it stands among times such as 14.05.
    has_dotted_clocks = bool(cells.str.contains(r"^(?:[1-9]|\d\d)\.\d\d$").any())
    is_fraction = fraction.is_not_null() & ~(cells.str.contains(r"^0\.[0-5]\d$") & has_dotted_clocks)
    of_day = pl.duration(seconds=(pl.lit(fraction) * 86_400).round().cast(pl.Int64), time_unit="us")
    midnight = cells.replace(["1900-01-01 00:00:00", "1904-01-02 00:00:00"], "24:00").str.replace(
        r"^\d{4}-\d\d-\d\d[ T]", ""
    )
    midnight = midnight.str.replace(r"^PT(\d\d?)H(\d\d)M(\d\d)S$", "$1:$2:$3")  # OData's time of day.
    # Stored as a number, SAP's 001500 loses its zeros. Among times with seconds it is not 15:00.
    if cells.str.contains(r"^\d{5,6}$").any():
        midnight = midnight.zip_with(~cells.str.contains(r"^\d+$"), cells.str.zfill(6))
    return _read_clocks(midnight).with_columns(time=pl.when(is_fraction).then(of_day).otherwise("time"))


def _read_clocks(cells: pl.Series) -> pl.DataFrame:
    plain = cells.str.to_time("%H:%M:%S", strict=False, cache=False).cast(pl.Duration("us"))
    known = plain.to_frame("time").with_columns(offset=pl.lit(None, pl.Int16))
    return where_missing(known, cells, plain.is_null(), _read_any_clocks)


def _read_any_clocks(cells: pl.Series) -> pl.DataFrame:
    parts = cells.str.normalize("NFKC").str.to_lowercase().str.extract_groups(_CLOCK).struct.unnest()

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)

    half = pl.coalesce("early", "half").replace_strict(_HALVES, default=None, return_dtype=pl.Int64)
    # 13:00 PM is redundant but clear; 13:00 AM is not.
    hour = (
        pl.when(half.is_null() | ((half == 12) & number("hour").is_between(13, 23)))
        .then(number("hour"))
        .when(number("hour") <= 12)
        .then(number("hour") % 12 + half)
    )
    fraction = pl.col("fraction").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    time = (hour * 3600 + number("minute") * 60 + number("second")) * 1_000_000 + (fraction * 1e6).round().cast(
        pl.Int64
    )
    is_clock = pl.coalesce("minute", "half").is_not_null() & (number("minute") < 60) & (number("second") <= 60)
    east = pl.when(pl.col("sign") == "-").then(-1).otherwise(1) * (number("hours") * 60 + number("minutes"))
    zone = pl.col("zone").replace_strict(_ZONES, default=None, return_dtype=pl.Int64)
    is_zone_known = pl.col("zone").is_null() | zone.is_not_null()
    return parts.select(
        time=pl.when(is_clock & is_zone_known & (time <= _DAY)).then(time.cast(pl.Duration("us"))),
        offset=pl.when(pl.col("sign").is_not_null()).then(east).otherwise(zone).cast(pl.Int16),
    )
