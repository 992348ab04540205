"""The `[notify]` table."""

import re
import shlex
from contextlib import suppress
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .base import Section, Text, as_list

Event = Literal["failure", "change"]

# A word that starts with a drive, a server or a folder, and then a backslash.
_WINDOWS_PATH = re.compile(r"""(?:^|[\s"'=])(?:[A-Za-z]:\\|\\\\\w|[\w.-]+\\[\w.])""")


def _as_words(command: object) -> object:
    """Splits text as a shell does, but keeps the backslashes of Windows' paths."""
    if not isinstance(command, str):
        return command
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if _WINDOWS_PATH.search(command):
        words.escape = ""
    return list(words)


def _web_address(url: str) -> str:
    with suppress(ValueError):  # Its message may quote the address, which is a secret.
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return url
    raise ValueError("it must be an address that starts with https:// or http://.")


class Notify(Section):
    """Whom to tell of a failed run or a significant change."""

    command: Annotated[tuple[Text, ...], BeforeValidator(_as_words)] = ()
    """A program and its arguments. It starts in the project folder, with no shell, and reads JSON on standard input."""
    webhook: Annotated[str, AfterValidator(_web_address)] | None = None
    """An address to which the same JSON is posted."""
    on: Annotated[tuple[Event, ...], BeforeValidator(as_list)] = ("failure", "change")
    """The events to tell of."""
    timeout_seconds: Annotated[float, Field(gt=0, le=3600)] = 30
    """How long the command or the webhook may take."""

    @model_validator(mode="after")
    def _need_a_recipient(self) -> Self:
        if not self.command and not self.webhook:
            raise ValueError("there is nobody to tell. Give a `command` or a `webhook`.")
        return self
