"""Excel and OpenDocument workbooks."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import fastexcel
import polars as pl

from ...schemas.errors import DataError, some_of, suggest
from ...schemas.project.files import EVERY_SHEET
from . import limits
from .grid import IS_EMPTY, Grid, Note, Piece, by_position
from .headers import Header, Wanted, find_header, header_key
from .normalisation import fold, trimmed
from .workbook_size import DAMAGED, check_workbook

_SHOWN_SHEETS = 20


class Workbook:
    def __init__(self, path: Path) -> None:
        self._errors = check_workbook(path)
        with _as_data_error():
            # Given bytes, the reader goes by the content rather than by the file's extension.
            self._book = fastexcel.read_excel(path.read_bytes())

    def sheets(self, wanted: Wanted) -> list["Sheet"]:
        """Every sheet that is not empty."""
        found: list[Sheet] = []
        for name in self._book.sheet_names:
            text = self.load(name, "string").select(trimmed(pl.all()))
            top = text.head(limits.TITLE_LINES + 1)
            if header := find_header(top.rows(), range(1, top.height + 1), wanted):
                found.append(Sheet(self, name, header, text))
        return found

    def choose(self, name: str | None, wanted: Wanted) -> list["Sheet"]:
        """The sheets that the key `sheet` means. The first one's notes tell of those that are left out."""
        sheets = self.sheets(wanted)
        named = sheets if name in (None, EVERY_SHEET) else self._named(name, sheets)
        if not named:
            raise DataError(IS_EMPTY)
        best = max(named, key=lambda sheet: (sheet.header.fit[0], sheet.rows > 0, *sheet.header.fit[1:], sheet.rows))
        is_mapped = bool(wanted.needed or wanted.choices)
        holders = [
            sheet
            for sheet in sheets
            if sheet.rows and (not sheet.header.lacks(wanted) if is_mapped else sheet.words == best.words)
        ]
        if name is None and is_mapped and len(holders) > 1:
            raise DataError(
                f"the sheets {some_of([sheet.name for sheet in holders])} all hold the columns. "
                f'Name one: sheet = "{holders[0].name}". Or read them all: sheet = "*".'
            )
        chosen = holders if name == EVERY_SHEET and holders else [best]
        others = [sheet for sheet in sheets if sheet not in chosen and sheet.rows]
        chosen[0].notes += _left_out(others, holders, best, wanted, wants_all=name == EVERY_SHEET)
        if self._errors:
            message = f"cells that hold an error, such as #DIV/0!, count as blank. The workbook has {self._errors:,}."
            chosen[0].notes.append(Note("error_cells", message))
        return chosen

    def load(self, name: str, kind: Literal["string", "boolean", "float"]) -> pl.DataFrame:
        with _as_data_error():
            return by_position(self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars())

    def _named(self, name: str, sheets: Sequence["Sheet"]) -> list["Sheet"]:
        names = self._book.sheet_names
        if found := [one for one in names if one == name] or [one for one in names if fold(one) == fold(name)]:
            return [sheet for sheet in sheets if sheet.name == found[0]]
        raise DataError(f"it has no sheet {name!r}. {suggest(name, names)}")


class Sheet(Grid):
    def __init__(self, book: Workbook, name: str, header: Header, text: pl.DataFrame) -> None:
        self._book, self._text = book, text
        self.name, self.header, self.notes = name, header, []
        self.sheet, self.description = name, f"the sheet {name!r} of a workbook"
        self.rows = text.height - header.line
        self.words = {header_key(cell) for cell in header.cells if cell}

    def pieces(self) -> Iterator[Piece]:
        # Only numbers and truth values can be had as Booleans, and as text numbers are rounded to nine decimals.
        is_number, numbers = self._book.load(self.name, "boolean"), self._book.load(self.name, "float")
        stored = numbers.select(
            pl.when(is_number[name].is_not_null() & ~self._text[name].is_in(["true", "false"])).then(name)
            for name in numbers.columns
        )
        lines = pl.int_range(self.header.line + 1, self._text.height + 1, eager=True)
        yield Piece(self._text[self.header.line :], lines, stored_numbers=stored[self.header.line :])


def _left_out(others: list[Sheet], holders: list[Sheet], read: Sheet, wanted: Wanted, *, wants_all: bool) -> list[Note]:
    """A warning if a sheet looks like the one that is read, as when a header was renamed; else a mention."""

    def is_alike(sheet: Sheet) -> bool:
        shares_most = 2 * len(sheet.words & read.words) > len(sheet.words | read.words)
        return sheet in holders or shares_most or (wants_all and sheet.header.fit[0] > 0)

    if not others:
        return []
    alike = list(filter(is_alike, others))
    names = [sheet.name for sheet in sorted(others, key=lambda sheet: sheet not in alike)]
    message = f"{'these sheets are' if others[1:] else 'this sheet is'} not read: {some_of(names, _SHOWN_SHEETS)}."
    if not alike:
        return [Note("unread_sheets", message, "info")]
    if lacking := alike[0].header.lacks(wanted):
        advice = f"{alike[0].name!r} lacks the header {lacking[0]!r}. If it has another name there, use `first_of`."
    else:
        advice = f'{alike[0].name!r} has the columns too. To read every such sheet, set sheet = "*".'
    return [Note("unread_sheets", f"{message} {advice}")]


@contextmanager
def _as_data_error() -> Generator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the Rust reader is no Exception, and its class cannot be imported.
        if not isinstance(error, fastexcel.FastExcelError) and type(error).__name__ != "PanicException":
            raise
        raise DataError(DAMAGED) from None
