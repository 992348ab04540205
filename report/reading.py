"""Queries whose text the page can show, and that a reader can run as they stand."""

import re
from dataclasses import dataclass
from functools import cached_property
from inspect import cleandoc
from string import Template
from typing import Any

import duckdb

from .numbers import percent

Row = dict[str, Any]


_POPULATION = "source = $source AND level = $level AND population = $population AND mode IS NULL"


class QueryRows(list[Row]):
    """A query's answer, and the query."""

    sql: str

    @property
    def first(self) -> Row | None:
        return self[0] if self else None

    def where(self, **values: object) -> list[Row]:
        return [row for row in self if all(row[column] == value for column, value in values.items())]

    def distinct(self, column: str) -> list[Any]:
        return list(dict.fromkeys(row[column] for row in self))


@dataclass
class Reader:
    connection: duckdb.DuckDBPyConnection

    def query(self, sql: str, about: Row | None = None, **values: object) -> QueryRows:
        """Runs `sql` with each `$name` replaced by that value, or by that column of `about`.

        `$POPULATION` stands for the condition that picks out the population `about`. Give a window no FILTER:
        in DuckDB 2.0 its time grows with the square of the rows.
        """
        template, known = Template(cleandoc(sql).replace("$POPULATION", _POPULATION)), (about or {}) | values
        text = template.substitute({name: _literal(known[name]) for name in template.get_identifiers()})
        answer = self.connection.execute(text)
        columns = [column[0] for column in answer.description]
        rows = QueryRows(dict(zip(columns, row, strict=True)) for row in answer.fetchall())
        rows.sql = text
        return rows

    @cached_property
    def run(self) -> Row:
        """The run that published the results."""
        return self.query("SELECT * FROM runs WHERE status = 'succeeded' ORDER BY run_number DESC LIMIT 1")[0]

    @cached_property
    def findings(self) -> dict[str, list[Row]]:
        """The findings by subject, the gravest first."""
        found: dict[str, list[Row]] = {}
        for row in self.query("FROM findings ORDER BY severity <> 'critical', severity <> 'warning', code, message"):
            found.setdefault(row["subject"], []).append(row)
        return found

    @cached_property
    def cautions(self) -> dict[tuple[str, str], list[Row]]:
        """By result and subject, the nearest first. Those of single assets would be too many."""
        found: dict[tuple[str, str], list[Row]] = {}
        for row in self.query(
            """FROM cautions WHERE level IS DISTINCT FROM 'asset'
            ORDER BY origin <> result, origin = 'source', code <> 'implausible_exposure', code"""
        ):
            found.setdefault((row["result"], row["subject"]), []).append(row)
        return found

    @cached_property
    def life_units(self) -> dict[str, Row]:
        """By source of life data."""
        return {row["source"]: row for row in self.query("FROM life_units")}

    @cached_property
    def has_parts_in_several_logs(self) -> bool:
        return len(self.query("SELECT DISTINCT source FROM part_policies")) > 1

    @cached_property
    def names_of_two_things(self) -> set[str]:
        """The names that a system shares with a source or a Markov model."""
        rows = self.query(
            """SELECT system FROM systems
            WHERE system IN (SELECT source FROM source_files UNION SELECT model FROM markov_models)"""
        )
        return set(rows.distinct("system"))

    @property
    def bounds(self) -> str:
        """What to call the bounds, such as `90% bounds`."""
        return f"{percent(self.run['confidence'])} bounds" if self.run["confidence"] else "bounds"


def _literal(value: object) -> str:
    if isinstance(value, str):
        pieces = re.split("([^ -~])", value.replace("'", "''"))
        return "'" + "".join(piece if piece.isprintable() else f"' || chr({ord(piece)}) || '" for piece in pieces) + "'"
    if isinstance(value, float):
        return f"'{value!r}'::DOUBLE"
    return "NULL" if value is None else str(value)
