import resource
import signal

import dagster as dg
import pytest
import scipy
from filelock import FileLock

from bathtub import pipelines
from bathtub.assets.engine import fingerprints
from bathtub.assets.engine.cache import Cache
from bathtub.assets.outline import Outline
from bathtub.pipelines import life_cycle
from bathtub.pipelines.server import instance
from bathtub.schemas.errors import BathtubError, DataError, ProjectError
from bathtub.schemas.project import load_project

from support import Warehouse, bathtub

FAILURES = "select failures from failure_rates where level = 'all' and mode is null"


def statuses(folder):
    return [status for (status,) in Warehouse(folder).rows("select status from runs order by run_number")]


def dagster_statuses(folder):
    with instance.open_instance(folder) as opened:
        return [run.status for run in reversed(opened.get_runs())]


def add_failure(folder):
    with (folder / "bearings.csv").open("a") as file:
        file.write("5500,roller\n")


@pytest.fixture
def executed(monkeypatch):
    """The names of the steps that are computed."""
    names, execute = [], Cache.execute
    monkeypatch.setattr(
        Cache, "execute", lambda cache, step, *more: names.append(step.name) or execute(cache, step, *more)
    )
    return names


def test_only_what_changed_is_computed_and_old_staging_goes(published, executed):
    staging = published / ".bathtub" / "staging"
    count = len(list(staging.iterdir()))
    handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]
    pipelines.run(published)
    assert executed == ["clock_review"]
    assert [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)] == handlers

    add_failure(published)
    assert pipelines.run(published) == published / "warehouse.duckdb"
    assert {"life_data.bearings", "failure_rates", "fits"} <= set(executed)
    assert not {"accident_reports.site", "accident_rates"} & set(executed)
    assert Warehouse(published).value(FAILURES) == 5
    assert len(list(staging.iterdir())) == count


def test_an_upgraded_library_reuses_nothing(published, executed, monkeypatch):
    versions = fingerprints._libraries()
    assert versions["scipy"] == scipy.__version__
    monkeypatch.setitem(versions, "scipy", "99")
    pipelines.run(published)
    assert set(executed) == {step.name for step in Outline.of(load_project(published)).steps()}


def test_full_computes_everything_and_shows_progress_on_standard_error(published):
    done = bathtub("run", published, "--full")
    assert done.returncode == 0
    for step in Outline.of(load_project(published)).steps():
        assert f"] {step.name}\n" in done.stderr
    assert "bearings" in done.stdout
    assert Warehouse(published).value("select arg_max(is_full, run_number) from runs")


def test_damaged_staging_is_computed_again(published):
    staging = published / ".bathtub" / "staging"
    next(staging.glob("*/failure_rates.*")).write_bytes(b"")
    next(staging.glob("*/accident_rates.*")).unlink()
    pipelines.run(published)
    assert Warehouse(published).value(FAILURES) == 4
    assert Warehouse(published).value("select accidents from accident_rates where severity = 'all'") == 4


def test_failed_runs_are_recorded_and_leave_the_results(published):
    (published / "bearings.csv").unlink()
    with pytest.raises(DataError, match=r"bearings\.csv"):
        pipelines.run(published)
    (published / "bathtub.toml").write_text("[settings]\nconfidance = 0.8\n")
    with pytest.raises(ProjectError, match="Did you mean 'confidence'"):
        pipelines.run(published)
    assert statuses(published) == ["succeeded", "failed", "failed"]
    assert "confidance" in Warehouse(published).value("select arg_max(error, run_number) from runs")
    assert Warehouse(published).value(FAILURES) == 4


def test_an_unforeseen_error_is_worded_and_its_traceback_saved(project, monkeypatch):
    monkeypatch.setattr(Cache, "execute", lambda *_: 1 / 0)
    with pytest.raises(BathtubError, match=r"(?s)ZeroDivisionError.*last_error\.txt"):
        pipelines.run(project)
    assert "1 / 0" in (project / ".bathtub" / "last_error.txt").read_text()


@pytest.mark.usefixtures("drawing")
def test_a_failure_to_draw_is_a_warning(published, caplog):
    (published / "report.html").unlink()
    (published / "report.html").mkdir()
    pipelines.run(published)
    assert "The report was not written" in caplog.text
    assert statuses(published) == ["succeeded", "succeeded"]


def test_two_runs_at_once_take_turns(project, start):
    (project / ".bathtub").mkdir()
    with FileLock(project / ".bathtub" / life_cycle.LOCK_FILE):
        runs = [start("run", project, until="Waiting for another run") for _ in range(2)]
        add_failure(project)
    assert [run.wait() for run in runs] == [0, 0]
    first, second = Warehouse(project).rows("select started_at, finished_at, status from runs order by run_number")
    assert first[2] == second[2] == "succeeded"
    assert first[1] <= second[0]
    assert Warehouse(project).value(FAILURES) == 5


def test_a_run_does_not_wait_for_ever(published, monkeypatch):
    monkeypatch.setattr(life_cycle, "PATIENCE_SECONDS", 0.1)
    with FileLock(published / ".bathtub" / life_cycle.LOCK_FILE), pytest.raises(BathtubError, match="End that run"):
        pipelines.run(published)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_says_so(published, start, stop):
    add_failure(published)
    run = start("run", published, "--full", until="] life_data.bearings")
    run.send_signal(stop)
    rest = run.stderr.read()
    assert run.wait() == 1
    assert "Error: Interrupted." in rest
    assert "Traceback" not in rest
    assert statuses(published) == ["succeeded", "failed"]
    assert dagster_statuses(published) == [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]
    assert Warehouse(published).value(FAILURES) == 4


def test_the_next_run_closes_the_record_of_a_killed_one(published, start):
    run = start("run", published, until="] clock_review")
    run.kill()
    run.wait()
    pipelines.run(published)
    assert statuses(published) == ["succeeded", "failed", "succeeded"]
    assert dagster_statuses(published)[1] == dg.DagsterRunStatus.FAILURE


@pytest.mark.parametrize("room", [0, 300_000])
def test_no_room_for_dagsters_log_gives_one_message(published, room):
    done = bathtub("run", published, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert done.returncode == 1
    (message,) = [line for line in done.stderr.splitlines() if not line.startswith("[")]
    assert "room" in message
    assert Warehouse(published).value(FAILURES) == 4
    pipelines.run(published)
    assert statuses(published)[-1] == "succeeded"


def test_old_run_logs_are_pruned_but_not_the_history(published, monkeypatch):
    monkeypatch.setattr(instance, "KEPT_RUNS", 0)
    pipelines.run(published)
    kept = {run_id for (run_id,) in Warehouse(published).rows("select run_id from runs where run_number > 1")}
    with instance.open_instance(published) as opened:
        assert set(opened.get_run_ids()) == kept
    assert {path.stem for path in published.glob(".bathtub/dagster/history/runs/*")} == {"index", *kept}
    assert statuses(published) == ["succeeded"] * 2


@pytest.mark.parametrize("name", ["why?", "my%20plant"])
def test_nothing_is_written_beside_a_folder_that_dagster_would_misread(project, name):
    folder = project.rename(project.with_name(name))
    with pytest.raises(ProjectError, match="Rename the folder"):
        pipelines.run(folder)
    assert list(folder.parent.iterdir()) == [folder]


def test_the_cluster_option_overrides_the_setting(project, monkeypatch):
    def refuse(cache, *_):
        raise DataError(cache.project.settings.cluster)

    monkeypatch.setattr(Cache, "execute", refuse)
    with (project / "bathtub.toml").open("a") as file:
        file.write('[settings]\ncluster = "from the file"\n')
    with pytest.raises(DataError, match="from the option"):
        pipelines.run(project, cluster="from the option")
