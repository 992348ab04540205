"""When two texts are one, which texts mean nothing, and the one spelling of each category."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import polars as pl

_NOTHING = r"- -- --- – — . ? null (null) <null> \N n/a n.a. na <NA> #N/A #NV NaN NaT none (none) nil (blank) (empty)"
NAMELIKE_BLANKS = ("NA", "Na", "NAN", "Nan", "NAT", "Nat", "NIL", "Nil", "NONE", "None")
"""The words for nothing that may as well be a region, a tag or a degree of damage."""
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_SHOWN_CHARACTERS = 60
TICKS = {
    **dict.fromkeys(("yes", "y", "x", "1", "true", "ja", "j", "wahr", "si", "sí", "s", "sim", "oui", "o", "vrai"), "1"),
    **dict.fromkeys(("no", "n", "0", "false", "nein", "falsch", "nao", "não", "non", "faux"), "0"),
}


def fold(text: str) -> str:
    """`text` without its case, its spaces and the differences that cannot be seen."""
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    return "".join(plain.casefold().split())


def tidy(text: str) -> str:
    """`text` on one line, with single spaces and composed accents."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Cells without the spaces around them, and null where nothing else is left."""
    bare = cells.str.strip_chars()
    return pl.when(bare != "").then(bare)


def meaningful(cells: pl.Expr, more_blanks: Sequence[str] = (), real: Sequence[str] = ()) -> pl.Expr:
    """Trimmed cells, null where they hold a word for nothing that is not said to be `real`."""
    kept = set(map(fold, real))
    return unless_among(cells, [*(word for word in _NOTHING.split() if fold(word) not in kept), *more_blanks])


def unless_among(cells: pl.Expr, words: Sequence[str]) -> pl.Expr:
    return pl.when(~cells.is_in(forms_of(words))).then(cells) if words else cells


def forms_of(words: Sequence[str]) -> list[str]:
    """Listing the usual cases is far quicker than changing the case of every cell."""
    return sorted({form for word in words for form in (word, word.lower(), word.upper(), word.title())})


def excerpt(cells: pl.Expr) -> pl.Expr:
    """Enough of each cell for a message."""
    is_long = cells.str.len_chars() > _SHOWN_CHARACTERS
    return pl.when(is_long).then(cells.str.head(_SHOWN_CHARACTERS) + "…").otherwise(cells)


def unified(values: pl.Series, aliases: Mapping[str, tuple[str, ...]]) -> pl.Series:
    """Values that differ only in case or spaces, under their alias or else their commonest spelling."""
    counts: dict[str, int] = dict(values.drop_nulls().rename("value").value_counts().iter_rows())
    spellings = Counter[str]()
    for value, count in counts.items():
        spellings[tidy(value)] += count
    # The last entry for a key stands: the commonest spelling, and among equals that in lower case.
    ranked = sorted(spellings, key=lambda spelling: (spellings[spelling], spelling.isascii(), spelling))
    names = {fold(spelling): spelling for spelling in ranked}
    names |= {fold(spelling): name for name, others in aliases.items() for spelling in (name, *others)}
    changes = {value: names[fold(value)] or None for value in counts if names[fold(value)] != value}
    return values.replace(changes) if changes else values
