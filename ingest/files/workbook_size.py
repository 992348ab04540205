"""Measures a zipped workbook before it is opened, since its reader would spend whatever memory the file asks for."""

import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from . import limits

_CHUNK_BYTES = 1 << 23
DAMAGED = "it is a damaged, incomplete or password-protected workbook. Save it again, or export it as CSV."
_TRIAL_BYTES = 1_500_000_000
_TRIAL = """
import contextlib, sys
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
import fastexcel
fastexcel.read_excel(open(sys.argv[1], "rb").read())
"""
_REMEDY = "Delete what it does not need, or export it as CSV."


def check_workbook(path: Path) -> int:
    """Refuses a workbook past a limit. Returns how many cells of an .xlsx file hold an error, which reads as blank."""
    size = path.stat().st_size
    if size > limits.WORKBOOK_BYTES:
        raise limits.past(limits.WORKBOOK_BYTES, "bytes a workbook", _REMEDY)
    with path.open("rb") as file:
        is_zip = file.read(2) == b"PK"
    if not is_zip:
        _try_apart(path)
        return 0
    try:
        with zipfile.ZipFile(path) as archive:
            return _check_archive(archive, size)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError):
        raise DataError(DAMAGED) from None


def _try_apart(path: Path) -> None:
    """An .xls file cannot be measured, and a damaged one can end the process that reads it. So another tries first."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL, path, str(_TRIAL_BYTES)], capture_output=True, check=False
    )
    if trial.returncode:
        raise DataError(DAMAGED)


def _check_archive(archive: zipfile.ZipFile, size: int) -> int:
    members = archive.infolist()
    if not any(member.filename.lower().startswith(("xl/", "content.xml")) for member in members):
        raise DataError("it is a zip archive, but no workbook. Unpack it, and name the files in it.")
    unpacked = sum(member.file_size for member in members)
    limits.check_unpacked(unpacked, size)
    if unpacked > limits.WORKBOOK_BYTES:
        raise limits.past(limits.WORKBOOK_BYTES, "bytes a workbook when unpacked", _REMEDY)
    # Reading each member to its end also proves that it is no larger than it says.
    shared = [member for member in members if "sharedstrings" in member.filename.lower()]
    lengths = pl.concat([pl.Series(dtype=pl.UInt32), *(_string_lengths(archive, member) for member in shared)])
    errors = 0
    for member in members:
        if member.filename == "content.xml":
            _check_open_document(_parts(archive, member, b"</table:table-row>"))
        elif member not in shared:
            errors += _check_sheet(_parts(archive, member, b"</row>"), lengths)
    return errors


def _parts(archive: zipfile.ZipFile, member: zipfile.ZipInfo, end: bytes) -> Iterator[pl.Series]:
    """A member's text, a chunk at a time, as the stretches that `end` closes."""
    rest = b""
    with archive.open(member) as file:
        while chunk := file.read(_CHUNK_BYTES):
            whole, _, rest = (rest + chunk).rpartition(end)
            if len(rest) > limits.ROW_BYTES:
                whole, rest = whole + rest, b""
            yield pl.Series([whole.decode(errors="replace")]).str.split(end.decode()).explode()
    yield pl.Series([rest.decode(errors="replace")])


def _string_lengths(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> pl.Series:
    return pl.concat(part.filter(part != "").str.len_bytes() for part in _parts(archive, member, b"</si>"))


def _check_sheet(parts: Iterator[pl.Series], string_lengths: pl.Series) -> int:
    """The reader holds every cell up to the last row and column, each with its own copy of a shared text."""
    rows = columns = text_bytes = errors = 0
    for part in parts:
        places = _all(part, r"""\sr=["'][A-Za-z]+\d+["'][^>]*[^/>]>|\sr=["'][A-Za-z]+\d+["']>""")
        numbers = places.str.extract(r"(\d+)").cast(pl.Float64)
        rows = max(rows, int(numbers.to_numpy().max(initial=0)))
        columns = max(columns, *map(column_number, places.str.extract(r"""["']([A-Za-z]{1,9})""").unique()), 0)
        uses = _all(part, r"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>\d{1,9}""").str.extract(r"(\d+)$").cast(pl.Int64)
        text_bytes += int(string_lengths.gather(uses.filter(uses < len(string_lengths))).cast(pl.Int64).sum())
        _check_extent(rows * columns, text_bytes)
        errors += len(_all(part, r"""<c [^>]*t=["']e["']"""))
    return errors


def _check_open_document(parts: Iterator[pl.Series]) -> None:
    """A row or a cell says how often it is repeated. Blanks after the last value cost nothing."""
    rows = columns = text_bytes = waiting = 0
    for part in parts:
        row = pl.col("row")
        filled = row.str.extract(r"(?s)^(.*value-type[^>]*>)")
        repeats = filled.str.extract_all(r"""columns-repeated=["']\d+""").list.eval(_number(pl.element()) - 1)
        measured = part.to_frame("row").select(
            times=_number(row.str.extract(r"""rows-repeated=["'](\d+)""")).fill_null(1),
            width=filled.str.count_matches("<table:(?:covered-)?table-cell") + repeats.list.sum(),
            text=row.str.len_bytes() * (1 + row.str.extract_all(_REPEATED_VALUE).list.eval(_repeats()).list.sum()),
            opens_sheet=row.str.contains("<table:table ", literal=True),
        )
        for times, width, text, opens_sheet in measured.iter_rows():
            waiting = times + (0 if opens_sheet else waiting)
            if width:
                rows, columns, waiting = rows + waiting, max(columns, width), 0
                text_bytes += text * times
        _check_extent(rows * columns, text_bytes)


_REPEATED_VALUE = r"<[^>]*(?:columns-repeated[^>]*value-type|value-type[^>]*columns-repeated)[^>]*>"


def _repeats() -> pl.Expr:
    return _number(pl.element().str.extract(r"""columns-repeated=["'](\d+)"""))


def _check_extent(cells: float, text_bytes: float) -> None:
    if cells > limits.SHEET_CELLS:
        raise limits.past(limits.SHEET_CELLS, "cells a sheet, up to its last row and column", _REMEDY)
    if text_bytes > limits.WORKBOOK_BYTES:
        raise limits.past(limits.WORKBOOK_BYTES, "bytes a workbook when unpacked", _REMEDY)


def _all(texts: pl.Series, pattern: str) -> pl.Series:
    return texts.str.extract_all(pattern).explode().drop_nulls()


def _number(text: pl.Expr) -> pl.Expr:
    return text.str.extract(r"(\d+)$").cast(pl.Float64)


def column_number(letters: str) -> int:
    return sum(26**place * (ord(letter) - ord("@")) for place, letter in enumerate(reversed(letters.upper())))
