"""Tells a part that was replaced or repaired from one that only says where: "replace turbo, LH engine"."""

from collections.abc import Collection

import polars as pl

from .lexicon import listed, pieces, verbs, words_for
from .words import clauses, tagged


def is_only_mentioned(texts: pl.Series, keywords: Collection[str]) -> pl.Series:
    """Whether what each text replaces or repairs is a lesser thing than the part that one of `keywords` names.

    It takes a known lesser thing to say so, since an unknown word is as likely a place or a remark.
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
        | dict.fromkeys(pieces(), "H")
        | dict.fromkeys(("and", "plus", "e", "y", "et", "und"), "A")
        | {".": "."}
        | {word: "small" if word.split()[-1] in fittings else "P" for word in keywords}
    )
    marked = tagged(clauses(pl.col("text")), {word: f"<{letter}>" for word, letter in letters.items()})
    # A component is where a small part sits ("seal, pump end"), and with a number it is the asset ("motor pump 3").
    shape = (
        pl.col("marked")
        .str.replace_all(r"<component> (?:no )?\d|<fluid> (<X>)", "$1")
        .pipe(
            lambda text: (
                pl.when(text.str.contains("<small>")).then(text).otherwise(text.str.replace_all("<component>", "<L>"))
            )
        )
        .str.replace_all("<small>", "<P>")
        .str.replace_all("<fluid>", "<L>")
        .str.replace_all("<L> <side>", "<L> <B>")
        .str.replace_all("[^A-Z.]", "")
        .str.replace_all("HP", "LBP")
        .str.replace_all("H", "")
        .str.replace_all("V[VXA]+", "V")
        # A verb without an object after it takes the first thing of its clause, or else of the text.
        .str.replace_all(r"(^|\.)X*([PL]+)[^.V]*V([^PL]|$)", "${1}V${2}.${3}")
        .str.replace(r"^X*([PL]+)[^V]*V([^PL]|$)", "V${1}.${2}")
    )
    shapes = texts.to_frame("text").select(marked=marked).select(shape).to_series()
    return shapes.str.contains("V[PL]*L|PL") & ~shapes.str.contains("V(?:[PL]+A)*[PL]*P(?:[^PL]|$)")
