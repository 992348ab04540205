"""The first rows of a source's files and sheets, and what each column looks like."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from ...schemas.project.files import FileForm
from ..files.dates import is_placeholder, read_times
from ..files.durations import TimeUnit
from ..files.formats import naming, open_grid
from ..files.grid import Grid
from ..files.headers import Wanted, header_key
from ..files.normalisation import meaningful, unified
from ..files.numbers import read_numbers
from ..files.sheets import Worksheet
from ..files.two_readings import has_reading
from ..files.workbooks import Workbook
from .meanings import ends_in_failure, is_yes
from .vocabulary import HEADERS
from .words import Word, bare

_ROWS = 50_000
_FILES = 24
_TRIED_CELLS = 300
_MOST = 0.7
_HOURS = TimeUnit(1, is_of_repairs=True)
_SERIAL_YEARS = (1930, 2060)
_CLOCK = r"(?i)^\d{1,2}(?::\d\d(?::\d\d(?:\.\d+)?)?|h\d\d)(?: ?[ap]\.?m\.?| uhr)?$|^PT\d\dH\d\dM\d\dS$"
_MIDNIGHT = r"(?i)[ T](?:0?0:00|12:00(?::00)? ?am)"
_MAY_BE_DATE = r"\d{4}|\d\D+\d|\p{L}{3}\W*\d\d"
_CLOCK_IN_DIGITS = r"^(?:[01]?\d|2[0-4])[0-5]\d(?:[0-5]\d)?$|^0$|^0[.,]\d+$|^[0-2]?\d\.[0-5]\d$"


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pl.Series
    renamed: tuple[str, ...] = ()
    """Its headers in the files or sheets that lack `header`."""

    @cached_property
    def words(self) -> tuple[Word, ...]:
        return HEADERS.words(self.header)

    def says(self, concepts: str) -> bool:
        """Whether its header has a word for any of these."""
        return any(word & {*concepts.split()} for word in self.words)

    @property
    def is_plural(self) -> bool:
        return bare(self.header).endswith(("s", "en", "alle"))

    @cached_property
    def categories(self) -> pl.Series:
        """The cells, with one spelling for those that differ only in case or spaces."""
        return unified(self.cells, {})

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of the distinct values, the commonest first."""
        counts = self.cells.drop_nulls().rename("value").value_counts()
        return dict(counts.sort("count", "value", descending=[True, False]).iter_rows())

    @property
    def values(self) -> list[str]:
        return list(self.counts)

    @property
    def filled(self) -> float:
        return self.cells.count() / len(self.cells)

    @property
    def variety(self) -> float:
        """1 if no value recurs, and near 0 if there are few."""
        return len(self.counts) / max(self.cells.count(), 1)

    @cached_property
    def numbers(self) -> pl.Series:
        """Near enough for comparing: the decimal mark is the one that reads more cells."""
        return max(read_numbers(self.cells, unit=_HOURS), key=pl.Series.count)

    @cached_property
    def is_number(self) -> bool:
        return self._has_digits and _mostly(has_reading(read_numbers(self._tried)))

    @cached_property
    def is_whole(self) -> bool:
        return _mostly(self._tried.str.contains(r"^\d+(?:\.0+)?$"), 0.98)

    @cached_property
    def is_duration(self) -> bool:
        """Whether most cells are numbers, or lengths of time such as `2 h` and `36:00`."""
        return self.is_number or (self._has_digits and _mostly(has_reading(read_numbers(self._tried, unit=_HOURS))))

    @cached_property
    def is_clock(self) -> bool:
        """Bare digits are times of day only under a header that says so."""
        is_time = self.says("time") and not self.says("duration down repair minute")
        return self.looks_like(f"{_CLOCK}|{_CLOCK_IN_DIGITS}" if is_time else _CLOCK)

    @cached_property
    def is_date(self) -> bool:
        """Bare numbers may be a spreadsheet's serials or Unix times, but only under a header that speaks of dates."""
        if self.is_clock or not self.looks_like(_MAY_BE_DATE):
            return False
        is_written = not self.is_number or self.looks_like(r"^(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?$")
        is_unix = self.says("time start end") and self.looks_like(r"^1\d{9}")
        is_named = self.says("date installed retired") or (self.says("start end reported") and not self.says("time"))
        if not (is_written or is_unix or is_named) or (self.is_number and self.says("id order notice") > is_named):
            return False
        times = read_times(self._tried)
        is_stray = (times["style"] == "number") & ~times["first"].dt.year().is_between(*_SERIAL_YEARS)
        return _mostly(has_reading(times) & ~is_stray.fill_null(False))

    @cached_property
    def is_year(self) -> bool:
        return self.says("year") and self.looks_like(r"^(?:19|20)\d\d(?:\.0+)?$")

    @cached_property
    def is_flag(self) -> bool:
        return 0 < len(self.counts) <= 4 and all(is_yes(value) is not None for value in self.counts)

    @cached_property
    def is_status(self) -> bool:
        """Whether its words tell failures from suspensions."""
        return not self.is_flag and 2 <= len(self.counts) <= 5 and set(ends_in_failure(self.values)) == {True, False}

    @cached_property
    def is_label(self) -> bool:
        """Whether its cells can be names or codes: they are no times, measurements or ticks."""
        is_time = self.looks_like(_CLOCK) or (self.is_date and not self.is_number)
        ungrouped = self._tried.str.replace(r"^[1-9]\d{0,2}(,\d{3})+$", "")  # Portals write 10,004 for a code too.
        has_fractions = self.is_number and share(ungrouped.str.contains(r"[.,]\d*[1-9]")) > 0.1
        return not (is_time or (has_fractions and not self.says("id")))

    @cached_property
    def wordiness(self) -> float:
        """The mean number of words in a cell."""
        return int(self._tried.str.count_matches(r"\S*\p{L}{2}\S*").sum()) / max(len(self._tried), 1)

    @property
    def has_clock(self) -> bool:
        return bool(self._tried.str.contains(r"\d:\d\d").any() and not self._tried.str.contains(_MIDNIGHT).all())

    def looks_like(self, pattern: str) -> bool:
        return _mostly(self._tried.str.contains(pattern))

    @cached_property
    def _has_digits(self) -> bool:
        """A glance that spares most columns a reading."""
        return self.looks_like(r"\d")

    @cached_property
    def _tried(self) -> pl.Series:
        filled = self.cells.drop_nulls()
        spread = filled.gather_every(max(1, len(filled) // _TRIED_CELLS))
        return spread.to_frame().filter(~is_placeholder(pl.first())).to_series()


@dataclass(frozen=True)
class FileSample:
    description: str
    columns: list[Column]
    files: Column
    """Each row's file, under the header that stands for it."""
    sheets: Column | None
    """Likewise its sheet, if several are read."""
    partial: list[str]
    """The headers that some of the files or sheets lack, under any name."""

    @classmethod
    def of(cls, folder: Path, files: Sequence[str], form: FileForm, named: Sequence[str]) -> "FileSample":
        # A header is renamed at some time, so the first and the last file tell the most.
        spread = dict.fromkeys([*files[:: max(1, len(files) // _FILES)], files[-1]])
        grids = [(file, grid) for file in spread for grid in _grids(folder / file, file, form, named)]
        tables = [(file, grid, _columns(file, grid, form, _ROWS // len(grids))) for file, grid in grids]
        tables = [(file, grid, columns) for file, grid, columns in tables if len(columns[0].cells)]
        with naming(files[0]):
            if not tables:
                raise DataError("it has no rows below its header. Add it once it has some.")
            first = tables[0][1]
            lettered = sum(bool(re.search(r"[^\W\d_]", cell)) for cell in first.header.cells)
            if not named and 2 * lettered < sum(map(bool, first.header.cells)):
                raise DataError("it has no header. Put a line above its rows that names the columns.")

        def repeated(header: str, names: Sequence[str | None]) -> Column:
            lengths = (len(columns[0].cells) for *_, columns in tables)
            return Column(
                header, pl.concat(pl.Series([name] * rows) for name, rows in zip(names, lengths, strict=True))
            )

        whole = tables[0][2]
        for *_, columns in tables[1:]:
            whole = list(_stacked(whole, columns))
        used = {header_key(header) for column in whole for header in (column.header, *column.renamed)}
        headers = dict.fromkeys(one.header for *_, columns in tables for one in columns if one.counts)
        has_sheets = len(tables) > len({file for file, *_ in tables})
        description = f"{len(tables)} sheets" if has_sheets else first.description
        return cls(
            description + (f", header on line {first.header.line}" if first.header.line > 1 else ""),
            whole,
            repeated("(file)", [Path(file).stem for file, *_ in tables]),
            repeated("(sheet)", [grid.sheet or "" for _, grid, _ in tables]) if has_sheets else None,
            [header for header in headers if header_key(header) not in used],
        )

    @property
    def rows(self) -> int:
        return len(self.files.cells)


def _grids(path: Path, file: str, form: FileForm, named: Sequence[str]) -> Sequence[Grid]:
    """The file's table or, unless a sheet is named, every sheet that has most of the headers of the main one."""
    with naming(file):
        wanted = Wanted(welcome=tuple(named))
        grid = open_grid(path, form, wanted)
        if grid.sheet is None or form.sheet not in (None, "*"):
            return [grid]
        sheets = [sheet for sheet in Workbook(path).sheets(wanted) if sheet.height]
    main = max(sheets, key=_promise, default=None)
    if main is None:
        return [grid]
    return [one for one in sheets if 2 * len(one.words & main.words) > max(len(one.words), len(main.words))]


def _promise(sheet: Worksheet) -> tuple[object, ...]:
    """The longest sheet may be a list of assets or codes, so one that speaks of events' dates comes first."""
    headers = map(HEADERS.concepts, sheet.header.cells)
    is_dated = any(found & {"date", "start"} and not found & {"installed", "retired"} for found in headers)
    return sheet.header.fit[:3], is_dated, sheet.height


def _columns(file: str, grid: Grid, form: FileForm, rows: int) -> list[Column]:
    pieces: list[pl.DataFrame] = []
    with naming(file):
        for piece in grid.pieces():
            pieces.append(piece.cells if piece.problems is None else piece.cells.filter(piece.problems.is_null()))
            if sum(map(len, pieces)) >= rows:
                break
    cells = pl.concat(pieces).head(rows).select(meaningful(pl.all(), form.blank_values, form.real_values))
    is_header = pl.all_horizontal(
        pl.nth(index).eq_missing(cell or None) for index, cell in enumerate(grid.header.cells)
    )
    # Totals and remarks fill few cells.
    filled = pl.sum_horizontal(pl.all().is_not_null())
    cells = cells.filter(filled > 0.35 * filled.filter(filled > 0).median(), ~is_header)
    return [Column(name, column) for name, column in zip(grid.header.names, cells, strict=True)]


def _stacked(upper: list[Column], lower: list[Column]) -> Iterator[Column]:
    """The columns that both tables have. One with a new header is known by its cells, its words and its place."""
    by_key = {header_key(column.header): column for column in lower}
    same = {
        column: next((by_key[key] for key in map(header_key, (column.header, *column.renamed)) if key in by_key), None)
        for column in upper
    }
    new = [column for column in lower if column not in same.values()]
    for column, match in same.items():
        if match:
            yield replace(column, cells=pl.concat([column.cells, match.cells]))
        elif new:
            likeness = {one: _likeness(column, one, upper.index(column) == lower.index(one)) for one in new}
            if likeness[best := max(new, key=likeness.__getitem__)] >= 1:
                new.remove(best)
                yield Column(column.header, pl.concat([column.cells, best.cells]), (*column.renamed, best.header))


def _likeness(one: Column, other: Column, is_in_place: bool) -> float:
    if (one.is_date, one.is_clock, one.is_number) != (other.is_date, other.is_clock, other.is_number):
        return 0
    shared_values = len(one.counts.keys() & other.counts.keys()) / max(len(other.counts), 1)
    shares_a_word = any(word and word in other.words for word in one.words)
    return shares_a_word + (is_in_place and (one.is_date or one.is_clock)) + 0.5 * is_in_place + 2 * shared_values


def joined(columns: Sequence[Column]) -> pl.Series:
    """The cells of an identifier, which may have several columns."""
    return pl.select(pl.concat_str((column.cells for column in columns), separator="/")).to_series()


def share_explained(known: pl.Series, other: pl.Series) -> float:
    """The share of the values of `known` that always go with one value of `other`."""
    counts = pl.DataFrame({"known": known, "other": other}).drop_nulls().unique()["known"].unique_counts()
    return int((counts == 1).sum()) / len(counts) if len(counts) else 1.0


def share(flags: pl.Series) -> float:
    """Of the flags that are not null, those that are true."""
    return int(flags.sum()) / flags.count() if flags.count() else 0.0


def _mostly(flags: pl.Series, least: float = _MOST) -> bool:
    return len(flags) > 0 and flags.sum() >= least * len(flags)
