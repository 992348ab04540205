"""Reading a million work orders from PostgreSQL and SQLite, against the driver's own fetch of them."""

import os
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import polars as pl
import psycopg
from harness import Ratio, timed

from bathtub.ingest.databases.extracts import Extracts
from bathtub.schemas.project.databases import Database

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from postgres import postgres_server

ORDERS = Database(url_env="BENCH_URL", query="SELECT * FROM orders")
POSTGRES = """
CREATE TABLE orders AS
SELECT n AS id, 'P-' || n % 5000 AS asset, 'class ' || n % 40 AS class, 'CM' AS type, 'mode ' || n % 7 AS mode,
    timestamptz '2015-01-01Z' + n * interval '5 min' AS started_at,
    timestamp '2015-01-02' + n * interval '5 min' AS ended_at, (n % 9973 / 7.0)::numeric(10, 2) AS cost
FROM generate_series(1, {rows}) AS n"""
SQLITE = """
CREATE TABLE orders AS
WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {rows})
SELECT n AS id, 'P-' || (n % 5000) AS asset, 'class ' || (n % 40) AS class, 'CM' AS type, 'mode ' || (n % 7) AS mode,
    datetime(1420070400 + 300 * n, 'unixepoch') AS started_at,
    datetime(1420156800 + 300 * n, 'unixepoch') AS ended_at, round(n % 9973 / 7.0, 2) AS cost
FROM numbers"""


def measure(rows: int = 1_000_000) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch, postgres_server() as url:
        folder, file = Path(scratch), Path(scratch, "orders.db")
        yield _ratio("PostgreSQL", url, lambda: psycopg.connect(url), POSTGRES.format(rows=rows), folder)
        yield _ratio("SQLite", f"sqlite:///{file}", lambda: sqlite3.connect(file), SQLITE.format(rows=rows), folder)


def _ratio(name: str, url: str, connect: Callable[[], Any], filling: str, folder: Path) -> Ratio:
    def theirs() -> tuple[int, float]:
        with closing(connect()) as connection:
            fetched = connection.execute(ORDERS.query).fetchall()
        return len(fetched), fetched[-1][0]

    with closing(connect()) as connection:
        connection.execute(filling)
        connection.commit()
    os.environ[ORDERS.url_env] = url
    floor, expected = timed(theirs)
    seconds, _ = timed(lambda: Extracts(folder, folder).refresh(ORDERS, key=name, is_full=True))
    found = pl.scan_parquet(folder / ORDERS.label).select(pl.len(), pl.last("id")).collect().row(0)
    remark = f"{'the same' if found == expected else 'DIFFERENT'} rows and last id"
    return Ratio(f"Extracting {found[0]:,} rows from {name}", seconds, "the driver's `fetchall`", floor, remark)
