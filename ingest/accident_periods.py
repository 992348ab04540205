"""The time that accident reports observe: their window, year by year, and the size of what was at risk."""

from datetime import datetime
from typing import cast

import polars as pl

from ..schemas.errors import DataError, some_of
from ..schemas.project.accidents import AccidentReports, YearlyExposure
from ..schemas.tables.accidents import AccidentPeriods
from ..schemas.tables.events import Windows
from .reading import Reading
from .window import Window

_ENOUGH_TO_SHOW_A_WINDOW = 20


def local_year(moment: pl.Expr, reading: Reading) -> pl.Expr:
    return moment.dt.replace_time_zone("UTC").dt.convert_time_zone(reading.timezone).dt.year().cast(pl.Int64)


def fixed_period(hours: float) -> pl.DataFrame:
    return AccidentPeriods.from_rows([{"hours": hours, "exposure": hours}])


def observed_periods(
    accidents: pl.DataFrame, reports: AccidentReports, window: Window, reading: Reading
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The source's rows of `accident_periods` and `windows`. Tallies without dates have no window."""
    dates = accidents["occurred_at"]
    first, last = cast("tuple[datetime | None, ...]", (dates.min(), dates.max()))
    if reports.exposure_hours and first is None:
        return fixed_period(reports.exposure_hours), Windows.from_rows()
    start, end = window.closed_over(first, last, reading)
    span = Windows.from_rows(
        [{"observed_from": start, "observed_until": end, "first_event_at": first, "last_event_at": last}]
    )
    if reports.exposure_hours:
        return fixed_period(reports.exposure_hours), span
    if not (window.start and window.end) and dates.n_unique() < _ENOUGH_TO_SHOW_A_WINDOW:
        reading.note(
            "window_from_data",
            "warning",
            f"The window, {start:%Y-%m-%d} to {end:%Y-%m-%d}, is taken from only {dates.n_unique()} dates, so it is "
            "too short and the rates are too high. Set `from` and `until`.",
        )
    years = _years(start, end, reading)
    if reports.exposure is None:
        return years.with_columns(exposure="hours"), span
    sized = _sized(years, reports.exposure, reading)
    if empty := sized.filter(pl.col("size") == 0, pl.col("year").is_in(accidents["year"].implode()))["year"].to_list():
        message = f"The size is 0 in {some_of(empty)}, yet there were accidents, so the rates are too high."
        reading.note("no_exposure", "warning", f"{message} Correct the `exposure` table.")
    return sized.with_columns(exposure=pl.col("hours") * pl.col("size")), span


def _years(start: datetime, end: datetime, reading: Reading) -> pl.DataFrame:
    """Each calendar year's part of the window, at its true length."""

    def new_year(year: pl.Expr) -> pl.Expr:
        local = pl.datetime(year, 1, 1).dt.replace_time_zone(
            reading.timezone, ambiguous="earliest", non_existent="null"
        )
        # Where the clocks skipped that midnight, the year began at one.
        late = pl.datetime(year, 1, 1, 1).dt.replace_time_zone(reading.timezone, non_existent="null")
        return local.fill_null(late).dt.convert_time_zone("UTC").dt.replace_time_zone(None)

    years = pl.select(year=pl.int_range(local_year(pl.lit(start), reading), local_year(pl.lit(end), reading) + 1))
    started_at, ended_at = new_year(pl.col("year")).clip(start), new_year(pl.col("year") + 1).clip(upper_bound=end)
    hours = (ended_at - started_at).dt.total_microseconds() / 3.6e9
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
