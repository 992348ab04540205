"""Runs as Dagster's UI launches them: of any assets, from definitions that may be older than the project file."""

import dagster as dg
import pytest

from bathtub import pipelines
from bathtub.assets.outline import Outline
from bathtub.pipelines.definitions import JOB, SCHEDULE, build_definitions
from bathtub.pipelines.server.instance import open_instance
from bathtub.schemas.project import load_project

from support import Warehouse, write_project


def launch(project, *assets, **options):
    job = build_definitions(project.folder, Outline.of(project), is_alone=True).resolve_job_def(JOB)
    selection = [dg.AssetKey.from_user_string(asset) for asset in assets] or None
    with open_instance(project.folder) as instance:
        return job.execute_in_process(instance=instance, asset_selection=selection, raise_on_error=False, **options)


def metadata(result):
    events = result.get_asset_materialization_events()
    return {event.asset_key.to_user_string(): event.materialization.metadata for event in events}


def checks(result):
    return {check.asset_key.to_user_string(): check for check in result.get_asset_check_evaluations()}


def staged(folder):
    return sorted(folder.glob(".bathtub/staging/*"))


def test_rebuilding_some_assets_never_publishes_a_mix(published):
    project = load_project(published)
    before, staged_before = (published / "warehouse.duckdb").read_bytes(), staged(published)
    (published / "bearings.csv").write_text("time\n100\n300\n")
    rates = launch(project, "failure_rates")
    assert list(metadata(rates)) == ["failure_rates"]
    assert (published / "warehouse.duckdb").read_bytes() == before
    assert staged(published) == staged_before
    assert launch(project, "sources/bearings", "exposures", "mode_counts", "failure_rates").success
    assert not launch(project, "fits").success

    (published / "bearings.csv").write_text("time\n100\n300\n800\n")
    assert not launch(project, "accident_rates", "warehouse").success
    assert "Materialize everything upstream" in Warehouse(published).value(
        "select error from runs where run_number = 2"
    )
    assert Warehouse(published).value("select exposure from failure_rates where level = 'all'") == 14_900
    assert launch(project).success
    assert Warehouse(published).row(
        """select (select sum(rows_kept) from source_files where source = 'bearings'),
                  (select sum(time) from lifetimes),
                  (select exposure from failure_rates where level = 'all'),
                  (select mean from fits where level = 'all' and family = 'exponential' and method = 'mle'),
                  (select count(*) from runs where status = 'succeeded')"""
    ) == (3, 1200, 1200, pytest.approx(400), 2)


def test_a_run_follows_the_project_file_as_it_is_now(published):
    earlier = load_project(published)
    toml = (published / "bathtub.toml").read_text()
    write_project(published, toml.replace("bearings.csv", "seals.csv"), {"seals.csv": "time\n10\n20\n"})
    assert launch(earlier).success
    assert Warehouse(published).value("select file from source_files where source = 'bearings'") == "seals.csv"

    write_project(published, '[life_data.seals]\npath = "seals.csv"')
    assert not launch(earlier).success
    assert "Reload the definitions" in Warehouse(published).value("select error from runs where status = 'failed'")
    assert launch(load_project(published)).success
    assert Warehouse(published).rows("select source from source_files") == [("seals",)]


def test_a_broken_project_file_fails_the_run_with_its_message(published):
    earlier = load_project(published)
    write_project(published, "[settings]\nconfidence = 90")
    assert not launch(earlier).success
    assert "settings.confidence" in Warehouse(published).value("select error from runs where status = 'failed'")
    with open_instance(published) as instance:
        assert "settings.confidence" in str(instance.all_logs(instance.get_run_ids()[0]))


def test_a_refused_source_fails_its_check_and_publishes_nothing(published):
    (published / "bearings.csv").write_text("time\n-1\n100\n")
    (published / "accidents.csv").write_text("count\n9\n")
    result = launch(load_project(published))
    check = checks(result)["sources/bearings"]
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.ERROR)
    assert "line 2" in check.metadata["problem"].value
    assert "accident_rates" in metadata(result)
    assert "warehouse" not in metadata(result)
    assert Warehouse(published).value("select accidents from accident_rates where severity = 'all'") == 4
    assert "line 2" in Warehouse(published).value("select error from runs where status = 'failed'")


@pytest.mark.usefixtures("drawing")
def test_every_table_shows_its_rows_and_its_check(published):
    with (published / "bearings.csv").open("a") as file:
        file.write("".join(f"{hours},roller\n" for hours in range(-1, 300, 10)))
    result = launch(load_project(published), run_config={"resources": {"bathtub": {"config": {"full": True}}}})
    shown = metadata(result)
    tables = shown.keys() - {"warehouse", "report"}
    assert checks(result).keys() == {*tables, "report"}
    assert "![" in shown["report"]["fits"].value
    assert all({"dagster/row_count", "preview"} <= shown[table].keys() for table in tables)
    assert shown["fits"]["dagster/row_count"].value == Warehouse(published).value("select count(*) from fits")
    assert not shown["sources/site"]["is_reused"].value
    assert r"| \<b\>ball\<\/b\> \*1\* |" in shown["failure_rates"]["preview"].value

    (warning,) = [check for check in checks(result).values() if not check.passed]
    assert (warning.asset_key.path, warning.severity) == (["sources", "bearings"], dg.AssetCheckSeverity.WARN)
    assert (warning.metadata["rows_read"].value, warning.metadata["rows_rejected"].value) == (35, 1)


def test_the_schedule_does_not_pile_up_runs(published):
    definitions = pipelines.load_definitions(published)
    schedule, job = definitions.resolve_schedule_def(SCHEDULE), dg.job(name=JOB)(lambda: None)
    with open_instance(published) as instance:
        requested = []
        other = pipelines.load_definitions(write_project(published / "other", "")).resolve_job_def("recompute")
        for _ in range(2):
            instance.create_run_for_job(other, status=dg.DagsterRunStatus.STARTED, tags=other.run_tags)
        for _ in range(3):
            requested.append(len(schedule.evaluate_tick(dg.build_schedule_context(instance)).run_requests))
            instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTED)
    assert requested == [1, 1, 0]


def test_a_source_may_have_any_name(tmp_path):
    names = ["a-b", "a_b", "a b", "泵", "阀", "class", "context", "warehouse", "1/2"]
    toml = "".join(f'[life_data."{name}"]\npath = "times.csv"\n' for name in names)
    pipelines.run(write_project(tmp_path, toml, {"times.csv": "time\n10\n20\n"}))
    assert {source for (source,) in Warehouse(tmp_path).rows("select source from failure_rates")} == set(names)
