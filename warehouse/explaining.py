"""Traces a population's figures back to the lines of the files that they came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import duckdb

from ..schemas.errors import BathtubError, ProjectError, suggest
from ..schemas.tables import published_tables
from .connection import Connection, connect, identifier
from .querying import Answer
from .tables import sql_types

_SCRIPTS = Path(__file__).parent / "sql" / "explain"
# In steps.sql, `-- kinds: Title` opens a step, and the comment lines below it are its note.
_STEP = re.compile(r"^-- ([a-z ]+): (.+)\n((?:-- .+\n)*)((?s:.*?));$", re.MULTILINE)

_POPULATIONS = """
    SELECT source, level, population, if(source IN (SELECT source FROM windows), 'log', 'data') AS kind
    FROM failure_rates WHERE mode IS NULL
    UNION ALL SELECT source, 'part', concat_ws('/', class, part), 'part' FROM part_fits
    UNION ALL SELECT source, 'severity', severity, 'accidents' FROM accident_rates
    UNION ALL SELECT DISTINCT source, 'subsystem', unnest([subsystem, 'all']), 'factors' FROM factor_rates
"""
_LEVELS = ("all", "class", "asset", "part", "severity", "subsystem")


class Explanation(NamedTuple):
    title: str
    note: str
    answer: Answer


@dataclass(frozen=True)
class Population:
    source: str
    level: str
    population: str
    kind: str


def trace(folder: Path, source: str, population: str, level: str | None = None) -> Iterator[Explanation]:
    """The steps from the figures back to the files. Each answer can be read until the next step is asked for."""
    with connect(folder) as connection:
        try:
            _stand_in_for_newer_columns(connection)
            found = _find(connection, source, population, level)
            for name, value in vars(found).items():
                connection.execute(f"SET VARIABLE {name} = ?", [value])
            connection.execute((_SCRIPTS / "population.sql").read_text(encoding="utf-8"))
            for kinds, title, note, query in _STEP.findall((_SCRIPTS / "steps.sql").read_text(encoding="utf-8")):
                if found.kind in kinds.split():
                    yield Explanation(title, note.replace("-- ", "").strip(), Answer(connection.sql(query)))
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            problem = str(error).splitlines()[0]
            raise BathtubError(f"The warehouse is not as this release makes it ({problem}). Run again.") from None


def _stand_in_for_newer_columns(connection: Connection) -> None:
    """In an earlier release's warehouse, the tables that came later are empty and the columns null."""
    made = dict(connection.execute("SELECT name, columns FROM _bathtub.objects WHERE kind = 'table'").fetchall())
    for table in published_tables():
        name = table.table_name()
        newer = {column: kind for column, kind in sql_types(table).items() if column not in made.get(name, ())}
        if nulls := ", ".join(f"NULL::{kind} AS {identifier(column)}" for column, kind in newer.items()):
            rows = f"*, {nulls} FROM warehouse.main.{name}" if name in made else f"{nulls} LIMIT 0"
            connection.execute(f"CREATE TEMP VIEW {name} AS SELECT {rows}")


def _find(connection: Connection, source: str, population: str, level: str | None) -> Population:
    """A class goes before an asset of the same name, as in the project file."""
    sources = [name for (name,) in connection.execute(f"SELECT DISTINCT source FROM ({_POPULATIONS})").fetchall()]
    if source not in sources:
        raise ProjectError(f"The warehouse has no results for the source {source!r}. {suggest(source, sources)}")
    known = connection.execute(
        f"FROM ({_POPULATIONS}) WHERE source = ? AND level = coalesce(?, level) ORDER BY list_position(?, level)",
        [source, level, list(_LEVELS)],
    ).fetchall()
    # A part needs no class if only one class has it.
    parts = [row for row in known if row[1] == "part" and row[2].endswith(f"/{population}")]
    if found := [row for row in known if row[2] == population] or parts * (len(parts) == 1):
        return Population(*found[0])
    advice = suggest(population, [row[2] for row in parts or known])
    raise ProjectError(f"The source {source!r} has no {level or 'population'} {population!r}. {advice}")
