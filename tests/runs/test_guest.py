"""The definitions inside somebody else's deployment, as docs/dagster.md shows them."""

import json
import os
import re
import runpy
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import dagster as dg
import polars as pl
import psutil
import pytest
import requests
from servers import ask, eventually, free_port

from bathtub.pipelines import load_definitions
from bathtub.schemas.errors import ProjectError

from support import Warehouse, write_project

PAGE = Path(__file__).parents[2] / "docs" / "dagster.md"


@pytest.fixture
def example(project):
    """The page's example, beside a project."""
    path = project.rename(project.with_name("plant")).with_name("definitions.py")
    path.write_text(re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1])
    return path


@pytest.fixture
def host(tmp_path):
    (home := tmp_path / "host").mkdir()
    (home / "dagster.yaml").write_text(json.dumps({"telemetry": {"enabled": False}, "nux": {"enabled": False}}))
    with dg.DagsterInstance.from_config(str(home)) as instance:
        yield instance


@dg.job(name="billing")
def billing():
    pass


def test_a_downstream_asset_gets_its_table_and_the_hosts_runs_remain(example, host):
    own = dg.Definitions(jobs=[billing], executor=dg.multiprocess_executor)
    merged = dg.Definitions.merge(own, runpy.run_path(example)["defs"])
    dg.Definitions.validate_loadable(merged)
    earlier = {host.create_run_for_job(billing, status=dg.DagsterRunStatus.SUCCESS).run_id for _ in range(70)}

    result = merged.resolve_implicit_global_asset_job_def().execute_in_process(instance=host)

    # The mean of the four lives in bearings.csv.
    assert result.output_for_node("class_mtbf")["mttf"].to_list() == pytest.approx([3725], rel=1e-12)
    assert Warehouse(example.with_name("plant")).rows("select run_id, status from runs") == [
        (result.run_id, "succeeded")
    ]
    assert set(host.get_run_ids()) == {*earlier, result.run_id}
    assert dg.AssetKey("class_mtbf") not in merged.resolve_job_def("recompute").asset_layer.executable_asset_keys


def test_a_downstream_asset_is_refused_tables_of_different_data(project, host):
    @dg.asset
    def both(failure_rates: pl.LazyFrame, fits):
        return failure_rates.collect().height, fits.height

    merged = dg.Definitions.merge(load_definitions(project), dg.Definitions(assets=[both]))

    def materialize(selection):
        return dg.materialize(merged.assets, resources=merged.resources, selection=selection, instance=host)

    with pytest.raises(dg.Failure, match="Materialize everything upstream"):
        materialize("both")
    materialize("*fits")
    assert min(materialize("both").output_for_node("both")) > 0
    (project / "bearings.csv").write_text("time\n100\n300\n")
    materialize("*failure_rates")
    with pytest.raises(dg.Failure, match=r"older than the last change to life_data\.bearings"):
        materialize("both")
    assert not list(project.glob(".bathtub/unrecorded/*"))


PUBLISHING = """
import dagster as dg
from bathtub.pipelines import load_definitions

def job(folder, name):
    own = dg.Definitions(jobs=[dg.define_asset_job("publishing", ["warehouse", "report"])])
    return dg.Definitions.merge(load_definitions(folder), own).resolve_job_def(name)
"""


def reconstructable(project, name):
    (project.parent / "publishing_host.py").write_text(PUBLISHING)
    return dg.build_reconstructable_job(
        "publishing_host", "job", (str(project), name), reconstructor_working_directory=str(project.parent)
    )


def test_a_run_with_a_process_for_each_asset_is_recorded_once_as_a_success(published, host):
    with dg.execute_job(reconstructable(published, "publishing"), host) as result:
        assert result.success
    assert Warehouse(published).rows("select status from runs where run_id = ?", result.run_id) == [("succeeded",)]
    assert not list(published.glob(".bathtub/unrecorded/*"))


def test_a_failed_run_keeps_its_cause_when_its_results_are_opened(project, host):
    (project / "bearings.csv").unlink()
    with dg.execute_job(reconstructable(project, "recompute"), host) as result:
        assert not result.success
    (record,) = project.glob(".bathtub/unrecorded/*")
    assert "bearings.csv" in record.read_text()


def test_the_schedule_outlives_a_broken_project_file(project):
    (project / "bathtub.toml").write_text((project / "bathtub.toml").read_text() + '[settings]\nschedule = "@weekly"')
    load_definitions(project)
    write_project(project, "[settings")
    assert load_definitions(project).resolve_schedule_def("nightly").cron_schedule == "@weekly"
    (project / ".bathtub" / "outline.json").unlink()
    with pytest.raises(ProjectError, match="not valid TOML"):
        load_definitions(project)


def test_the_example_loads_under_the_plain_web_server(example, host):
    port, program = free_port(), Path(sys.executable).with_name("dagster-webserver")
    command = [program, "-f", example, "--host", "127.0.0.1", "--port", str(port)]
    server = subprocess.Popen(command, env=os.environ | {"DAGSTER_HOME": host.root_directory}, cwd=example.parent)

    def assets():
        with suppress(requests.ConnectionError):
            return ask(f"http://127.0.0.1:{port}", "{ assetNodes { assetKey { path } } }")["assetNodes"]

    try:
        assert {"class_mtbf", "failure_rates", "warehouse"} <= {n["assetKey"]["path"][-1] for n in eventually(assets)}
    finally:
        for process in (*psutil.Process(server.pid).children(recursive=True), server):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        server.wait()
