"""The demo, a small run and the quick commands, against the imports that they cannot do without."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import BATHTUB, cost_of
from fleet_log import write_fleet
from harness import Ratio

STACK = "import dagster, polars, pandera.polars, duckdb, scipy.stats"


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        demo = min(cost_of(BATHTUB, "demo", Path(scratch, name)).seconds for name in "abc")
        stack = min(cost_of(sys.executable, "-c", STACK).seconds for _ in range(5))
        yield Ratio("`bathtub demo`", demo, f"`{STACK}`", stack)
        logs = [write_fleet(Path(scratch, name), 5000) for name in "def"]
        first = min(cost_of(BATHTUB, "run", log.parent).seconds for log in logs)
        yield Ratio("A first run on 5,000 rows", first, "the same imports", stack)

        commands = {
            "duckdb": (sys.executable, "-c", "import duckdb"),
            '`bathtub sql "select 1"`': (BATHTUB, "sql", "select 1", "--project", Path(scratch, "a")),
            "`bathtub --help`": (BATHTUB, "--help"),
        }
        best = {name: min(cost_of(*command).seconds for _ in range(10)) for name, command in commands.items()}
        duckdb = best.pop("duckdb")
        yield from (Ratio(name, seconds, "`import duckdb`", duckdb) for name, seconds in best.items())
