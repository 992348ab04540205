import re

import pytest
from nights import Night

from bathtub.pipelines.cli.commands import explain
from bathtub.schemas.errors import ProjectError
from bathtub.warehouse.explaining import trace

from support import bathtub

PROJECT = """
    settings.max_rejected = 0.5

    [failure_logs.plant]
    path = "log.csv"
    register = { path = "assets.csv" }
    from = 2024-01-01
    until = 2024-01-10
"""
FILES = {
    "assets.csv": "asset,class,retired_at\nA,pump,\nB,pump,2024-01-06\npump,fan,\n",
    "log.csv": """
        asset,started_at,ended_at
        A,2024-01-02 00:00,2024-01-02 10:00
        A,2024-01-02 05:00,2024-01-02 12:00
        A,2024-01-05 00:00,2024-01-05 02:00
        A,2024-01-07 00:00,2024-01-06 00:00
        B,2023-12-31 00:00,2024-01-01 06:00
        B,2024-01-08 00:00,2024-01-08 01:00
        pump,2024-01-03 00:00,2024-01-03 01:00
        pump,never,2024-01-04 00:00
        pump,2024-02-01 00:00,2024-02-01 01:00
        A,2024-02-01 00:00,2024-02-01 01:00
    """.rstrip(),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explain")
    Night(folder, PROJECT.replace("01-10", "01-09"), FILES, only=["failure_rates"]).publish()
    Night(folder, PROJECT, FILES).publish(night=1)
    return folder


def steps(folder, *arguments):
    return {step.title: list(step.answer.records()) for step in trace(folder, *arguments)}


def test_a_class_is_traced_to_its_lines(folder):
    """Worked out from the rules: A is observed for 240 h and down for 14, B for 120 h and down for 6."""
    told = steps(folder, "plant", "pump")

    def cells(title, *columns):
        return [tuple(row[column] for column in columns) for row in told[title]]

    assert cells("Rate", "level", "failures", "exposure") == [("class", 2, 340)]
    assert cells("Exposure", "hours_in_service", "downtime", "exposure") == [(360, 20, 340)]
    assert cells("Lifetimes", "asset", "time", "ended_by") == [
        ("A", 60, "log.csv:4"),
        ("A", 142, "the end of its observation period"),
        ("B", 114, "the end of its observation period"),
    ]
    assert cells("Outages", "place", "downtime") == [("log.csv:2", 12), ("log.csv:4", 2), ("log.csv:6", 6)]
    assert cells("Rows with no outage of their own", "place", "reason") == [
        ("log.csv:3", "it is part of the outage of log.csv:2"),
        ("log.csv:7", "the asset was not observed then"),
    ]
    assert cells("Failures left out of the rate", "place") == [("log.csv:6",)]
    assert cells("Failures in the rate, but left out of the fits", "place", "reason") == [
        ("log.csv:2", "its age is unknown (see age_at_start)")
    ]
    assert cells("Rejected rows", "place", "reason") == [("log.csv:5", "it ends before it starts")]
    assert cells("Duplicate and filtered rows", "place", "fate") == [("log.csv:11", "filtered")]


def test_an_asset_with_the_name_of_a_class(folder):
    of_asset, of_class = (steps(folder, "plant", "pump", level) for level in ("asset", "class"))
    assert [row["place"] for row in of_asset["Outages"]] == ["log.csv:8"]
    assert of_class["Changes, latest first"]
    assert not of_asset["Changes, latest first"]


def test_the_command_prints_the_steps_and_says_what_it_leaves_out(folder):
    done = bathtub("explain", "plant", "pump", "--project", folder, "--rows", 2)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Selected fits.*exponential.*Lifetimes.*log.csv:4.*and 1 more.*Outages", done.stdout, re.DOTALL)


@pytest.mark.parametrize(("source", "population", "meant"), [("plan", "pump", "plant"), ("plant", "pumps", "pump")])
def test_an_unknown_name_gets_the_nearest(folder, source, population, meant):
    with pytest.raises(ProjectError, match=f"Did you mean '{meant}'"):
        explain(source, population, folder)


@pytest.mark.parametrize(
    ("source", "population", "place"),
    [
        ("pump", "all", "pump_times.csv:3"),
        ("unloading", "UA", "unloading_components.csv:2"),
        ("waterway", "serious", "waterway_accidents.csv:4"),
        ("waterway_factors", "human", "waterway_factors.csv"),
    ],
)
def test_every_other_kind_of_source(demo, capsys, source, population, place):
    explain(source, population, demo.folder)
    assert place in capsys.readouterr().out
