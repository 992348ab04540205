"""The observation window of a log or of accident reports, and how finely it is dated."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import gcd
from zoneinfo import ZoneInfo

import polars as pl

from ..schemas.errors import DataError, ProjectError
from ..schemas.project.files import WindowedFile
from ..schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from .files.timestamps import in_zone
from .reading import Reading
from .rows import Rows

_MOST_STRAY_DAYS = 3
_SHORTEST_STRAY_GAP = timedelta(days=90)
_CHANCE_OF_A_STRAY_GAP = 1e-4
# A few round dates may be chance. Dates that stand for whole weeks or months are many, and each has several rows.
_FEWEST_PERIODS, _ROWS_OF_A_PERIOD = 6, 3


@dataclass(frozen=True)
class Window:
    """Times in UTC. A bound that the project file leaves out is None until `closed_over` fills it."""

    start: datetime | None
    end: datetime | None
    includes_end: bool

    @classmethod
    def of(cls, source: WindowedFile, reading: Reading) -> "Window":
        zone = ZoneInfo(reading.timezone)
        start = _in_utc(source.from_, zone) if source.from_ else None
        if source.until is None or source.until == "now":
            window = cls(start, reading.clock, includes_end=True)
        elif isinstance(source.until, datetime):
            window = cls(start, _in_utc(source.until, zone), includes_end=True)
        else:
            window = cls(start, _in_utc(source.until + timedelta(days=1), zone), includes_end=False)
        if window.start and window.end and window.start >= window.end:
            raise ProjectError(f"{reading.key}: `from` is not before `until`. Correct one of them.")
        return window

    def touches(self, started_at: pl.Expr, ended_at: pl.Expr) -> pl.Expr:
        """Whether any part of a span lies in the window."""
        is_late_enough = ended_at >= self.start if self.start else pl.lit(True)
        if self.end is None:
            return is_late_enough
        return is_late_enough & (started_at <= self.end if self.includes_end else started_at < self.end)

    def closed_over(self, first: datetime | None, last: datetime | None, reading: Reading) -> tuple[datetime, datetime]:
        """The start and end, taken from the source's first and last timestamps where the project file gives none."""
        start, end = self.start or first, self.end or last
        if start is None or end is None:
            raise DataError(f"{reading.key}: no row is left to show the time observed. Set `from` and `until`.")
        return start, end


def stray_rows(rows: Rows, window: Window, reading: Reading) -> pl.Expr:
    """Marks the rows of a few days that lie far beyond the rest, at an end that the project file leaves open."""
    day = pl.col("started_at").dt.truncate("1d")
    is_read = (pl.col("fate") == "kept") & pl.col("problem").is_null() & window.touches(day, day)
    days = rows.frame.lazy().filter(is_read).select(day).unique().collect().to_series().drop_nulls().sort()
    is_stray = pl.lit(False)
    for key, strays, gap in stray_ends(days, window):
        is_stray |= day.is_in(strays.implode()).fill_null(False)
        message = (
            f"The rows of {', '.join(strays.dt.strftime('%Y-%m-%d'))} lie {gap:,} days from the rest of the log, and "
            "are left out so that the gap does not count as trouble-free running. Mend their dates, or set "
            f"`{key}` to keep them."
        )
        reading.note("stray_rows", message)
    return is_stray


def stray_ends(days: pl.Series, window: Window) -> Iterator[tuple[str, pl.Series, int]]:
    """For each open end with stray days: the key that would close it, those days from the outermost, and the gap."""
    for given, key, inward in ((window.start, "from", days), (window.end, "until", days.reverse())):
        if given is None and (count := _stray_days(inward)):
            yield key, inward.head(count), abs(inward[count] - inward[count - 1]).days


def _stray_days(inward: pl.Series) -> int:
    """How many of the first days lie before the longest gap, if at the pace of the rest that gap is no chance."""
    gaps = inward.diff().drop_nulls().abs().to_list()
    for count in range(min(_MOST_STRAY_DAYS, len(gaps) // 10), 0, -1):
        gap, rest = gaps[count - 1], gaps[count:]
        # The other end may have strays too.
        rest = rest[:-_MOST_STRAY_DAYS]
        chance = (1 + gap / sum(rest, timedelta())) ** -len(rest)
        if gap > max(_SHORTEST_STRAY_GAP, 2 * max(rest)) and chance < _CHANCE_OF_A_STRAY_GAP:
            return count
    return 0


def resolution_of(moments: pl.Series, timezone: str) -> float | None:
    """The hours to which these moments are rounded: days, weeks, months or years. None if they have times of day."""
    if moments.is_empty() or any(_has_times(some, timezone) for some in (moments.head(100), moments)):
        return None
    dates = in_zone(moments.unique(), timezone).dt.date().sort()
    if _FEWEST_PERIODS <= len(dates) <= len(moments) / _ROWS_OF_A_PERIOD:
        if dates.dt.day().n_unique() == 1 or (dates == dates.dt.month_end()).all():
            return months_apart(dates) * HOURS_PER_YEAR / 12
        if dates.dt.weekday().n_unique() == 1:
            return 7 * HOURS_PER_DAY
    return HOURS_PER_DAY


def months_apart(dates: pl.Series) -> int:
    """The period of dates that stand for months, quarters or years."""
    return gcd(12, *(dates.dt.year() * 12 + dates.dt.month()).diff().drop_nulls())


def _has_times(moments: pl.Series, timezone: str) -> bool:
    return (in_zone(moments, timezone).dt.time() != time()).any()


def _in_utc(moment: date, zone: ZoneInfo) -> datetime:
    local = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (local if local.tzinfo else local.replace(tzinfo=zone)).astimezone(UTC).replace(tzinfo=None)
