"""The labels file, in which users confirm or correct the parts of texts. It is read and added to in whatever form
their spreadsheet saved it."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from ..schemas.errors import DataError
from ..schemas.project.files import FileForm
from .files.content import is_gzip
from .files.delimited import Delimited
from .files.formats import naming, open_grid
from .files.grid import Grid
from .files.headers import Wanted
from .files.normalisation import meaningful, tidy

HEADERS = ("text", "part", "guess", "rows")
_REVIEWS = pl.Schema({"line": pl.Int64, "text": pl.String, "part": pl.String})


def read_reviews(folder: Path, name: str | None, *, key: str) -> pl.DataFrame:
    """Each row's `line`, `text` and `part`, which is null until the user fills it in. The file need not exist yet."""
    if name is None or _is_blank(folder / name):
        return pl.DataFrame(schema=_REVIEWS)
    with naming(f"{key}: {name}"):
        grid = _open(folder / name)
        text, part = (pl.col(str(grid.header.positions(header)[0])) for header in HEADERS[:2])
        # A spreadsheet may sort the header in among the rows. Those above it, unlike a title, have a count of rows.
        line, counts = pl.col("line"), map(str, grid.header.positions("rows"))
        is_above = pl.all_horizontal(line < grid.header.line, *(meaningful(pl.col(at)).is_not_null() for at in counts))
        is_row, frames = (line > grid.header.line) | is_above, list[pl.DataFrame]()
        if isinstance(grid, Delimited):
            grid.header = replace(grid.header, line=0)
        for piece in grid.pieces():
            if piece.problems is not None and len(broken := piece.problems.is_not_null().arg_true()):
                raise DataError(f"line {piece.lines[broken[0]]}: {piece.problems[broken[0]]}. Put its text in quotes.")
            rows = piece.cells.with_columns(line=piece.lines).filter(is_row)
            frames.append(rows.select(line, text=text, part=meaningful(part).str.strip_prefix("'")))
    reviews = pl.concat(frames).cast(_REVIEWS)
    return reviews.with_columns(pl.col("part").replace({part: tidy(part) for part in reviews["part"].drop_nulls()}))


def with_rows(path: Path, rows: pl.DataFrame) -> bytes:
    """What the file holds once `rows` are added, which have the columns `text`, `guess` and `rows`."""
    if _is_blank(path) and path.suffix.lower() not in (".xlsx", ".xls", ".ods", ".parquet", ".gz"):
        return _encoded(_lines([HEADERS, *_cells(rows, list(HEADERS))], ",", "\r\n"))
    if _is_blank(path) or is_gzip(path) or not isinstance(grid := _open(path), Delimited):
        raise DataError("rows can be added only to a text file. Save it as CSV, and name that in `labels`.")
    headers = list(grid.header.cells)
    places = {name: grid.header.positions(name) for name in HEADERS}
    lacking = [name for name in HEADERS if not places[name]]
    for name in set(HEADERS) - set(lacking):
        headers[places[name][0]] = name

    stored = path.read_bytes()
    # These two name a byte order only with a mark, which stays in the text so that it is written back as it was.
    encoding = grid.encoding + (
        "" if grid.encoding not in ("utf-16", "utf-32") else "-le" if stored[0] == 255 else "-be"
    )
    before = stored.decode(*encoding.split(":"))
    lines = re.split(r"(\r\n|\r|\n)", before)
    ending = lines[1] if len(lines) > 1 else "\r\n"
    lines[2 * (grid.header.line - 1)] += "".join(grid.separator + name for name in lacking)
    after = (
        "".join(lines) + (ending if lines[-1] else "") + _lines(_cells(rows, headers + lacking), grid.separator, ending)
    )
    if not encoding.startswith("utf-8"):
        try:
            return after.encode(encoding)
        except UnicodeEncodeError:
            pass  # The new texts are beyond its code page.
    return _encoded(after) if before.isascii() or not encoding.startswith("utf-8") else after.encode()


def _is_blank(path: Path) -> bool:
    return not path.exists() or (path.is_file() and not path.read_bytes().strip(codecs.BOM_UTF8 + b" \t\r\n"))


def _open(path: Path) -> Grid:
    grid = open_grid(path, FileForm(short_rows="fill"), wanted := Wanted(HEADERS[:2], HEADERS[2:]))
    if lacking := grid.header.lacks(wanted):
        raise DataError(f"it has no header {lacking[0]!r}. Its first row must name `text` and `part`.")
    return grid


def _cells(rows: pl.DataFrame, headers: list[str]) -> list[tuple[object, ...]]:
    """An apostrophe keeps a spreadsheet from taking a text for a formula, a number, a date or a truth value."""
    is_risky = (
        r"(?i)^(?:\P{L}|(?:true|false)$|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[ /-]*\d[\d ,/-]*$)"
    )
    text = pl.col(pl.String).str.replace_all(r"[\s\p{Cc}]+", " ").str.strip_chars().str.replace(is_risky, "'$0")
    safe = rows.with_columns(text)
    return [tuple(row.get(name) for name in headers) for row in safe.iter_rows(named=True)]


def _lines(rows: list[tuple[object, ...]], separator: str, ending: str) -> str:
    return "".join(separator.join(map(_quoted, row)) + ending for row in rows)


def _quoted(cell: object) -> str:
    """Quotes every likely separator, as a spreadsheet splits at its own and "a;=1+1" would become a formula."""
    text = "" if cell is None else str(cell)
    return '"' + text.replace('"', '""') + '"' if re.search('[",;|\t]', text) else text


def _encoded(text: str) -> bytes:
    """Excel takes a file for UTF-8 only if it starts with the mark."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
