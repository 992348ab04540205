"""The largest files that are read. Each limit is far above real use, and is checked before memory is spent."""

from ...schemas.errors import DataError

FILE_BYTES = 64_000_000_000
COLUMNS = 2_000
CELL_BYTES = 1_000_000
ROW_BYTES = 8_000_000
BLANK_ROWS = 2_000_000
TITLE_LINES = 100
WORKBOOK_BYTES = 1_000_000_000
JSON_BYTES = 250_000_000
SHEET_CELLS = 30_000_000
# A packed file may unpack to this many times its size, or to the allowance if that is more.
PACKING_RATIO = 200
PACKING_ALLOWANCE_BYTES = 64_000_000
# Rows that a file can state in almost no bytes, as Parquet can, are bounded in the same way.
CELLS_PER_BYTE = 50
CELLS_ALLOWANCE = 30_000_000


def past(limit: int, unit: str, remedy: str, *, subject: str = "it") -> DataError:
    return DataError(f"{subject} is past the limit of {limit:,} {unit}. {remedy}")


def check_unpacked(unpacked: int, packed: int) -> None:
    if unpacked > max(PACKING_ALLOWANCE_BYTES, PACKING_RATIO * packed):
        raise past(PACKING_RATIO, "times its size when unpacked", "If it is sound, export it as plain CSV.")
    if unpacked > FILE_BYTES:
        raise past(FILE_BYTES, "bytes a file", "Split it, and name the parts with a glob.")


def check_cells(cells: int, size: int) -> None:
    if cells > max(CELLS_ALLOWANCE, CELLS_PER_BYTE * size):
        raise past(CELLS_PER_BYTE, "cells for each byte of the file", "Export fewer columns, or as plain CSV.")


def check_columns(columns: int) -> None:
    if columns > COLUMNS:
        raise past(COLUMNS, "columns", "Export fewer columns.")


def long_cell(line: int) -> DataError:
    return past(CELL_BYTES, "bytes a cell", "Shorten it, or close its quote.", subject=f"line {line}")


def long_row(line: int) -> DataError:
    return past(ROW_BYTES, "bytes a row", "Shorten its cells, or close its quote.", subject=f"line {line}")
