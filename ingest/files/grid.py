"""What every format is turned into: headers, and pieces of rows of text."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from typing import NamedTuple

import polars as pl

from ...schemas.findings import Severity
from .headers import Header

PIECE_CELLS = 4_000_000
IS_EMPTY = "it is empty. Export it again, or leave it out of `path`."


class Piece(NamedTuple):
    """Some rows of a file. The columns are named by position: "0", "1" and so on."""

    cells: pl.DataFrame
    """Trimmed text, or null."""
    lines: pl.Series
    problems: pl.Series | None = None
    """Why a row's cells cannot be trusted to stand under their headers."""
    stored_numbers: pl.DataFrame | None = None
    """The cells that the format stores as numbers, which no decimal mark can change."""
    merged_copies: pl.DataFrame | None = None
    """Whether each cell only repeats the one above it, with which it is merged."""
    errors: tuple[pl.Series, ...] = ()
    """For the columns that have some, a workbook's errors such as `#VALUE!`. Among `cells` they are blank."""

    def with_errors_in(self, columns: Container[str]) -> "Piece":
        shown = (self.cells[errors.name].fill_null(errors) for errors in self.errors if errors.name in columns)
        return self._replace(cells=self.cells.with_columns(shown)) if self.errors else self


class Note(NamedTuple):
    """A finding about one file, before it is given the file's name."""

    code: str
    message: str
    severity: Severity | None = None


class Grid(ABC):
    header: Header
    description: str
    """The format, in words for the user."""
    notes: list[Note]
    sheet: str | None = None
    favours_decimal_point: bool = False
    """Whether a column in which every number is like 1.234 can be taken at face value."""

    @abstractmethod
    def pieces(self) -> Iterator[Piece]:
        """All rows below the header, in order. There is at least one piece."""

    def raw(self, lines: pl.Series) -> pl.DataFrame:
        """The `line` and `raw` text of the rows that start on `lines`."""
        return pl.concat(
            piece.cells.filter(is_wanted).select(
                line=piece.lines.filter(is_wanted), raw=pl.concat_str(pl.all().fill_null(""), separator=",")
            )
            for piece in self.pieces()
            for is_wanted in [piece.lines.is_in(lines.implode())]
        )


def by_position(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(pl.nth(position).alias(str(position)) for position in range(frame.width))
