"""Tells Bathtub's tables, views and macros from those of users, which no run may lose."""

import re
from collections.abc import Collection, Generator
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

import duckdb

from ..schemas.findings import Finding
from .atomic_swap import WarehouseCopy
from .connection import identifier, literal

_HERE = "database_name = current_database() AND schema_name = 'main'"
_CATALOGUE = f"""
    WITH columns AS (SELECT table_name, list(column_name) AS columns FROM duckdb_columns() WHERE {_HERE} GROUP BY ALL)
    SELECT table_name AS name, 'table' AS kind, comment, columns
    FROM duckdb_tables() JOIN columns USING (table_name) WHERE {_HERE}
    UNION ALL SELECT view_name, 'view', comment, [] FROM duckdb_views() WHERE {_HERE}
    UNION ALL SELECT DISTINCT function_name, 'macro', comment, [] FROM duckdb_functions() WHERE {_HERE}
"""


class StoredObject(NamedTuple):
    name: str
    kind: str
    comment: str | None
    columns: list[str]


class Objects:
    """The main schema of a draft, as it was found."""

    def __init__(self, draft: WarehouseCopy, history: Collection[str]) -> None:
        self._connection, self._findings = draft.connection, draft.findings
        made = {entry[:2]: entry for entry in self._entries("FROM _bathtub.objects")}
        self._ours: list[StoredObject] = []
        self._theirs: list[StoredObject] = []
        self._new_names: dict[str, str] = {}
        for entry in self._entries(_CATALOGUE):
            original = made.get(entry[:2])
            if original and entry.name in history:
                is_ours = "run_number" in entry.columns
            else:
                # Replacing an object drops its comment, and an added column holds a user's data.
                is_ours = original and entry.comment == original.comment and {*entry.columns} <= {*original.columns}
            (self._ours if is_ours else self._theirs).append(entry)

    def make_room(self, *, keep: Collection[str], tables: Collection[str]) -> None:
        """Drops our objects but those to `keep`, and renames a user's that has the name of one of `tables`."""
        for entry in self._ours:
            if entry.name not in keep:
                self._connection.execute(f"DROP {entry.kind} {identifier(entry.name)}")
        for entry in list(self._theirs):
            if entry.kind != "macro" and entry.name.lower() in tables:
                self._rename(entry)

    def is_taken(self, name: str, kind: str) -> bool:
        """Whether a user's object has the name that one of our views or macros would."""
        return any(
            entry.name.lower() == name and (entry.kind == "macro") == (kind == "macro") for entry in self._theirs
        )

    def record(self) -> None:
        """Notes as ours everything that was not found to be a user's."""
        theirs = [f"{entry.kind} {entry.name}" for entry in self._theirs]
        self._connection.execute("DELETE FROM _bathtub.objects")
        self._connection.execute(
            f"INSERT INTO _bathtub.objects FROM ({_CATALOGUE}) WHERE NOT list_contains(?, kind || ' ' || name)",
            [theirs],
        )

    @contextmanager
    def keeping_indexes(self) -> Generator[None]:
        """Makes again the indexes that users have put on tables which the block replaces."""
        before = self._indexes()
        yield
        left = {name for name, *_ in self._indexes()}
        for name, table, statement, comment in (index for index in before if index[0] not in left):
            if new_name := self._new_names.get(table):
                statement = re.sub(rf' ON [\w."]*{table}"?', f" ON {identifier(new_name)}", statement, count=1)
            try:
                self._connection.execute(statement)
            except (duckdb.ConstraintException, duckdb.ProgrammingError) as error:
                reason = str(error).splitlines()[0]
                self.note(name, f"Your index no longer suits its table, and was dropped. {reason}. It was: {statement}")
                continue
            if comment is not None:
                self._connection.execute(f"COMMENT ON INDEX {identifier(name)} IS {literal(comment)}")

    def note(self, name: str, message: str) -> None:
        self._findings.append(Finding("user_object", name, message))

    def _rename(self, entry: StoredObject) -> None:
        taken = {other.name.lower() for other in self._theirs}
        name = next(free for number in count(1) if (free := f"{entry.name}_saved_{number}").lower() not in taken)
        for index, table, *_ in self._indexes():
            if table == entry.name:  # DuckDB renames no table that has an index.
                self._connection.execute(f"DROP INDEX {identifier(index)}")
        self._new_names[entry.name] = name
        self._connection.execute(f"ALTER {entry.kind} {identifier(entry.name)} RENAME TO {identifier(name)}")
        self._theirs[self._theirs.index(entry)] = entry._replace(name=name)
        self.note(
            entry.name, f"You made or altered this {entry.kind}, but Bathtub needs its name. Yours is now {name}."
        )

    def _indexes(self) -> list[tuple[str, str, str, str | None]]:
        listing = f"SELECT index_name, table_name, sql, comment FROM duckdb_indexes() WHERE {_HERE}"
        return self._connection.execute(listing).fetchall()

    def _entries(self, query: str) -> list[StoredObject]:
        return [StoredObject(*row) for row in self._connection.execute(query).fetchall()]
