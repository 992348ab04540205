"""A source as it takes shape: its columns, its other keys, and what could not be decided."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from ...schemas.errors import DataError, some_of, suggest
from ...schemas.project.files import TableFile
from ..files.headers import header_key
from .sample import Column, FileSample, joined
from .words import Cue

Fit = Callable[[Column], float]
"""How well a column's cells suit a role, from 0 to 1."""

LEAST_SCORE = 0.3
_WEAK, _RIVAL = 0.5, 0.9


class Doubt(NamedTuple):
    message: str
    settings: Sequence[Mapping[str, Any]] = ()
    """The keys that would settle it, one way or another. They are written as comments."""


class Candidate(NamedTuple):
    score: float
    column: Column
    is_named: bool
    """Whether its header speaks for the role too."""


@dataclass
class Draft:
    sample: FileSample
    model: type[TableFile]
    given: Mapping[str, Any]
    """The keys that the user has set, which always stand."""
    logged_assets: Callable[[], pl.Series]
    """The assets that the project's logs name."""
    columns: dict[str, list[Column]] = field(default_factory=dict[str, list[Column]])
    fallbacks: dict[str, list[Column]] = field(default_factory=dict[str, list[Column]])
    """For the rows in which a role's columns are blank."""
    guessed: dict[str, Any] = field(default_factory=dict[str, Any])
    reasons: dict[str, list[str]] = field(default_factory=dict[str, list[str]])
    """Why a guessed key is there."""
    doubts: list[Doubt] = field(default_factory=list[Doubt])
    unnamed: set[str] = field(default_factory=set[str])
    """The roles that were found by their cells alone."""

    def __post_init__(self) -> None:
        known = filter(None, (*self.sample.columns, self.sample.files, self.sample.sheets))
        by_name = {header_key(header): one for one in known for header in (one.header, *one.renamed)}
        for role, parts in self.given.get("columns", {}).items():
            keys = [header_key(part if isinstance(part, str) else headers_in(part)[0]) for part in parts]
            self.columns[role] = [by_name[key] for key in keys if key in by_name]
            if parts and not self.columns[role] and not self.sample.partial and parts != ["(sheet)"]:
                header, known = headers_in(parts)[0], (column.header[:60] for column in self.sample.columns)
                raise DataError(f"it has no header {header!r}, which columns.{role} names. {suggest(header, known)}")

    def __getitem__(self, role: str) -> Column:
        return self.columns[role][0]

    def has(self, *roles: str) -> bool:
        return all(self.columns.get(role) for role in roles)

    def is_given(self, role: str) -> bool:
        return role in self.given.get("columns", {})

    def is_named(self, *roles: str) -> bool:
        return self.has(*roles) and self.unnamed.isdisjoint(roles)

    def joined(self, role: str) -> pl.Series:
        return joined(self.columns[role])

    def free(self) -> list[Column]:
        taken = [column for columns in (*self.columns.values(), *self.fallbacks.values()) for column in columns]
        return [column for column in self.sample.columns if column not in taken and column.counts]

    def rank(self, cue: Cue, fit: Fit = lambda _: 1, alone: Fit = lambda _: 0) -> list[Candidate]:
        """The free columns that could have a role, best first.

        The cells must `fit`, whatever the header says. `alone` is what they count for without a header's help.
        """
        found: list[Candidate] = []
        for column in self.free():
            named, unaided = cue.weigh(column.words), alone(column)
            weight = named + unaided * (1 - named)
            if weight >= LEAST_SCORE and (score := weight * fit(column)) >= LEAST_SCORE:
                found.append(Candidate(score, column, named >= LEAST_SCORE))
        return sorted(found, key=lambda candidate: -candidate.score)

    def find(self, role: str, cue: Cue, fit: Fit = lambda _: 1, alone: Fit = lambda _: 0) -> list[Candidate]:
        """Gives a role that is still open its best column, and says so if that is unsure. Returns the runners-up."""
        if role in self.columns:
            return []
        is_number = self.model.rows.roles()[role].kind == "number"
        ranked = self.rank(cue, lambda column: (not is_number or column.is_duration) and fit(column), alone)
        if ranked:
            self.take(role, ranked)
        return ranked[1:]

    def take(self, role: str, ranked: Sequence[Candidate]) -> None:
        best, *others = ranked
        self.columns[role] = [best.column]
        rivals = [one.column.header for one in others if one.score >= _RIVAL * best.score or not best.is_named][:3]
        if not best.is_named:
            self.unnamed.add(role)
        is_close = bool(rivals) or (best.score < _WEAK and role in ("asset", "started_at", "duration"))
        if not best.is_named or (is_close and role not in ("id", "text", "mode")):
            why = "as the likeliest" if best.is_named else "from its cells, not its header"
            also = f" It could also be {some_of(rivals)}." if rivals else ""
            settings = ({"columns": {role: header}} for header in rivals)
            self.doubt(f"{best.column.header!r} is taken for `{role}` {why}.{also}", *settings)

    def guess(self, key: str, value: object, reason: str) -> None:
        """Sets a key that the user has not, or adds to its table."""
        if key not in self.given:
            self.guessed[key] = self.guessed[key] | value if key in self.guessed else value
            self.reasons.setdefault(key, []).append(reason)

    def doubt(self, message: str, *settings: Mapping[str, Any]) -> None:
        if not any(key in self.given for setting in settings for key in setting if key != "columns"):
            self.doubts.append(Doubt(message, settings))

    def keys(self) -> dict[str, Any]:
        """The source's table in the project file."""
        roles = self.model.rows.roles()
        # A header of a role's own name would be taken unasked, though it was found unfit.
        unfit = {header_key(column.header) for column in self.free()}
        headers: dict[str, list[object]] = {
            name: [] for name, role in roles.items() if header_key(name) in unfit and not role.is_named_only
        }
        headers |= {role: self._parts(role) for role in self.columns} | self.given.get("columns", {})
        columns = {role: headers[role] for role in (*roles, *headers) if role in headers}
        return {"path": self.given["path"], **self.guessed, **self.given, "columns": columns}

    def _parts(self, role: str) -> list[object]:
        if role in self.fallbacks:
            choices = ([column.header for column in columns] for columns in (self.columns[role], self.fallbacks[role]))
            if not any(column.renamed for column in (*self.columns[role], *self.fallbacks[role])):
                return [{"first_of": [choice if choice[1:] else choice[0] for choice in choices]}]
        return [{"first_of": [one.header, *one.renamed]} if one.renamed else one.header for one in self.columns[role]]


def headers_in(part: Any) -> list[str]:
    """All that a value of `columns` names."""
    if isinstance(part, str):
        return [part]
    inner: Any = part.values() if hasattr(part, "values") else part if hasattr(part, "__iter__") else [str(part)]
    return [header for one in inner for header in headers_in(one)]
