"""Keeps guesses steady: a text is guessed once, and keeps that guess until the user changes what it rests on."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl
from pydantic_core import to_json

from ...ingest.categories import looked_up


class Steady(NamedTuple):
    guesses: pl.DataFrame
    """Rows of `kept_guesses` but for their source, also for the texts that have left the log."""
    outdated: pl.Series
    """The wordings that would be guessed otherwise today."""


def kept_steady(
    fresh: pl.DataFrame, remembered: pl.DataFrame, texts: pl.Series, categories: Iterable[str], *basis: object
) -> Steady:
    """The remembered guesses, and the fresh ones for new texts.

    One of today's `texts` is guessed again if its category is none of today's. The others are left alone, so that a
    night with an empty export loses nothing.
    """
    digest = hashlib.sha256(to_json(basis)).hexdigest()[:12]
    valid = remembered.filter(basis=digest).select(fresh.columns)
    spelled = looked_up(valid["category"], {name: name for name in categories})
    is_void = spelled.is_null() & valid["category"].is_not_null() & valid["wording"].is_in(texts.implode())
    old = valid.with_columns(category=spelled.fill_null(valid["category"])).filter(~is_void)
    both = fresh.join(old.select("wording", old="category"), on="wording")
    guesses = pl.concat([old, fresh.join(old, on="wording", how="anti")]).sort("wording")
    return Steady(
        guesses.with_columns(basis=pl.lit(digest)), both.filter(pl.col("category").ne_missing(pl.col("old")))["wording"]
    )
