"""What the report adds to a run, and the size of its page for a large fleet."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import duckdb
import fleet_log
from commands import BATHTUB, cost_of
from harness import Ratio

ASSETS, ROWS_PER_ASSET = 100_000, 10

# A new process, since starting the drawing engine is part of the cost. Starting Python counts against the report too.
DRAW = """
import pathlib, sys
from bathtub.report.page import write_report
sys.exit("\\n".join(write_report(pathlib.Path(sys.argv[1])).failures) or None)
"""


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        demo, fleet = Path(scratch, "demo"), Path(scratch, "fleet")
        yield _share("The demo's report", demo, cost_of(BATHTUB, "demo", demo).seconds)

        with patch.object(fleet_log, "ROWS_PER_ASSET", ROWS_PER_ASSET):
            fleet_log.write_fleet(fleet, ASSETS * ROWS_PER_ASSET)
        run_seconds = cost_of(BATHTUB, "run", fleet).seconds
        with duckdb.connect(fleet / "warehouse.duckdb", read_only=True) as warehouse:
            ((assets,),) = warehouse.sql("select count(*) from assets").fetchall()
        yield _share(f"The report on {assets:,} assets", fleet, run_seconds)


def _share(work: str, folder: Path, run_seconds: float) -> Ratio:
    (folder / ".bathtub" / "charts.json").unlink()  # The run drew every chart, and so must this.
    seconds = cost_of(sys.executable, "-c", DRAW, folder).seconds
    rest, megabytes = run_seconds - seconds, (folder / "report.html").stat().st_size / 1e6
    return Ratio(work, seconds, "the rest of the run", rest, f"adds {seconds / rest:.0%}; a page of {megabytes:.2f} MB")
