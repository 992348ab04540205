"""Keeps the last rows of each query as a Parquet file, its extract, which is replaced only when they change."""

import shutil
from collections.abc import Container, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from types import NoneType
from typing import Any

import polars as pl
from pydantic_core import to_json, to_jsonable_python

from ...schemas.errors import DataError
from ...schemas.paths import scratch_folder, sha256_of
from ...schemas.project.databases import Database
from ..files.headers import Header

_CONTENT = "bathtub.content"
_NATIVE: dict[type, type[pl.DataType]] = {
    str: pl.String,
    float: pl.Float64,
    bool: pl.Boolean,
    timedelta: pl.Duration,
    bytes: pl.Binary,
}


@dataclass(frozen=True)
class Extracts:
    """Each is named by its query's label. One instance runs each query once."""

    folder: Path
    project_folder: Path
    _fetched: set[Database] = field(default_factory=set[Database])

    def refresh(self, database: Database, *, key: str, is_full: bool = False) -> None:
        """Runs the query. If that fails, the last extract stays as it was. `key` is for messages."""
        from .connection import fetch  # SQLAlchemy is slow to import, and most projects have no use for it.

        if database in self._fetched:
            return
        extract = self.folder / database.label
        with scratch_folder(self.folder, "unfinished-") as scratch:
            try:
                with closing(fetch(database, self.project_folder)) as batches:
                    rows = _spilled(batches, scratch)
            except DataError as error:
                error.args = (f"{key}: {error}",)
                raise
            content = _content_of(rows)
            if is_full or content != _stored_content(extract):
                rows.sink_parquet(scratch / "draft", compression="lz4", statistics=False, metadata={_CONTENT: content})
                (scratch / "draft").replace(extract)
        self._fetched.add(database)

    def hashes(self, databases: Iterable[Database]) -> dict[str, str]:
        """Of the extracts that there are."""
        paths = (self.folder / database.label for database in databases)
        return {path.name: sha256_of(path) for path in paths if path.is_file()}

    def prune(self, labels: Container[str]) -> None:
        """Removes all but these extracts."""
        for path in (path for path in self.folder.glob("*") if path.name not in labels):
            if path.is_dir():  # Left by a run that was killed.
                shutil.rmtree(path)
            else:
                path.unlink()


def _spilled(batches: Iterable[tuple[list[str], Sequence[Sequence[Any]]]], scratch: Path) -> pl.LazyFrame:
    """The batches as one table, of which only one batch was ever in memory."""
    parts: list[pl.LazyFrame] = []
    for number, (headers, rows) in enumerate(batches):
        columns = (list(map(itemgetter(position), rows)) for position in range(len(headers)))
        path = scratch / f"{number}.arrow"
        pl.DataFrame(dict(zip(Header.of(headers).names, map(_typed, columns), strict=True))).write_ipc(path)
        parts.append(pl.scan_ipc(path, glob=False))
    schemas = [part.collect_schema() for part in parts]
    common = pl.Schema({name: _common_type({schema[name] for schema in schemas}) for name in schemas[0]})
    return pl.concat(part.cast(common) for part in parts)


def _typed(values: Sequence[Any]) -> pl.Series:
    """Numbers stay numbers, so that no decimal mark is in doubt. Times become text, with their offsets."""
    kinds = set(map(type, values)) - {NoneType}
    if not kinds:
        return pl.Series(values, dtype=pl.Null)
    if len(kinds) == 1 and (native := _NATIVE.get(*kinds)):
        return pl.Series(values, dtype=native)
    if kinds == {int}:
        with suppress(OverflowError, TypeError):
            return pl.Series(values, dtype=pl.Int64)
    # Several times as fast as `str` or Polars' own conversion.
    plain = to_jsonable_python(values, bytes_mode="hex", fallback=str)
    if not set(map(type, plain)) <= {str, NoneType}:
        plain = [each if each is None or isinstance(each, str) else to_json(each).decode() for each in plain]
    texts = pl.Series(plain, dtype=pl.String)
    if not kinds <= {int, float, Decimal}:
        return texts
    if texts.str.contains(r"[^-\d]").any():
        return texts.cast(pl.Float64, strict=False)
    whole = texts.cast(pl.Int64, strict=False)
    return whole if whole.null_count() == texts.null_count() else texts  # A longer identifier keeps every digit.


def _common_type(types: set[pl.DataType]) -> pl.DataType:
    """SQLite lets each cell of a column have a type of its own."""
    types = types - {pl.Null()}
    return types.pop() if len(types) == 1 else pl.Float64() if types == {pl.Int64(), pl.Float64()} else pl.String()


def _content_of(rows: pl.LazyFrame) -> str:
    """Equal for the same rows in any order, since a database promises none."""
    total = rows.select(pl.struct(pl.all()).hash().cast(pl.UInt128).sum())
    return repr((rows.collect_schema(), total.collect().item()))


def _stored_content(extract: Path) -> str | None:
    try:
        with extract.open("rb") as file:
            return pl.read_parquet_metadata(file).get(_CONTENT)
    except (OSError, pl.exceptions.PolarsError):
        return None
