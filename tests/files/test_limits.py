"""Each limit is met by a file far past it, in a process with a cap on its memory and processor time."""

import gzip
import os
import subprocess
import sys
import zipfile

import polars as pl
import pytest
from file_support import data, ods, read, unzipped, xlsx, zipped

from bathtub.ingest.files import limits

pytest.importorskip("resource")

CAPPED = """
import pathlib, resource, sys, time
from bathtub.ingest.files.reader import read_files
from bathtub.schemas.errors import DataError
from bathtub.schemas.project.failures import FailureLog
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
for folder in pathlib.Path(sys.argv[1]).iterdir():
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 15, resource.RLIM_INFINITY))
    try:
        read_files(FailureLog(path="export"), folder, key="plant", timezone="UTC")
    except DataError as error:
        (folder / "refusal").write_text(str(error))
"""
HEADER = b"asset,started_at\n"
ROWS = [["asset", "started_at"], ["A", "2024-01-01"]]
SHEET = "xl/worksheets/sheet1.xml"


def hollow(start, size):
    def write(path):
        with path.open("wb") as file:
            file.write(start)
            file.truncate(size)

    return write


def zip_bomb(path):
    path.write_bytes(xlsx(Log=ROWS))
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive, archive.open("xl/pad.xml", "w") as member:
        for _ in range(100):
            member.write(b" " * 1_000_000)


def with_rows(rows, shared=b"A"):
    members = unzipped(xlsx(Log=ROWS))
    members[SHEET] = members[SHEET].replace(b"</sheetData>", rows + b"</sheetData>")
    members["xl/sharedStrings.xml"] = members["xl/sharedStrings.xml"].replace(b">A<", b">" + shared + b"<")
    return zipped(members)


def parquet_of_nothing(path):
    pl.select(asset=pl.repeat(None, 40_000_000, dtype=pl.Boolean)).write_parquet(path)


def repeated(rows, columns, text="x"):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string">'
    row = f'<table:table-row table:number-rows-repeated="{rows}">'
    return ods([*ROWS, f"{row}{cell}<text:p>{text}</text:p></table:table-cell></table:table-row>"])


def writing(make):
    return lambda path: path.write_bytes(make())


CASES = {
    "file": (hollow(HEADER, 65 * 10**9), "64,000,000,000 bytes a file"),
    "workbook": (hollow(b"PK\x03\x04", 2 * 10**9), "1,000,000,000 bytes a workbook"),
    "columns": (writing(lambda: HEADER[:-1] + b",x" * 1_000_000 + b"\n"), "2,000 columns"),
    "keys": (writing(lambda: b"".join(b'{"k%d": 1}\n' % key for key in range(200_000))), "2,000 columns"),
    "cell": (
        writing(lambda: HEADER + b"A," + b"x" * 2_000_000 + b"\n"),
        "line 2 is past the limit of 1,000,000 bytes a cell",
    ),
    "row": (writing(lambda: HEADER + b"A," + b"x" * 50_000_000), "line 2 is past the limit of 8,000,000 bytes a row"),
    "open quote": (writing(lambda: HEADER + b'A,"' + b"A,2024-01-01\n" * 2_000_000), "line 2 is past the limit"),
    "blank rows": (writing(lambda: HEADER + b"\n" * 50_000_000), "2,000,000 blank rows"),
    "short rows": (writing(lambda: HEADER[:-1] + b",x" * 1_900 + b"\n" + b"A\n" * 500_000), "50 cells for each byte"),
    "gzip": (
        writing(lambda: gzip.compress(HEADER) + gzip.compress(b"A,2024-01-01\n" * 800_000) * 1_000),
        "200 times its size",
    ),
    "zip": (zip_bomb, "200 times its size"),
    "far cell": (
        writing(lambda: with_rows(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')),
        "30,000,000 cells a sheet",
    ),
    "shared text": (
        writing(lambda: with_rows(b'<row><c t="s"><v>2</v></c></row>' * 200_000, b"x" * 30_000)),
        "1,000,000,000 bytes a workbook when unpacked",
    ),
    "repeated cells": (writing(lambda: repeated(1_000_000, 1_000)), "30,000,000 cells a sheet"),
    "repeated text": (writing(lambda: repeated(1_000, 1_000, "x" * 30_000)), "1,000,000,000 bytes a workbook"),
    "parquet": (parquet_of_nothing, "50 cells for each byte"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for case, (write, _) in CASES.items():
        (folder / case).mkdir()
        write(folder / case / "export")
    # Each thread's stack counts as memory.
    threads = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, folder], capture_output=True, env=os.environ | threads, check=False
    )
    for export in folder.glob("*/export"):
        export.unlink()
    assert done.returncode == 0, done.stderr[:2_000]
    return {path.parent.name: path.read_text() for path in folder.glob("*/refusal")}


@pytest.mark.parametrize("case", CASES)
def test_a_file_past_a_limit_is_refused_by_its_name(refusals, case):
    assert refusals[case].startswith("plant: export: ")
    assert CASES[case][1] in refusals[case]


def test_a_file_at_the_limits_is_read(tmp_path):
    others = limits.COLUMNS - 2
    text = "Title\n" * limits.TITLE_LINES + "asset,started_at" + "".join(f",c{index}" for index in range(others))
    cells = read(tmp_path, f"{text}\nA,2024-01-01{',' * others}{'x' * limits.CELL_BYTES}\n")
    assert data(cells, "asset", "problem") == [("A", None)]


def test_formatted_blanks_to_the_end_of_a_sheet_cost_nothing(tmp_path):
    blanks = '<table:table-cell table:number-columns-repeated="16384"/>'
    books = [
        with_rows(b'<row r="1048576"><c r="XFD1048576" s="1"/></row>'),
        ods([*ROWS, f'<table:table-row table:number-rows-repeated="1048574">{blanks}</table:table-row>']),
    ]
    assert [data(read(tmp_path, book), "asset") for book in books] == [["A"], ["A"]]
