"""One sentence of a headline, and one thing to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from ..reading import Row

Urgency = Literal["act", "check", "fine", "note"]
URGENCIES: tuple[Urgency, ...] = get_args(Urgency)

MOST = 3
"""How many statements a headline shows, and so how many rows a query for them needs."""


@dataclass(frozen=True)
class Action:
    task: str
    """A verb and its object, such as `Replace seal`."""
    text: str
    """It follows the task, with its own space or colon, and gives the number and its bounds."""
    doubt: str = field(default="", compare=False)
    """An action stays the same one when the list gives its caution elsewhere."""
    anchor: str = ""
    stake: float = 0
    """What ranks it among those of its headline, such as the money that it could save a year."""
    failure: str = ""


class Statement(NamedTuple):
    urgency: Urgency
    subject: str
    text: str
    """It follows the subject."""
    doubt: str = ""
    anchor: str = ""
    stands_for: int = 1
    action: Action | None = None
    is_quoted: bool = False
    """Whether its action says all that it says."""

    def calling_for(self, task: str, text: str = "", stake: float = 0) -> "Statement":
        """The statement with its action. Without a `text`, the statement's own gives the reason."""
        action = Action(task, f": it {text or self.text}", self.doubt, self.anchor, stake)
        return self._replace(action=action, is_quoted=not text)


def the_rest(rows: Sequence[Row]) -> Iterator[Statement]:
    """Counts the rows that need attention but that a query's limit cut off. Their column `urgent` counts them all."""
    if rows and (more := rows[0]["urgent"] - len(rows)) > 0:
        yield Statement("check", "", "", stands_for=more)
