"""One sentence of a headline."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, get_args

from ..reading import Row

Urgency = Literal["act", "check", "fine", "note"]
URGENCIES: tuple[Urgency, ...] = get_args(Urgency)

MOST = 3
"""How many statements a headline shows, and so how many rows a query for them needs."""


class Statement(NamedTuple):
    urgency: Urgency
    subject: str
    text: str
    """It follows the subject."""
    doubt: str = ""
    anchor: str = ""
    stands_for: int = 1


def the_rest(rows: Sequence[Row]) -> Iterator[Statement]:
    """Counts the rows that need attention but that a query's limit cut off. Their column `urgent` counts them all."""
    if rows and (more := rows[0]["urgent"] - len(rows)) > 0:
        yield Statement("check", "", "", stands_for=more)
