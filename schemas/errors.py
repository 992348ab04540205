"""The errors that users are shown. Each message names the file, line or key, and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class BathtubError(Exception):
    """The run failed for a reason that the user can mend."""

    exit_status = 1


class DataError(BathtubError):
    """A source is missing, unreadable or ambiguous."""


class ProjectError(BathtubError):
    """The command line or the project file is wrong."""

    exit_status = 2


def suggest(unknown: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    names = sorted(set(known))
    by_folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(unknown.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from {some_of(names, 20)}." if names else "There is none to choose from."


def some_of(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and how many more there are."""
    listed = list(names)
    shown = ", ".join(repr(name) for name in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"
