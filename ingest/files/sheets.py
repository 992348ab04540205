"""One sheet of a workbook, with its cells as its user sees them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import limits
from .grid import Grid, Note, Piece, by_position
from .headers import Header, Wanted, find_header, header_key
from .normalisation import trimmed
from .workbook_layout import Merge, SheetLayout

CellType = Literal["string", "boolean", "float", "duration"]
Load = Callable[[CellType], pl.DataFrame]

# A workbook stores a time of day or a length of time as a date near its day 0, in 1900 or 1904.
_NEAR_DAY_ZERO = r"^(?:1899|190\d|191[0-3])-\d\d-\d\d "
_MOST_DAYS_USUALLY = 3650
_MOST_DAYS = 20_000
_KEPT_DIGITS = 15


class Worksheet(Grid):
    def __init__(self, name: str, load: Load, text: pl.DataFrame, tops: pl.DataFrame, header: Header) -> None:
        self._load, self._text, self._tops = load, text, tops
        self._errors: dict[int, dict[int, str]] = {}
        self.name, self.header, self.notes = name, header, []
        self.sheet, self.description = name, f"the sheet {name!r} of a workbook"
        self.height = text.height - header.line
        self.words = {header_key(cell) for cell in header.cells if cell}

    @classmethod
    def of(cls, name: str, load: Load, layout: SheetLayout, wanted: Wanted) -> Self | None:
        """None if the sheet is empty."""
        text = load("string").select(trimmed(pl.all()))
        tops = _merged_tops(text, layout.merges)
        text = _filled_down(text, tops)
        top = text.head(limits.TITLE_LINES + 1)
        if not (header := find_header(top.rows(), range(1, top.height + 1), wanted)):
            return None
        sheet = cls(name, load, text, tops, header)
        sheet._errors = layout.errors
        if count := layout.unsaved_formulas:
            message = f"{count:,} formulas were saved without their values, and count as blank or 0."
            sheet.notes.append(Note("unsaved_formulas", f"{message} Open the workbook in a spreadsheet, and save it."))
        return sheet

    def pieces(self) -> Iterator[Piece]:
        # Only numbers and truth values can be had as Booleans, and as text numbers are rounded to nine decimals.
        is_number, numbers = self._filled("boolean"), self._filled("float")
        stored = numbers.select(
            pl.when(is_number[name].is_not_null() & ~self._text[name].is_in(["true", "false"])).then(name)
            for name in numbers.columns
        )
        text = self._text.with_columns(_marked_if_rounded(self._text[name], stored[name]) for name in stored.columns)
        if timed := [cells.name for cells in text if cells.str.contains(_NEAR_DAY_ZERO).any()]:
            lengths = self._filled("duration")
            text = text.with_columns(_as_hours(text[name], lengths[name]) for name in timed)
        positions = {name: str(position) for position, name in enumerate(text.columns)}
        copies = self._tops.select(pl.all() != pl.int_range(pl.len())).rename(positions, strict=False)
        body = range(self.header.line, text.height)
        yield Piece(
            by_position(text[self.header.line :]),
            pl.int_range(self.header.line + 1, text.height + 1, eager=True),
            stored_numbers=by_position(stored[self.header.line :]),
            merged_copies=copies[self.header.line :],
            errors=tuple(
                pl.Series(positions[str(column)], [*map(errors.get, body)], pl.String)
                for column, errors in self._errors.items()
                if str(column) in positions
            ),
        )

    def _filled(self, kind: CellType) -> pl.DataFrame:
        return _filled_down(self._load(kind), self._tops)


def _merged_tops(text: pl.DataFrame, merges: Sequence[Merge]) -> pl.DataFrame:
    """For the columns that have merged cells, the row whose value each cell shows.

    A row with nothing of its own stays blank, since it only makes the row above it taller.
    """
    rows, edges = np.arange(text.height), dict[str, NDArray[np.int64]]()
    for column, first, last in merges:
        if str(column) in text.columns and 0 <= first < min(last, text.height):
            steps = edges.setdefault(str(column), np.zeros(text.height + 1, np.int64))
            steps[first + 1] += 1
            steps[min(last + 1, text.height)] -= 1
    if not edges:
        return pl.DataFrame()
    has_own = text.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    tops = {name: np.maximum.accumulate(np.where(steps.cumsum()[:-1] > 0, 0, rows)) for name, steps in edges.items()}
    return pl.DataFrame({name: np.where(has_own, top, rows) for name, top in tops.items()})


def _filled_down(cells: pl.DataFrame, tops: pl.DataFrame) -> pl.DataFrame:
    return cells.with_columns(cells[top.name].gather(top) for top in tops)


def _as_hours(text: pl.Series, lengths: pl.Series) -> pl.Series:
    """In a column of times of day or of lengths of time, writes them as `HH:MM:SS`, whose hours may pass 24."""
    days = lengths.dt.total_days()
    if 2 * (days < _MOST_DAYS_USUALLY).sum() <= days.count():
        return text
    milliseconds = pl.lit(lengths.dt.total_milliseconds())
    seconds = (milliseconds + 500) // 1000
    parts = (part.cast(pl.String).str.zfill(2) for part in (seconds // 3600, seconds // 60 % 60, seconds % 60))
    is_length = (milliseconds >= 0) & (days < _MOST_DAYS)
    return pl.select(
        pl.when(is_length).then(pl.concat_str(parts, separator=":")).otherwise(text).alias(text.name)
    ).to_series()


def _marked_if_rounded(text: pl.Series, stored: pl.Series) -> pl.Series:
    """A spreadsheet keeps 15 digits and fills up with zeros. Such a number is written as `1.2E+17`, as it shows it."""
    is_long = (stored >= 10.0**_KEPT_DIGITS).fill_null(False)
    if not is_long.any():
        return text
    digits = pl.lit(text)
    is_rounded = is_long & ((digits.str.slice(_KEPT_DIGITS).str.strip_chars("0") == "") | (stored > 2.0**53))
    short = pl.format(
        "{}.{}E+{}", digits.str.head(1), digits.str.slice(1, _KEPT_DIGITS - 1), digits.str.len_bytes() - 1
    )
    return pl.select(pl.when(is_rounded).then(short).otherwise(digits).alias(text.name)).to_series()
