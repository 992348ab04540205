"""Markov models as a project file gives them. Expected values are closed forms."""

from math import exp, log, log1p

import numpy as np
import polars as pl
import pytest

from bathtub.schemas.errors import ProjectError

from support import Results

SOURCES = {
    "pump": '[life_data.pump]\npath = "pump.csv"\n',
    "tyres": '[life_data.tyres]\npath = "pump.csv"\ntime_unit = "km"\n',
    "river": '[accident_reports.river]\npath = "river.csv"\nexposure_hours = 100\n',
    "factors": '[factor_counts.factors]\npath = "factors.csv"\nexposure_hours = 100\n',
}
FILES = {
    "pump.csv": "time,repair_time\n100,2\n200,3\n600,10\n",
    "river.csv": "severity,count\nslight,5\ngeneral,2\nserious,0\n",
    "factors.csv": "subsystem,factor,state,accidents\nhuman,Watch,1,3\n",
}


def model(link, keys=""):
    return f'[markov.m]\nstates = ["a", "b"]\ntransitions = [{{ from = "a", {link} }}]\n{keys}\n'


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    toml = """
        [markov.unit]
        states = ["up", "down"]
        transitions = [
          { from = "up", to = "down", source = "pump", population = "all", multiplier = 2 },
          { from = "down", to = "up", source = "pump", measure = "repair" },
        ]
        times = [7]
        tolerable = 0.01
        [markov.pair]
        parts = ["unit", "unit"]
        levels = { "up,down" = "medium", "1,0" = "medium" }
        times = [7]
        [markov.stuck]
        transitions = [{ from = "low", to = "high", source = "river", severity = "serious" }]
        [markov.stuck_alone]
        parts = ["stuck"]
        [markov.sturdy]
        states = ["up", "failed", "spare"]
        worst = "failed"
        starts = ["up"]
        transitions = [{ from = "up", to = "failed", rate = 1e-6 }, { from = "up", to = "spare", rate = 1 }]
        [markov.unrepaired]
        states = ["down", "up"]
        transitions = [{ from = "down", to = "up", source = "bare", measure = "repair" }]
        [markov.wearing]
        states = ["up", "down"]
        transitions = [{ from = "up", to = "down", source = "bare", population = "all" }]
        [life_data.bare]
        path = "bare.csv"
    """
    return Results(
        tmp_path_factory.mktemp("markov"),
        SOURCES["pump"] + SOURCES["river"] + toml,
        FILES | {"bare.csv": "time\n90\n95\n98\n100\n101\n104\n107\n110\n"},
    )


def down(hours):
    failure, repair = 2 / 300, 1 / 5
    return failure / (failure + repair) * (1 - exp(-(failure + repair) * hours))


def test_rates_come_from_failures_and_repairs(results):
    rates = results["markov_transitions"].filter(model="unit").select("basis", "events", "exposure", "rate").rows()
    assert rates == [("failures of all", 3, 900, pytest.approx(2 / 300)), ("repairs of all", 3, 15, pytest.approx(0.2))]
    where = {"model": "unit", "start": "up", "state": "down"}
    assert results["markov_probabilities"].filter(**where, is_listed=True)["probability"].item() == pytest.approx(
        down(7)
    )
    assert results["markov_steady_states"].filter(**where)["probability"].item() == pytest.approx(down(1e9))
    state = results["markov_states"].filter(model="unit", state="up")
    assert state.select("status", "mean_hours_to_worst").row(0) == ("no_absorbing_state", pytest.approx(150))
    headline = results["markov_models"].filter(model="unit")
    assert headline["hours_to_limit"].item() == pytest.approx(-log1p(-0.01 / down(1e9)) / (2 / 300 + 0.2))
    assert not headline["is_fleet_wide"].item()


def test_levels_can_be_allotted_by_name_or_position(results):
    found = results["markov_probabilities"].filter(model="pair", hours=7)["probability"].to_list()
    assert found == pytest.approx([(1 - down(7)) ** 2, 2 * down(7) * (1 - down(7)), down(7) ** 2])
    sums = results["markov_sensitivities"].filter(model="pair").group_by("state", "threshold").agg("elasticity")
    assert sums["elasticity"].list.len().unique().to_list() == [2]
    assert sums["elasticity"].list.sum().to_list() == pytest.approx([-1] * len(sums), abs=1e-5)


def test_a_limit_that_is_never_passed(results):
    assert results["markov_models"].filter(model="sturdy").select("hours_to_limit", "status").row(0) == (None, "never")
    state = results["markov_states"].filter(model="sturdy", state="up")
    assert state.select("mean_hours_to_absorption", "worst_status").row(0) == (
        pytest.approx(1 / 1.000001),
        "not_certain",
    )
    assert results["markov_probabilities"].filter(model="sturdy")["start"].unique().to_list() == ["up"]


def test_a_severity_without_accidents_has_a_status(results):
    rate = results["markov_transitions"].filter(model="river", from_state="medium")
    assert rate.select("rate_upper", "status").row(0) == (pytest.approx(-log(0.05) / 100), "no_accidents")
    crossings = results["markov_crossings"].filter(model="river", start="medium", state="high")
    assert crossings.select("hours", "status").unique().rows() == [(None, "no_accidents")]
    assert {"no_accidents", "fleet_wide_rate"} <= set(results["findings"].filter(subject="river")["code"])


def test_joint_states_have_bounds_and_a_status(results):
    states = results["markov_joint_states"].filter(model="stuck_alone")
    assert states.select("probability", "status").rows() == [(1, "ok"), (0, "ok"), (None, "no_accidents")]
    assert states["probability_lower"][0] == pytest.approx(0.05 ** (8760 / 100), rel=1e-6, abs=0)


def test_a_rate_without_hours_leaves_its_model_without_results(results):
    assert results["markov_models"].filter(model="unrepaired")["status"].item() == "no_exposure"
    assert results["markov_transitions"].filter(model="unrepaired")["rate"].item() is None
    assert results["markov_probabilities"].filter(model="unrepaired").is_empty()
    assert results["findings"].filter(subject="unrepaired")["code"].to_list() == ["no_exposure"]


def test_a_population_that_wears_out_raises_a_finding(results):
    assert results["findings"].filter(code="rate_not_constant")["subject"].to_list() == ["wearing"]


def test_every_estimate_lies_within_its_bounds(results):
    for table, name in (("probabilities", "probability"), ("steady_states", "probability"), ("crossings", "hours")):
        rows = results[f"markov_{table}"].drop_nulls(name)
        assert rows.select(pl.col(name).is_between(f"{name}_lower", f"{name}_upper").all()).item()


@pytest.mark.parametrize("keys", ["", "step_hours = 0.25"])
def test_a_large_model_has_one_start_and_the_sensitivities_of_its_worst_state(tmp_path, keys):
    rates = np.linspace(1, 3, 999)
    links = ", ".join(f"{{ from = {state}, to = {state + 1}, rate = {rate} }}" for state, rate in enumerate(rates))
    toml = f"[markov.m]\nstates = {list(range(1000))}\ntransitions = [{links}]\nthresholds = [0.5]\n{keys}"
    results = Results(tmp_path, toml)
    assert results["markov_crossings"]["start"].unique().to_list() == ["0"]
    assert results["findings"].filter(subject="m")["code"].to_list() == ["large_model"]
    # The median of so many stays is all but their mean, of which each rate accounts for its own stay.
    found = results["markov_sensitivities"].filter(state="999", threshold=0.5)["elasticity"]
    assert found.to_list() == pytest.approx(-1 / rates / (1 / rates).sum(), rel=2e-3)


def test_a_model_replaces_the_default_one_of_its_name(tmp_path):
    results = Results(
        tmp_path, SOURCES["river"] + model('to = "b", rate = 1').replace("markov.m", "markov.river"), FILES
    )
    assert results["markov_models"].select("model", "states").rows() == [("river", 2)]


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (model('to = "bb", rate = 1'), r"markov\.m.*transitions\[1\]\.to: unknown state 'bb'\. Did you mean 'b'"),
        (model('to = "b", rate = -1'), r"markov\.m\.transitions\[1\]\.rate"),
        (model('to = "a", rate = 1'), r"markov\.m.*transitions\[1\]: it leads from 'a' to itself"),
        (model('to = "b", rate = 1', "step_hours = 2"), r"markov\.m.*step_hours: a step of 2 hours is too long"),
        (model('to = "b", rate = 1', 'starts = ["c"]'), r"markov\.m.*starts: unknown state 'c'"),
        (model('to = "b", rate = 1', "thresholds = [1]"), r"markov\.m.*thresholds: 1 is out of range"),
        (model('to = "b", source = "river", severity = "all"', "step_hours = 20"), r"markov\.m\.step_hours.* 14\.2857"),
        (model('to = "b", source = "factors", subsystem = "humans", state = 1'), r"markov\.m.*subsystem: .*'human'"),
        (model('to = "b", source = "factors", subsystem = "human", state = 2'), r"markov\.m.*state: .*no state 2"),
        (model('to = "b", source = "pump", population = "P-1"'), r"markov\.m.*population: .*no population 'P-1'"),
        (model('to = "b", source = "tyres", population = "all"'), r"markov\.m.*source: 'tyres' counts in km"),
        (model('to = "b", source = "pump", severity = "all"'), r"markov\.m.*source: 'pump' is among the life_data"),
        (f"[markov.m]\nparts = {['river'] * 11}", r"markov\.m\.parts: they make 177,147 joint states.*100,000"),
        (model('to = "b", rate = 1', 'worst = "a"\n[markov.c]\nparts = ["m"]'), r"markov\.c\.parts: the worst state"),
        ('[markov.m]\nparts = ["rivre"]', r"markov\.m\.parts: unknown model 'rivre'"),
        ('[markov.m]\nparts = ["river"]\nlevels = { "3" = "high" }', r"markov\.m\.levels.*no state 3"),
    ],
)
def test_bad_input_names_the_model_and_the_key(tmp_path, toml, message):
    named = "".join(source for name, source in SOURCES.items() if name in toml)
    with pytest.raises(ProjectError, match=message):
        Results(tmp_path, named + toml, FILES)["markov_models"]
