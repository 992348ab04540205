"""Reading a log of ten million rows and ten columns, against Polars' own parse of it."""

import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from commands import cost_of
from fleet_log import write_fleet
from harness import Ratio

POLARS = """
import sys, polars as pl
import bathtub.ingest.files.reader  # so that both pay for the same imports
times = pl.col("Start", "End").str.to_datetime("%Y-%m-%d %H:%M:%S", cache=False)
log = pl.scan_csv(sys.argv[1]).with_columns(times).collect()
open(sys.argv[2], "w").write(str(log.select(pl.len(), pl.max("End"), pl.sum("Cost").round()).row(0)))
"""
BATHTUB = """
import pathlib, sys, polars as pl
from bathtub.ingest.files.reader import read_files
from bathtub.schemas.project import load_project
project = load_project(pathlib.Path(sys.argv[1]).parent)
log = read_files(project.sources["fleet"], project.folder, key="fleet", timezone="UTC").frame
open(sys.argv[2], "w").write(str(log.select(pl.len(), pl.max("ended_at"), pl.sum("cost").round()).row(0)))
"""


def measure(rows: int = 10_000_000) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            log = pool.submit(write_fleet, Path(scratch, "fleet"), rows).result()
        theirs, ours = Path(scratch, "theirs"), Path(scratch, "ours")
        floor = cost_of(sys.executable, "-c", POLARS, log, theirs)
        reading = cost_of(sys.executable, "-c", BATHTUB, log, ours)
        agreement = "the same" if ours.read_text() == theirs.read_text() else "DIFFERENT"
        remark = f"{reading.peak_gigabytes:.1f} GB at most; {agreement} rows, last end and total cost"
        yield Ratio(f"Reading a CSV log of {rows:,} rows", reading.seconds, "Polars' own parse", floor.seconds, remark)
