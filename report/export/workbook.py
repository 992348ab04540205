"""Tables as the sheets of an Excel workbook, in which text is never a formula or a link."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ...schemas.errors import BathtubError
from ..text import distinct_name

MOST_ROWS = 1_048_575  # below the header
_LONGEST_SHEET_NAME = 31
_TEXT_WAS_CUT = -2  # what XlsxWriter answers


class Sheet(NamedTuple):
    name: str
    description: str
    relation: duckdb.DuckDBPyRelation


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> tuple[int, list[str]]:
    """Writes a sheet of contents and one for each table that fits. Returns how many did, and what was left out."""
    options = {"constant_memory": True, "use_zip64": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    workbook = xlsxwriter.Workbook(path, options)
    bold = workbook.add_format({"bold": True, "bottom": 1})
    contents = workbook.add_worksheet("Contents")
    _write_header(contents, ["table", "sheet", "rows", "description", "remark"], bold, narrowest=28)
    titles = ["Contents", "History"]  # Excel keeps the second for itself.
    remarks: list[str] = []
    written = 0
    for line, (name, description, relation) in enumerate(sheets, start=1):
        rows, title, remark = len(relation), None, None
        if rows > MOST_ROWS:
            remark = (
                f"{name} was left out: it has {rows:,} rows, and a sheet holds {MOST_ROWS:,}. "
                "Export it to a folder, as CSV or Parquet."
            )
        else:
            title = distinct_name(name, titles, longest=_LONGEST_SHEET_NAME)
            titles.append(title)
            written += 1
            if cut := _write_table(workbook.add_worksheet(title), relation, bold):
                remark = f"In {name}, the text of {cut:,} of the cells was cut to Excel's 32,767 characters."
        _write_row(contents, line, [name, title, rows, description, remark])
        remarks += [remark] if remark else []
    try:
        workbook.close()
    except XlsxFileError as error:
        raise BathtubError(f"The workbook cannot be written: {error}. Name another place.") from None
    return written, remarks


def _write_table(sheet: Worksheet, relation: duckdb.DuckDBPyRelation, bold: Format) -> int:
    """Returns how many cells had their text cut."""
    _write_header(sheet, relation.columns, bold, narrowest=19)
    line = cut = 0
    for line, row in enumerate(relation.iter_rows(), start=1):
        cut += _write_row(sheet, line, row)
    sheet.autofilter(0, 0, line, len(relation.columns) - 1)
    return cut


def _write_header(sheet: Worksheet, headers: Sequence[str], bold: Format, *, narrowest: int) -> None:
    sheet.freeze_panes(1, 0)
    for index, header in enumerate(headers):
        sheet.set_column(index, index, max(narrowest, len(header) + 4))
        sheet.write_string(0, index, header, bold)


def _write_row(sheet: Worksheet, line: int, row: Sequence[Any]) -> int:
    return sum(_write_cell(sheet, line, index, value) == _TEXT_WAS_CUT for index, value in enumerate(row))


def _write_cell(sheet: Worksheet, line: int, index: int, value: Any) -> int:
    match value:
        case None:
            return 0
        case bool():
            return sheet.write_boolean(line, index, value)
        case int() | float() if math.isfinite(value):
            return sheet.write_number(line, index, value)
        case date() if value.year >= 1900:
            moment = value if isinstance(value, datetime) else datetime.combine(value, time())
            return sheet.write_datetime(line, index, moment)
        case _:  # Text, and what Excel has no value for: infinity, and dates before 1900.
            return sheet.write_string(line, index, str(value))
