"""Helpers for the tests of reading files."""

import io
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import xlsxwriter

from bathtub.ingest.files.reader import read_files
from bathtub.schemas.project.failures import FailureLog


def read(folder, content, *, name="log.csv", model=FailureLog, timezone="UTC", **keys):
    """The cells of `content`, which is text, bytes, or a mapping of several files' names to either."""
    files = content if isinstance(content, dict) else {name: content}
    for file, data in files.items():
        (folder / file).write_bytes(data if isinstance(data, bytes) else data.encode())
    spec = model.model_validate({"path": "*" if len(files) > 1 else next(iter(files)), **keys})
    return read_files(spec, folder, key="failure_logs.plant", timezone=timezone)


def data(cells, *columns):
    """The rows that hold data: tuples, or the values of one column."""
    rows = cells.frame.filter("is_data").select(columns).rows()
    return rows if len(columns) > 1 else [value for (value,) in rows]


def xlsx(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def ods(rows):
    """An OpenDocument spreadsheet of one sheet. A row is a list of values, or its XML."""

    def cell(value):
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if not value:
            return "<table:table-cell/>"
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'

    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>"
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Log">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
