"""Answers a user's query, which can read the warehouse and do nothing else."""

import json
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from ..schemas.errors import BathtubError, ProjectError
from .connection import Connection, connect, storable

# PIVOT is a MULTI statement.
_READING = {"SELECT", "EXPLAIN", "PRAGMA", "CALL", "MULTI"}
_FRACTIONS = {"float", "double"}
_NUMBERS = {"tinyint", "smallint", "integer", "bigint", "hugeint", "decimal", *_FRACTIONS}
_WRONG_QUERY = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError, duckdb.PermissionException)
_ONLY_READS = "`bathtub sql` only reads the warehouse. To write, or to use other files, open it in a DuckDB client."


@dataclass(frozen=True)
class Answer:
    relation: duckdb.DuckDBPyRelation

    @property
    def columns(self) -> list[str]:
        return self.relation.columns

    @property
    def are_numbers(self) -> list[bool]:
        return [kind.id.removeprefix("u") in _NUMBERS for kind in self.relation.types]

    @property
    def are_fractions(self) -> list[bool]:
        return [kind.id in _FRACTIONS for kind in self.relation.types]

    def count(self) -> int:
        [(rows,)] = self.relation.aggregate("count(*)").fetchall()
        return rows

    def first(self, rows: int) -> "Answer":
        return Answer(self.relation.limit(rows))

    def texts(self) -> Iterator[tuple[str | None, ...]]:
        """Each row's values, as DuckDB writes them."""
        return self.relation.project("COLUMNS(*)::VARCHAR").iter_rows()

    def records(self) -> Iterator[dict[str, Any]]:
        """Each row as JSON has it. JSON has no infinity, so that becomes the text `Infinity`."""
        documents = self.relation.project("to_json(struct_pack(*COLUMNS(*)))")
        return (json.loads(document, parse_constant=str) for (document,) in documents.iter_rows())


@contextmanager
def answering(folder: Path, query: str) -> Generator[Answer]:
    with connect(folder) as connection:
        try:
            # A read-only database alone would not stop a COPY over its file. Its open handle outlasts these.
            connection.execute(
                "SET enable_external_access = false; SET autoload_known_extensions = false;"
                "SET disabled_filesystems = 'LocalFileSystem'; SET lock_configuration = true"
            )
            yield Answer(_relation(connection, query))
        except duckdb.PermissionException:
            raise ProjectError(_ONLY_READS) from None
        except duckdb.Error as error:
            raise (ProjectError if isinstance(error, _WRONG_QUERY) else BathtubError)(str(error)) from None


def _relation(connection: Connection, query: str) -> duckdb.DuckDBPyRelation:
    if storable(query) != query:
        raise ProjectError("The query is not valid UTF-8. Set the terminal to UTF-8.")
    statements = connection.extract_statements(query)
    if any(statement.type.name not in _READING for statement in statements):
        raise ProjectError(_ONLY_READS)
    if len(statements) != 1:
        raise ProjectError('Give one query, such as "SELECT * FROM fleet_overview". "SHOW TABLES" lists the tables.')
    relation: duckdb.DuckDBPyRelation | None = connection.sql(_without_ending(query))
    if relation is None:  # pyright: ignore[reportUnnecessaryComparison]
        raise ProjectError(_ONLY_READS)
    return relation


def _without_ending(query: str) -> str:
    """A relation nests its query in others, where a semicolon may not stand."""
    text = query.encode()  # The tokens' places are counted in bytes.
    for start, kind in reversed(duckdb.tokenize(query)):
        if kind.name != "comment" and not text.startswith(b";", start):
            break
        text = text[:start]
    return text.decode()
