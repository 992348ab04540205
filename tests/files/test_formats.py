"""Workbooks, Parquet and JSON Lines, and the formats that are refused."""

import gzip
import io
from datetime import UTC, date, time, timedelta
from datetime import datetime as at
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter
from file_support import data, ods, read, xlsx, zipped

from bathtub.schemas.errors import DataError

XLS = Path(__file__).with_name("simulated_log.xls").read_bytes()
ROWS = [
    ["Work orders"],
    [],
    ["asset", "started_at", "cost"],
    ["007", at(2024, 2, 1, 10, 30), 1.234],
    ["P-2", at(2024, 3, 5), 80],
]


@pytest.mark.parametrize(
    "content", [xlsx(Notes=[["Simulated"]], Empty=[], Log=ROWS), XLS, ods(ROWS)], ids=["xlsx", "xls", "ods"]
)
def test_the_sheet_with_the_columns_is_read_with_its_row_numbers(tmp_path, content):
    cells = read(tmp_path, content, name="export.dat")
    assert data(cells, "line", "asset", "started_at", "cost") == [(4, *ROWS[3]), (5, *ROWS[4])]
    assert cells.raw(cells.frame.tail(1)).item().replace("T", " ") == "P-2,2024-03-05 00:00:00,80"


@pytest.mark.parametrize("write", [lambda rows: xlsx(Log=rows), ods], ids=["xlsx", "ods"])
def test_empty_rows_and_columns_before_the_table_count(tmp_path, write):
    assert data(read(tmp_path, write([[], [], *([None, *row] for row in ROWS[2:])])), "line") == [4, 5]


def test_two_sheets_with_the_columns_are_ambiguous(tmp_path):
    book = xlsx(North=ROWS, South=ROWS[:4])
    with pytest.raises(DataError, match=r"'North', 'South' all hold the columns. Name one: sheet ="):
        read(tmp_path, book)
    assert data(read(tmp_path, book, sheet="south"), "asset") == ["007"]
    with pytest.raises(DataError, match=r"no sheet 'Soth'. Did you mean 'South'"):
        read(tmp_path, book, sheet="Soth")


def test_a_sheet_that_is_a_chart_is_passed_over(tmp_path):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Sheet1!$C$2:$C$2"})
        book.add_chartsheet().set_chart(chart)
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ROWS[2])
        sheet.write_row(1, 0, ["A", "2024-01-01", 5])
    assert data(read(tmp_path, buffer.getvalue()), "cost") == [5]


def test_a_formulas_error_is_blank_and_pointed_out(tmp_path):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ROWS[2])
        sheet.write_row(1, 0, ["A", "2024-01-01"])
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    cells = read(tmp_path, buffer.getvalue())
    assert (data(cells, "cost"), [finding.code for finding in cells.findings]) == ([None], ["error_cells"])


def test_stored_numbers_keep_their_value_among_text_with_decimal_commas(tmp_path):
    rows = [ROWS[2], *([18, 45376.5, cost] for cost in (1.234, "1.234", "2,5", 1.23456789012e-11))]
    assert data(read(tmp_path, xlsx(Log=rows)), "asset", "started_at", "cost") == [
        ("18", at(2024, 3, 25, 12), cost) for cost in (1.234, 1234, 2.5, 1.23456789012e-11)
    ]


def test_cells_of_dates_times_and_durations(tmp_path):
    book = xlsx(Log=[["asset", "Day", "Time", "duration"], ["A", date(2024, 2, 1), time(14, 5), time(1, 30)]])
    cells = read(tmp_path, book, columns={"started_at": ["Day", "Time"]})
    assert data(cells, "started_at", "duration") == [(at(2024, 2, 1, 14, 5), 1.5)]


def test_parquet_keeps_its_types(tmp_path):
    frame = pl.DataFrame(
        {
            "asset": [18.0],
            "started_at": pl.Series([at(2024, 7, 1, 12, tzinfo=UTC)]).dt.convert_time_zone("Asia/Kolkata"),
            "ended_at": [date(2024, 7, 2)],
            "duration": [timedelta(minutes=90)],
            "cost": [1.234],
            "parts": [[1, 2]],
        }
    )
    frame.write_parquet(buffer := io.BytesIO())
    cells = read(tmp_path, buffer.getvalue(), timezone="Europe/Berlin", decimal=",")
    assert data(cells, "line", *frame.columns[:5]) == [(1, "18", at(2024, 7, 1, 12), at(2024, 7, 1, 22), 1.5, 1.234)]


def test_damage_that_aborts_the_parquet_reader_is_named(tmp_path):
    """Eight bytes of this made-up file were overwritten with a length, for which Polars asks for exabytes."""
    with pytest.raises(DataError, match=r"log.csv: it is a damaged or incomplete Parquet file"):
        read(tmp_path, Path(__file__).with_name("damaged.parquet").read_bytes(), columns={"started_at": "cost"})


def test_json_lines(tmp_path):
    lines = [
        '{"asset": {"id": 12345678901234567890}, "started_at": "2024-02-01"}',
        "",
        '{"asset": {"id": "A"}, "started_at": "2024-0',
        '{"cost": 1.234, "started_at": "2024-02-02", "asset": {"id": "007"}, "parts": [1]}',
    ]
    cells = read(tmp_path, gzip.compress("\n".join(lines).encode()), columns={"asset": "asset.id"}, decimal=",")
    assert data(cells, "line", "asset", "cost", "problem") == [
        (1, "12345678901234567890", None, None),
        (3, None, None, "it is no JSON object"),
        (4, "007", 1.234, None),
    ]
    assert cells.raw(cells.frame).to_list() == lines


# The sheet's DIMENSIONS record then claims two billion rows, which its reader would reserve memory for.
_DIMENSIONS = XLS.rindex(b"\x00\x02\x0e\x00") + 8
REFUSED = {
    "is empty": b"\n \n",
    "not text": bytes(range(1, 200)) * 9,
    "PDF": b"%PDF-1.7\n",
    "web page or XML": b"<html><table><tr><td>asset",
    "not sound JSON: .* line 2": b'[\n {"asset": "A"},',
    "no array of objects": b'{\n "asset": "A"}',
    "zip archive, but no workbook": zipped({"log.csv": "asset"}),
    "incomplete gzip": gzip.compress(b"asset,started_at\n" * 99)[:-9],
    "incomplete or password-protected workbook": xlsx(Log=ROWS)[:-99],
    "damaged, incomplete": XLS[:_DIMENSIONS] + b"\xff\xff\xff\x7f" + XLS[_DIMENSIONS + 4 :],
    "incomplete Parquet": b"PAR1\x15\x00",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_named(tmp_path, cause):
    with pytest.raises(DataError, match=f"^failure_logs.plant: log.csv: .*{cause}"):
        read(tmp_path, REFUSED[cause])
