import socket
import subprocess
import sys

import pytest

from support import Warehouse, bathtub, write_project


def refusal(*arguments, status):
    done = bathtub(*arguments)
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    assert "Traceback" not in done.stderr
    assert done.stderr.count("Error: ") == 1
    return done.stderr


def test_a_new_project_runs(tmp_path):
    assert bathtub("init", tmp_path).returncode == 0
    assert bathtub("run", cwd=tmp_path).returncode == 0
    assert Warehouse(tmp_path).rows("select status from runs") == [("succeeded",)]
    assert "exists already" in refusal("init", tmp_path, status=2)


@pytest.mark.parametrize("command", ["run", "ui"])
def test_a_folder_that_is_no_project_is_left_empty(tmp_path, command):
    assert "bathtub init" in refusal(command, tmp_path, status=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["runs"], ["run", "--ful"], ["run", "--cluster", " "], ["ui", "--port", "0"]])
def test_a_wrong_command_line(arguments):
    refusal(*arguments, status=2)


def test_a_wrong_project_file(tmp_path):
    write_project(tmp_path, '[settings]\nschedule = "0 25 * * *"')
    assert "bathtub.toml: settings.schedule" in refusal("run", tmp_path, status=2)


def test_wrong_data_and_its_control_codes(project):
    (project / "bearings.csv").write_text("hours\x1b[2J\n100\n")
    message = refusal("run", project, status=1)
    assert "bearings.csv" in message
    assert "\x1b" not in message
    assert not (project / "report.html").exists()


def test_a_state_folder_that_cannot_be_made(project):
    (project / ".bathtub").write_text("")
    assert ".bathtub" in refusal("run", project, status=1)


def test_the_demo_spares_an_edited_file(tmp_path):
    write_project(tmp_path, "# mine")
    assert "left alone" in refusal("demo", tmp_path, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]


def test_a_busy_port(project):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal("ui", project, "--port", port, status=1)


def test_help_imports_nothing_heavy():
    script = "from bathtub.pipelines.cli import main; main()"
    done = subprocess.run([sys.executable, "-X", "importtime", "-c", script, "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"dagster", "duckdb", "numpy", "pandera", "polars", "pydantic", "rich", "scipy"}
    assert all(command in done.stdout for command in ("demo", "init", "run", "sql", "ui"))
