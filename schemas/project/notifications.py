"""The `[notify]` table."""

import shlex
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .base import Section, Text, as_list

Event = Literal["failure", "change"]


def _as_words(command: object) -> object:
    return shlex.split(command) if isinstance(command, str) else command


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("it must be an address that starts with https:// or http://.")
    return url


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
