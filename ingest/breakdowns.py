"""Tallies accidents by their type, and by the other columns that the user names."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from ..schemas.project.accidents import Breakdown
from ..schemas.tables.accidents import BreakdownTallies
from .categories import respelled
from .reading import Reading


def breakdown_tallies(
    accidents: pl.DataFrame, breakdowns: Sequence[Breakdown], *, has_type: bool, reading: Reading
) -> pl.DataFrame:
    """An accident of several rows counts once, under the first value that they give."""
    values = {"type": accidents.select(value="type")} if has_type else {}
    for breakdown in breakdowns:
        cells = accidents[f"cell:{breakdown.column}"]
        values[breakdown.column] = (
            _banded(cells, breakdown, reading) if breakdown.bands else in_one_spelling(cells).to_frame("value")
        )
    tallies = (
        value.with_columns(accidents["severity"], accidents["count"], breakdown=pl.lit(name))
        .group_by(pl.exclude("count"), maintain_order=True)
        .agg(accidents=pl.sum("count"))
        for name, value in values.items()
    )
    return pl.concat([BreakdownTallies.from_rows(), *tallies], how="diagonal_relaxed")


def in_one_spelling(cells: pl.Series) -> pl.Series:
    """Values that differ only in case or spaces all take the commonest spelling."""
    counts = cells.drop_nulls().rename("value").value_counts().sort("count", "value")
    return respelled(cells, counts["value"])


def _banded(cells: pl.Series, breakdown: Breakdown, reading: Reading) -> pl.DataFrame:
    numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
    if (unread := cells.filter(numbers.is_null()).drop_nulls()).len():
        reading.note(
            "unread_breakdown",
            "warning",
            f"{unread.len():,} of the values of {breakdown.column!r}, such as {unread[0]!r}, are no numbers. They "
            "are in no band, like the blank ones.",
        )
    edges = sorted(set(breakdown.bands))
    shown = [f"{edge:,.12g}" for edge in edges]
    names = [f"under {shown[0]}", *(f"{low} to under {high}" for low, high in pairwise(shown)), f"{shown[-1]} or more"]
    band = pl.when(numbers.is_not_null()).then(pl.Series(edges).search_sorted(numbers, side="right"))
    return pl.select(band=band).with_columns(value=pl.lit(pl.Series(names)).gather("band"))
