"""Excel and OpenDocument workbooks: which of their sheets are read."""

from collections.abc import Generator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import fastexcel
import polars as pl

from ...schemas.errors import DataError, some_of, suggest
from ...schemas.project.files import EVERY_SHEET
from .grid import IS_EMPTY, Note
from .headers import Wanted
from .normalisation import fold
from .sheets import CellType, Worksheet
from .workbook_layout import SheetLayout, layouts_in, with_readable_times
from .workbook_size import DAMAGED, check_workbook

_SHOWN_SHEETS = 20


class Workbook:
    def __init__(self, path: Path) -> None:
        self._errors = check_workbook(path)
        content = path.read_bytes()
        with _as_data_error():
            # Given bytes, the reader goes by the content rather than by the file's extension.
            self._book = fastexcel.read_excel(with_readable_times(content))
        self._layouts = layouts_in(content)

    def sheets(self, wanted: Wanted) -> list[Worksheet]:
        """Every sheet that is not empty."""
        sheets = (
            Worksheet.of(name, partial(self._load, name), self._layouts.get(name, SheetLayout()), wanted)
            for name in self._book.sheet_names
        )
        return [sheet for sheet in sheets if sheet]

    def choose(self, name: str | None, wanted: Wanted) -> list[Worksheet]:
        """The sheets that the key `sheet` means. The first one's notes tell of those that are left out."""
        sheets = self.sheets(wanted)
        named = sheets if name in (None, EVERY_SHEET) else self._named(name, sheets)
        if not named:
            raise DataError(IS_EMPTY)
        best = max(
            named, key=lambda sheet: (sheet.header.fit[0], sheet.height > 0, *sheet.header.fit[1:], sheet.height)
        )
        is_mapped = bool(wanted.needed or wanted.choices)

        def holds_columns(sheet: Worksheet) -> bool:
            if is_mapped:
                return not sheet.header.lacks(wanted)
            # Nothing is asked for, so the sheet must have most of the roles that the best has under their own names.
            return sheet.words == best.words or 2 * sheet.header.fit[1] > best.header.fit[1]

        holders = [sheet for sheet in sheets if sheet.height and holds_columns(sheet)]
        if name is None and is_mapped and len(holders) > 1:
            raise DataError(
                f"the sheets {some_of([sheet.name for sheet in holders])} all hold the columns. "
                f'Name one: sheet = "{holders[0].name}". Or read them all: sheet = "*".'
            )
        chosen = holders if name == EVERY_SHEET and holders else [best]
        others = [sheet for sheet in sheets if sheet not in chosen and sheet.height]
        chosen[0].notes += _left_out(others, holders, best, wanted, wants_all=name == EVERY_SHEET)
        if self._errors:
            message = f"cells that hold an error, such as #DIV/0!, count as blank. The workbook has {self._errors:,}."
            chosen[0].notes.append(Note("error_cells", message))
        return chosen

    def _load(self, name: str, kind: CellType) -> pl.DataFrame:
        """The cells of one type. The columns are named by their place in the sheet, from 0."""
        with _as_data_error():
            sheet = self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
            cells = sheet.to_polars()
            return cells.select(pl.nth(one.index).alias(str(one.absolute_index)) for one in sheet.selected_columns)

    def _named(self, name: str, sheets: Sequence[Worksheet]) -> list[Worksheet]:
        names = self._book.sheet_names
        if found := [one for one in names if one == name] or [one for one in names if fold(one) == fold(name)]:
            return [sheet for sheet in sheets if sheet.name == found[0]]
        raise DataError(f"it has no sheet {name!r}. {suggest(name, names)}")


def _left_out(
    others: list[Worksheet], holders: list[Worksheet], read: Worksheet, wanted: Wanted, *, wants_all: bool
) -> list[Note]:
    """A warning if a sheet looks like the one that is read, as when a header was renamed; else a mention."""

    def is_alike(sheet: Worksheet) -> bool:
        shares_most = 2 * len(sheet.words & read.words) > len(sheet.words | read.words)
        return sheet in holders or shares_most or (wants_all and any(sheet.header.fit[:2]))

    if not others:
        return []
    alike = list(filter(is_alike, others))
    names = [sheet.name for sheet in sorted(others, key=lambda sheet: sheet not in alike)]
    message = f"{'these sheets are' if others[1:] else 'this sheet is'} not read: {some_of(names, _SHOWN_SHEETS)}."
    if not alike:
        return [Note("unread_sheets", message, "info")]
    if lacking := alike[0].header.lacks(wanted):
        advice = f"{alike[0].name!r} lacks the header {lacking[0]!r}. If it has another name there, use `first_of`."
    elif alike[0] not in holders:
        advice = f"{alike[0].name!r} has some of the headers. To read it, name those that all have in `columns`."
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
