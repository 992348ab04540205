"""Labelling a log whose texts all differ, learning included, against reading that log."""

import json
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from commands import cost_of
from harness import Ratio

PARTS = 20
PROJECT = '[failure_logs.plant]\npath = "log.csv"\ncolumns = { part = "code", text = "text" }\n'
STAGE = """
import json, pathlib, sys, time, polars as pl
from bathtub.assets.engine.cache import Cache, gathered
from bathtub.assets.labels import event_labels
from bathtub.assets.outline import Outline
from bathtub.schemas.project import load_project
from bathtub.schemas.tables.events import FailureEvents
from bathtub.schemas.tables.labels import EventLabels
project = load_project(sys.argv[1])
cache, started = Cache(project, Outline.of(project).steps()), time.perf_counter()
events = gathered(FailureEvents, [cache.stage(cache.steps[0], {})])
read, processor = time.perf_counter(), time.process_time()
labels = cache.stage(event_labels, {FailureEvents: events}).scan(EventLabels)
times = [read - started, time.perf_counter() - read, time.process_time() - processor]
truth = pl.scan_csv(project.folder / "log.csv").with_row_index("line", 2).select(pl.col("line").cast(int), "truth")
right = labels.filter(part_origin="learned").join(truth, on="line").select((pl.col("part") == pl.col("truth")).mean())
pathlib.Path(sys.argv[2]).write_text(json.dumps([*times, right.collect().item()]))
"""


def write_log(folder: Path, rows: int) -> None:
    """Simulated orders of seven words and a number. Two words tell the part, and 30% of the rows have its code."""
    random = np.random.default_rng(0)
    letters = np.array(list("abcdefghijklmnopqrstuvwxyz"))
    words = pl.Series(["".join(random.choice(letters, random.integers(3, 10))) for _ in range(5000)])
    verbs = pl.Series(["Replace", "C/O", "Repair leaking", "Check", "Adjust loose", "Cracked", "No leak at"])
    parts = random.integers(PARTS, size=rows)
    own = [words.gather(parts * 20 + random.integers(20, size=rows)) for _ in range(2)]
    others = [words.gather(400 + random.zipf(1.3, rows) % 4600) for _ in range(4)]
    number, truth = pl.int_range(rows), pl.format("part {}", pl.lit(pl.Series(parts)))
    pl.select(
        asset=number % (rows // 100),
        started_at=pl.datetime(2015, 1, 1) + pl.duration(seconds=number * (300_000_000 // rows)),
        code=pl.when(pl.Series(random.random(rows) < 0.3)).then(truth),
        text=pl.concat_str(
            *map(pl.lit, [verbs.gather(random.integers(7, size=rows)), *own, *others]), number, separator=" "
        ),
        truth=truth,
    ).write_csv(folder / "log.csv")
    (folder / "bathtub.toml").write_text(PROJECT)


def measure(sizes: tuple[int, ...] = (20_000, 1_000_000)) -> Iterator[Ratio]:
    for rows in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            # In a process of its own, since a child's peak memory starts at its parent's.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_log, Path(scratch), rows).result()
            cost = cost_of(sys.executable, "-c", STAGE, scratch, answer := Path(scratch, "answer"))
            reading, labelling, processor, accuracy = json.loads(answer.read_text())
        remark = (
            f"{rows / labelling:,.0f} texts a second, and {rows / processor:,.0f} a second of processor time; "
            f"{cost.peak_gigabytes:.1f} GB at most; {accuracy:.1%} right"
        )
        yield Ratio(f"Labelling {rows:,} distinct texts", labelling, "Reading their log", reading, remark)
