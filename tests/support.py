"""Helpers that the tests share."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import duckdb
import polars as pl
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

from bathtub.assets.engine.cache import Cache, OnDemand, gathered
from bathtub.assets.outline import Outline
from bathtub.schemas.project import load_project
from bathtub.schemas.tables import all_tables, published_tables

BATHTUB = str(Path(sys.executable).with_name("bathtub"))


def bathtub(*arguments, **options):
    """Runs the installed command as a user would."""
    return subprocess.run([BATHTUB, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


def field_data(name):
    """The path of a real data set, which is not part of the repository."""
    folder = os.environ.get("BATHTUB_FIELD_DATA")
    if not folder:
        pytest.skip("BATHTUB_FIELD_DATA is not set")
    return Path(folder, name).resolve()


def write_project(folder, toml, files=None):
    """Writes `bathtub.toml` and `files`, which maps names to text or bytes."""
    for name, content in {"bathtub.toml": toml, **(files or {})}.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode())
    return folder


def with_settings(folder, lines):
    """Adds to the `[settings]` of a project file."""
    path = folder / "bathtub.toml"
    path.write_text(path.read_text().replace("[settings]", f"[settings]\n{lines}"))
    return folder


def assert_same_tables(actual, expected):
    """Of two `Results` or `Warehouse`s. Sums may be taken in another order, and so differ in their last digits."""
    for name in (table.table_name() for table in published_tables()):
        left, right = (
            frame.sort(~cs.float(), cs.float().round_sig_figs(9)) for frame in (actual[name], expected[name])
        )
        try:
            assert_frame_equal(left, right, rel_tol=1e-9, abs_tol=0)
        except AssertionError as error:
            raise AssertionError(f"{name} differs") from error


class Results(OnDemand):
    """A project's tables, computed on demand by the assets' own functions but without Dagster or publishing."""

    def __init__(self, folder, toml=None, files=None, *, now=None, staging=None):
        if toml is not None:
            write_project(folder, toml, files)
        self.project = load_project(folder)
        super().__init__(Cache(self.project, Outline.of(self.project).steps(), now=now, folder=staging))

    def __getitem__(self, name):
        return self.scan(all_tables()[name]).collect()

    def of_groups(self, name, *groups):
        """The rows that the steps of these groups add to a table."""
        table = all_tables()[name]
        steps = [step for step in self.cache.steps if table in step.tables and step.group in groups]
        return gathered(table, map(self.stage, steps)).scan(table).collect()

    def files(self, only=None):
        """The staged files of every published table, or of those named, as `publish` takes them."""
        wanted = [table for table in published_tables() if only is None or table.table_name() in only]
        return {table: self.gathered(table).files(table) if table in wanted else [] for table in published_tables()}


class Warehouse:
    """Queries a project's published warehouse."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def __getitem__(self, name):
        with duckdb.connect(self.folder / "warehouse.duckdb", read_only=True) as connection:
            return pl.DataFrame(connection.sql(f"from {name}"))

    def rows(self, query, *parameters):
        with duckdb.connect(self.folder / "warehouse.duckdb", read_only=True) as connection:
            return connection.execute(query, parameters).fetchall()

    def row(self, query, *parameters):
        (row,) = self.rows(query, *parameters)
        return row

    def value(self, query, *parameters):
        (value,) = self.row(query, *parameters)
        return value
