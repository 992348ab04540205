"""Finds names that are probably two spellings of one."""

import re
from collections.abc import Iterator

import polars as pl

from ...schemas.findings import Finding

_SHOWN_PAIRS = 5
# A longer list is free text rather than categories.
_MOST_COMPARED = 500
_SHORT_NAME = 8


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
                yield Finding("similar_spellings", str(source), message)


def _alike_but_for_punctuation(names: pl.DataFrame) -> set[tuple[str, str]]:
    """Equal apart from case, punctuation and leading zeros. A mark between two numbers keeps them apart."""
    numbers_marked = pl.col("name").str.to_lowercase().str.replace_all(r"0*(\d+)", "${1}¤")
    groups = names.group_by(numbers_marked.str.replace_all(r"[\s_./-]", "").alias("bare")).agg("name")
    return {(group[0], group[1]) for group in groups.filter(pl.col("name").list.len() > 1)["name"].to_list()}


def _typos(names: list[str]) -> set[tuple[str, str]]:
    """Names that differ by a slip inside one word: a letter added, left out, moved or changed."""
    if len(names) > _MOST_COMPARED:
        return set()
    first_with: dict[str, str] = {}
    pairs = {(first_with.setdefault(stub, name), name) for name in names for stub in _less_a_letter(name)}
    return {(one, other) for one, other in pairs if one != other and not _are_short_words(one, other)}


def _less_a_letter(name: str) -> Iterator[str]:
    """Numbers, short codes and first letters stay, since they differ on purpose: `motor` and `rotor`."""
    folded = name.casefold()
    yield folded
    for word in re.finditer(r"\b[^\W\d_]{4,}\b", folded):
        yield from (folded[:at] + folded[at + 1 :] for at in range(word.start() + 1, word.end()))


def _are_short_words(one: str, other: str) -> bool:
    """In a short name, another letter mostly makes another word: `heater` and `header`."""
    return len(one) == len(other) < _SHORT_NAME and sorted(one.casefold()) != sorted(other.casefold())
