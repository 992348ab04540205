"""The few lines after a run that say what needs attention. They are those of the report's first screen."""

import sys
import textwrap
from pathlib import Path

from rich.console import Console

from ...report.headlines import headlines
from ...report.headlines.statement import Statement
from ...report.reading import Reader
from ...report.text import shorten
from ...warehouse.connection import connect
from .terminal import printable

_WIDEST = 120
_STYLES = {"act": "bold red", "check": "bold yellow", "fine": "bold blue", "note": "bold"}


def print_summary(folder: Path) -> None:
    with connect(folder) as connection:
        reader = Reader(connection)
        found, bounds = headlines(reader), reader.bounds
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    width = max(min(console.width, _WIDEST), 40) if console.is_terminal else _WIDEST
    for headline in found:
        console.print(f"{headline.title} [{headline.urgency}]", style=_STYLES[headline.urgency])
        for statement in headline.statements:
            lines = textwrap.wrap(
                _text(statement), width, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
            )
            console.print(_encodable("\n".join(lines)))
    if found:
        console.print(f"Ranges are {bounds}. All findings: bathtub sql 'FROM findings'", style="dim")
    else:
        console.print("The project has no results yet. Add a source with `bathtub add FILE`.")


def _text(statement: Statement) -> str:
    caution = f"Caution: {statement.doubt}." if statement.doubt else ""
    return printable(" ".join(filter(None, [shorten(statement.subject), statement.text, caution])))


def _encodable(text: str) -> str:
    """A scheduler's log may be in an encoding that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.replace("\u00a0", " ").encode(encoding, "backslashreplace").decode(encoding)
