"""CSV, TSV and their like. Polars parses every cell; only blocks with stray quotes are mended first."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.project.files import FileForm
from . import limits
from .content import Content
from .grid import IS_EMPTY, PIECE_CELLS, Grid, Note, Piece
from .headers import Header, Wanted, find_header
from .records import Records, split_records

# The last stands for no separator at all: in a file of one column, a comma is part of the number.
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes", "\x1f": "one column"}
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\w"\n\x80-\xff])"?[,;\t ]*\n', re.IGNORECASE)
_SPARE_CELLS = 8
_SHORT_ROW_REMEDY = ' (if only blanks at its end are left out, set short_rows = "fill")'


class Delimited(Grid):
    def __init__(self, content: Content, form: FileForm, wanted: Wanted) -> None:
        self._content, self._form, self.notes = content, form, [*content.notes]
        head = next(content.blocks(is_glance=True), b"")
        declared = _SEPARATOR_LINE.match(head)
        self._first_line = 2 if declared else 1
        certain = form.separator or (declared and declared[1].decode())
        separators = (
            [certain] if certain else [mark for mark in _SEPARATORS if mark.encode() in head or mark in ",\x1f"]
        )
        headers = {separator: self._header(separator, wanted) for separator in separators}
        found = {separator: header for separator, header in headers.items() if header}
        if not found:
            raise DataError(IS_EMPTY)
        self.separator = max(found, key=lambda mark: (found[mark].fit, len(found[mark].cells) > 1 or mark == "\x1f"))
        self.header = found[self.separator]
        self.favours_decimal_point = self.separator in ",\x1f"
        self.encoding = content.encoding
        encoding = content.encoding.partition(":")[0]
        self.description = f"{encoding} text with {_SEPARATORS.get(self.separator, repr(self.separator))}"

    def pieces(self) -> Iterator[Piece]:
        width, cells = len(self.header.cells), 0
        step = PIECE_CELLS // (width + _SPARE_CELLS)
        size = self._content.path.stat().st_size
        for records in self._body():
            cells += len(records) * width
            limits.check_cells(cells, size)
            for start in range(0, max(len(records), 1), step):
                yield self._piece(records[start : start + step], width)

    def raw(self, lines: pl.Series) -> pl.DataFrame:
        wanted, found = lines.to_numpy(), list[pl.DataFrame]()
        for records in self._body():
            chosen = records[np.isin(records.lines, wanted)]
            found.append(
                pl.DataFrame([chosen.lines, chosen.texts()], {"line": pl.Int64, "raw": pl.String}, orient="col")
            )
            if len(records) and records.lines[-1] >= wanted.max():
                break
        return pl.concat(found)

    def _split(self, separator: str, *, is_glance: bool = False) -> Iterator[Records]:
        blocks = self._content.blocks(is_glance=is_glance)
        if self._first_line > 1:
            blocks = chain([next(blocks).partition(b"\n")[2]], blocks)
        return split_records(blocks, separator, self._first_line)

    def _body(self) -> Iterator[Records]:
        return (records[records.lines > self.header.line] for records in self._split(self.separator))

    def _header(self, separator: str, wanted: Wanted) -> Header | None:
        rows, lines = list[tuple[str | None, ...]](), list[int]()
        for records in self._split(separator, is_glance=True):
            top = records[: limits.TITLE_LINES + 1 - len(rows)]
            cells = top.cells(min(top.widths.max(initial=1), limits.COLUMNS + 1))
            rows += [row[:width] for row, width in zip(cells.rows(), top.widths, strict=True)]
            lines += top.lines.tolist()
            if len(rows) > limits.TITLE_LINES:
                break
        return find_header(rows, lines, wanted)

    def _piece(self, records: Records, width: int) -> Piece:
        too_long = records.lines[records.ends - records.starts > limits.ROW_BYTES]
        if len(too_long):
            raise limits.long_row(too_long[0])
        lines, widths = pl.Series(records.lines), pl.Series(records.widths)
        cells = records.cells(int(np.clip(records.widths.max(initial=0), width, width + _SPARE_CELLS)))
        self._note_swallowed_rows(records, width)
        if (widths == width).all():
            return Piece(cells, lines)
        is_sound = _is_sound(cells, widths, self.header, fills_short_rows=self._form.short_rows == "fill")
        remedy = pl.when(widths < width).then(pl.lit(_SHORT_ROW_REMEDY)).otherwise(pl.lit(""))
        reason = pl.format("it has {} cells, but the header has {}{}", widths, pl.lit(width), remedy)
        problems = cells.select(pl.when(~is_sound).then(reason)).to_series()
        # What stands beyond the header stays with its row, which is then neither blank nor equal to another.
        last = pl.concat_str(cells.columns[width - 1 :], separator=self.separator, ignore_nulls=True)
        return Piece(cells.select(*cells.columns[: width - 1], pl.when(last != "").then(last)), lines, problems)

    def _note_swallowed_rows(self, records: Records, width: int) -> None:
        """Two stray quotes can pass for one cell that holds all the rows between them."""
        spanning = records[: len(records) - 1][np.diff(records.lines) > 1]
        for line, text in zip(spanning.lines[:1000], spanning[:1000].texts(), strict=True):
            if width > 2 and all(part.count(self.separator) == width - 1 for part in text.split("\n")):
                message = f"a quoted cell on line {line} holds lines that look like rows. If they are, close its quote."
                self.notes.append(Note("swallowed_rows", message))
                return


def _is_sound(cells: pl.DataFrame, widths: pl.Series, header: Header, *, fills_short_rows: bool) -> pl.Expr:
    """Whether a row's cells stand under their headers, though it may have more or fewer."""
    width = len(header.cells)
    named = max(position for position, cell in enumerate(header.cells, 1) if cell)
    is_short, is_long = pl.lit(widths < named), pl.lit(widths > width)
    is_blank = pl.all_horizontal(pl.all().is_null())
    overflows = pl.any_horizontal(widths > cells.width, *(pl.col(name).is_not_null() for name in cells.columns[width:]))
    # A cell too many pushes out the last one. If that is ever blank, a blank extra cell proves nothing.
    is_last_always_filled = (is_short | is_blank | pl.col(str(named - 1)).is_not_null()).all()
    is_commonest = pl.lit(widths) == pl.lit(widths).filter(~is_blank).mode().min()
    is_usual = is_commonest & (is_commonest.filter(~is_blank).mean() > 0.5)
    is_padded = ~overflows & (is_usual | is_last_always_filled)
    return (~is_short | fills_short_rows) & (~is_long | is_padded)
