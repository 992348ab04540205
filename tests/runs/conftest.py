import shutil
import subprocess

import pytest

from bathtub import pipelines
from bathtub.assets.engine import nodes
from bathtub.report.page import Report, write_report

from support import BATHTUB, write_project

PROJECT = """
    [life_data.bearings]
    path = "bearings.csv"

    [accident_reports.site]
    path = "accidents.csv"
    exposure_hours = 8760
"""
FILES = {
    "bearings.csv": "time,population\n" + "".join(f"{hours},<b>ball</b> *1*\n" for hours in (2500, 3600, 4000, 4800)),
    "accidents.csv": "count,injuries\n3,0\n1,2\n",
}


@pytest.fixture
def project(tmp_path):
    """A small project that has never run."""
    return write_project(tmp_path / "project", PROJECT, FILES)


@pytest.fixture(scope="session")
def _published(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("published") / "plant #1 (Süd)", PROJECT, FILES)
    pipelines.run(folder)
    return folder, shutil.copytree(folder, folder.with_name("saved"))


@pytest.fixture
def published(_published):
    """The same project after one run."""
    folder, saved = _published
    shutil.rmtree(folder)
    return shutil.copytree(saved, folder)


@pytest.fixture(autouse=True)
def _blank_report(monkeypatch):
    """Drawing takes half of a small run in this process, so only the tests that ask for `drawing` do it."""
    monkeypatch.setattr(nodes, "write_report", lambda folder: Report(None, {}, []))


@pytest.fixture
def drawing(_blank_report, monkeypatch):
    monkeypatch.setattr(nodes, "write_report", write_report)


@pytest.fixture
def start():
    """Starts the command in the background, and reads its standard error up to a line that holds `until`."""
    started = []

    def begin(*arguments, until, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(process := subprocess.Popen([BATHTUB, *map(str, arguments)], **pipes, **options))
        seen = []
        while not seen or until not in seen[-1]:
            seen.append(process.stderr.readline())
            assert seen[-1], "".join(seen)
        return process

    yield begin
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
        process.stderr.close()
