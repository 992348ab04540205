"""The observation window of a log or of accident reports."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from ..schemas.errors import DataError, ProjectError
from ..schemas.project.files import WindowedFile
from .reading import Reading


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


def _in_utc(moment: date, zone: ZoneInfo) -> datetime:
    local = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (local if local.tzinfo else local.replace(tzinfo=zone)).astimezone(UTC).replace(tzinfo=None)
