"""The user's keywords for each part: which a text holds, and which words would make good ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from .lexicon import listed, verbs, words_for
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
        ("bucket cylinder") and before where it is ("cylinder on bucket"). But a part that was replaced or repaired
        comes before one that was not ("checked bearing, replaced seal").
        """
        names = {f"<{place}>": part for place, part in enumerate(self.parts)}
        tags = {form: f"<{place}>" for form, place in self.owners.items()}
        if len(self.parts) > 1:
            tags = dict.fromkeys(verbs(renewing=False), "<kept>") | dict.fromkeys(verbs(renewing=True), "<new>") | tags
        marked, run, words = pl.col("marked"), r"(?:<\d+> )*(<\d+>)", "(?:[^< ]+ ){0,3}"
        # In "seal replaced, bearing checked" each verb follows its part.
        worked_on = marked.str.replace_all(rf"(<\d+> (?:was )?<new> ){words}{run} (?:was )?<kept>", "$1")
        return pl.select(marked=tagged(pl.lit(texts), tags)).select(
            part=pl.coalesce(
                worked_on.str.extract(f"<new> {words}{run}"),
                worked_on.str.extract(r"(<\d+>) (?:was )?<new>"),
                marked.str.extract(run),
            ).replace(names),
            parts=marked.str.extract_all(r"<\d+>").list.eval(pl.element().replace(names)).list.unique(),
        )


def candidate_keywords(texts: pl.Series, rows: pl.Series, most: int, known: Keywords) -> pl.DataFrame:
    """The commonest words that may name a part, each with the `rows` that hold it or its plural. The best is first."""
    word = pl.col("word")
    words = pl.DataFrame({"word": texts.str.split(" ").list.unique(), "rows": rows}).with_row_index("text")
    words = words.explode("word")
    counts = words.group_by("word").agg(pl.sum("rows"))
    others = [*listed("common"), *words_for("action", "double", "problem", "vague", "not"), *known.owners]
    is_other = tagged(word, dict.fromkeys(others, "<other>")).str.contains("<") | word.str.contains("..[^e]ed$")
    nouns = counts.filter(word.str.contains(r"^\p{L}{3,30}$")).remove(is_other)
    singular = word.str.replace("ies$", "y").str.replace("(ch|sh|x|ss)es$", "$1").str.replace("([^s])s$", "$1")
    forms = nouns.with_columns(name=pl.when(singular.is_in(word.implode())).then(singular).otherwise(word))
    ranked = forms.group_by("name").agg(pl.sum("rows")).sort("rows", "name", descending=[True, False])
    common = ranked.filter(pl.col("rows") > 1).head(most).with_row_index("place")
    uses = words.join(forms.join(common, on="name").select("word", "place"), on="word")
    order = _by_new_rows(uses["text"].to_numpy(), uses["place"].to_numpy(), rows.to_numpy(), common.height)
    return common.select(word="name", rows="rows")[order]


def _by_new_rows(texts: np.ndarray, words: np.ndarray, rows: np.ndarray, count: int) -> list[int]:
    """Orders `count` words greedily, from the pairs of a text and a word that it holds.

    Each word that is taken lowers the weight of its texts. So "mechanical", which only comes with "seal", does not
    crowd out a rarer part, and "pump" in every text changes nothing.
    """
    weights, order = rows.astype(float), list[int]()
    for _ in range(count):
        scores = np.bincount(words, weights[texts], count)
        scores[order] = -1
        order.append(int(scores.argmax()))
        weights[texts[words == order[-1]]] /= 4
    return order
