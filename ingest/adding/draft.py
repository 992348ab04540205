"""A source as it takes shape: its columns, its other keys, and what could not be decided."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...schemas.project.files import TableFile
from ..files.headers import header_key
from .sample import Column, FileSample, bare
from .vocabulary import CLOCKS


class Doubt(NamedTuple):
    message: str
    settings: Sequence[Mapping[str, Any]] = ()
    """The keys that would settle it, one way or another. They are written as comments."""


@dataclass
class Draft:
    sample: FileSample
    model: type[TableFile]
    vocabulary: Mapping[str, Sequence[str]]
    given: Mapping[str, Any]
    """The keys that the user has set, which always stand."""
    columns: dict[str, list[Column]] = field(default_factory=dict[str, list[Column]])
    guessed: dict[str, Any] = field(default_factory=dict[str, Any])
    doubts: list[Doubt] = field(default_factory=list[Doubt])

    def __post_init__(self) -> None:
        by_name = {header_key(column.header): column for column in self.sample.columns}
        for role, headers in self.given.get("columns", {}).items():
            self.columns[role] = [by_name[header_key(header)] for header in headers if header_key(header) in by_name]

    def __getitem__(self, role: str) -> Column:
        return self.columns[role][0]

    def has(self, *roles: str) -> bool:
        return all(self.columns.get(role) for role in roles)

    def is_given(self, role: str) -> bool:
        return role in self.given.get("columns", {})

    def free(self) -> list[Column]:
        taken = [column for columns in self.columns.values() for column in columns]
        return [column for column in self.sample.columns if column not in taken and column.values]

    def find(self, *roles: str, provided: Callable[[Column], bool] = lambda _: True) -> None:
        """Gives each role that is still open the best free column whose header and cells suit it."""
        for role in roles:
            kind, free = self.model.rows.roles()[role].kind, self.free()
            for column in () if role in self.columns else self.sample.called([bare(role), *self.vocabulary[role]]):
                suits = column.is_date if kind == "timestamp" else kind != "number" or column.is_number
                if column in free and suits and provided(column):
                    self.take(role, column)
                    break

    def take(self, role: str, column: Column) -> None:
        self.columns[role] = [column]
        if self.model.rows.roles()[role].kind == "timestamp" and not column.has_clock:
            self.columns[role] += self._clock_beside(role, column)[:1]

    def doubt(self, message: str, *settings: Mapping[str, Any]) -> None:
        if not any(key in self.given for setting in settings for key in setting if key != "columns"):
            self.doubts.append(Doubt(message, settings))

    def keys(self) -> dict[str, Any]:
        """The source's table in the project file."""
        headers = {role: [column.header for column in columns] for role, columns in self.columns.items()}
        # A header of a role's own name would be taken unasked, though it was found unfit.
        unfit = {header_key(column.header) for column in self.free()}
        headers = {role: [] for role in self.model.rows.roles() if header_key(role) in unfit} | headers
        headers |= self.given.get("columns", {})
        columns = {role: headers[role] for role in (*self.model.rows.roles(), *headers) if role in headers}
        return {"path": self.given["path"], **self.guessed, **self.given, "columns": columns}

    def _clock_beside(self, role: str, day: Column) -> list[Column]:
        """The times of day that go with a column of dates: named alike, or else next to it."""
        columns, free = self.sample.columns, self.free()
        stem = bare(day.header).replace("date", "").replace("datum", "")
        alike = self.sample.called([*CLOCKS.get(role, ())[:1], f"{stem}(time|t|zeit|uhrzeit|hour)|time{stem}"])
        following = [
            column for column in columns[columns.index(day) + 1 :][:1] if not column.is_called(".*(dur|down).*")
        ]
        is_notification = day.is_called("notif.*|qmdat")
        found = self.sample.called(CLOCKS[role][1:]) if is_notification and role in CLOCKS else alike
        return [column for column in (*found, *following) if column in free and column.is_clock]
