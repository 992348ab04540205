"""When two texts are one, and which texts mean nothing."""

import unicodedata

import polars as pl

_NOTHING = r"- -- --- – — . ? null (null) <null> \N n/a n.a. na <NA> #N/A #NV NaN NaT none (none) nil (blank) (empty)"
_BLANKS = sorted({form for word in _NOTHING.split() for form in (word, word.lower(), word.upper(), word.title())})
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_SHOWN_CHARACTERS = 60


def fold(text: str) -> str:
    """`text` without its case, its spaces and the differences that cannot be seen."""
    return "".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def tidy(text: str) -> str:
    """`text` on one line, with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Cells without the spaces around them, and null where nothing else is left."""
    bare = cells.str.strip_chars()
    return pl.when(bare != "").then(bare)


def meaningful(cells: pl.Expr, more_blanks: tuple[str, ...] = ()) -> pl.Expr:
    """Trimmed cells, null where they hold a word for nothing."""
    own = [form for word in more_blanks for form in (word, word.lower(), word.upper(), word.title())]
    return pl.when(~cells.is_in([*_BLANKS, *own])).then(cells)


def excerpt(cells: pl.Expr) -> pl.Expr:
    """Enough of each cell for a message."""
    is_long = cells.str.len_chars() > _SHOWN_CHARACTERS
    return pl.when(is_long).then(cells.str.head(_SHOWN_CHARACTERS) + "…").otherwise(cells)
