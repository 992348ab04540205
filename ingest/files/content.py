"""A text file's bytes: unpacked, decoded, and with one kind of line end."""

import codecs
import gzip
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...schemas.errors import DataError
from . import limits
from .encodings import PATCHED_UTF8, guess_encoding, marked_encoding
from .grid import Note
from .headers import Wanted

_HEAD_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 24
_BLOCK_LINES = 500_000
_SAMPLE_BYTES = 1 << 16


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def head_of(path: Path) -> bytes:
    return next(unpacked(path, _HEAD_BYTES), b"")


def unpacked(path: Path, chunk_bytes: int) -> Iterator[bytes]:
    total = 0
    try:
        with path.open("rb") as stored, gzip.open(stored) if is_gzip(path) else stored as file:
            while chunk := file.read(chunk_bytes):
                total += len(chunk)
                limits.check_unpacked(total, stored.tell())
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise DataError("it is a damaged or incomplete gzip file. Export or copy it again.") from None


@dataclass
class Content:
    path: Path
    encoding: str
    notes: list[Note] = field(default_factory=list[Note])

    @classmethod
    def of(cls, path: Path, given: str | None, wanted: Wanted) -> "Content":
        """Settles the encoding: by the file's mark, else as given, else from all its bytes."""
        if certain := marked_encoding(head_of(path)) or given:
            return cls(path, certain)
        if not (sample := _not_utf8(path)):
            return cls(path, "utf-8")
        encoding, example = guess_encoding(sample, head_of(path), [*wanted.needed, *wanted.welcome, *wanted.values])
        name = "UTF-8 with some cp1252" if encoding == PATCHED_UTF8 else encoding
        message = f"it is not UTF-8, and was read as {name}, as in {example!r}. If that is garbled, set `encoding`."
        return cls(path, encoding, [Note("assumed_encoding", message)])

    def blocks(self, *, is_glance: bool = False) -> Iterator[bytes]:
        """Whole lines of UTF-8, each ended by a line feed. For a glance at the first lines, the blocks are small."""
        block, rest, lines = b"", b"", 0
        for chunk in self._as_utf8(_HEAD_BYTES if is_glance else _CHUNK_BYTES):
            # A carriage return at the end may have its line feed in the next chunk.
            cut = max(last := chunk.rfind(b"\n"), chunk.rfind(b"\r", last + 1, -1)) + 1
            if cut:
                yield from _divided(block, count := _line_feeds(block))
                block, rest, lines = _plain(b"".join([rest, memoryview(chunk)[:cut]])), b"", lines + count
            rest += chunk[cut:]
            if len(rest) > limits.ROW_BYTES:
                raise limits.long_row(lines + _line_feeds(block) + 1)
        if rest := rest.rstrip(b"\x1a\0"):
            block += _plain(rest.removesuffix(b"\r") + b"\n")
        yield from _divided(block, _line_feeds(block))

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block[:-1].decode().split("\n")

    def start(self) -> bytes:
        """The first bytes, however long the first line is."""
        return next(self._as_utf8(_HEAD_BYTES))

    def is_one_line(self) -> bool:
        has_ended = False
        for chunk in self._as_utf8(_HEAD_BYTES):
            _, end, rest = (b"", b"\n", chunk) if has_ended else chunk.partition(b"\n")
            if rest.strip():
                return False
            has_ended = bool(end)
        return True

    def whole(self) -> str:
        text = bytearray()
        for chunk in self._as_utf8(_CHUNK_BYTES):
            text += chunk
            if len(text) > limits.JSON_BYTES:
                raise limits.past(limits.JSON_BYTES, "bytes a JSON document", "Export it as JSON Lines or CSV.")
        return text.decode()

    def _as_utf8(self, chunk_bytes: int) -> Iterator[bytes]:
        name, _, errors = self.encoding.partition(":")
        decoder = codecs.getincrementaldecoder(name)(errors or "strict")
        is_utf8, lines = codecs.lookup(name).name == "utf-8", 0
        try:
            for index, chunk in enumerate(unpacked(self.path, chunk_bytes)):
                if not (is_utf8 and chunk.isascii() and not decoder.getstate()[0]):
                    chunk = decoder.decode(chunk).encode()
                yield chunk if index else chunk.removeprefix(codecs.BOM_UTF8)
                lines += _line_feeds(chunk)
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            before = error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0
            raise DataError(
                f"line {lines + before + 1} is not {name} text. Set `encoding` to the file's, or save it as UTF-8."
            ) from None


def _divided(block: bytes, lines: int) -> Iterator[bytes]:
    """Memory goes by the line as well as by the byte, so a block of very short lines is given in parts."""
    start, step = 0, len(block) // (lines // _BLOCK_LINES + 1)
    while start < len(block):
        end = block.find(b"\n", start + step) + 1 or len(block)
        yield block[start:end]
        start = end


def _line_feeds(text: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def _plain(lines: bytes) -> bytes:
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # The first byte of an accent that is stored apart from its letter, as macOS does.
    if b"\xcc" in lines:
        lines = unicodedata.normalize("NFC", lines.decode()).encode()
    return lines.replace(b"\0", b" ") if b"\0" in lines else lines


def _not_utf8(path: Path) -> bytes:
    """Lines with bytes beyond ASCII, from the first chunk that is not UTF-8; nothing if all are."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in unpacked(path, _CHUNK_BYTES):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        start = error.object.rfind(b"\n", 0, max(0, error.start - _SAMPLE_BYTES // 2)) + 1
        start = max(start, error.start - _SAMPLE_BYTES)
        lines = error.object[start : error.end + 16 * _SAMPLE_BYTES].splitlines()
        return b"\n".join(line for line in lines if not line.isascii())[: 2 * _SAMPLE_BYTES]
    return b""
