"""Tallies accidents by their type, and by the other columns that the user names."""

from itertools import pairwise

import polars as pl

from ..schemas.project.accidents import AccidentReports, Breakdown
from ..schemas.tables.accidents import BreakdownTallies
from .extra_columns import numbers_under
from .files.normalisation import unified
from .reading import Reading


def breakdown_tallies(
    accidents: pl.DataFrame, reports: AccidentReports, reading: Reading, *, has_type: bool
) -> pl.DataFrame:
    """An accident of several rows counts once, under the first value that they give."""
    values = {"type": accidents.select(value="type")} if has_type else {}
    for breakdown in reports.breakdowns:
        if breakdown.bands:
            values[breakdown.column] = _banded(_numbers(accidents, breakdown.column, reports, reading), breakdown)
        else:
            values[breakdown.column] = unified(accidents[f"cell:{breakdown.column}"], {}).to_frame("value")
    tallies = (
        value.with_columns(accidents["severity"], accidents["count"], breakdown=pl.lit(name))
        .group_by(pl.exclude("count"), maintain_order=True)
        .agg(accidents=pl.sum("count"))
        for name, value in values.items()
    )
    return pl.concat([BreakdownTallies.from_rows(), *tallies], how="diagonal_relaxed")


def _numbers(accidents: pl.DataFrame, header: str, reports: AccidentReports, reading: Reading) -> pl.Series:
    cells = accidents[f"cell:{header}"]
    numbers = numbers_under(header, accidents, reports, reading)
    if (unread := cells.filter(numbers.is_null()).drop_nulls()).len():
        reading.note(
            "unread_breakdown",
            f"{unread.len():,} of the values of {header!r}, such as {unread[0]!r}, are no numbers. They are in no "
            "band, like the blank ones.",
        )
    return numbers


def _banded(numbers: pl.Series, breakdown: Breakdown) -> pl.DataFrame:
    edges = sorted(set(breakdown.bands))
    shown = [f"{edge:,.12g}" for edge in edges]
    names = [f"under {shown[0]}", *(f"{low} to under {high}" for low, high in pairwise(shown)), f"{shown[-1]} or more"]
    band = pl.when(numbers.is_not_null()).then(pl.Series(edges).search_sorted(numbers, side="right"))
    return pl.select(band=band).with_columns(value=pl.lit(pl.Series(names)).gather("band"))
