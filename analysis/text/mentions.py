"""Tells a part that was replaced or repaired from one that only says where: "replace turbo, LH engine"."""

from collections.abc import Collection

import polars as pl

from .lexicon import listed, pieces, verbs, words_for
from .words import clauses, tagged, wording

_OWN_PART, _OWN_FITTING = "own_part", "own_fitting"


def is_only_mentioned(orders: pl.DataFrame, keywords: Collection[str]) -> pl.Series:
    """Whether what each `text` replaces or repairs is a lesser thing than its `part`, or than a part of `keywords`.

    It takes a known lesser thing to say so, since an unknown word is as likely a place or a remark. Where the part
    `is_trusted` and the text names none, the lesser thing is taken for another word for it, unless it is a filter or
    a fluid: "replace brg" renews the bearing, but "change oil" no engine.
    """
    # A text becomes a string of letters: Verb, Part, Lesser thing, And, Break and X for a problem.
    # H is a lesser thing at the head of a name, as other languages put it.
    fittings = listed("fittings")
    letters = (
        dict.fromkeys(words_for("problem"), "X")
        | dict.fromkeys([*verbs(renewing=False), *listed("prepositions")], "B")
        | dict.fromkeys(verbs(renewing=True), "V")
        | dict.fromkeys(listed("components"), "component")
        | dict.fromkeys(listed("fluids"), "fluid")
        | dict.fromkeys(listed("sides"), "side")
        | dict.fromkeys(fittings, "L")
        | dict.fromkeys(listed("filters"), "filter")
        | dict.fromkeys(pieces(), "H")
        | dict.fromkeys(("and", "plus", "e", "y", "et", "und"), "A")
        | {".": "."}
        | {word: "small" if word.split()[-1] in fittings else "P" for word in keywords}
        | {_OWN_PART: "P", _OWN_FITTING: "small"}
    )
    marked = tagged(_with_own_part(), {word: f"<{letter}>" for word, letter in letters.items()})
    # A component is where a small part sits ("seal, pump end"), and with a number it is the asset ("motor pump 3").
    marked = marked.str.replace_all(r"<component> (?:no )?\d|<fluid> (<X>)", "$1")
    text = pl.col("marked")
    is_by_other_word = pl.col("is_trusted") & ~text.str.contains("<P>|<small>")
    shape = (
        pl.when(is_by_other_word)
        .then(text.str.replace_all("<L>|<component>", "<P>"))
        .when(text.str.contains("<small>"))
        .then(text.str.replace_all("<small>", "<P>"))
        .otherwise(text.str.replace_all("<component>", "<L>"))
        .str.replace_all("<fluid>|<filter>", "<L>")
        .str.replace_all("<L> <side>", "<L> <B>")
        .str.replace_all("[^A-Z.]", "")
        .str.replace_all("HP", "LBP")
        .str.replace_all("H", "")
        .str.replace_all("V[VXA]+", "V")
        # A verb without an object after it takes the first thing of its clause, or else of the text.
        .str.replace_all(r"(^|\.)X*([PL]+)[^.V]*V([^PL]|$)", "${1}V${2}.${3}")
        .str.replace(r"^X*([PL]+)[^V]*V([^PL]|$)", "V${1}.${2}")
    )
    shapes = orders.select("is_trusted", marked=marked).select(shape).to_series()
    return shapes.str.contains("V[PL]*L|PL") & ~shapes.str.contains("V(?:[PL]+A)*[PL]*P(?:[^PL]|$)")


def _with_own_part() -> pl.Expr:
    """The clauses of each `text`, with a fixed word in place of the last word of its `part`."""
    name = wording(pl.col("part")).str.extract(r"(\p{L}{3,}?)s?(?: \w{1,2})*$").fill_null(_OWN_PART)
    own = pl.when(name.is_in(list(listed("fittings")))).then(pl.lit(_OWN_FITTING)).otherwise(pl.lit(_OWN_PART))
    words = " " + clauses(pl.col("text")) + " "
    # Polars cannot replace a pattern that differs from row to row, but it can split at one.
    for ending in ("s ", " "):
        words = words.str.split(" " + name + ending).list.join(" " + own + " ")
    return words.str.strip_chars()
