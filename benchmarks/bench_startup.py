"""The demo and the quick commands, against the imports that they cannot do without."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import BATHTUB, cost_of
from harness import Ratio

STACK = "import dagster, polars, pandera.polars, duckdb, scipy.stats"


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as scratch:
        demo = min(cost_of(BATHTUB, "demo", Path(scratch, name)).seconds for name in "abc")
        stack = min(cost_of(sys.executable, "-c", STACK).seconds for _ in range(5))
        yield Ratio("`bathtub demo`", demo, f"`{STACK}`", stack)

        commands = {
            "duckdb": (sys.executable, "-c", "import duckdb"),
            '`bathtub sql "select 1"`': (BATHTUB, "sql", "select 1", "--project", Path(scratch, "a")),
            "`bathtub --help`": (BATHTUB, "--help"),
        }
        best = {name: min(cost_of(*command).seconds for _ in range(10)) for name, command in commands.items()}
        duckdb = best.pop("duckdb")
        yield from (Ratio(name, seconds, "`import duckdb`", duckdb) for name, seconds in best.items())
