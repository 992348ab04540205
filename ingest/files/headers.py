"""Finds the header row and the columns that the project file names, and tells rows that are equal under it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import polars as pl

from .normalisation import fold, tidy

Row = Sequence[str | None]

_FULL = 0.7
_LONGEST_HEADER = 1_000
_HAS_WORD = re.compile(r"[^\W\d_]")


def header_key(name: str) -> str:
    """What is left of a header without case, spaces and underscores."""
    return fold(name).replace("_", "")


class Wanted(NamedTuple):
    """The headers that mark the header row."""

    needed: tuple[str, ...] = ()
    welcome: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    """Values that the project file names, which help to tell the encoding."""
    choices: tuple[Sequence[Sequence[str]], ...] = ()
    """For each role with `first_of`, the lists of headers of which one is needed."""


@dataclass(frozen=True)
class Header:
    cells: tuple[str, ...]
    line: int = 0
    fit: tuple[int, ...] = field(default=(), compare=False)
    """How well the row serves as a header, for comparing rows, separators and sheets."""

    @classmethod
    def of(cls, cells: Row, line: int = 0, fit: tuple[int, ...] = ()) -> "Header":
        return cls(tuple(tidy(cell or "") for cell in cells), line, fit)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A name of its own for each column: `Cost (2)` for the second `Cost`, `(column 4)` for a blank."""
        totals, seen = Counter(self.cells), Counter[str]()
        names: list[str] = []
        for position, cell in enumerate(self.cells, 1):
            seen[cell] += 1
            names.append(f"(column {position})" if not cell else f"{cell} ({seen[cell]})" if totals[cell] > 1 else cell)
        return tuple(names)

    def positions(self, name: str) -> list[int]:
        """The columns that `name` may mean. Case and spaces count only where they tell two headers apart."""
        exact = [position for position, cell in enumerate(self.cells) if cell and cell == tidy(name)]
        return exact or self._folded.get(header_key(name), [])

    def lacks(self, wanted: Wanted) -> list[str]:
        unmet = (choices[0] for choices in wanted.choices if not any(map(self.has, choices)))
        return [name for name in chain(wanted.needed, *unmet) if not self.positions(name)]

    def has(self, names: Sequence[str]) -> bool:
        return all(map(self.positions, names))

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        folded: dict[str, list[int]] = {}
        for position, spellings in enumerate(zip(self.cells, self.names, strict=True)):
            for spelling in {header_key(spelling) for spelling in spellings if spelling}:
                folded.setdefault(spelling, []).append(position)
        return folded


def find_header(rows: Sequence[Row], lines: Sequence[int], wanted: Wanted) -> Header | None:
    """The first row with the most wanted headers or, failing any, the first full row of words."""
    filled = [sum(cell is not None for cell in row) for row in rows]
    if not any(filled):
        return None
    # `Cost (2)` is found by its `Cost`.
    named = chain(wanted.needed, *chain(*wanted.choices))
    needed = {name: re.sub(r"\(\d+\)$", "", name) for name in map(header_key, named)}
    welcome = set(map(header_key, wanted.welcome))
    usual = Counter(count for count in reversed(filled) if count).most_common(1)[0][0]

    def fit(index: int) -> tuple[int, ...]:
        cells = {header_key(cell[:_LONGEST_HEADER]) for cell in rows[index] if cell}
        hits = sum(name in cells or bare in cells for name, bare in needed.items())
        is_full = filled[index] >= _FULL * max(filled)
        are_words = 2 * sum(bool(_HAS_WORD.search(cell)) for cell in cells) > len(cells)
        return hits, len(cells & welcome), is_full and are_words, is_full

    best = max(range(len(rows)), key=fit)
    return Header.of(rows[best], lines[best], (*fit(best)[:3], min(filled[best], usual)))


def row_hashes(cells: pl.DataFrame, header: Header) -> pl.Series:
    """A hash of the cells in the order of their headers' names, since files may differ in their own.

    Columns beyond the header, which hold the name of the sheet or file, count too.
    """
    named = sorted((header_key(name), str(position)) for position, name in enumerate(header.cells) if name)
    ordered = cells[[*(column for _, column in named), *cells.columns[len(header.cells) if named else 0 :]]]
    # A separator at the end of each line makes an unnamed, blank column that other files lack.
    unnamed = [cells[:, position] for position, name in enumerate(header.cells) if named and not name]

    def half(seed: int) -> pl.Series:
        hashes = ordered.hash_rows(seed)
        for index, column in enumerate(unnamed, 1):
            hashes = hashes.zip_with(column.is_null(), hashes ^ column.hash(seed + 2 * index))
        return hashes.cast(pl.UInt128)

    return half(1) * pl.Series([1 << 64], dtype=pl.UInt128) + half(2)
