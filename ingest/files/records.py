"""Cuts delimited text into records, and counts their lines and cells, which Polars' parser does not report."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import limits
from .normalisation import trimmed

Integers = NDArray[np.intp]
Bits = NDArray[np.uint64]

_ONE, _LAST = np.uint64(1), np.uint64(63)


def packed(is_member: NDArray[np.bool_]) -> Bits:
    octets = np.packbits(is_member, bitorder="little")
    return np.concatenate([octets, np.zeros(8 - len(octets) % 8, np.uint8)]).view("<u8")


def count_before(bits: Bits, positions: Integers) -> Integers:
    """How many members lie before each of `positions`."""
    counts = np.bitwise_count(bits)
    word, below = positions >> 6, (_ONE << (positions & 63).astype(np.uint64)) - _ONE
    return (np.cumsum(counts, dtype=np.intp) - counts)[word] + np.bitwise_count(bits[word] & below)


def neighbours(bits: Bits) -> Bits:
    """The positions just before or after a member."""
    return bits << _ONE | np.roll(bits, 1) >> _LAST | bits >> _ONE | np.roll(bits, -1) << _LAST


_QUOTE, _LINE_FEED, _SPACE = b'"\n '
# Stands for a quote that is part of the text. The content has no zero bytes of its own.
_LITERAL_QUOTE = 0


@dataclass(frozen=True)
class Records:
    original: bytes
    mended: bytes
    """The same length, and quoted as the standard says."""
    separator: str
    is_padded: bool
    """Whether any cell may start or end with a space."""
    starts: Integers
    ends: Integers
    lines: Integers
    widths: Integers

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "Records":
        return replace(self, **{name: getattr(self, name)[which] for name in ("starts", "ends", "lines", "widths")})

    def cells(self, width: int) -> pl.DataFrame:
        """The first `width` trimmed cells of each of some consecutive records."""
        schema = {str(position): pl.String for position in range(width)}
        if not len(self):
            return pl.DataFrame(schema=schema)
        header = f"{self.separator.join([*schema, 'spare'])}\n".encode()
        text = b"".join([header, memoryview(self.mended)[self.starts[0] : self.ends[-1] + 1]])
        parsed = pl.scan_csv(text, separator=self.separator, infer_schema=False, truncate_ragged_lines=True)
        cells = pl.col(*schema)
        if self.mended is not self.original:
            cells = cells.str.replace_all("\0", '"', literal=True).str.replace(r'^="([^"]*)"$', "$1")
        cells = trimmed(cells) if self.is_padded else pl.when(cells != "").then(cells)
        return parsed.select(cells).collect(engine="in-memory").rechunk()

    def texts(self) -> list[str]:
        return [self.original[start:end].decode() for start, end in zip(self.starts, self.ends, strict=True)]


def split_records(blocks: Iterable[bytes], separator: str, first_line: int = 1) -> Iterator[Records]:
    """The records of blocks of whole lines. A quoted cell may run from one block into the next."""
    rest, line = b"", first_line
    for block in blocks:
        data = rest + block
        records, lines = _records(data, separator, line, is_last=False)
        rest, line = data[records.ends[-1] + 1 if len(records) else 0 :], line + lines
        yield records
        if len(rest) > limits.ROW_BYTES:
            raise limits.long_row(line)
    if rest:
        yield _records(rest, separator, line, is_last=True)[0]


def _records(data: bytes, separator: str, first_line: int, *, is_last: bool) -> tuple[Records, int]:
    """The complete records in `data`, and how many lines they take."""
    mended, quotes = data, _where(data, _QUOTE)
    if not _is_standard(data, quotes, separator) or (is_last and len(quotes) % 2):
        mended = _mend(data, separator, is_last=is_last)
        quotes = _where(mended, _QUOTE)
    array = np.frombuffer(mended, np.uint8)
    is_break = array == _LINE_FEED
    breaks, marks = np.flatnonzero(is_break), packed(array == ord(separator))
    borders = marks | packed(is_break) | (packed(array == _QUOTE) if len(quotes) else np.uint64(0))
    # As signed numbers, the bytes of every kind of space are at most 32.
    spaces = packed(array.view(np.int8) <= _SPACE) & ~borders
    is_padded = bool(spaces[0] & 1 or (spaces & neighbours(borders)).any())

    quotes_before = np.searchsorted(quotes, breaks)
    closing = np.flatnonzero(quotes_before % 2 == 0)
    ends = breaks[closing]
    marks_before = count_before(marks, quotes[: len(quotes) // 2 * 2])
    quoted_marks = np.concatenate([[0], np.cumsum(marks_before[1::2] - marks_before[::2])])
    widths = np.diff(count_before(marks, ends) - quoted_marks[quotes_before[closing] // 2], prepend=0) + 1
    starts, lines = np.concatenate([[0], ends + 1])[:-1], np.concatenate([[0], closing + 1])
    return Records(data, mended, separator, is_padded, starts, ends, first_line + lines[:-1], widths), int(lines[-1])


def _where(data: bytes, byte: int) -> Integers:
    return np.flatnonzero(np.frombuffer(data, np.uint8) == byte) if byte in data else np.empty(0, np.intp)


def _is_standard(data: bytes, quotes: Integers, separator: str) -> bool:
    """Whether every quote opens a cell, closes one or is doubled. The last byte is a line feed, as if before all."""
    array, borders = np.frombuffer(data, np.uint8), [_QUOTE, _LINE_FEED, ord(separator)]
    return bool(np.isin(array[quotes[::2] - 1], borders).all() and np.isin(array[quotes[1::2] + 1], borders).all())


def _mend(data: bytes, separator: str, *, is_last: bool) -> bytes:
    """Marks stray quotes, as in `6" pipe`, as text, and moves the spaces around a quoted cell inside it."""
    closing = rb'(" *)(?=[\n' + re.escape(separator).encode() + b"])"
    doubled, escaped = rb'"(?:[^"]++|"")*+', rb'"(?:[^"\\\n]++|\\.)*+'
    quoted = re.compile(b"(?:%b|%b)%b" % (doubled, escaped, closing))
    unfinished, is_doubled = re.compile(doubled + rb"\Z"), re.compile(doubled + b'"').fullmatch
    mended, position = bytearray(data), 0
    while (opening := data.find(b'"', position)) >= 0:
        start = opening
        while data[start - 1] == _SPACE != ord(separator):
            start -= 1
        opens_cell = data[start - 1] in (_LINE_FEED, ord(separator))
        if opens_cell and (cell := quoted.match(data, opening)):
            inside = data[opening + 1 : cell.start(1)]
            if not is_doubled(data, opening, cell.start(1) + 1):
                inside = inside.replace(b'\\"', b"\0")
            position = cell.end()
            mended[start:position] = b'"%b"' % inside.ljust(position - start - 2)
        elif opens_cell and not is_last and unfinished.match(data, opening):
            break
        else:
            mended[opening], position = _LITERAL_QUOTE, opening + 1
    return bytes(mended)
