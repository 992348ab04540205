"""The version of the warehouse's layout, and the steps from each version to the next.

Result tables, views and macros are made anew by every run of a new release, and a new history table or column is
added by itself. So only a change to what history already holds needs a migration.
"""

from pathlib import Path

import duckdb

from ..schemas.errors import BathtubError

# The statements at place n turn format n into n + 1. Format 0 is any DuckDB file that Bathtub has not written to.
MIGRATIONS = [
    """
    CREATE SCHEMA _bathtub;
    CREATE TABLE _bathtub.format AS SELECT 0 AS version;
    COMMENT ON TABLE _bathtub.format IS 'One row: the version of this file''s layout.';
    COMMENT ON COLUMN _bathtub.format.version IS 'A release of Bathtub refuses a version above its own.';
    CREATE TABLE _bathtub.objects (name VARCHAR, kind VARCHAR, comment VARCHAR, columns VARCHAR[]);
    COMMENT ON TABLE _bathtub.objects IS 'One row per table, view or macro that Bathtub made. Runs keep all others.';
    COMMENT ON COLUMN _bathtub.objects.name IS 'Its name in the main schema.';
    COMMENT ON COLUMN _bathtub.objects.kind IS '`table`, `view` or `macro`.';
    COMMENT ON COLUMN _bathtub.objects.comment IS 'The comment that it was made with.';
    COMMENT ON COLUMN _bathtub.objects.columns IS 'The columns that it was made with.';
    """,
]


def stored_format(connection: duckdb.DuckDBPyConnection) -> int:
    try:
        [(version,)] = connection.execute("SELECT coalesce(max(version), 1) FROM _bathtub.format").fetchall()
    except duckdb.CatalogException:
        return 0
    return version


def refuse_newer_format(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    if (version := stored_format(connection)) > len(MIGRATIONS):
        raise BathtubError(
            f"{path} has format {version}, and this release of Bathtub knows formats up to {len(MIGRATIONS)}. "
            "It was left as it is. Upgrade Bathtub."
        )


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    for statements in MIGRATIONS[stored_format(connection) :]:
        connection.execute(statements)
        connection.execute("UPDATE _bathtub.format SET version = version + 1")
