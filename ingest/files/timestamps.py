"""Turns a column's chosen reading into times in UTC, and says what that assumed."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, TypeVar, cast

import polars as pl

from ...schemas.units import HOURS_PER_YEAR
from .ambiguity import ambiguous_year
from .calendar_days import PIVOT_YEAR
from .grid import Note

Times = TypeVar("Times", pl.Expr, pl.Series)

# A bare number among proper dates is more likely a stray figure than a date.
_LEAST_SHARE_OF_NUMBERS = 0.2
_TELLING_DATES = 5
_UNIX_ZERO, _LONG_AFTER_UNIX_ZERO = datetime(1970, 1, 1), datetime(1985, 1, 1)


def is_stray_number(styles: pl.Series, times: pl.Series, files: pl.Series, *, expects_years: bool) -> pl.Series:
    is_bare = pl.col("style").is_in(["number"] if expects_years else ["number", "year"])
    is_rare = pl.len().over("file", "style") < _LEAST_SHARE_OF_NUMBERS * pl.col("time").count().over("file")
    frame = pl.DataFrame({"style": styles, "time": times, "file": files})
    has_bare = frame.select(is_bare.any()).item()
    return frame.select((is_bare & is_rare if has_bare else is_bare).fill_null(False)).to_series()


def refuse_year_first(times: pl.Series, styles: pl.Series, header: str, *, is_day_first: bool) -> None:
    """24-01-15 reads as 24 January 2015 too. That shows as days which vary less than the years, or the months."""
    short = times.filter(styles == "short year").drop_nulls()
    leading, trailing = (
        (short.dt.day() if is_day_first else short.dt.month()).to_numpy(),
        short.dt.year().to_numpy() % 100,
    )
    if not len(short) or not 0 < trailing.min() <= trailing.max() <= 31:
        return
    spread = leading.max() - leading.min()
    is_one_day_a_month = leading.min() > 12 and spread <= 2 and short.dt.month().n_unique() >= _TELLING_DATES
    if is_one_day_a_month or trailing.max() - trailing.min() > 3 + spread:
        raise ambiguous_year(header, "ymd", "dmy" if is_day_first else "mdy")


def looks_half_converted(first: pl.Series, second: pl.Series) -> bool:
    """Whether all dates in figures have a day above 12, and none of the others has.

    A spreadsheet that expects the other order leaves that: it converts the dates that it can, and swaps their days.
    """
    converted = first.filter(first == second)
    converted = converted.filter(converted.dt.day() != converted.dt.month())
    return converted.dt.date().n_unique() >= _TELLING_DATES and bool((converted.dt.day() <= 12).all())


def spread_over_years(times: pl.Series, is_year: pl.Series, hashes: pl.Series) -> pl.Series:
    """Spaces out evenly the events of which only the year is known, lest they pass for a burst on 1 January.

    Their order is that of their rows' hashes, which favours no asset and is the same however the file is sorted.
    """
    frame = pl.DataFrame({"time": times, "is_year": is_year, "hash": hashes})
    share = ((pl.col("hash").rank("dense") - 0.5) / pl.col("hash").n_unique()).over("time", "is_year")
    into_year = pl.duration(minutes=(share * HOURS_PER_YEAR * 60).cast(pl.Int64))
    return frame.select(pl.when("is_year").then(pl.col("time") + into_year).otherwise("time")).to_series()


def without_unix_zero(times: pl.Series) -> pl.Series:
    """Midnight on 1 January 1970 is a zero for no date, if all the other dates are much later."""
    if times.min() != _UNIX_ZERO:
        return times
    others = times.set(times == _UNIX_ZERO, None)
    return times if (others < _LONG_AFTER_UNIX_ZERO).any() or not others.count() else others


def is_day_of(ends: pl.Series, ends_in_utc: pl.Series, starts: pl.Series) -> pl.Series:
    """Whether an end is the midnight before its start, as it is where the time of day is blank or SAP's 0."""
    is_early = (ends_in_utc < starts).fill_null(False)
    if not is_early.any():
        return is_early
    return is_early & (ends == ends.dt.truncate("1d")) & (starts - ends_in_utc < timedelta(days=1))


def assumptions(styles: pl.Series, header: str, *, are_years_spread: bool) -> Iterator[Note]:
    found = set(styles.drop_nulls().unique())
    if "short year" in found:
        years = f"{PIVOT_YEAR} to {PIVOT_YEAR + 99}"
        yield Note("assumed_form", f"Two-digit years under {header!r} are read as {years}.", "info")
    if are_years_spread:
        count = (styles == "year").sum()
        message = f"{count:,} of the dates under {header!r} are only a year. They are spread evenly over that year."
        yield Note("assumed_form", message, "info")
    elif "year" in found:
        yield Note("assumed_form", f"Bare years under {header!r} are read as 1 January.")


def in_utc(
    times: pl.Series, offsets: pl.Series, zone: str, not_before: pl.Series | None
) -> tuple[pl.Series, pl.Series]:
    """The times in UTC, and the positions of those that a change of the clocks skipped or repeated.

    A repeated time is the earlier one, unless that would come before `not_before`. A skipped one is read on the
    clock as it ran before the change.
    """
    doubtful = pl.Series(dtype=pl.UInt32)
    utc = times
    if zone != "UTC":
        utc = _converted(times, zone, "null")
        doubtful = (utc.is_null() & times.is_not_null() & offsets.is_null()).arg_true()
    if len(doubtful):
        local = times[doubtful]
        earlier, later = _converted(local, zone, "earliest"), _converted(local, zone, "latest")
        if not_before is not None:
            earlier = later.zip_with((earlier < not_before[doubtful]).fill_null(False), earlier)
        skipped = _converted(local.dt.offset_by("-25h"), zone, "earliest").dt.offset_by("25h")
        utc = utc.scatter(doubtful, earlier.fill_null(skipped))
    if offsets.null_count() < len(offsets):
        utc = pl.select(pl.coalesce(times - pl.duration(minutes=pl.lit(offsets)), utc)).to_series()
    return utc, doubtful


def clock_change_note(header: str, zone: str, count: int, file: str, line: int, time: object) -> Note:
    return Note(
        "clock_change",
        f"{count:,} of the times under {header!r} fall in an hour that the clocks of {zone} skip or repeat, and may be "
        f"an hour out. The first is {cast('datetime', time):%Y-%m-%d %H:%M} in {file} line {line}.",
    )


def _converted(times: pl.Series, zone: str, ambiguous: Literal["earliest", "latest", "null"]) -> pl.Series:
    return as_stored(times.dt.replace_time_zone(zone, ambiguous=ambiguous, non_existent="null"))


def in_zone(times: Times, zone: str) -> Times:
    """Times as they are stored, in UTC but with no zone, on the clock of `zone`."""
    return times.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)


def as_stored(times: Times) -> Times:
    """The reverse of `in_zone`."""
    return times.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
