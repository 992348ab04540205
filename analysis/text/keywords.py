"""The user's keywords for each part: which a text holds, and which words would make good ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl

from .lexicon import is_action_or_problem, listed
from .words import spellings, tagged


@dataclass(frozen=True)
class Keywords:
    parts: list[str]
    owners: dict[str, int]
    """Each form of each keyword, with the place of its part in `parts`."""

    @classmethod
    def of(cls, keywords: Mapping[str, Sequence[str]]) -> Self:
        forms = [(spellings(word), place) for place, words in enumerate(keywords.values()) for word in words]
        # A keyword as it was written overrules the plural of another.
        owners = {form: place for each, place in forms for form in each} | {
            each[0]: place for each, place in forms if each
        }
        return cls(list(keywords), owners)

    def found(self, texts: pl.Series) -> pl.DataFrame:
        """For each text the `parts` that it names, and the `part` that it is about.

        That is the last of the first keywords in a row, as English puts the thing itself after what it belongs to
        ("bucket cylinder") and before where it is ("cylinder on bucket").
        """
        names = {f"<{place}>": part for place, part in enumerate(self.parts)}
        marked = tagged(pl.lit(texts), {form: f"<{place}>" for form, place in self.owners.items()})
        return pl.select(marked=marked).select(
            part=pl.col("marked").str.extract(r"(?:<\d+> )*(<\d+>)").replace(names),
            parts=pl.col("marked").str.extract_all(r"<\d+>").list.eval(pl.element().replace(names)).list.unique(),
        )

    def names_fitting(self, texts: pl.Series) -> pl.Series:
        """Whether a text is about a small thing that is no keyword: "engine oil hose", or "bolts on the engine"."""
        tags = dict.fromkeys(listed("fittings"), "<fitting>") | dict.fromkeys(self.owners, "<part>")
        of_part = r"<part> (?:<fitting> )+(?:[^<]|$)|<fitting> (?:on|in|of|at|to|for|from) (?:\w+ ){0,2}<part>"
        is_itself = r"(?:^ |> |\w )<part> (?:and|with|plus) |<part> <part> (?:[^<]|$)"
        marked = tagged(pl.lit(texts), tags)
        return pl.select(marked.str.contains(of_part) & ~marked.str.contains(is_itself)).to_series()


def candidate_keywords(texts: pl.Series, rows: pl.Series, most: int, known: Keywords) -> pl.DataFrame:
    """The commonest words that may name a part, each with the `rows` that hold it or its plural."""
    word = pl.col("word")
    words = pl.DataFrame({"word": texts.str.split(" ").list.unique(), "rows": rows}).explode("word")
    counts = words.group_by("word").agg(pl.sum("rows"))
    is_other = (
        word.is_in([*listed("common"), *known.owners]) | word.str.contains("..[^e]ed$") | is_action_or_problem(word)
    )
    nouns = counts.filter(word.str.contains(r"^\p{L}{3,30}$")).remove(is_other)
    singular = word.str.replace("ies$", "y").str.replace("(ch|sh|x|ss)es$", "$1").str.replace("([^s])s$", "$1")
    merged = nouns.with_columns(pl.when(singular.is_in(word.implode())).then(singular).otherwise(word).alias("word"))
    ranked = merged.group_by("word").agg(pl.sum("rows")).sort("rows", "word", descending=[True, False])
    return ranked.filter(pl.col("rows") > 1).head(most)
