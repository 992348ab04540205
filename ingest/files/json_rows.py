"""JSON Lines and JSON arrays. Polars' reader gives up on a file for one bad row, so Python's reads them."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Self, cast

import polars as pl

from ...schemas.errors import DataError, some_of
from . import limits
from .content import Content
from .grid import IS_EMPTY, Grid, Note, Piece
from .headers import Header, Wanted
from .normalisation import trimmed

_PIECE_ROWS = 2_000
_ARRAY_OF_OBJECTS = re.compile(rb'"\s*:\s*\[\s*\{')


class _Number(str):
    """A number, as it is written."""


_decode = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=str).decode


class Json(Grid):
    """`records` gives the text of each row: a line of JSON Lines, or an item of an array."""

    def __init__(self, content: Content, records: Callable[[], Iterator[str]], description: str) -> None:
        self._records, self.description, self.notes = records, description, [*content.notes]
        self._keys: dict[str, None] = {}
        self._parts: list[tuple[pl.DataFrame, pl.DataFrame, pl.Series]] = []
        lines, height = records(), 0
        while batch := list(islice(lines, _PIECE_ROWS)):
            self._parts.append(self._parse(batch))
            height += len(batch)
            limits.check_cells(height * len(self._keys), content.path.stat().st_size)
        if not self._parts:
            raise DataError(IS_EMPTY)
        self.header = Header.of(list(self._keys) or [""])

    @classmethod
    def of_lines(cls, content: Content) -> Self:
        return cls(content, content.lines, "JSON Lines")

    @classmethod
    def of_document(cls, content: Content) -> Self:
        """An array of objects, or an object that holds one, as the answers of web services do."""
        try:
            arrays = dict(_arrays_in(json.loads(content.whole(), strict=False), ""))
        except (ValueError, RecursionError) as error:
            raise DataError(f"it is not sound JSON: {error}. Export it again.") from None
        if not arrays:
            raise DataError("it is JSON, but holds no array of objects. Export it as one, or as CSV.")
        key = max(arrays, key=lambda key: len(arrays[key]))
        items = [_written(item) for item in arrays.pop(key)]
        grid = cls(content, partial(iter, items), f"the JSON array {key!r}" if key else "a JSON array")
        if arrays:
            grid.notes.append(Note("unread_sheets", f"the array {key!r} is read, but not {some_of(arrays)}."))
        return grid

    def pieces(self) -> Iterator[Piece]:
        schema = {str(position): pl.String for position in range(len(self.header.cells))}
        cells = pl.concat([pl.DataFrame(schema=schema), *(part[0] for part in self._parts)], how="diagonal")
        numbers = pl.concat([part[1] for part in self._parts], how="diagonal")
        problems = pl.concat(part[2] for part in self._parts)
        yield Piece(cells.select(trimmed(pl.all())), pl.int_range(1, cells.height + 1, eager=True), problems, numbers)

    def raw(self, lines: pl.Series) -> pl.DataFrame:
        wanted = set(lines)
        found = [row for row in enumerate(self._records(), 1) if row[0] in wanted]
        return pl.DataFrame(found, {"line": pl.Int64, "raw": pl.String}, orient="row")

    def _parse(self, lines: list[str]) -> tuple[pl.DataFrame, pl.DataFrame, pl.Series]:
        objects = [_object(line) for line in lines]
        for found in filter(None, objects):
            self._keys.update(dict.fromkeys(found))
            limits.check_columns(len(self._keys))
        values = [[found.get(key) if found else None for found in objects] for key in self._keys or [""]]
        # A broken line stands in the first column, so that it is neither blank nor equal to another.
        values[0] = [
            line if found is None else cell for cell, found, line in zip(values[0], objects, lines, strict=True)
        ]
        text = {str(position): pl.Series(column, dtype=pl.String) for position, column in enumerate(values)}
        numbers = {
            str(position): pl.Series(
                [float(cell) if type(cell) is _Number else None for cell in column], dtype=pl.Float64
            )
            for position, column in enumerate(values)
        }
        problems = pl.Series(["it is no JSON object" if found is None else None for found in objects], dtype=pl.String)
        return pl.DataFrame(text), pl.DataFrame(numbers), problems


def wraps_rows(content: Content, wanted: Wanted) -> bool:
    """Whether a file that starts like JSON Lines is one object around an array of rows, and not itself a row."""
    if not _ARRAY_OF_OBJECTS.search(start := content.start()) or not content.is_one_line():
        return False
    own = _object(start.decode(errors="replace"))
    return not (own and wanted.needed and Header.of(list(own)).has(wanted.needed))


def _written(item: object) -> str:
    """Half a character, which an escape can spell, stays an escape."""
    return json.dumps(item, ensure_ascii=False).encode(errors="backslashreplace").decode()


def _arrays_in(value: object, key: str) -> Iterator[tuple[str, list[object]]]:
    """The outermost arrays that hold objects, with their keys."""
    if isinstance(value, dict):
        for name, inner in cast("dict[str, object]", value).items():
            yield from _arrays_in(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        items = cast("list[object]", value)
        if any(isinstance(item, dict) for item in items) or not (items or key):
            yield key, items


def _object(line: str) -> dict[str, str | None] | None:
    """The line's values as text, under keys such as `asset.id` where objects nest. None if it is no object."""
    try:
        found = _decode(line) if line.strip() else dict[str, object]()
        flat = dict(_flattened(cast("dict[str, object]", found), "")) if isinstance(found, dict) else None
        if "\\u" in line:
            # An escape can spell half a character, which is no text.
            json.dumps(flat, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        return None
    return flat


def _flattened(values: dict[str, object], prefix: str) -> Iterator[tuple[str, str | None]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(cast("dict[str, object]", value), f"{prefix}{key}.")
        else:
            yield prefix + key, value if value is None or isinstance(value, str) else json.dumps(value)
