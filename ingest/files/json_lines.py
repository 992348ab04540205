"""JSON Lines: one object a line. Polars' reader gives up on a file for one bad line, so Python's reads them."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import cast

import polars as pl

from . import limits
from .content import Content
from .grid import Grid, Piece
from .headers import Header
from .normalisation import trimmed

_PIECE_ROWS = 2_000


class _Number(str):
    """A number, as it is written."""


_decode = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=str).decode


class JsonLines(Grid):
    description = "JSON Lines"

    def __init__(self, content: Content) -> None:
        self._content, self.notes = content, [*content.notes]
        self._keys: dict[str, None] = {}
        self._parts: list[tuple[pl.DataFrame, pl.DataFrame, pl.Series]] = []
        lines, height = content.lines(), 0
        while batch := list(islice(lines, _PIECE_ROWS)):
            self._parts.append(self._parse(batch))
            height += len(batch)
            limits.check_cells(height * len(self._keys), content.path.stat().st_size)
        self.header = Header.of(list(self._keys) or [""])

    def pieces(self) -> Iterator[Piece]:
        schema = {str(position): pl.String for position in range(len(self.header.cells))}
        cells = pl.concat([pl.DataFrame(schema=schema), *(part[0] for part in self._parts)], how="diagonal")
        numbers = pl.concat([part[1] for part in self._parts], how="diagonal")
        problems = pl.concat(part[2] for part in self._parts)
        yield Piece(cells.select(trimmed(pl.all())), pl.int_range(1, cells.height + 1, eager=True), problems, numbers)

    def raw(self, lines: pl.Series) -> pl.DataFrame:
        wanted = set(lines)
        found = [row for row in enumerate(self._content.lines(), 1) if row[0] in wanted]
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
