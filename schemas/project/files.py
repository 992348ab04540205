"""The keys that say where a table of data is and how to read it."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import suggest
from ..rows import SourceRows
from .base import Section, Text, Texts, Timezone


class TableFile(Section):
    rows: ClassVar[type[SourceRows]]

    path: str
    """A file or a glob, relative to the project folder."""
    columns: dict[str, Texts] = {}
    """Role → header, or a list of headers. A role left out is taken from a header of its own name."""
    where: dict[str, Texts] = {}
    """Header → the values to keep."""
    aliases: dict[str, dict[str, Texts]] = {}
    """Role → name → the other spellings of that name."""
    sheet: Text | None = None
    """The workbook's sheet; by default the one that holds the mapped columns."""
    encoding: str | None = None
    """The text encoding, such as `cp1252` or `gbk`."""
    separator: str | None = None
    """The character between cells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether the day or the month comes first."""
    timezone: Timezone | None = None
    """The time zone of times that carry no offset; by default that of the settings."""

    @model_validator(mode="after")
    def _refuse_unknown_roles(self) -> Self:
        roles = self.rows.roles()
        categories = [name for name, role in roles.items() if role.kind == "category"]
        for key, given, known in (("columns", self.columns, roles), ("aliases", self.aliases, categories)):
            for name in given:
                if name not in known:
                    raise ValueError(f"unknown role {name!r} in {key}. {suggest(name, known)}")
        return self

    def paths(self) -> Iterator[str]:
        yield self.path
        for _, value in self:
            if isinstance(value, TableFile):
                yield value.path


def _date_or_time(value: object) -> object:
    """Keeps a bare date apart from midnight, since as `until` it means the end of the day."""
    if isinstance(value, date) or value == "now":
        return value
    for read in (date.fromisoformat, datetime.fromisoformat):
        try:
            return read(str(value))
        except ValueError:
            continue
    raise ValueError(f"{value!r} is no date. Write it as 2024-12-31 or 2024-12-31T18:00:00.")


class WindowedFile(TableFile):
    from_: Annotated[datetime | date | None, BeforeValidator(_date_or_time)] = Field(default=None, alias="from")
    """The start of the observation window; by default the first timestamp."""
    until: Annotated[datetime | date | Literal["now"] | None, BeforeValidator(_date_or_time)] = None
    """Its inclusive end, or `"now"`; a bare date means the end of that day. By default the last timestamp."""

    def follows_clock(self) -> bool:
        return self.until == "now"
