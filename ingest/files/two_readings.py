"""A column of numbers or times in one piece of a file, read both ways."""

from dataclasses import dataclass

import polars as pl

from ...schemas.project.files import TableFile
from .ambiguity import Tally
from .dates import is_placeholder, read_times
from .grid import Piece
from .normalisation import meaningful, unless_among
from .numbers import read_numbers

# Where there is no date, SAP still writes a time of zero.
_NO_TIME = r"^(?:1899-12-31 )?(?:[0:.]+|12:00(?::00)? AM)$"
_THREE_DECIMALS = r"^[-+]?\d+\.\d{3}$"


@dataclass(frozen=True)
class TwoReadings:
    role: str
    column: str
    text: pl.Series
    readings: pl.DataFrame
    """`first` and `second` and, for times, `offset` and `style`."""
    is_unreadable: pl.Series
    favours_point: bool = False
    """Whether the file's format speaks for a decimal point."""

    @classmethod
    def of_numbers(cls, role: str, piece: Piece, column: str, form: TableFile, *, favours_point: bool) -> "TwoReadings":
        text = piece.cells.select(unless_among(pl.col(column), form.blank_values)).to_series()
        stored = None if piece.stored_numbers is None else piece.stored_numbers.get_column(column, default=None)
        if stored is not None and form.blank_values:
            stored = stored.set(text.is_null(), None)
        readings = read_numbers(text, stored, is_hours=form.is_in_hours(role))
        is_unreadable = _failures(text, readings, meaningful(pl.first()).is_not_null())
        return cls(role, column, text, readings, is_unreadable, favours_point)

    @classmethod
    def of_times(cls, role: str, piece: Piece, columns: list[str], form: TableFile) -> "TwoReadings":
        cells = piece.cells.select(
            unless_among(pl.col(column), form.blank_values).alias(name)
            for name, column in zip(("day", "clock"), columns, strict=False)
        )
        text, clocks = cells["day"], None
        is_filled = meaningful(pl.first()).is_not_null() & ~is_placeholder(pl.first())
        if len(columns) > 1:
            clocks = cells.select(meaningful(pl.col("clock"))).to_series()
            is_filled = is_filled | ~clocks.str.contains(_NO_TIME).fill_null(True)
            both = pl.concat_str(pl.first(), clocks, separator=" ", ignore_nulls=True)
            text = cells.select(pl.when(is_filled).then(both)).to_series()
            is_filled = pl.first().is_not_null()
        readings = read_times(cells["day"], clocks, is_year_first=form.date_order == "ymd")
        return cls(role, columns[0], text, readings, _failures(text, readings, is_filled))

    @property
    def has_value(self) -> pl.Series:
        return has_reading(self.readings)

    def tallies(self, lines: pl.Series, is_sound: pl.Series, is_wanted: pl.Series) -> tuple[Tally, Tally, Tally, bool]:
        """What `Evidence` holds."""
        first, second = self.readings["first"], self.readings["second"]
        has_first, has_second = first.is_not_null(), second.is_not_null()
        is_open = is_sound & is_wanted & (first != second)
        # Three decimals throughout are a fixed format. Beside 850, though, 1.234 may well be over a thousand.
        favours_first = self.favours_point and (
            not is_open.any() or self.text.filter(is_sound & has_first).str.contains(_THREE_DECIMALS).all()
        )
        return (
            Tally.of(is_sound & has_first & ~has_second, self.text, lines),
            Tally.of(is_sound & has_second & ~has_first, self.text, lines),
            Tally.of(is_open, self.text, lines),
            favours_first,
        )


def has_reading(readings: pl.DataFrame) -> pl.Series:
    return readings["first"].is_not_null() | readings["second"].is_not_null()


def _failures(text: pl.Series, readings: pl.DataFrame, is_filled: pl.Expr) -> pl.Series:
    """The cells that have no value and yet are not blank."""
    has_failed = text.is_not_null() & ~has_reading(readings)
    if not has_failed.any():
        return has_failed
    return text.to_frame().select(pl.when(has_failed).then(pl.first())).select(is_filled).to_series()
