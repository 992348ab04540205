"""The few lines after a run that say what to do and how things stand. They are those of the report's first screen."""

import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from ...report.headlines import Headline, headlines
from ...report.headlines.actions import actions, order_in_words
from ...report.headlines.statement import URGENCIES, Action
from ...report.reading import Reader
from ...report.text import shorten
from ...warehouse.connection import connect
from .terminal import printable

_WIDEST, _TALLEST = 120, 40
_LINES_AFTER = 3
"""The closing line, the paths of the results, and the prompt."""
_STYLES = {"act": "bold red", "check": "bold yellow", "fine": "bold blue", "note": "bold"}

_Line = tuple[str, str]
"""Its text and its style."""


def print_summary(folder: Path) -> None:
    with connect(folder) as connection:
        reader = Reader(connection)
        found, bounds = headlines(reader), reader.bounds
        to_do, order = actions(reader, found), order_in_words(reader)
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    if not found:
        console.print("The project has no results yet. Add a source with `bathtub add FILE`.")
        return
    width, height = console.size if console.is_terminal else (_WIDEST, _TALLEST)
    width, room = max(min(width, _WIDEST), 40), min(height, _TALLEST) - _LINES_AFTER
    opening = list(_action_lines(to_do, order, width))
    untold = [each for headline in found if (each := _untold(headline, to_do)).statements]
    shown = _for_one_screen(untold, width, room - len(opening))
    for line, style in (*opening, *_headline_lines(shown, width)):
        console.print(_encodable(line), style=style)
    more = "The report says more. " * (shown != untold)
    console.print(f'Ranges are {bounds}. {more}See bathtub sql "FROM findings"', style="dim")


def _untold(headline: Headline, to_do: list[Action]) -> Headline:
    """The headline without the statements that an action has already given word for word."""
    left = [each for each in headline.statements if not (each.action in to_do and each.is_quoted)]
    urgency = left[0].urgency if left else headline.urgency
    return headline._replace(statements=left, urgency="note" if urgency == "fine" != headline.urgency else urgency)


def _for_one_screen(found: list[Headline], width: int, room: int) -> list[Headline]:
    """Drops the least urgent of the headlines' last statements until the rest fit, and then whole headlines."""
    shown: list[Headline] = [headline._replace(statements=[*headline.statements]) for headline in found]
    while shown and len(list(_headline_lines(shown, width))) > room:
        said = [headline.statements for headline in reversed(shown)]
        max(said, key=lambda own: (len(own) > 1, URGENCIES.index(own[-1].urgency), len(own))).pop()
        shown = [headline for headline in shown if headline.statements]
    return shown


def _action_lines(to_do: list[Action], order: str, width: int) -> Iterator[_Line]:
    if to_do:
        yield f"What to do: {order}", _STYLES["act"]
    for place, action in enumerate(to_do, 1):
        yield from _item(f"{place:2}. ", action.task + action.text, action.doubt, width)


def _headline_lines(found: list[Headline], width: int) -> Iterator[_Line]:
    for headline in found:
        yield f"{headline.title} [{headline.urgency}]", _STYLES[headline.urgency]
        for statement in headline.statements:
            yield from _item("  - ", f"{shorten(statement.subject)} {statement.text}", statement.doubt, width)


def _item(mark: str, text: str, doubt: str, width: int) -> Iterator[_Line]:
    said = printable(text.strip() + f" Caution: {doubt}." * bool(doubt))
    for line in textwrap.wrap(said, width, initial_indent=mark, subsequent_indent="    ", break_on_hyphens=False):
        yield line, ""


def _encodable(text: str) -> str:
    """A scheduler's log may be in an encoding that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.replace("\u00a0", " ").encode(encoding, "backslashreplace").decode(encoding)
