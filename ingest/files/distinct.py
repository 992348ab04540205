"""Keeps slow parsing to the few cells that need it."""

from collections.abc import Callable

import polars as pl

Parse = Callable[[pl.Series], pl.DataFrame]


def of_distinct(cells: pl.Series, parse: Parse) -> pl.DataFrame:
    """What `parse` gives for each cell, though it sees each distinct text once."""
    distinct = cells.drop_nulls().unique()
    parsed = parse(distinct).with_columns(_text=distinct)
    return cells.to_frame("_text").join(parsed, on="_text", how="left", maintain_order="left").drop("_text")


def where_missing(known: pl.DataFrame, cells: pl.Series, is_missing: pl.Series, parse: Parse) -> pl.DataFrame:
    """`known`, with what `parse` gives for the cells that are marked and not blank."""
    positions = (is_missing & cells.is_not_null()).arg_true()
    if positions.is_empty():
        return known
    parsed = parse(cells.gather(positions))
    return pl.DataFrame([column.clone().scatter(positions, parsed[column.name]) for column in known])
