"""Parquet files. A row's line is its number, from 1."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from . import limits
from .grid import IS_EMPTY, PIECE_CELLS, Grid, Piece, by_position
from .headers import Header
from .normalisation import trimmed
from .parquet_trial import is_readable

_DAMAGED = "it is a damaged or incomplete Parquet file. Export or copy it again."


class Parquet(Grid):
    description = "Parquet"

    def __init__(self, path: Path) -> None:
        self._scan, self.notes = pl.scan_parquet(path, glob=False, hive_partitioning=False), []
        self._path = path
        with _guarded(path):
            self.header = Header.of(self._scan.collect_schema().names())
            self._height: int = self._scan.select(pl.len()).collect().item()
        if not self.header.cells:
            raise DataError(IS_EMPTY)
        limits.check_cells(self._height * len(self.header.cells), path.stat().st_size)

    def pieces(self) -> Iterator[Piece]:
        step = PIECE_CELLS // len(self.header.cells)
        for start in range(0, max(self._height, 1), step):
            with _guarded(self._path, start, step):
                rows = by_position(self._scan.slice(start, step).collect())
                cells = pl.DataFrame([_as_text(column) for column in rows]).select(trimmed(pl.all()))
            numbers = cells.select(
                pl.col(name).cast(pl.Float64) for name, dtype in rows.schema.items() if dtype.is_numeric()
            )
            yield Piece(cells, pl.int_range(start + 1, start + rows.height + 1, eager=True), stored_numbers=numbers)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if column.dtype == pl.Duration:
        seconds = column.dt.total_milliseconds() / 1000
        return seconds.to_frame().select(pl.format("0:00:{}", pl.first()).alias(column.name)).to_series()
    if column.dtype == pl.Binary:
        return _decoded(column)
    if column.dtype.is_nested():
        return column.to_frame().select(pl.struct(pl.first()).struct.json_encode()).to_series()
    return column.cast(pl.String)


def _decoded(column: pl.Series) -> pl.Series:
    """Some writers leave text unmarked, as bytes. Other bytes, such as a UUID's, are given in hexadecimal."""
    with suppress(pl.exceptions.PolarsError):
        text = column.cast(pl.String)
        if not text.str.contains(r"[\x00-\x08\x0e-\x1f]").any():
            return text
    return column.bin.encode("hex")


@contextmanager
def _guarded(path: Path, start: int = 0, rows: int = 0) -> Generator[None]:
    if not is_readable(path, start, rows):
        raise DataError(_DAMAGED)
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise DataError(_DAMAGED) from None
