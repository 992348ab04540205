"""Projects that are published without Dagster, and what a browser sees in their reports."""

import csv
import io
import json
import uuid
from datetime import datetime, timedelta

import numpy as np
import pytest

from bathtub.report.page import write_report
from bathtub.warehouse.publishing import publish
from bathtub.warehouse.runs import Run, utc_now

from support import Results, Warehouse

# Names that would act if they were taken for HTML, SQL, Markdown, a template, a formula or a terminal's code.
NAMES = {
    "markup": '<img src=x onerror="alert(1)"></svg></pre>',
    "sql": "O'Brien's $source'; -- {{ 7*7 }}",
    "formula": "=1+1",
    "markdown": "[link](page.html) **bold** [red]",
    "control": "bell\x07\x1b[31m\u202eturn",
    "long": "W" * 90,
    "wide": "循环水泵" * 8,
}

PROJECT = """
[failure_logs.{markup}]
path = "log.csv"
fleet = {{ never = 3 }}
age_at_start = "new"

[life_data.{sql}]
path = "lives.csv"
time_unit = "km"

[life_data.inspected]
path = "inspected.csv"

[accident_reports.{markdown}]
path = "accidents.csv"
from = 2020-07-01
until = 2022-12-31
factors.{markup} = {{ subsystem = {long}, column = "type", states = {{ {markup} = 1 }} }}

[systems.{long}]
description = {markup}
times = [500]
maintenance = {{ components = [{markup}] }}
[systems.{long}.components]
{markup} = {{ source = {markup}, population = {sql} }}
{wide} = {{ family = "weibull", shape = 2.5, scale = 3000, pm_cost = 1, failure_cost = 5 }}
{long} = {{ family = "exponential", rate = 1e-4 }}
A = {{ family = "exponential", rate = 1e-4 }}
B = {{ family = "exponential", rate = 2e-4 }}
C = {{ family = "exponential", rate = 1e-4 }}
D = {{ family = "exponential", rate = 3e-4 }}
E = {{ family = "exponential", rate = 3e-4 }}
[systems.{long}.blocks]
bridge.network = [["in", "A"], ["in", "B"], ["A", "C"], ["B", "C"], ["A", {long}], ["C", "out"], [{long}, "out"]]
spare = {{ standby = ["D", "E"], switch = 0.99 }}
vote = {{ at_least = 2, of = ["A", {wide}, "B"] }}
top = {{ series = [{markup}, "bridge", "spare", "vote"] }}

[systems.{formula}]
like = {long}
times = [50]

[systems.untried]
times = [100]
components.N = {{ source = {markup}, population = "never" }}
blocks.top = {{ series = ["N"] }}

[systems.safe]
times = [1]
target = 0.999999
components = {{ A = {{ family = "exponential", rate = 1e-7 }}, B = {{ family = "exponential", rate = 1e-7 }} }}
blocks.top = {{ parallel = ["A", "B"] }}

[markov.{control}]
states = ["up", {markup}, {long}, {wide}]
transitions = [
  {{ from = "up", to = {markup}, rate = 1e-6 }}, {{ from = {markup}, to = "up", rate = 1 }},
  {{ from = {markup}, to = {long}, rate = 1e-3 }}, {{ from = {long}, to = "up", rate = 1 }},
  {{ from = {long}, to = {wide}, rate = 1e-3 }}, {{ from = {wide}, to = "up", rate = 1 }},
  {{ from = {wide}, to = {markup}, rate = 1 }}, {{ from = "up", to = {long}, rate = 1e-9 }},
]
"""


def _csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()


def _files():
    random, names, start = np.random.default_rng(1), list(NAMES.values()), datetime(2020, 7, 1)
    log = [
        (name, NAMES["sql" if place % 2 else "long"], at, at + timedelta(hours=2), random.choice(names), 10**place)
        for place, name in enumerate(names)
        for hours in np.cumsum(random.weibull(2, 3 + 2 * place) * 9000 / (1 + place))
        for at in [start + timedelta(hours=round(hours))]
    ]
    log.append((NAMES["markup"], NAMES["long"], NAMES["markup"], "", "", ""))
    accidents = [(start + timedelta(days=40 * n), names[n % 7], n == 3, 30000 * (n % 2)) for n in range(20)]
    return {
        "log.csv": _csv(["asset", "class", "started_at", "ended_at", "mode", "cost"], log),
        "lives.csv": _csv(["time"], [[round(life, -3)] for life in 3e9 * random.weibull(3, 12)]),
        "inspected.csv": _csv(["time", "time_upper", "count"], [(1, 10, 4), (10, 100, 9), (100, 1000, 4)]),
        "accidents.csv": _csv(
            ["occurred_at", "type", "fatalities", "loss"],
            [(at, kind, int(dead), loss) for at, kind, dead, loss in accidents],
        ),
    }


def _published(folder, toml=None, files=None):
    results = Results(folder, toml, files)
    publish(folder, results.files(), Run.of(results.project, uuid.uuid4().hex, utc_now()))
    return Warehouse(folder)


@pytest.fixture(scope="session")
def published():
    """Writes a project, and publishes its warehouse."""
    return _published


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A simulated project with those names, and with results that are missing, tiny or huge."""
    quoted = {key: json.dumps(name, ensure_ascii=False) for key, name in NAMES.items()}
    return _published(tmp_path_factory.mktemp("awkward"), PROJECT.format(**quoted), _files())


@pytest.fixture(scope="session")
def awkward_report(awkward):
    report = write_report(awkward.folder)
    assert report.failures == []
    return report
