"""A column of numbers or times in one piece of a file, read both ways."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

import polars as pl

from ...schemas.project.files import TableFile
from .ambiguity import Tally
from .date_parts import day_and_clock
from .dates import is_no_date, read_times
from .durations import TimeUnit, hours_in_each
from .grid import Piece
from .normalisation import TICKS, meaningful, unless_among
from .numbers import read_numbers

# Where there is no date, SAP still writes a time of zero.
_NO_TIME = r"^(?:1899-12-31 )?(?:[0:.]+|12:00(?::00)? AM)$"
_THREE_DECIMALS = r"^[-+]?\d+\.\d{3}$"
_REPAIRS = ("duration", "repair_time", "down")
# A cell that is merged over several rows gives each its date or duration, but its amount only once.
_SUMMED = ("cost", "loss", "fatalities", "injuries")
_PEOPLE = ("fatalities", "injuries")


@dataclass(frozen=True)
class TwoReadings:
    role: str
    column: str
    text: pl.Series
    readings: pl.DataFrame
    """`first` and `second` and, for times, `offset` and `style`."""
    is_unreadable: pl.Series
    is_clock_lost: pl.Series | None = None
    """Where the day can be read, but not the time of day beside it."""
    favours_point: bool = False
    """Whether the file's format speaks for a decimal point."""

    @classmethod
    def of_numbers(
        cls, role: str, piece: Piece, roles: Mapping[str, list[list[str]]], form: TableFile, *, favours_point: bool
    ) -> Iterator["TwoReadings"]:
        """One for each of the parts that are added. `roles` has the columns of this role, and of its unit."""
        chosen = _first_filled(piece, roles[role], form, is_time=False)
        hours = form.hours_in_unit(role)
        unit = TimeUnit(hours, role in _REPAIRS) if hours else None
        units = scales = None
        if unit and (beside := roles.get(f"{role}_unit")):
            units = piece.cells.select(pl.coalesce(meaningful(pl.col(*chain(*beside)), form.blank_values))).to_series()
            scales = hours_in_each(units, unit) / unit.hours
        for columns in zip_longest(*roles[role]):
            text = piece.cells.select(unless_among(_of_chosen(chosen, columns), form.blank_values)).to_series()
            if role in _SUMMED and (is_copy := _part_of(piece.merged_copies, chosen, columns)) is not None:
                text = text.set(is_copy.fill_null(False), None)
            if role in _PEOPLE and not text.str.contains(r"\d").any():
                # A register with a row for each person ticks the outcome. Among counts, "yes" would be no number.
                text = text.str.to_lowercase().replace_strict(TICKS, default=text, return_dtype=pl.String)
            stored = _part_of(piece.stored_numbers, chosen, columns)
            if stored is not None:
                stored = stored.set(text.is_null(), None)
            readings = read_numbers(text, stored, unit=unit, scales=scales)
            is_unreadable = _failures(text, readings, meaningful(pl.first()).is_not_null())
            if units is not None:
                text = text.zip_with(~is_unreadable, text + " " + units.fill_null("(no unit)"))
            yield cls(role, next(filter(None, columns)), text, readings, is_unreadable, favours_point=favours_point)

    @classmethod
    def of_times(cls, role: str, piece: Piece, choices: list[list[str]], form: TableFile) -> "TwoReadings":
        chosen = _first_filled(piece, choices, form, is_time=True)
        days, clocks = zip(*(day_and_clock(piece.cells, choice, form.blank_values) for choice in choices), strict=True)
        text = days = piece.cells.select(_of_chosen(chosen, days)).to_series()
        is_filled = meaningful(pl.first()).is_not_null() & ~is_no_date(pl.first())
        if any(clock is not None for clock in clocks):
            clocks = piece.cells.select(_of_chosen(chosen, clocks)).to_series()
            is_filled = is_filled | ~clocks.str.contains(_NO_TIME).fill_null(True)
            both = pl.concat_str(pl.first(), clocks, separator=" ", ignore_nulls=True)
            text = days.to_frame().select(pl.when(is_filled).then(both)).to_series()
            is_filled = pl.first().is_not_null()
        else:
            clocks = None
        readings = read_times(days, clocks, is_year_first=form.date_order == "ymd")
        is_unreadable = _failures(text, readings, is_filled) & ~readings["is_void"]
        is_clock_lost = None if clocks is None else readings["is_clock_lost"] & has_reading(readings)
        return cls(role, choices[0][0], text, readings.drop("is_void", "is_clock_lost"), is_unreadable, is_clock_lost)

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
            return ~is_no_date(meaningful(pl.col(columns[0]), form.blank_values))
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


def _part_of(frame: pl.DataFrame | None, chosen: pl.Series | None, columns: Sequence[str | None]) -> pl.Series | None:
    """`_of_chosen`, from a frame that has only some of a piece's columns."""
    if frame is None or not any(held := [name if name in frame.columns else None for name in columns]):
        return None
    return frame.select(_of_chosen(chosen, held)).to_series()


def _failures(text: pl.Series, readings: pl.DataFrame, is_filled: pl.Expr) -> pl.Series:
    """The cells that have no value and yet are not blank."""
    has_failed = text.is_not_null() & ~has_reading(readings)
    if not has_failed.any():
        return has_failed
    return text.to_frame().select(pl.when(has_failed).then(pl.first())).select(is_filled).to_series()
