"""Opens a file by what it holds, since exports are often named for what they are not."""

import re
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...schemas.errors import DataError
from ...schemas.project.files import FileForm
from . import limits
from .content import Content, head_of, is_gzip
from .delimited import Delimited
from .encodings import marked_encoding
from .grid import Grid
from .headers import Wanted
from .json_rows import Json, wraps_rows
from .parquet import Parquet
from .workbooks import Workbook

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_REMARKS = rb"(?:(?:#|//|```).*\n)*\s*"
_JSON_LINES = re.compile(_REMARKS + rb'\{\s*["}]')
_JSON_DOCUMENT = re.compile(_REMARKS + rb'(?:\[\s*(?:\{|\]\s*$|$)|\{ *[\r\n]\s*")')
_OTHER_MARKS = {
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3": "a SQLite database",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar[\0 ]": "an archive other than gzip",
}
_OTHER_TEXTS = {
    rb"(?i)\s*(<\?xml|<!doctype|<html|<table|MIME-Version:)": "a web page or XML, whatever its name says",
}


def open_grids(path: Path, form: FileForm, wanted: Wanted) -> Sequence[Grid]:
    """A file's tables. Only a workbook can have more than one."""
    grids = _open(path, form, wanted)
    limits.check_columns(max(len(grid.header.cells) for grid in grids))
    return grids


def open_grid(path: Path, form: FileForm, wanted: Wanted) -> Grid:
    return open_grids(path, form, wanted)[0]


@contextmanager
def naming(place: str) -> Generator[None]:
    """Starts the message of whatever goes wrong with the file that it is about."""
    try:
        yield
    except DataError as error:
        error.args = (f"{place}: {error}",)
        raise
    except OSError as error:
        raise DataError(f"{place}: it cannot be read: {error.strerror}. Close it, or check its permissions.") from None


def _open(path: Path, form: FileForm, wanted: Wanted) -> Sequence[Grid]:
    limits.check_unpacked(path.stat().st_size, path.stat().st_size)
    head = head_of(path)
    is_parquet = head.startswith(b"PAR1") and not head[4:5].isalnum()
    if is_parquet or head.startswith(_WORKBOOK_MARKS):
        if is_gzip(path):
            raise DataError("it is a workbook or Parquet file inside gzip. Unpack it.")
        return [Parquet(path)] if is_parquet else Workbook(path).choose(form.sheet, wanted)
    _refuse(head, _OTHER_MARKS)
    if not marked_encoding(head) and len(_CONTROL_BYTES.findall(head[:4096])) > max(2, len(head[:4096]) // 25):
        raise DataError("it is not text, a workbook or Parquet. Export it as CSV.")
    content = Content.of(path, form.encoding, wanted)
    start = content.start()
    _refuse(start, _OTHER_TEXTS)
    if _JSON_DOCUMENT.match(start) or (_JSON_LINES.match(start) and wraps_rows(content, wanted)):
        return [Json.of_document(content)]
    return [Json.of_lines(content) if _JSON_LINES.match(start) else Delimited(content, form, wanted)]


def _refuse(head: bytes, formats: dict[bytes, str]) -> None:
    for pattern, name in formats.items():
        if re.match(pattern, head):
            raise DataError(f"it is {name}. Save it as CSV, a workbook, Parquet or JSON.")
