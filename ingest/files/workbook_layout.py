"""What the reader of workbooks does not tell: merged cells, errors, formulas never calculated, and some times."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

from ...schemas.errors import DataError
from .workbook_size import DAMAGED, column_number

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell [^>]*ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_FORMULA = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f(?: [^<>]*)?/>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_EMPTY_TEXT = re.compile(rb"""t=["']str["'][^<>]*>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?<(?:\w+:)?v(?: ?/>|></)""")
_ERROR = re.compile(rb"""<c r=["']([A-Z]{1,3})(\d{1,7})["'][^<>]* t=["']e["'][^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)""")
_REWRITES = {
    # ECMA-376, 18.8.30: these formats are dates and times in Chinese, Japanese and Korean. 22 is a date with its time.
    "xl/styles.xml": (
        re.compile(rb"""(<(?:\w+:)?xf [^>]*numFmtId=["'])(?:2[7-9]|3[0-6]|5[0-8])(["'])"""),
        rb"\g<1>22\2",
    ),
    "content.xml": (
        re.compile(rb'office:time-value="(-?)PT(\d+)H(\d+)M([\d.]+)S"'),
        rb'office:string-value="\1\2:\3:\4"',
    ),
}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Merge(NamedTuple):
    """A cell that covers those below it. Rows and columns count from 0."""

    column: int
    first_row: int
    last_row: int


@dataclass(frozen=True)
class SheetLayout:
    merges: list[Merge] = field(default_factory=list[Merge])
    unsaved_formulas: int = 0
    errors: dict[int, dict[int, str]] = field(default_factory=dict[int, dict[int, str]])
    """Such as `#VALUE!`, by column and row."""


def layouts_in(content: bytes) -> dict[str, SheetLayout]:
    """By sheet, for a workbook that `check_workbook` has passed. Nothing is known of an .xls file."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        try:
            if "content.xml" in archive.namelist():
                return dict(_of_open_document(archive.read("content.xml")))
            return dict(_of_xlsx(archive))
        except (ElementTree.ParseError, ValueError):
            raise DataError(DAMAGED) from None


def with_readable_times(content: bytes) -> bytes:
    """The workbook, with the dates and times that its reader would take for numbers or blanks put another way."""
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = dict.fromkeys(archive.namelist())
        changes = {name: old.subn(new, archive.read(name)) for name, (old, new) in _REWRITES.items() if name in names}
        if not any(count for _, count in changes.values()):
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for name in names:
                mended.writestr(name, changes[name][0] if name in changes else archive.read(name))
    return copy.getvalue()


def _of_xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, SheetLayout]]:
    members = set(archive.namelist())
    if not members >= {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"}:
        return
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): posixpath.join("xl", link.get("Target", "")).lstrip("/") for link in links}
    # A program that writes formulas but cannot calculate them saves zeros, and asks for a calculation on opening.
    is_uncalculated = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (member := targets.get(link)) in members:
            text = archive.read(member)
            merges = [
                Merge(column_number(column.decode()) - 1, int(first) - 1, int(last) - 1)
                for column, first, last in (_MERGE.findall(text) if b"mergeCell" in text else ())
            ]
            unsaved = _unsaved_formulas(text, is_uncalculated=is_uncalculated)
            yield sheet.get("name", ""), SheetLayout(merges, unsaved, _errors(text))


def _errors(sheet: bytes) -> dict[int, dict[int, str]]:
    errors: dict[int, dict[int, str]] = {}
    for column, row, error in _ERROR.findall(sheet) if b"<v>#" in sheet else ():
        errors.setdefault(column_number(column.decode()) - 1, {})[int(row) - 1] = error.decode(errors="replace")
    return errors


def _unsaved_formulas(sheet: bytes, *, is_uncalculated: bool) -> int:
    if b"f>" not in sheet:
        return 0
    values: list[bytes] = _FORMULA.findall(sheet)
    if is_uncalculated and set(values) == {b"0"}:
        return len(values)
    return values.count(b"") - len(_EMPTY_TEXT.findall(sheet))


def _of_open_document(content: bytes) -> Iterator[tuple[str, SheetLayout]]:
    if b"rows-spanned" not in content:
        return
    for table in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        merges, row = list[Merge](), 0
        for cells in table.iter(f"{_TABLE}table-row"):
            column = 0
            for cell in cells:
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merges.append(Merge(column, row, row + height - 1))
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(cells.get(f"{_TABLE}number-rows-repeated", 1))
        yield table.get(f"{_TABLE}name", ""), SheetLayout(merges)
