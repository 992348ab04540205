"""Which texts a user's review would help most."""

import polars as pl

from ...analysis.text.words import LONGEST_TEXT, wording


def least_sure(labels: pl.LazyFrame, listed: pl.Series, most: int) -> pl.DataFrame:
    """The `text`, `guess` and `rows` of the guessed or unlabelled texts that are not among those `listed`.

    Those with no guess come first, and then the narrowest margins (uncertainty sampling: Lewis and Gale, 1994). Among
    equals, the texts that stand for more rows do. Coded rows count among those, since a review overrules them.
    """
    is_given = pl.col("part_origin").is_in(["review", "column"]).fill_null(False)
    guess = ("part", "margin", "is_sure")
    texts = labels.with_columns(is_given=is_given).group_by("text", "is_given").agg(pl.first(*guess), rows=pl.len())
    return (
        texts.with_columns(wording=wording(pl.col("text")))
        .drop_nulls("wording")
        .join(pl.select(wording=wording(pl.lit(listed))).lazy(), on="wording", how="anti")
        .sort("is_given", "rows", "text", descending=[False, True, False])
        .group_by("wording")
        .agg(pl.first("text", "is_given", *guess), pl.sum("rows"))
        .remove("is_given")
        .sort("is_sure", pl.col("margin").fill_null(-1), "rows", "text", descending=[False, False, True, False])
        .head(most)
        .select(pl.col("text").str.head(LONGEST_TEXT), guess="part", rows="rows")
        .collect()
    )
