"""Excel and OpenDocument workbooks."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import fastexcel
import polars as pl

from ...schemas.errors import DataError, some_of, suggest
from . import limits
from .grid import IS_EMPTY, Grid, Note, Piece, by_position
from .headers import Header, Wanted, find_header
from .normalisation import fold, trimmed
from .workbook_size import DAMAGED, check_workbook


class Workbook(Grid):
    def __init__(self, path: Path, sheet: str | None, wanted: Wanted) -> None:
        errors = check_workbook(path)
        with _as_data_error():
            # Given bytes, the reader goes by the content rather than by the file's extension.
            self._book = fastexcel.read_excel(path.read_bytes())
        message = f"cells that hold an error, such as #DIV/0!, count as blank. The workbook has {errors:,}."
        self.notes = [Note("error_cells", message)] if errors else []
        self._sheet, self.header, self._text = self._choose(self._candidates(sheet), wanted)
        self.description = f"the sheet {self._sheet!r} of a workbook"

    def pieces(self) -> Iterator[Piece]:
        # Only numbers and truth values can be had as Booleans, and as text numbers are rounded to nine decimals.
        is_number, numbers = self._load(self._sheet, "boolean"), self._load(self._sheet, "float")
        stored = numbers.select(
            pl.when(is_number[name].is_not_null() & ~self._text[name].is_in(["true", "false"])).then(name)
            for name in numbers.columns
        )
        lines = pl.int_range(self.header.line + 1, self._text.height + 1, eager=True)
        yield Piece(self._text[self.header.line :], lines, stored_numbers=stored[self.header.line :])

    def _candidates(self, sheet: str | None) -> list[str]:
        names = self._book.sheet_names
        if sheet is None:
            return names
        if named := [name for name in names if name == sheet] or [name for name in names if fold(name) == fold(sheet)]:
            return named[:1]
        raise DataError(f"it has no sheet {sheet!r}. {suggest(sheet, names)}")

    def _choose(self, names: list[str], wanted: Wanted) -> tuple[str, Header, pl.DataFrame]:
        best: tuple[tuple[int, ...], str, Header, pl.DataFrame] | None = None
        holders: list[str] = []
        for name in names:
            text = self._load(name, "string").select(trimmed(pl.all()))
            limits.check_columns(text.width)
            top = text.head(limits.TITLE_LINES + 1)
            if header := find_header(top.rows(), range(1, top.height + 1), wanted):
                has_rows = text.height > header.line
                rank = (header.fit[0], has_rows, *header.fit[1:], text.height)
                if wanted.needed and not header.lacks(wanted) and has_rows:
                    holders.append(name)
                if best is None or rank > best[0]:
                    best = rank, name, header, text
        if best is None:
            raise DataError(IS_EMPTY)
        if len(holders) > 1:
            raise DataError(f'the sheets {some_of(holders)} all hold the columns. Name one: sheet = "{holders[0]}".')
        return best[1:]

    def _load(self, name: str, kind: Literal["string", "boolean", "float"]) -> pl.DataFrame:
        with _as_data_error():
            return by_position(self._book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_polars())


@contextmanager
def _as_data_error() -> Generator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the Rust reader is no Exception, and its class cannot be imported.
        if not isinstance(error, fastexcel.FastExcelError) and type(error).__name__ != "PanicException":
            raise
        raise DataError(DAMAGED) from None
