"""Gives each category one spelling."""

from collections import Counter
from collections.abc import Mapping

import polars as pl

from .words import fold, tidy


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
