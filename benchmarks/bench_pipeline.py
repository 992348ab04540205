"""`bathtub run` on ten million log rows, against the least that any such tool must do."""

import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import duckdb
from commands import BATHTUB, cost_of
from fleet_log import write_fleet
from harness import Ratio

FLOOR = """
import sys, duckdb, polars
log = sys.argv[1]
times = polars.col("Start", "End").str.to_datetime("%Y-%m-%d %H:%M:%S", cache=False)
polars.scan_csv(log).with_columns(times).sink_parquet(log + ".parquet", compression="lz4")
with duckdb.connect(log + ".duckdb") as connection:
    connection.execute("create table log as from read_parquet(?)", [log + ".parquet"])
"""


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large, parts = (Path(scratch, name) for name in ("small", "large", "parts"))
        # In a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            _, log = pool.map(write_fleet, (small, large), (1_000_000, 10_000_000))
            pool.submit(write_fleet, parts, 10_000_000, has_parts=True).result()
        floor = cost_of(sys.executable, "-c", FLOOR, log)
        million, full, again = (cost_of(BATHTUB, "run", folder) for folder in (small, large, large))

        remark = f"{full.peak_gigabytes:.1f} GB at most; {_agreement(large, log)}"
        yield Ratio("`bathtub run`, 10 million rows", full.seconds, "CSV to Parquet to DuckDB", floor.seconds, remark)
        yield Ratio("The same", full.seconds, "1 million rows", million.seconds)
        planned = cost_of(BATHTUB, "run", parts)
        memory = f"{planned.peak_gigabytes:.1f} GB at most"
        yield Ratio("The same with 6 parts and the plan", planned.seconds, "the run without", full.seconds, memory)
        share = f"{again.seconds / full.seconds:.1%} of it"
        yield Ratio("The same again, nothing changed", again.seconds, "the full run", full.seconds, share)


def _agreement(folder: Path, log: Path) -> str:
    """The failures, counted by plain SQL on the floor's table."""
    with duckdb.connect(f"{log}.duckdb", read_only=True) as floor:
        ((expected,),) = floor.sql("""
            with marked as (
                select *, coalesce("Start" > max("End") over earlier, true) as is_first from log
                window earlier as (partition by Equipment order by "Start" rows unbounded preceding exclude current row)
            ), numbered as (
                select *, sum(is_first::int) over (partition by Equipment order by "Start") as outage from marked
            )
            select count(distinct (Equipment, outage)) from numbered where Type = 'PM01'
            """).fetchall()
    with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as warehouse:
        ((found,),) = warehouse.sql(
            "select failures from failure_rates where level = 'all' and mode is null"
        ).fetchall()
    return f"{found:,} failures, and {expected:,} by plain SQL"
