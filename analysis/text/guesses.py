"""The category of each text that has none: from the texts that have one, else from keywords."""

from typing import NamedTuple

import polars as pl

from .classifier import SURE_PRECISION, Classifier, Validation
from .keywords import Keywords

FEWEST_EXAMPLES = 10
_CLEAR_MARGIN = 0.5
_GUESSES = pl.Schema(
    {"wording": pl.String, "category": pl.String, "origin": pl.String, "margin": pl.Float64, "is_sure": pl.Boolean}
)


class Guessed(NamedTuple):
    guesses: pl.DataFrame
    """The `category`, `origin`, `margin` and `is_sure` of each `wording`. Without learning, if it has a keyword."""
    examples: int
    """The distinct texts that have a category."""
    validation: Validation | None
    """None if nothing was learned."""


def guess_categories(examples: pl.DataFrame, texts: pl.Series, keywords: Keywords) -> Guessed:
    """`examples` has a `wording` and a `category` for each row that has both. `texts` are distinct wordings."""
    counts = examples.group_by("wording", "category").len("rows")
    counts = counts.with_columns(share=pl.col("rows") / pl.sum("rows").over("wording"))
    size = counts["wording"].n_unique()
    named = texts.to_frame("wording").hstack(keywords.found(texts))
    is_plain = pl.col("parts").list.len() == 1
    by_keyword = named.drop_nulls("part").select(
        "wording", category="part", origin=pl.lit("keyword"), margin=is_plain.cast(pl.Float64), is_sure=is_plain
    )
    if texts.is_empty() or examples.height < FEWEST_EXAMPLES or counts["category"].n_unique() < 2:
        return Guessed(by_keyword.cast(_GUESSES), size, None)

    learned, validation = Classifier.learn(counts, keywords).guess(texts)
    learned = texts.to_frame("wording").hstack(learned).with_columns(origin=pl.lit("learned"))
    # A text that was coded alike time and again needs no guess.
    repeated = counts.filter(pl.col("rows") > 1, pl.col("share") >= SURE_PRECISION).join(
        named, on="wording", how="semi"
    )
    repeated = repeated.select("wording", "category", origin=pl.lit("learned"), margin=1.0, is_sure=True)
    # No example speaks for a part that only the keywords know, so the examples overrule those only by a clear margin.
    is_shown = pl.col("category").is_in(counts["category"].unique().implode())
    preferred = (
        repeated,
        learned.filter(is_shown, pl.col("margin") >= _CLEAR_MARGIN),
        by_keyword.remove(is_shown),
        learned.drop_nulls("category"),
        by_keyword,
        learned,
    )
    guesses = pl.concat(each.select(*_GUESSES).cast(_GUESSES) for each in preferred).unique("wording", keep="first")
    return Guessed(guesses, size, validation)
