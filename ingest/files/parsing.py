"""The work on one file, which needs no other file and so can run on another machine."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ...schemas.project.files import TableFile
from . import limits
from .clutter import clutter_in
from .columns import Columns, wanted_by
from .dates import read_times, without_placeholders
from .distinct import of_distinct
from .formats import naming, open_grid
from .forms import Evidence, Tally
from .grid import Grid, Note, Piece
from .numbers import read_numbers
from .words import excerpt, fold, meaningful

_SHOWN_LINES = 5


@dataclass(frozen=True)
class FileJob:
    spec: TableFile
    folder: Path
    name: str
    key: str
    extra_headers: tuple[str, ...] = ()
    output: Path | None = None
    """Where to write the rows as Parquet, if they are not to be handed back."""

    def open(self) -> Grid:
        return open_grid(self.folder / self.name, self.spec, wanted_by(self.spec, self.extra_headers))


@dataclass(frozen=True)
class ParsedFile:
    """Each column of numbers or times is a *slot*, `ROLE:N`, whose two readings are `SLOT:first` and `SLOT:second`."""

    name: str
    roles: frozenset[str]
    rows: pl.DataFrame | Path
    evidence: Mapping[str, Evidence]
    notes: list[Note]


def parse_file(job: FileJob) -> ParsedFile:
    with naming(f"{job.key}: {job.name}"):
        grid = job.open()
        parser = _Parser(job, grid, Columns.of(job.spec, grid.header, job.extra_headers))
        rows = pl.concat([parser.parse(piece) for piece in grid.pieces()], rechunk=False)
    if job.output:
        rows.write_parquet(job.output, compression="lz4", statistics=False)
    notes = [*grid.notes, *parser.notes()]
    return ParsedFile(job.name, frozenset(parser.columns.roles), job.output or rows, parser.evidence, notes)


@dataclass
class _Parser:
    job: FileJob
    grid: Grid
    columns: Columns
    evidence: dict[str, Evidence] = field(default_factory=dict[str, Evidence])
    skipped_lines: list[pl.Series] = field(default_factory=list[pl.Series])
    blank_rows: int = 0

    def parse(self, piece: Piece) -> pl.DataFrame:
        _check_cell_lengths(piece)
        self.columns.check_twins(piece)
        cells = piece.cells.select(meaningful(pl.col(self.columns.used), self.job.spec.blank_values))
        roles = self.job.spec.rows.roles()
        values: dict[str, pl.Series] = {}
        slots: dict[str, tuple[str, pl.Series, pl.DataFrame]] = {}
        for role, columns in self.columns.roles.items():
            if roles[role].kind == "timestamp":
                slots[f"{role}:0"] = (columns[0], *self._times(cells, columns))
            elif roles[role].kind == "number":
                for index, column in enumerate(columns):
                    stored = (
                        piece.stored_numbers.get_column(column, default=None)
                        if piece.stored_numbers is not None
                        else None
                    )
                    slots[f"{role}:{index}"] = column, cells[column], read_numbers(cells[column], stored)
            else:
                combine = (
                    pl.coalesce(columns) if roles[role].kind == "category" else pl.concat_str(columns, separator="/")
                )
                values[role] = cells[columns[0]] if len(columns) == 1 else cells.select(combine).to_series()

        is_read = {
            slot: both["first"].is_not_null() | both["second"].is_not_null() for slot, (_, _, both) in slots.items()
        }
        is_data = self._is_data(piece, {**{role: text.is_not_null() for role, text in values.items()}, **is_read})
        is_selected = self._is_selected(piece)
        problem = (
            pl.Series(dtype=pl.String).extend_constant(None, cells.height) if piece.problems is None else piece.problems
        )
        is_sound = is_data & problem.is_null()
        for slot, (column, text, both) in slots.items():
            self._weigh(slot, column, text, both, piece.lines, is_sound, is_selected)
            values |= {f"{slot}:{reading.name}": reading for reading in both}
            if (is_unreadable := text.is_not_null() & ~is_read[slot] & problem.is_null()).any():
                reason = pl.format("{} cannot be read: {}", pl.lit(slot.partition(":")[0]), excerpt(pl.lit(text)))
                problem = pl.select(pl.when(is_unreadable).then(reason).otherwise(problem)).to_series()
        return pl.DataFrame(
            {
                **values,
                **{f"cell:{name}": cells[column] for name, column in self.columns.extra.items()},
                "line": piece.lines,
                "row_hash": _row_hashes(piece.cells, self.grid.header.names),
                "is_data": is_data,
                # In a shifted row, `where` would look at the wrong cell.
                "is_selected": is_selected if piece.problems is None else is_selected | piece.problems.is_not_null(),
                "problem": problem,
            }
        )

    def notes(self) -> list[Note]:
        lines = pl.concat(self.skipped_lines)
        if lines.is_empty():
            return []
        listed = ", ".join(map(str, lines.head(_SHOWN_LINES))) + (", …" if len(lines) > _SHOWN_LINES else "")
        return [Note("skipped_rows", False, f"rows that look like totals or remarks are left out: line {listed}.")]

    def _times(self, cells: pl.DataFrame, columns: list[str]) -> tuple[pl.Series, pl.DataFrame]:
        """The text of a timestamp's one or two cells, and its readings."""
        days, is_year_first = without_placeholders(cells[columns[0]]), self.job.spec.date_order == "ymd"
        if len(columns) == 1:
            return days, read_times(days, is_year_first=is_year_first)
        clocks = cells[columns[1]]
        # Where there is no date, SAP still writes a time of zero.
        is_blank = days.is_null() & ~clocks.str.contains(
            r"^(?:1899-12-31 )?(?:[0:.]+|12:00(?::00)? AM)$"
        ).not_().fill_null(False)
        text = pl.select(pl.when(~is_blank).then(pl.concat_str(days, clocks, separator=" ", ignore_nulls=True)))
        return text.to_series(), read_times(days, clocks, is_year_first=is_year_first)

    def _is_data(self, piece: Piece, has_value: Mapping[str, pl.Series]) -> pl.Series:
        roles, height = self.job.spec.rows.roles(), piece.cells.height

        def has_any(*names: str) -> pl.Series:
            flags = [flag for slot, flag in has_value.items() if slot.partition(":")[0] in names]
            return pl.select(pl.any_horizontal(pl.repeat(False, height), *flags)).to_series()

        is_dated = has_any(*(name for name, role in roles.items() if role.kind == "timestamp"))
        # Where no role is required, a row is complete with a date or, if there are none, with a number.
        mapped = {
            kind: [name for name in self.columns.roles if roles[name].kind == kind] for kind in ("timestamp", "number")
        }
        needed = [has_any(name) for name, role in roles.items() if role.is_required]
        needed = needed or [has_any(*(mapped["timestamp"] or mapped["number"] or self.columns.roles))]
        is_complete = pl.select(pl.all_horizontal(needed)).to_series()
        kinds = clutter_in(piece, self.grid.header, is_dated=is_dated, is_complete=is_complete)
        self.skipped_lines.append(piece.lines.filter(kinds.is_in(["totals", "remark"])))
        self.blank_rows += int((kinds == "blank").sum())
        if self.blank_rows > limits.BLANK_ROWS:
            raise limits.past(limits.BLANK_ROWS, "blank rows", "Delete them.")
        return kinds.is_null()

    def _is_selected(self, piece: Piece) -> pl.Series:
        is_selected = pl.repeat(True, piece.cells.height, eager=True)
        for column, values in self.columns.where:
            is_selected &= _is_among(piece.cells[column], values)
        return is_selected

    def _weigh(
        self,
        slot: str,
        column: str,
        text: pl.Series,
        both: pl.DataFrame,
        lines: pl.Series,
        is_sound: pl.Series,
        is_selected: pl.Series,
    ) -> None:
        first, second = both["first"], both["second"]
        is_open = is_sound & is_selected & (first != second).fill_null(False)
        if "style" in both.columns:
            is_usual = both["style"].is_in(["dotted", "dotted, short year"]).fill_null(False)
        elif self.grid.favours_decimal_point and is_open.any():
            is_usual = text.str.contains(".", literal=True)
        else:
            is_usual = ~is_open
        found = Evidence(
            self.job.name,
            self.grid.header.names[int(column)],
            Tally.of(is_sound & first.is_not_null() & second.is_null(), text, lines),
            Tally.of(is_sound & first.is_null() & second.is_not_null(), text, lines),
            Tally.of(is_open, text, lines),
            not (is_open & ~is_usual).any(),
        )
        self.evidence[slot] = self.evidence[slot].plus(found) if slot in self.evidence else found


def _is_among(cells: pl.Series, values: tuple[str, ...]) -> pl.Series:
    """Whether each cell is one of `values`, whatever its case and spaces. "" stands for every kind of blank."""
    folded = set(map(fold, values))

    def match(distinct: pl.Series) -> pl.DataFrame:
        return pl.DataFrame({"is_among": [fold(cell) in folded for cell in distinct]}, {"is_among": pl.Boolean})

    is_among = of_distinct(cells, match).to_series().fill_null(False)
    return is_among | pl.select(meaningful(pl.lit(cells)).is_null()).to_series() if "" in folded else is_among


def _check_cell_lengths(piece: Piece) -> None:
    is_long = piece.cells.select(pl.any_horizontal(pl.all().str.len_bytes() > limits.CELL_BYTES)).to_series()
    if is_long.any():
        raise limits.long_cell(piece.lines.filter(is_long)[0])


def _row_hashes(cells: pl.DataFrame, names: tuple[str, ...]) -> pl.Series:
    """128 bits from each cell and its header's name, so that the order of the columns does not matter."""

    def half(salt: int) -> pl.Series:
        total = pl.zeros(cells.height, pl.UInt64, eager=True)
        for column, name in zip(cells, names, strict=True):
            total ^= column.hash(salt << 32 | zlib.crc32(fold(name).encode()))
        return total.cast(pl.UInt128)

    return half(1) * pl.Series([1 << 64], dtype=pl.UInt128) + half(2)
