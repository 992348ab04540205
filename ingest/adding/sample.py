"""The first rows of a file, and what each column looks like."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from ...schemas.project.files import FileForm
from ..files.dates import is_placeholder, read_times
from ..files.formats import open_grid
from ..files.headers import Wanted
from ..files.normalisation import meaningful
from ..files.numbers import read_numbers
from ..files.two_readings import has_reading

_ROWS = 100_000
_TRIED_CELLS = 300
_MOST = 0.7
_SERIAL_YEARS = (1930, 2060)


def bare(text: str) -> str:
    """`text` in lower case, without accents, spaces and punctuation."""
    return "".join(character for character in unicodedata.normalize("NFKD", text.casefold()) if character.isalnum())


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pl.Series

    def is_called(self, pattern: str) -> bool:
        spellings = (self.header, re.sub(r"[(\[].*?[)\]]", "", self.header))
        return any(re.fullmatch(pattern, bare(spelling)) for spelling in spellings)

    @cached_property
    def values(self) -> list[str]:
        """The distinct values, the commonest first."""
        counts = self.cells.drop_nulls().rename("value").value_counts()
        return counts.sort("count", "value", descending=[True, False])["value"].to_list()

    @cached_property
    def is_clock(self) -> bool:
        pattern = r"(?i)^(?:1899-12-31 )?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?$|^[0-2]\d[0-5]\d[0-5]\d$"
        return _mostly(self._tried.str.contains(pattern))

    @cached_property
    def is_date(self) -> bool:
        """Whether most cells are dates. Bare numbers may be serials, but not under a header such as `time`."""
        if self.is_clock or (self.is_number and self.is_called("time|(failure|start|end|stop|down|up)time|from|to|up")):
            return False
        times = read_times(self._tried)
        is_stray = (times["style"] == "number") & ~times["first"].dt.year().is_between(*_SERIAL_YEARS)
        return _mostly(has_reading(times) & ~is_stray.fill_null(False))

    @cached_property
    def is_number(self) -> bool:
        return _mostly(has_reading(read_numbers(self._tried)))

    @property
    def has_clock(self) -> bool:
        return bool(self._tried.str.contains(r"\d:\d\d").any() and not self._tried.str.ends_with(" 00:00:00").all())

    @cached_property
    def _tried(self) -> pl.Series:
        filled = self.cells.drop_nulls()
        spread = filled.gather_every(max(1, len(filled) // _TRIED_CELLS))
        return spread.to_frame().filter(~is_placeholder(pl.first())).to_series()


@dataclass(frozen=True)
class FileSample:
    description: str
    header_line: int
    columns: list[Column]

    @classmethod
    def of(cls, path: Path, form: FileForm, named: Sequence[str]) -> "FileSample":
        grid = open_grid(path, form, Wanted(tuple(named)))
        pieces: list[pl.DataFrame] = []
        for piece in grid.pieces():
            pieces.append(piece.cells if piece.problems is None else piece.cells.filter(piece.problems.is_null()))
            if sum(map(len, pieces)) >= _ROWS:
                break
        cells = pl.concat(pieces).head(_ROWS).select(meaningful(pl.all(), form.blank_values, form.real_values))
        cells = cells.filter(pl.any_horizontal(pl.all().is_not_null()))
        if cells.is_empty():
            raise DataError("it has no rows below its header. Add it once it has some.")
        if not named and 2 * sum(bool(re.search(r"[^\W\d_]", cell)) for cell in grid.header.cells) < sum(
            map(bool, grid.header.cells)
        ):
            raise DataError("it has no header. Put a line above its rows that names the columns.")
        columns = [Column(name, column) for name, column in zip(grid.header.names, cells, strict=True)]
        return cls(grid.description, grid.header.line, columns)

    def called(self, patterns: Sequence[str]) -> Iterator[Column]:
        """The columns whose headers match, best first."""
        return (column for pattern in patterns for column in self.columns if column.is_called(pattern))


def share_explained(known: Column, other: Column) -> float:
    """The share of the values of `known` that always go with one value of `other`."""
    pairs = pl.DataFrame({"known": known.cells, "other": other.cells}).drop_nulls().unique()
    counts = pairs["known"].unique_counts()
    return int((counts == 1).sum()) / len(counts) if len(counts) else 1.0


def _mostly(flags: pl.Series) -> bool:
    return len(flags) > 0 and flags.sum() >= _MOST * len(flags)
