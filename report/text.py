"""Users' text, made fit for a label, a file name or Markdown."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count

_KEPT = "\n\u00a0\u200c\u200d"  # Persian and Indic scripts are spelled with the two joiners.
_GAPS = re.compile("[ \n]{2,}|\n")


def legible(text: str) -> str:
    """`text` with a visible mark for each control code, and for each code that would reorder its neighbours."""
    if text.replace("\n", "").replace("\u00a0", "").isprintable():
        return text
    return "".join(
        each if each.isprintable() or each in _KEPT else " " if each.isspace() else "\ufffd" for each in text
    )


def shorten(text: str, width: int = 60) -> str:
    """`text` on one line of about `width` letters. The middle goes, as identifiers differ at either end."""
    line = _GAPS.sub(" ", legible(text)).strip(" ")
    wide = 0 if line.isascii() else sum(unicodedata.east_asian_width(each) in "WF" for each in line)
    room = width * len(line) // (len(line) + wide) if line else 0
    if len(line) <= room:
        return line
    tail = room // 3
    return f"{line[: room - tail - 1]}…{line[len(line) - tail :]}"


def fitted(text: str, pixels: float, size: float) -> str:
    """`text`, shortened until it is no wider than `pixels` in a font of that size."""
    candidates = (shorten(text, letters) for letters in range(int(3 * pixels / size), 1, -1))
    return next((line for line in candidates if width_of(line, size) <= pixels), "…")


def width_of(line: str, size: float) -> float:
    """The width of `line` in Arial, erring on the wide side."""

    def share(letter: str) -> float:
        if letter in "MWmw%@…" or ord(letter) > 0x2300:
            return 1.0
        return 0.32 if letter in " \u00a0.,:;!'()-/fijltI" else 0.74 if letter.isupper() else 0.57

    return size * sum(map(share, line))


def sentence(text: str) -> str:
    """`text` with a capital first letter and a full stop."""
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def listing(names: Sequence[str], most: int = 4) -> str:
    """`a, b and c`, or the first few and how many more there are."""
    shown = [shorten(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def markdown_text(text: str) -> str:
    """`text` on one line, such that Markdown shows it as it is."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(legible(text).split()))
    # Renderers find addresses after they have undone the escapes; an invisible word joiner hides them.
    return re.sub(r"(?i)(\\:(?=\\/)|www(?=\\\.)|\\@)", "\\1\u2060", escaped)


def distinct_name(name: str, taken: Iterable[str], *, longest: int) -> str:
    """`name` without punctuation, cut to length and numbered to differ from those taken in more than case."""
    name = re.sub(r"[^\w -]", "_", name)
    folded = {each.casefold() for each in taken}
    suffixes = (f" {number}" if number > 1 else "" for number in count(1))
    return next(found for end in suffixes if (found := name[: longest - len(end)] + end).casefold() not in folded)
