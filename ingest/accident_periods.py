"""The time that accident reports observe: their window, year by year, and the size of what was at risk."""

from datetime import datetime
from typing import cast

import polars as pl

from ..schemas.errors import DataError, some_of
from ..schemas.project.accidents import AccidentReports, YearlyExposure
from ..schemas.tables.accidents import AccidentPeriods
from ..schemas.tables.events import Windows
from ..schemas.units import MICROSECONDS_PER_HOUR
from .files.timestamps import as_stored, in_zone
from .reading import Reading
from .rows import Rows
from .window import Window, months_apart, stray_ends

_ENOUGH_TO_SHOW_A_WINDOW = 20


def local_year(moment: pl.Expr, reading: Reading) -> pl.Expr:
    return in_zone(moment, reading.timezone).dt.year().cast(pl.Int64)


def fixed_period(hours: float) -> pl.DataFrame:
    return AccidentPeriods.from_rows([{"hours": hours, "exposure": hours}])


def observed_periods(
    accidents: pl.DataFrame, rows: Rows, reports: AccidentReports, window: Window, reading: Reading
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The source's rows of `accident_periods` and `windows`. Tallies without dates have no window."""
    first, last = _ends(accidents["occurred_at"])
    if reports.exposure_hours and first is None:
        return fixed_period(reports.exposure_hours), Windows.from_rows()
    start, end = _observed(rows, window, reading, has_rates=not reports.exposure_hours)
    span = Windows.from_rows(
        [{"observed_from": start, "observed_until": end, "first_event_at": first, "last_event_at": last}]
    )
    if reports.exposure_hours:
        return fixed_period(reports.exposure_hours), span
    years = _years(start, end, reading)
    if reports.exposure is None:
        return AccidentPeriods.select(years.with_columns(exposure="hours"), omit="size"), span
    sized = _sized(years, reports.exposure, reading)
    if empty := sized.filter(pl.col("size") == 0, pl.col("year").is_in(accidents["year"].implode()))["year"].to_list():
        message = f"The size is 0 in {some_of(empty)}, yet there were accidents, so the rates are too high."
        reading.note("no_exposure", f"{message} Correct the `exposure` table.")
    return sized.with_columns(exposure=pl.col("hours") * pl.col("size")), span


def _ends(dates: pl.Series) -> tuple[datetime | None, datetime | None]:
    return cast("tuple[datetime | None, datetime | None]", (dates.min(), dates.max()))


def _observed(rows: Rows, window: Window, reading: Reading, *, has_rates: bool) -> tuple[datetime, datetime]:
    """The window. By default it spans all rows, also those with a count of zero, and the whole of a last tally."""
    dates = rows.kept["occurred_at"].drop_nulls().unique().sort()
    start, end = window.closed_over(*_ends(dates), reading)
    if (window.start and window.end) or not has_rates:
        return start, end
    _note_stray_dates(dates, window, reading)
    local = in_zone(dates, reading.timezone)
    if "has_only_year" in rows.frame.columns and 2 * rows.kept["has_only_year"].sum() >= rows.kept.height > 0:
        new_years = pl.concat([local[:1], local[-1:].dt.offset_by("1y")]).dt.truncate("1y")
        first, last = _ends(as_stored(new_years))
        start, end = window.closed_over(first, last, reading)
        message = f"The window, {start:%Y-%m-%d} to {end:%Y-%m-%d}, is of whole years, as half the dates or more are."
        reading.note("window_from_data", f"{message} If a year is incomplete, set `from` and `until`.", "info")
        return start, end
    are_periods = (
        (rows.has("count") or rows.kept.height >= _ENOUGH_TO_SHOW_A_WINDOW)
        and len(dates) > 1
        and (dates.diff().drop_nulls().dt.total_days() >= 27).all()
    )
    if are_periods and (local == local.dt.truncate("1mo")).all():
        months = months_apart(local)
        ends = as_stored(local.dt.offset_by(f"{months}mo"))
        end = window.end or cast("datetime", ends[-1])
        severity, doubt = "info", f"takes each date as the start of a period of {months} month{'s' * (months > 1)}"
    elif are_periods:
        severity, doubt = "warning", "is a period short if the dates name months or years, so the rates may be too high"
    elif len(dates) < _ENOUGH_TO_SHOW_A_WINDOW:
        severity, doubt = (
            "warning",
            f"is taken from only {len(dates)} dates, so it is too short and the rates are too high",
        )
    else:
        return start, end
    message = f"The window, {start:%Y-%m-%d} to {end:%Y-%m-%d}, {doubt}. Set `from` and `until`."
    reading.note("window_from_data", message, severity)
    return start, end


def _note_stray_dates(dates: pl.Series, window: Window, reading: Reading) -> None:
    """Unlike a log's stray row, an accident is kept: it may be the one with the deaths."""
    for key, days, gap in stray_ends(dates.dt.truncate("1d").unique().sort(), window):
        message = (
            f"The window is stretched to {days[0]:%Y-%m-%d}, across {gap:,} days with no accident. If the register "
            f"does not cover them, its rates are too low and its trend is false. Mend the date, or set `{key}`."
        )
        reading.note("stray_accidents", message)


def _years(start: datetime, end: datetime, reading: Reading) -> pl.DataFrame:
    """Each calendar year's part of the window, at its true length."""

    def new_year(year: pl.Expr) -> pl.Expr:
        local = pl.datetime(year, 1, 1).dt.replace_time_zone(
            reading.timezone, ambiguous="earliest", non_existent="null"
        )
        # Where the clocks skipped that midnight, the year began at one.
        late = pl.datetime(year, 1, 1, 1).dt.replace_time_zone(reading.timezone, non_existent="null")
        return as_stored(local.fill_null(late))

    years = pl.select(year=pl.int_range(local_year(pl.lit(start), reading), local_year(pl.lit(end), reading) + 1))
    started_at, ended_at = new_year(pl.col("year")).clip(start), new_year(pl.col("year") + 1).clip(upper_bound=end)
    hours = (ended_at - started_at).dt.total_microseconds() / MICROSECONDS_PER_HOUR
    return years.with_columns(started_at=started_at, hours=hours).filter((pl.col("hours") > 0) | (pl.len() == 1))


def _sized(years: pl.DataFrame, table: YearlyExposure, reading: Reading) -> pl.DataFrame:
    key = f"{reading.key}.exposure"
    rows = reading.open(table, part="exposure").without_repeats()
    rows = rows.keep(
        pl.col("year").is_in(years["year"].cast(pl.Float64).implode()), "it lies outside the window"
    ).checked()
    sizes = reading.settle(rows, part="exposure").with_columns(pl.col("year").cast(pl.Int64))
    if (repeats := sizes.filter(~pl.col("year").is_first_distinct())).height:
        file, line, year = repeats.select("file", "line", "year").row(0)
        raise DataError(f"{key}: {file} line {line} gives a second size for {year}. Keep one a year, as with `where`.")
    if missing := years.join(sizes, on="year", how="anti")["year"].sort().to_list():
        raise DataError(
            f"{key}: {table.path} has no size for {some_of(missing)}. Add a row for each year of the window, or "
            "leave those years out with `from` and `until`."
        )
    return years.join(sizes.select("year", "size"), on="year", maintain_order="left")
