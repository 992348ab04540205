"""The few lines after a run that say what needs attention. They are those of the report's first screen."""

import sys
import textwrap
from pathlib import Path

from rich.console import Console

from ...report.headlines import Headline, headlines
from ...report.headlines.statement import URGENCIES, Statement
from ...report.reading import Reader
from ...report.text import shorten
from ...warehouse.connection import connect
from .terminal import printable

_WIDEST, _MOST_LINES = 120, 40
_STYLES = {"act": "bold red", "check": "bold yellow", "fine": "bold blue", "note": "bold"}


def print_summary(folder: Path) -> None:
    with connect(folder) as connection:
        reader = Reader(connection)
        found, bounds = headlines(reader), reader.bounds
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    width = max(min(console.width, _WIDEST), 40) if console.is_terminal else _WIDEST
    shown = _for_one_screen(found)
    for headline in shown:
        console.print(f"{headline.title} [{headline.urgency}]", style=_STYLES[headline.urgency])
        for statement in headline.statements:
            console.print(_encodable("\n".join(_lines(statement, width))))
    if found:
        more = " The report says more." * (shown != found)
        console.print(f"Ranges are {bounds}.{more} All findings: bathtub sql 'FROM findings'", style="dim")
    else:
        console.print("The project has no results yet. Add a source with `bathtub add FILE`.")


def _for_one_screen(found: list[Headline]) -> list[Headline]:
    """Drops the least urgent of the headlines' last statements until the rest fit. Each keeps its first."""
    shown = [headline._replace(statements=[*headline.statements]) for headline in found]
    said = [headline.statements for headline in reversed(shown)]
    while len(said) + sum(len(_lines(each, _WIDEST)) for own in said for each in own) >= _MOST_LINES:
        if not (longer := [own for own in said if len(own) > 1]):
            break
        max(longer, key=lambda own: (URGENCIES.index(own[-1].urgency), len(own))).pop()
    return shown


def _lines(statement: Statement, width: int) -> list[str]:
    caution = f"Caution: {statement.doubt}." if statement.doubt else ""
    text = printable(" ".join(filter(None, [shorten(statement.subject), statement.text, caution])))
    return textwrap.wrap(text, width, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)


def _encodable(text: str) -> str:
    """A scheduler's log may be in an encoding that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.replace("\u00a0", " ").encode(encoding, "backslashreplace").decode(encoding)
