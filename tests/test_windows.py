"""What Windows does differently, as far as it shows on any system."""

import ntpath
import os
import signal
import stat
import subprocess
import sys
from datetime import datetime

import psutil
import pytest
import typer.core
from servers import eventually

from bathtub.pipelines import cli
from bathtub.report.saving import replacing
from bathtub.schemas.errors import ProjectError
from bathtub.schemas.project import load_project
from bathtub.schemas.project.notifications import Notify
from bathtub.warehouse.runs import Run

from support import write_project


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\Tools\tell.exe --to ops", (r"C:\Tools\tell.exe", "--to", "ops")),
        (r'"C:\Program Files\tell.exe" "D:\logs\" #1', (r"C:\Program Files\tell.exe", "D:\\logs\\", "#1")),
        (r"\\server\share\tell.bat", (r"\\server\share\tell.bat",)),
        (r"python scripts\tell.py", ("python", r"scripts\tell.py")),
        (r'./my\ script.sh "say \"no\""', ("./my script.sh", 'say "no"')),
    ],
)
def test_a_command_keeps_the_backslashes_of_its_paths(command, words):
    assert Notify(command=command).command == words


@pytest.mark.parametrize("path", [r"C:\Users\ann\lives.csv", r"D:\data\lives.csv", r"exports\new\temp.csv"])
def test_backslashes_in_double_quotes_get_the_remedy(tmp_path, path):
    with pytest.raises(ProjectError, match="single quotes"):
        load_project(write_project(tmp_path, f'[life_data.seals]\npath = "{path}"'))
    assert load_project(write_project(tmp_path, f"[life_data.seals]\npath = '{path}'")).sources["seals"].path == path


def test_an_include_on_another_drive_is_recorded_by_its_whole_path(tmp_path, monkeypatch):
    other = write_project(tmp_path / "other", "[settings]") / "bathtub.toml"
    project = load_project(write_project(tmp_path / "plant", f"include = '{other}'"))

    def on_two_drives(path, start):
        return ntpath.relpath(f"{'D' if path == other else 'C'}:{path}", f"C:{start}")

    monkeypatch.setattr(os.path, "relpath", on_two_drives)
    assert list(Run.of(project, "a-run", datetime(2025, 1, 1)).project_files) == ["bathtub.toml", other.as_posix()]


def test_a_draft_is_made_in_a_folder_with_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    with replacing(tmp_path / "report.html") as draft:
        draft.touch()
        assert stat.S_IMODE(draft.parent.stat().st_mode) == stat.S_IMODE((tmp_path / "usual").stat().st_mode)


def test_a_glob_reaches_the_command_unexpanded(tmp_path, monkeypatch):
    def add(file: str):
        heard.append(file)

    heard = []
    monkeypatch.chdir(write_project(tmp_path, "", {"a.csv": "", "b.csv": ""}))
    monkeypatch.setattr(typer.core, "os", type("Windows", (), {**vars(os), "name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["bathtub", "add", "*.csv"])
    monkeypatch.setattr(cli, "COMMANDS", [add])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(cli, "gc", type("Untouched", (), {"set_threshold": id, "freeze": list}))
    with pytest.raises(SystemExit):
        cli.main()
    assert heard == ["*.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a named pipe.")
def test_a_server_ends_with_a_killed_parent_without_reading_standard_input(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    script = (
        "import pathlib, time; from bathtub.pipelines.server.processes import Servers;"
        "Servers(pathlib.Path(), {}).start('pygmentize', 'pipe'); time.sleep(300)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent, (tmp_path / "pipe").open("w"):
        (server,) = psutil.Process(parent.pid).children()
        parent.kill()
        eventually(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)
