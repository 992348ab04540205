"""A column of numbers or times in one piece of a file, read both ways."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import polars as pl

from ...schemas.project.files import TableFile
from .ambiguity import Tally
from .date_parts import day_and_clock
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
    def of_numbers(
        cls, role: str, piece: Piece, choices: list[list[str]], form: TableFile, *, favours_point: bool
    ) -> Iterator["TwoReadings"]:
        """One for each of the parts that are added."""
        chosen = _first_filled(piece, choices, form, is_time=False)
        for columns in zip_longest(*choices):
            text = piece.cells.select(unless_among(_of_chosen(chosen, columns), form.blank_values)).to_series()
            stored = None
            if (numbers := piece.stored_numbers) is not None and any(name in numbers.columns for name in columns):
                held = [name if name in numbers.columns else None for name in columns]
                stored = numbers.select(pl.when(text.is_not_null()).then(_of_chosen(chosen, held))).to_series()
            readings = read_numbers(text, stored, is_hours=form.is_in_hours(role))
            is_unreadable = _failures(text, readings, meaningful(pl.first()).is_not_null())
            yield cls(role, next(filter(None, columns)), text, readings, is_unreadable, favours_point)

    @classmethod
    def of_times(cls, role: str, piece: Piece, choices: list[list[str]], form: TableFile) -> "TwoReadings":
        chosen = _first_filled(piece, choices, form, is_time=True)
        days, clocks = zip(*(day_and_clock(piece.cells, choice, form.blank_values) for choice in choices), strict=True)
        text = days = piece.cells.select(_of_chosen(chosen, days)).to_series()
        is_filled = meaningful(pl.first()).is_not_null() & ~is_placeholder(pl.first())
        if any(clock is not None for clock in clocks):
            clocks = piece.cells.select(_of_chosen(chosen, clocks)).to_series()
            is_filled = is_filled | ~clocks.str.contains(_NO_TIME).fill_null(True)
            both = pl.concat_str(pl.first(), clocks, separator=" ", ignore_nulls=True)
            text = days.to_frame().select(pl.when(is_filled).then(both)).to_series()
            is_filled = pl.first().is_not_null()
        else:
            clocks = None
        readings = read_times(days, clocks, is_year_first=form.date_order == "ymd")
        return cls(role, choices[0][0], text, readings, _failures(text, readings, is_filled))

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


def _first_filled(piece: Piece, choices: list[list[str]], form: TableFile, *, is_time: bool) -> pl.Series | None:
    """The number of the choice that counts in each row; None if there is only one."""
    if len(choices) == 1:
        return None

    def is_filled(columns: list[str]) -> pl.Expr:
        if is_time:
            return ~is_placeholder(meaningful(pl.col(columns[0]), form.blank_values))
        return pl.any_horizontal(meaningful(pl.col(columns), form.blank_values).is_not_null())

    numbered = (pl.when(is_filled(columns)).then(index) for index, columns in enumerate(choices))
    return piece.cells.select(pl.coalesce(*numbered, 0)).to_series()


def _of_chosen(chosen: pl.Series | None, options: Sequence[pl.Expr | str | None]) -> pl.Expr:
    """In each row, the option of its choice. A choice that has no such part gives a blank."""
    given = {
        index: pl.col(one) if isinstance(one, str) else one for index, one in enumerate(options) if one is not None
    }
    if chosen is None:
        return given[0]
    return pl.coalesce(pl.when(chosen == index).then(option) for index, option in given.items())


def _failures(text: pl.Series, readings: pl.DataFrame, is_filled: pl.Expr) -> pl.Series:
    """The cells that have no value and yet are not blank."""
    has_failed = text.is_not_null() & ~has_reading(readings)
    if not has_failed.any():
        return has_failed
    return text.to_frame().select(pl.when(has_failed).then(pl.first())).select(is_filled).to_series()
