"""Texts as plain words, and the phrases in them."""

import re
from collections.abc import Mapping

import polars as pl

_LONGEST_WORDING = 2000
"""Texts whose words agree in this many characters are one text."""
LONGEST_TEXT = 4 * _LONGEST_WORDING
"""Enough of a text to hold its wording, whatever becomes of its spaces and marks in a spreadsheet."""

# Scripts that put no space between words. Each of their characters counts as a word.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
_STOPS = r"[.,;!?\n。]+|\s-+\s"
# French and Italian join an article to its noun: "l'embrayage".
_ELIDED = r"(?-u:\b)(l|d|qu|un|[dn]ell|all|sull)['\u2019]([aeiouh][a-z])"


def clauses(texts: pl.Expr) -> pl.Expr:
    """Lower-case words without accents, parted by single spaces, with a `.` where a clause ends.

    `C/O` and `R & R` stay one word each, or else "A/C o-ring" would hold "c o".
    """
    return (
        texts.str.normalize("NFKD")
        .str.to_lowercase()
        .str.replace_all("[\u0300-\u036f]", "")
        .str.replace_all("ß", "ss", literal=True)
        .str.replace_all(_ELIDED, "$1 $2")
        .str.replace_all("['\u2019`]", "")
        .str.replace_all("_", " ", literal=True)
        .str.replace_all(r"(?-u:\b)([lr])\.h(?-u:\b)\.?", "$1/h ")
        .str.replace_all(r"(?-u:\b)([a-z])/([a-z])(?-u:\b)", "${1}_${2}")
        .str.replace_all(r"(?-u:\b)([a-z]) ?[&+] ?([a-z])(?-u:\b)", "${1}_n_${2}")
        .str.replace_all(_STOPS, " . ")
        .str.replace_all(_UNSPACED, " $0 ")
        .str.replace_all(r"[^\w.]+", " ")
        .str.strip_chars(" .")
    )


def wording(texts: pl.Expr) -> pl.Expr:
    """What is left of a text without its case and punctuation; null if nothing is."""
    words = clauses(texts.str.head(LONGEST_TEXT)).str.replace_all(r" [. ]+", " ")
    return pl.when(words != "").then(words.str.head(_LONGEST_WORDING).str.strip_chars())


def inflections(word: str) -> set[str]:
    """A word with the regular English endings. A form that does not exist matches nothing, and so does no harm."""
    stems = {word, word.removesuffix("e"), re.sub("(?<=[^aeiou])y$", "i", word)}
    doubled = re.sub("(?<=[^aeio][aeiou])([bdglmnprt])$", r"\1\1", word)
    forms = {stem + ending for stem in (*stems, doubled) for ending in ("ed", "ing")}
    return {word, f"{word}s", _plural(word), *forms}


def _plural(words: str) -> str:
    return re.sub(r"(?<=[^aeiou])y$", "ie", words) + ("es" if words.endswith(("s", "x", "ch", "sh")) else "s")


def spellings(phrase: str) -> list[str]:
    """The forms in which a user's phrase is looked for: with its plural, and with a `*` at either end kept."""
    words = pl.select(wording(pl.lit(phrase))).item()
    if words is None:
        return []
    start = "*" if phrase.startswith("*") else ""
    if phrase.endswith("*"):
        return [f"{start}{words}*"]
    return [start + words, start + _plural(words)]


def tagged(words: pl.Expr, tags: Mapping[str, str]) -> pl.Expr:
    """The words with each phrase replaced by its tag, and a space at either end. Of overlapping phrases the first
    wins, and then the longest. A `*` at an end of a phrase stands for the rest of a word."""
    # With two spaces between words, neighbouring phrases each have their own.
    spaced = " " + words.str.replace_all(" ", "  ", literal=True) + " "
    pairs = [
        (
            f" {phrase.replace(' ', '  ')} ".replace(" *", "").replace("* ", ""),
            f"{'' if phrase[0] == '*' else ' '}{tag}{'' if phrase[-1] == '*' else ' '}",
        )
        for phrase, tag in tags.items()
    ]
    if pairs:
        longest_first = dict(sorted(pairs, key=lambda pair: -len(pair[0])))
        spaced = spaced.str.replace_many(longest_first, leftmost=True)
    return spaced.str.replace_all(r"\w*(<[^>]*>)\w*", "$1 ").str.replace_all("  +", " ")
