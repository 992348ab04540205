"""The examples in the docs and docstrings run as written."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

from bathtub.analysis import systems

from support import Results

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("module", ["", ".lives", ".replacement", ".spares"])
def test_docstrings(module):
    failed, attempted = doctest.testmod(import_module(systems.__name__ + module))
    assert (failed, attempted > 0) == (0, True)


def test_the_python_example_runs_and_every_public_name_is_listed():
    exec(*examples("systems.md", "python"), {})
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("systems.md", "maintenance.md"))
    assert [name for name in systems.__all__ if f"`{name}" not in text] == []


def test_the_proof_test_examples_run(tmp_path):
    exec(*examples("proof-tests.md", "python"), {})
    assert Results(tmp_path, *examples("proof-tests.md", "toml"))["systems"]["sil"].item() == 2


def test_the_project_examples_run(tmp_path):
    service, _, spares = examples("maintenance.md", "toml")
    toml = "\n".join([*examples("systems.md", "toml"), service, spares, '[life_data.plant]\npath = "lives.csv"'])
    results = Results(tmp_path, toml, {"lives.csv": "population,time,repair_time\npump,9000,5\npump,40000,30\n"})
    station, third_pump = results["systems"]["downtime_per_year"]
    assert third_pump < station
    assert results["spares"].filter(population="pump")["units"].to_list() == [14, 21]
