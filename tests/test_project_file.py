"""What is wrong with a project gets one clear message and the documented exit status."""

import os

import pytest

from bathtub.schemas.errors import ProjectError
from bathtub.schemas.project import load_project

from support import bathtub, write_project

LOG = '[failure_logs.plant]\npath = "log.csv"\n'
ROWS = {"log.csv": "asset,class,started_at\nA,pump,2024-01-01\nA,pump,2024-02-01\n"}


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[setings]\nconfidence = 0.9", r"unknown key 'setings'. Did you mean 'settings'"),
        ("[settings]\nconfidence = 90", r"bathtub.toml: settings.confidence: it must be less than 1, not 90"),
        ('[settings]\ntimezone = "Europe/Berlinn"', r"Did you mean 'Europe/Berlin'"),
        ("[settings", r"bathtub.toml is not valid TOML"),
        ("[failure_logs.plant]", r"failure_logs.plant.path: this key is required"),
        (LOG + "colums = {}", r"failure_logs.plant: unknown key 'colums'. Did you mean 'columns'"),
        (LOG + 'columns = { start_at = "A" }', r"unknown role 'start_at'.*Did you mean 'started_at'"),
        (LOG + 'from = "last week"', r"failure_logs.plant.from: 'last week' is no date"),
        (LOG + 'age_at_start = "installed"', r"needs a `register`"),
        (LOG + 'types = { failure = ["A"], renewal = ["a"] }', r"listed under two types"),
        (LOG + '[life_data.plant]\npath = "a.csv"', r"failure_logs.plant and life_data.plant have one name"),
        ('include = ["more.toml"]', r"there is no file more.toml"),
    ],
)
def test_a_wrong_project_file(tmp_path, toml, message):
    with pytest.raises(ProjectError, match=message):
        load_project(write_project(tmp_path, toml))


def test_an_error_names_the_included_file_that_holds_it(tmp_path):
    write_project(tmp_path, 'include = ["studies/*.toml"]', {"studies/a.toml": LOG + "fleet = { pump = -1 }"})
    with pytest.raises(ProjectError, match=r"^studies/a.toml: failure_logs.plant.fleet.pump"):
        load_project(tmp_path)


def test_names_are_unique_across_included_files(tmp_path):
    write_project(tmp_path, f'include = ["a.toml"]\n{LOG}', {"a.toml": LOG})
    with pytest.raises(ProjectError, match=r"a.toml: failure_logs.plant is also defined in bathtub.toml"):
        load_project(tmp_path)


def test_check_accounts_for_the_rows_and_writes_nothing(tmp_path):
    done = bathtub("check", write_project(tmp_path, LOG, ROWS))
    assert done.returncode == 0, done.stderr
    assert "plant: log.csv: 2 read, 2 kept" in done.stdout
    assert "[no_register]" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bathtub.toml", "log.csv"]


@pytest.mark.parametrize(
    ("toml", "status", "words"),
    [
        (
            LOG + 'columns = { asset = "assett" }\n[life_data.rig]\npath = "gone.csv"\n'
            '[systems.tree]\nopen_psa = "log.csv"',
            1,
            ["'assett'", "gone.csv", "log.csv: the file is not well-formed XML"],
        ),
        (LOG + "flet = 3", 2, ["Did you mean 'fleet'"]),
        (
            LOG + '[markov.m]\nstates = ["up", "down"]\n'
            'transitions = [{ from = "up", to = "down", source = "plant", population = "pmup" }]',
            2,
            ["markov.m.transitions", "Did you mean 'pump'"],
        ),
    ],
)
def test_check_fails_with_the_cause_and_no_traceback(tmp_path, toml, status, words):
    done = bathtub("check", write_project(tmp_path, toml, ROWS))
    assert (done.returncode, done.stdout) == (status, "")
    assert all(word in done.stderr for word in words), done.stderr
    assert "Traceback" not in done.stderr


def test_letters_that_the_terminal_lacks_are_spelled_out(tmp_path):
    write_project(tmp_path, LOG, {"log.csv": ROWS["log.csv"].replace("pump", "泵")})
    done = bathtub("check", tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, "'\\u6cf5'" in done.stdout) == (0, True), done.stderr


def test_init_writes_a_valid_project_and_never_over_another(tmp_path):
    assert bathtub("init", tmp_path / "new").returncode == 0
    assert load_project(tmp_path / "new").sources == {}
    again = bathtub("init", tmp_path / "new")
    assert (again.returncode, "exists already" in again.stderr) == (2, True)
