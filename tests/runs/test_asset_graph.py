"""After a deliberate change to the graph, `make docs` writes the snapshot anew."""

from graphlib import TopologicalSorter
from pathlib import Path

import dagster as dg
import pytest

from bathtub import examples
from bathtub.assets.outline import Outline
from bathtub.pipelines import load_definitions
from bathtub.pipelines.definitions import SCHEDULE, build_definitions
from bathtub.schemas.project import load_project
from bathtub.schemas.project.settings import valid_cron
from bathtub.schemas.tables import published_tables

from support import write_project

EXAMPLE = Path(examples.__file__).with_name("project")
SNAPSHOT = Path(__file__).with_name("asset_graph.txt")


def example_definitions():
    return build_definitions(EXAMPLE, Outline.of(load_project(EXAMPLE)))


def example_assets():
    return {spec.key.to_user_string(): spec for spec in example_definitions().resolve_all_asset_specs()}


def feeding(spec):
    return sorted(dep.asset_key.to_user_string() for dep in spec.deps)


def outline(assets):
    lines = (f"{spec.group_name}: {name} <- {' '.join(feeding(spec))}" for name, spec in assets.items())
    return "".join(sorted(f"{line.removesuffix(' <- ')}\n" for line in lines))


@pytest.fixture(scope="module")
def assets():
    return example_assets()


def test_the_graph_is_as_recorded(assets):
    assert outline(assets) == SNAPSHOT.read_text(), __doc__


def test_every_table_is_a_described_asset(assets, tmp_path):
    beyond_the_example = """
        failure_logs.lifts = { path = "states.csv", types = { failure = "off", running = "on" } }
        life_data.seals = { path = "seals.csv", covariates = ["Maker"] }
        """
    more = load_definitions(write_project(tmp_path, beyond_the_example)).resolve_all_asset_specs()
    assets = assets | {spec.key.to_user_string(): spec for spec in more}
    assert {table.table_name() for table in published_tables()} <= assets.keys()
    for name, spec in assets.items():
        assert spec.description, name
        if name not in ("warehouse", "report"):
            assert all(column.description for column in spec.metadata["dagster/column_schema"].columns), name
    columns = assets["failure_rates"].metadata["dagster/column_schema"].columns
    assert {"source": "VARCHAR", "rate": "DOUBLE"}.items() <= {each.name: each.type for each in columns}.items()


def test_data_runs_one_way_through_the_groups(assets):
    upstream = {spec.group_name: set() for spec in assets.values()}
    for spec in assets.values():
        upstream[spec.group_name] |= {assets[name].group_name for name in feeding(spec)} - {spec.group_name}
    order = list(TopologicalSorter(upstream).static_order())
    assert (order[:2], order[-1]) == (["sources", "data"], "publish")


def test_steps_are_listed_after_those_that_feed_them():
    steps = Outline.of(load_project(EXAMPLE)).steps()
    for place, step in enumerate(steps):
        assert not {*step.inputs} & {table for later in steps[place:] for table in later.tables}, step.name


def test_fits_do_not_wait_on_the_ranking_of_assets(assets):
    assert "bad_actors" not in feeding(assets["fits"])


def test_the_lineage_shows_only_what_the_project_uses(tmp_path):
    definitions = load_definitions(write_project(tmp_path, '[failure_logs.plant]\npath = "log.csv"'))
    names = {spec.key.to_user_string() for spec in definitions.resolve_all_asset_specs()}
    assert {"sources/plant", "failure_rates", "fits", "warehouse"} <= names
    assert [name for name in names if name.startswith(("accident", "factor", "markov", "system"))] == []


def test_the_schedule_runs_from_the_start():
    schedule = example_definitions().resolve_schedule_def(SCHEDULE)
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 2 * * *", "UTC")
    assert schedule.default_status == dg.DefaultScheduleStatus.RUNNING


@pytest.mark.parametrize(
    "cron",
    [
        *("@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually"),
        *("*/15 6-18 * * MON-fri", "0  2 29 feb *", "5/20 0 1,15 * 7", "0 0 * * 5-7", "0 0-23/2 * jan-dec sun"),
        *("0 2 * * mon-sun", "0 2 * * FRI-SUN", "0 2 * * 6-0"),
    ],
)
def test_dagster_takes_every_schedule_that_the_project_file_takes(cron):
    schedule = dg.ScheduleDefinition(name="trial", job_name="trial", cron_schedule=valid_cron(cron))
    assert schedule.cron_schedule == " ".join(cron.split())


@pytest.mark.parametrize("cron", ["", "nightly", "0 2 * *", "60 * * * *", "0 2 30 2 *", "0 5-2 * * *", "*/0 * * * *"])
def test_a_wrong_schedule_is_refused(cron):
    with pytest.raises(ValueError, match="no cron expression"):
        valid_cron(cron)


if __name__ == "__main__":
    SNAPSHOT.write_text(outline(example_assets()))
