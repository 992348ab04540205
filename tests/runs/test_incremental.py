"""After any edits, a run that reuses earlier work gives what a run from nothing gives."""

import json
import os
import random
import shutil
from datetime import datetime, timedelta

import pytest
from polars.testing import assert_frame_equal

from bathtub import pipelines
from bathtub.assets.engine.session import Progress
from bathtub.pipelines.life_cycle import Request, life_cycle
from bathtub.schemas.errors import DataError
from bathtub.schemas.tables import published_tables

from support import Results, Warehouse

TREE = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><{0}><basic-event name="a"/>
<basic-event name="b"/></{0}></define-gate></define-fault-tree><model-data>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event></model-data></opsa-mef>"""


class Plant:
    """A project whose every method named `edit_…` changes it at random, in one kind of way."""

    def __init__(self, folder, seed):
        self.folder, self.random = folder, random.Random(seed)
        register = '{ path = "register.csv" }'
        self.sections = {
            "settings": {},
            "failure_logs.log": {"path": '"log_*.csv"', "register": register, "until": "2021-12-31"},
            "systems.tree": {"open_psa": '"tree.xml"', "times": "[100]"},
            "systems.line": {
                "times": "[100]",
                "components.P": '{ source = "log", population = "pump" }',
                "components.V": '{ family = "exponential", rate = 1e-4 }',
                "blocks.all": '{ series = ["P", "V"] }',
            },
            "accident_reports.site": {"path": '"accidents.csv"', "exposure_hours": "8760"},
        }
        folder.mkdir()
        self._write("tree.xml", TREE.format("or"))
        self._write("register.csv", "asset,class\nA,pump\nB,pump\nC,fan\n")
        self._write("accidents.csv", "count,loss\n3,10000\n2,30000\n")
        for _ in range(2):
            self.edit_add_a_file()

    def save(self):
        sections = (
            f"[{heading}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for heading, keys in self.sections.items()
        )
        self._write("bathtub.toml", "".join(sections))

    def edit_add_a_file(self):
        self._write(f"log_{self.random.randrange(10**6)}.csv", "asset,started_at,ended_at,cost\n" + self._orders(12))

    def edit_remove_a_file(self):
        self._log().unlink()

    def edit_rename_a_file(self):
        self._log().rename(self.folder / f"log_{self.random.randrange(10**6)}.csv")

    def edit_append_rows(self):
        with self._log().open("a") as file:
            file.write(self._orders(3))

    def edit_a_cell_but_not_the_size_or_time(self):
        path = self._log()
        before = path.stat()
        path.write_text(path.read_text().replace("\nA,", "\nB,", 1).replace("\nC,", "\nA,", 1))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def edit_the_register(self):
        with (self.folder / "register.csv").open("a") as file:
            file.write(f"N{self.random.randrange(10**6)},pump\n")

    def edit_the_fault_tree(self):
        self._write("tree.xml", TREE.format("and" if "<or>" in (self.folder / "tree.xml").read_text() else "or"))

    def edit_the_confidence(self):
        self._set("settings", "confidence", 0.8, 0.95)

    def edit_the_timezone(self):
        self._set("settings", "timezone", "Asia/Tokyo", "America/Lima")

    def edit_a_key_of_a_source(self):
        key, *values = self.random.choice([("age_at_start", "new", "installed"), ("select_by", "r_squared", "aicc")])
        self._set("failure_logs.log", key, *values)

    def edit_the_severity_rule(self):
        self._set("accident_reports.site", "severity.general_loss", 5000, 40000)

    def edit_a_target(self):
        self._set("systems.line", "target", 0.5, 0.99)

    def edit_add_or_remove_a_source(self):
        self._write("times.csv", "time\n" + "".join(f"{self.random.randint(1, 999)}\n" for _ in range(6)))
        if not self.sections.pop("life_data.seals", None):
            self.sections["life_data.seals"] = {"path": '"times.csv"'}

    def edit_and_fail_a_run_halfway(self):
        self.edit_append_rows()
        accidents = self.folder / "accidents.csv"
        text = accidents.read_text()
        accidents.write_text("count\n-1\n")
        with pytest.raises(DataError):
            self.stage()
        accidents.write_text(f"{text}1,{self.random.randint(1, 90000)}\n")

    def stage(self):
        """Does what a run does to the tables, less Dagster and publishing."""
        self.save()
        results = Results(self.folder)
        with life_cycle(Request(self.folder, "trial", publishes=False), Progress()):
            for step in results.cache.steps:
                results.stage(step)
        return results

    def _set(self, heading, key, *values):
        keys = self.sections[heading]
        keys[key] = self.random.choice([text for text in map(json.dumps, values) if text != keys.get(key)])

    def _log(self):
        return self.random.choice(sorted(self.folder.glob("log_*.csv")))

    def _orders(self, count):
        starts = (datetime(2021, 1, 1) + timedelta(hours=self.random.randrange(8000)) for _ in range(count))
        return "".join(
            f"{self.random.choice('ABC')},{start},{start + timedelta(hours=self.random.randint(1, 30))},5\n"
            for start in starts
        )

    def _write(self, name, text):
        (self.folder / name).write_text(text)


EDITS = [name for name in vars(Plant) if name.startswith("edit_")]


def assert_equal(actual, expected, what):
    try:
        assert_frame_equal(actual, expected, check_exact=True)
    except AssertionError as difference:
        pytest.fail(f"{what}: {difference}")


@pytest.mark.parametrize("seed", range(int(os.environ.get("BATHTUB_EDIT_ROUNDS", 1))))
def test_an_incremental_run_equals_a_full_one(tmp_path, seed):
    plant = Plant(tmp_path / "plant", seed)
    plant.stage()
    reuses = 0
    for edit in plant.random.sample(EDITS, len(EDITS)):
        getattr(plant, edit)()
        results = plant.stage()
        # Computing the steps that were reused completes a full run, without doing the others twice.
        for step, staged in [(step, staged) for step, staged in results.staged.items() if staged.is_reused]:
            reused = {table: staged.scan(table).collect() for table in step.tables}
            anew = results.cache.stage(step, {table: results.gathered(table) for table in step.inputs}, is_full=True)
            for table, rows in reused.items():
                assert_equal(rows, anew.scan(table).collect(), f"{table.table_name()} after {edit}")
            reuses += 1
    assert reuses > len(EDITS) * 5
    from_nothing = Results(plant.folder, staging=tmp_path / "staging")
    for table in published_tables():
        assert_equal(results[table.table_name()], from_nothing[table.table_name()], table.table_name())


def test_so_does_the_published_warehouse(published, tmp_path):
    (published / "bearings.csv").write_text("time\n100\n300\n800\n")
    fresh = shutil.copytree(published, tmp_path / "fresh", ignore=shutil.ignore_patterns(".bathtub", "*.duckdb"))
    for folder in (published, fresh):
        pipelines.run(folder)
    for table in published_tables():
        query = f"from {table.table_name()} order by all"
        assert Warehouse(published).rows(query) == Warehouse(fresh).rows(query), query
