"""The work on one file, which needs no other file and so can run on another machine."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import chain
from pathlib import Path

import polars as pl

from ...schemas.project.files import EVERY_SHEET, TableFile
from ...schemas.rows import Role
from . import limits
from .ambiguity import Evidence
from .clutter import clutter_in
from .columns import FILE, SHEET, Columns, wanted_by
from .date_parts import year_first
from .formats import naming, open_grids
from .grid import Grid, Note, Piece
from .headers import row_hashes
from .normalisation import excerpt, tidy
from .numbers import currencies_in
from .selection import is_selected_in
from .text_columns import TextColumns
from .two_readings import TwoReadings
from .unread_cells import with_fault

_SHOWN_LINES = 5
_MONEY = ("cost", "loss")
_CURRENCY_HEADERS = ("currency", "currency code", "waers", "währung", "moneda", "moeda", "devise")


@dataclass(frozen=True)
class FileJob:
    spec: TableFile
    folder: Path
    name: str
    key: str
    extra_headers: tuple[str, ...] = ()
    output: Path | None = None
    """Where to write the rows as Parquet, if they are not to be handed back."""

    def open(self) -> dict[str, Grid]:
        """The file's tables, by the name that their rows bear as `file`. Among every sheet it is `FILE[SHEET]`."""
        grids = open_grids(self.folder / self.name, self.spec, wanted_by(self.spec, self.extra_headers))
        is_one_of_all = self.spec.sheet == EVERY_SHEET
        return {f"{self.name}[{grid.sheet}]" if is_one_of_all and grid.sheet else self.name: grid for grid in grids}

    def columns_of(self, grid: Grid) -> Columns:
        names = {FILE: Path(self.name.removesuffix(".gz")).stem} | ({SHEET: tidy(grid.sheet)} if grid.sheet else {})
        return Columns.of(self.spec, grid.header, self.extra_headers, names)


@dataclass(frozen=True)
class ParsedFile:
    """A file, or one sheet of it.

    Each column of numbers or times is a *slot*, `ROLE:N`, whose two readings are `SLOT:first` and `SLOT:second`.
    """

    name: str
    path: str
    roles: frozenset[str]
    rows: pl.DataFrame | Path
    evidence: Mapping[str, Evidence]
    currencies: frozenset[str]
    notes: list[Note]


def parse_file(job: FileJob) -> list[ParsedFile]:
    with naming(f"{job.key}: {job.name}"):
        grids = job.open()
    return [_parse_grid(job, name, grid, index) for index, (name, grid) in enumerate(grids.items())]


def _parse_grid(job: FileJob, name: str, grid: Grid, index: int) -> ParsedFile:
    with naming(f"{job.key}: {name}"):
        parser = _Parser(job.spec, name, grid, job.columns_of(grid))
        parts = [parser.parse(piece) for piece in _ahead(grid.pieces())]
    rows = pl.concat(parts, how="diagonal", rechunk=False)
    if output := job.output and job.output.with_suffix(f".{index}.parquet"):
        rows.write_parquet(output, compression="lz4", statistics=False)
    notes = [*grid.notes, *parser.notes()]
    roles = frozenset(parser.columns.roles)
    return ParsedFile(name, job.name, roles, output or rows, parser.evidence, parser.currencies, notes)


def _ahead(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Cuts the next piece from the file while this one is parsed."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, pieces, None)
        while (piece := coming.result()) is not None:
            coming = pool.submit(next, pieces, None)
            yield piece


@dataclass
class _Parser:
    spec: TableFile
    name: str
    grid: Grid
    columns: Columns
    evidence: dict[str, Evidence] = field(default_factory=dict[str, Evidence])
    skipped_lines: list[pl.Series] = field(default_factory=list[pl.Series])
    blank_rows: int = 0
    currencies: frozenset[str] = frozenset()
    doubts: dict[str, Note] = field(default_factory=dict[str, Note])

    @cached_property
    def roles(self) -> dict[str, Role]:
        return {name: role for name, role in self.spec.rows.roles().items() if name in self.columns.roles}

    def parse(self, as_written: Piece) -> pl.DataFrame:
        _check_cell_lengths(as_written)
        # An end that a formula failed to give is unknown, whereas a blank one may mean that the asset is still down.
        ends = [*chain(*self.columns.roles.get("ended_at", ()), *self.columns.roles.get("duration", ()))]
        piece = self.columns.with_constants(as_written).with_errors_in(ends)
        self.columns.check_twins(piece)
        reader = TextColumns(self.spec, self.columns)
        texts, slots = reader.read(piece), self._slots(piece)
        is_data, is_selected = self._is_data(as_written, texts, slots), is_selected_in(piece, self.columns)
        for note in reader.doubtful_blanks(piece, texts, is_data & is_selected):
            self._doubt(note)
        is_sound = is_data if piece.problems is None else is_data & piece.problems.is_null()
        faults = piece.lines.to_frame("line").with_columns(problem=pl.lit(piece.problems, pl.String))
        for name, slot in slots.items():
            header = self.columns.name_of(slot.column)
            found = Evidence(self.name, header, *slot.tallies(piece.lines, is_sound, is_selected))
            self.evidence[name] = self.evidence[name].plus(found) if name in self.evidence else found
            faults = self._with_faults_of(slot, faults)
            if slot.role in _MONEY:
                self.currencies |= self._currencies_of(slot, piece, is_sound & is_selected)
        for role, is_rounded in reader.rounded(texts):
            reason = pl.format("{} has lost digits in a spreadsheet: {}", pl.lit(role), texts[role])
            faults = with_fault(
                faults, role, pl.when(is_rounded).then(reason), keeps_row=self.roles[role].is_dispensable
            )
            texts = texts.with_columns(pl.when(~is_rounded).then(role))
        readings = (
            reading.alias(f"{name}:{reading.name}") for name, slot in slots.items() for reading in slot.readings
        )
        values = piece.lines.to_frame("line").with_columns(*texts, *readings)
        if piece.problems is not None:
            # A shifted row has no values, and so cannot be filtered by the wrong ones or take the place of a sound row.
            values = values.with_columns(pl.when(is_sound).then(pl.exclude("line")))
        return values.with_columns(
            *faults.drop("line"),
            row_hash=row_hashes(piece.cells, self.grid.header),
            is_data=is_data,
            is_selected=is_selected if piece.problems is None else is_selected | piece.problems.is_not_null(),
        )

    def _with_faults_of(self, slot: TwoReadings, faults: pl.DataFrame) -> pl.DataFrame:
        def reason(is_bad: pl.Series, what: str) -> pl.Expr:
            return pl.format("{}: {}", pl.lit(f"{slot.role} {what}"), excerpt(pl.when(is_bad).then(slot.text)))

        if slot.is_unreadable.any():
            # A type of work where the cost should be shows that the row's cells have shifted.
            named = [value for role in self.roles for value in self.spec.names_in(role)]
            is_fatal = slot.text.is_in(named).fill_null(False) | (not self.roles[slot.role].is_dispensable)
            for is_bad, keeps_row in ((slot.is_unreadable & is_fatal, False), (slot.is_unreadable & ~is_fatal, True)):
                if is_bad.any():
                    faults = with_fault(faults, slot.role, reason(is_bad, "cannot be read"), keeps_row=keeps_row)
        if slot.is_clock_lost is not None and slot.is_clock_lost.any():
            lost = reason(slot.is_clock_lost, "has a time of day that cannot be read")
            faults = with_fault(faults, slot.role, lost, keeps_row=True)
        return faults

    def _currencies_of(self, slot: TwoReadings, piece: Piece, is_wanted: pl.Series) -> frozenset[str]:
        """Those that the amounts name, and those in a column that is headed as the currency."""
        has_amount = is_wanted & slot.has_value
        found = currencies_in(slot.text.filter(has_amount))
        for position in chain(*map(self.grid.header.positions, _CURRENCY_HEADERS)):
            is_paid = has_amount & (slot.readings["first"].fill_null(1) != 0)
            found |= currencies_in(piece.cells[str(position)].filter(is_paid).unique().str.to_uppercase())
        return found

    def notes(self) -> Iterator[Note]:
        if len(lines := pl.concat(self.skipped_lines)):
            listed = ", ".join(map(str, lines.head(_SHOWN_LINES))) + (", …" if len(lines) > _SHOWN_LINES else "")
            yield Note("skipped_rows", f"rows that look like totals or remarks are left out: line {listed}.")
        yield from self.doubts.values()

    def _doubt(self, note: Note) -> None:
        self.doubts.setdefault(note.code, note)

    def _slots(self, piece: Piece) -> dict[str, TwoReadings]:
        slots, spec, favours_point = dict[str, TwoReadings](), self.spec, self.grid.favours_decimal_point
        for name, role in self.roles.items():
            if role.kind == "timestamp":
                choices = [
                    year_first(piece.cells, choice, [*map(self.columns.name_of, choice)], spec.date_order)
                    for choice in self.columns.roles[name]
                ]
                slots[f"{name}:0"] = TwoReadings.of_times(name, piece, choices, spec)
            elif role.kind == "number":
                parts = TwoReadings.of_numbers(name, piece, self.columns.roles, spec, favours_point=favours_point)
                slots |= {f"{name}:{index}": part for index, part in enumerate(parts)}
        return slots

    def _is_data(self, piece: Piece, texts: pl.DataFrame, slots: Mapping[str, TwoReadings]) -> pl.Series:
        values = [(text.name, text.is_not_null()) for text in texts] + [
            (one.role, one.has_value) for one in slots.values()
        ]
        nothing = pl.repeat(False, piece.cells.height, eager=True)

        def has_any(names: list[str]) -> pl.Series:
            return reduce(pl.Series.__or__, (has_value for name, has_value in values if name in names), nothing)

        times, numbers = (
            [name for name, role in self.roles.items() if role.kind == kind] for kind in ("timestamp", "number")
        )
        # Where no role is required, a row is complete with a date or, if there are none, with a number.
        needed = [[name] for name, role in self.roles.items() if role.is_required] or [
            times or numbers or [*self.roles]
        ]
        is_complete = reduce(pl.Series.__and__, map(has_any, needed))
        real = [value for name in self.roles for value in self.spec.names_in(name)]
        kinds = clutter_in(piece, self.grid.header, is_dated=has_any(times), is_complete=is_complete, real=real)
        if len(full := piece.lines.filter(reduce(pl.Series.__and__, (has for _, has in values), kinds == "totals"))):
            message = (
                f"line {full[0]} is left out as totals, but could be data. If it is, list its label in `real_values`."
            )
            self._doubt(Note("assumed_totals", message))
        self.skipped_lines.append(piece.lines.filter(kinds.is_in(["totals", "remark"])))
        self.blank_rows += int((kinds == "blank").sum())
        if self.blank_rows > limits.BLANK_ROWS:
            raise limits.past(limits.BLANK_ROWS, "blank rows", "Delete them.")
        return kinds.is_null()


def _check_cell_lengths(piece: Piece) -> None:
    lengths = pl.all().str.len_bytes()
    if any(piece.cells.select(lengths.max() > limits.CELL_BYTES).row(0)):
        is_long = piece.cells.select(pl.any_horizontal(lengths > limits.CELL_BYTES)).to_series()
        raise limits.long_cell(piece.lines.filter(is_long)[0])
