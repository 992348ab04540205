"""The keys that say where a table of data is and how to read it."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from itertools import chain, product
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from ..errors import suggest
from ..rows import SourceRows
from ..units import hours_in
from .base import Section, Text, Texts, Timezone, as_list
from .databases import Database

EVERY_SHEET = "*"
# A year, month, day, hour, minute and second.
_MOST_PARTS_OF_A_TIME = 6


def _known_encoding(name: str) -> str:
    try:
        b"\n\0\0\0".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}. Use a name such as utf-8, utf-16, cp1252 or gbk.") from None
    return name


def _one_character(separator: str) -> str:
    separator = {"tab": "\t", "\\t": "\t"}.get(separator, separator)
    if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator in '"\r\n\0':
        raise ValueError(f'{separator!r} cannot part cells. Use one mark, such as ";", "|" or "\\t".')
    return separator


def _label_of_query(keys: dict[str, Any]) -> str:
    return keys["database"].label if keys.get("database") else ""


def _given(path: str) -> str:
    if not path:
        raise ValueError("this key is required. Add it, or a `database`.")
    return path


class FileForm(Section):
    """The keys that settle what a file leaves ambiguous."""

    sheet: Text | None = None
    """The workbook's sheet, or `"*"` for all that hold the mapped columns; by default the only one that does."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text encoding, such as `cp1252` or `gbk`. A byte-order mark overrides it."""
    separator: Annotated[str, AfterValidator(_one_character)] | None = None
    """The character between cells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Whether the day or the month comes first, or a year of two digits."""
    timezone: Timezone | None = None
    """The time zone of times that carry no offset; by default that of the settings."""
    blank_values: Texts = ()
    """Values that mean nothing, beyond the usual words."""
    real_values: Texts = ()
    """Names that only look like a word for nothing or the label of a totals row, such as `NA` or `Total`."""
    short_rows: Literal["reject", "fill"] = "reject"
    """What becomes of a row with fewer cells than the header: `"fill"` takes its last cells to be blank."""


class FirstOf(Section):
    first_of: Annotated[
        tuple[Annotated[Texts, Field(min_length=1)], ...], BeforeValidator(as_list), Field(min_length=1)
    ]
    """Headers, or lists of headers. The first counts that the file has and the row fills."""


def _form_of(part: object) -> str:
    return "table" if isinstance(part, FirstOf | Mapping) else "header"


_Part = Annotated[Annotated[Text, Tag("header")] | Annotated[FirstOf, Tag("table")], Discriminator(_form_of)]


class TableFile(FileForm):
    rows: ClassVar[type[SourceRows]]

    database: Database | None = None
    """A query in place of `path`, as `{ url_env = "CMMS_URL", query = "select * from workorder" }`."""
    path: Annotated[str, AfterValidator(_given)] = Field(default_factory=_label_of_query, validate_default=True)
    """A file or a glob, relative to the project folder. It is required unless there is a `database`."""
    columns: dict[str, Annotated[tuple[_Part, ...], BeforeValidator(as_list)]] = {}
    """Role → a header, `"(sheet)"`, `"(file)"`, `{ first_of = [...] }` or a list of those. A role left out is taken
    from a header of its own name; `[]` stops that."""
    where: dict[str, Texts] = {}
    """Header → the values to keep; `""` keeps blanks."""
    exclude: dict[str, Texts] = {}
    """Header → words. A row is left out if its cell holds one as a whole word; `""` stands for a blank."""
    aliases: dict[str, dict[str, Texts]] = {}
    """Role → name → the other spellings of that name."""

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if self.database and self.path != self.database.label:
            raise ValueError("there is both a `path` and a `database`. Keep one.")
        return self

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        roles = self.rows.roles()
        categories = [name for name, role in roles.items() if role.kind == "category"]
        for key, given, known in (("columns", self.columns, roles), ("aliases", self.aliases, categories)):
            for name in given:
                if name not in known:
                    raise ValueError(f"unknown role {name!r} in {key}. {suggest(name, known)}")
        for name, headers in self.columns.items():
            if roles[name].is_required and not headers:
                raise ValueError(f"columns.{name} is required. Name its header.")
            if roles[name].kind == "timestamp" and max(map(len, self.choices(name))) > _MOST_PARTS_OF_A_TIME:
                raise ValueError(f"columns.{name} lists too many headers. Name a date or its parts, then a time.")
        return self

    @model_validator(mode="after")
    def _check_aliases(self) -> Self:
        for role, names in self.aliases.items():
            owners: dict[str, str] = {}
            for name, others in names.items():
                for spelling in (name, *others):
                    if (owner := owners.setdefault("".join(spelling.casefold().split()), name)) != name:
                        raise ValueError(f"aliases.{role} gives {spelling!r} to {owner!r} and {name!r}. Keep one.")
        return self

    def choices(self, role: str) -> list[tuple[str, ...]]:
        """The lists of headers that can give a role, the preferred one first. Without `first_of` there is one."""
        parts = (part.first_of if isinstance(part, FirstOf) else [(part,)] for part in self.columns.get(role, ()))
        return [tuple(chain(*choice)) for choice in product(*parts)]

    def hours_in_unit(self, role: str) -> float | None:
        """The hours in the unit that the key `ROLE_unit`, or else `time_unit`, names. None if it is no time."""
        unit = getattr(self, f"{role}_unit", None) or getattr(self, "time_unit", "")
        return None if role == "count" else hours_in(unit)

    def names_in(self, column: str) -> tuple[str, ...]:
        """What the project file says is a real value of a role, or of another header."""
        aliases = self.aliases.get(column, {})
        return (*self.real_values, *aliases, *(other for others in aliases.values() for other in others))

    def paths(self) -> Iterator[str]:
        return (table.path for table in self._tables().values() if not table.database)

    def databases(self) -> dict[str, Database]:
        """The queries of this table and of its side tables, by their keys."""
        return {f"{key}database": table.database for key, table in self._tables().items() if table.database}

    def _tables(self) -> dict[str, "TableFile"]:
        return {"": self} | {f"{key}.": value for key, value in self if isinstance(value, TableFile)}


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
