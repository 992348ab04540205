"""Stores a small warehouse of the present format, with history and a user's table, for all later releases to open.

Run it once for each new format: PYTHONPATH=tests .venv/bin/python tests/warehouse/stored/make.py
"""

import lzma
import tempfile
from pathlib import Path

import duckdb
from nights import SMALL_PROJECT, Night, small_files

from bathtub.warehouse.formats import MIGRATIONS
from bathtub.warehouse.publishing import record_failure

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    Night(folder, SMALL_PROJECT, small_files(8)).publish(night=-3)
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute("CREATE TABLE notes AS SELECT 'mine' AS note")
    later = Night(folder, SMALL_PROJECT, small_files(12))
    record_failure(folder, later.run(night=-2), "A made-up failure.")
    later.publish(night=-1)
    packed = lzma.compress((folder / "warehouse.duckdb").read_bytes())
    Path(__file__).with_name(f"format-{len(MIGRATIONS)}.duckdb.xz").write_bytes(packed)
