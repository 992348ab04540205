"""Finds names that are probably two spellings of one."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from ..schemas.tables.findings import Finding

_SHOWN_PAIRS = 5
# Comparing every pair is quadratic, and a longer list is free text rather than categories.
_MOST_COMPARED = 500


def similar_spellings(exposures: pl.DataFrame, mode_counts: pl.DataFrame) -> Iterator[Finding]:
    for role, table in (("class", exposures), ("mode", mode_counts), ("asset", exposures)):
        distinct = table.select("source", name=role).drop_nulls().unique().sort("source", "name")
        for (source,), names in distinct.group_by("source", maintain_order=True):
            pairs = _alike_but_for_punctuation(names)
            if role != "asset":  # Identifiers differ by one character on purpose.
                pairs |= _typos(names["name"].to_list())
            if pairs:
                shown = "; ".join(f"{one!r} and {other!r}" for one, other in sorted(pairs)[:_SHOWN_PAIRS])
                more = f"; and {len(pairs) - _SHOWN_PAIRS:,} more" if len(pairs) > _SHOWN_PAIRS else ""
                remedy = "mend the file" if role == "asset" else f"join them under `aliases.{role}`"
                message = f"These may be one {role} each, but count as two: {shown}{more}. If so, {remedy}."
                yield Finding("similar_spellings", "warning", str(source), message)


def _alike_but_for_punctuation(names: pl.DataFrame) -> set[tuple[str, str]]:
    """Equal apart from case, punctuation and leading zeros. A mark between two numbers keeps them apart."""
    numbers_marked = pl.col("name").str.to_lowercase().str.replace_all(r"0*(\d+)", "${1}¤")
    groups = names.group_by(numbers_marked.str.replace_all(r"[\s_./-]", "").alias("bare")).agg("name")
    return {(group[0], group[1]) for group in groups.filter(pl.col("name").list.len() > 1)["name"].to_list()}


def _typos(names: list[str]) -> set[tuple[str, str]]:
    """Names that differ by a slip inside a longer word. Those that differ in a number or a letter code are meant to."""
    if len(names) > _MOST_COMPARED:
        return set()
    by_codes: dict[tuple[str, ...], dict[str, str]] = {}
    pairs: set[tuple[str, str]] = set()
    for name in names:
        folded = name.casefold()
        earlier = by_codes.setdefault(tuple(re.findall(r"\d+|\b\w{1,2}\b", folded)), {})
        close = get_close_matches(folded, earlier, n=1, cutoff=0.88)
        pairs.update((earlier[match], name) for match in close)
        earlier[folded] = name
    return pairs
