"""Rates and Markov models from logs of states. Expected values are closed forms, or the truth of a simulation."""

import numpy as np
import polars as pl
import pytest
from scipy.linalg import expm

from bathtub.analysis.risk import MarkovChain, MarkovSolution, Transition
from bathtub.analysis.risk.states import state_times, transition_rates
from bathtub.schemas.errors import ProjectError

from support import Results, field_data

LOG = """
[failure_logs.lifts]
path = "log.csv"
from = 2024-01-01
until = 2024-01-10
types = { failure = ["BROKEN"], running = ["ON"] }
"""
ROWS = """
asset,class,started_at,type
A,new,2023-12-01,ON
A,new,2024-01-03,BROKEN
A,new,2024-01-04,ON
A,new,2024-01-05,ON
A,new,2024-01-06,OFF
A,new,2024-01-08,ON
A,new,2024-02-01,BROKEN
B,old,2024-01-01,ON
B,old,2024-01-02,BROKEN
B,old,2024-01-04,ON
B,old,2024-01-10,BROKEN
"""
MODEL = '[markov.m]\nsource = "lifts"\n'


def lifts(folder, keys, rows=ROWS):
    return Results(folder, LOG + keys, {"log.csv": rows})


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    keys = 'times = [12]\n[markov.old]\nsource = "lifts"\npopulation = "old"\n[markov.both]\nparts = ["old", "old"]'
    return lifts(tmp_path_factory.mktemp("lifts"), MODEL + keys)


def test_every_state_counts_and_a_repeated_one_is_no_change(results):
    rows = results["state_transitions"].filter(level="all").select("from_state", "to_state", "transitions", "hours")
    assert sorted(rows.rows()) == [
        ("BROKEN", "ON", 2, 96),
        ("OFF", "ON", 1, 48),
        ("ON", "BROKEN", 3, 336),
        ("ON", "OFF", 1, 336),
    ]


def test_the_model_runs_from_the_running_state_to_the_failed_one(results):
    assert results["markov_states"].filter(model="m")["state"].to_list() == ["ON", "OFF", "BROKEN"]
    assert results["markov_transitions"].filter(model="old")["rate"].to_list() == pytest.approx([2 / 168, 1 / 72])
    both = results["markov_steady_states"].filter(model="both", state="low")["probability"].item()
    assert both == pytest.approx((1 / 72 / (2 / 168 + 1 / 72)) ** 2)


def test_the_present_mix_is_a_start(results):
    generator = np.array([[-4 / 336, 1 / 336, 3 / 336], [1 / 48, -1 / 48, 0], [2 / 96, 0, -2 / 96]])
    found = results["markov_probabilities"].filter(model="m", start="present mix", hours=12)
    assert found["probability"].to_numpy() == pytest.approx([0.5, 0, 0.5] @ expm(12 * generator))


def test_from_a_mix_a_probability_rises_or_falls_to_a_threshold_or_is_there():
    links = [Transition("up", "down", 0.1), Transition("down", "up", 0.9)]
    chain = MarkovChain(["up", "down"], links, mixes={"now": {"up": 1, "down": 1}})
    hours = MarkovSolution(chain).crossings([0.05, 0.3, 0.5, 0.8]).filter(start="now")["hours"].to_list()
    # The chance of `down` is 0.1 + 0.4 exp(−t).
    assert hours == pytest.approx([None, None, 0, np.log(4), None, np.log(2), 0, None])


def test_a_state_that_one_asset_has_just_entered_does_not_swallow_the_fleet(tmp_path):
    shares = lifts(tmp_path, MODEL, ROWS + "A,new,2024-01-10,REFIT\n")["markov_steady_states"].filter(start="ON")
    assert shares["status"].unique().to_list() == ["no_events"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (MODEL + 'population = "odd"', "markov.m.population: .* no population 'odd'"),
        (MODEL + 'worst = "BROKE"', "markov.m.worst: unknown state 'BROKE'"),
        (MODEL + 'starts = ["OF"]', "markov.m.starts: unknown state 'OF'"),
        (MODEL + 'states = ["a", "b"]', "Remove `states`"),
        ('[failure_logs.orders]\npath = "log.csv"\n[markov.m]\nsource = "orders"', "is no log of states"),
    ],
)
def test_wrong_keys_are_named(tmp_path, keys, message):
    with pytest.raises(ProjectError, match=message):
        lifts(tmp_path, keys)["markov_models"]


def simulated_spells(fleets, assets, spread, shape=1.0):
    """Assets that fail at a rate of 10 on average, and are repaired in Weibull times of scale 0.01, for a time of 1."""
    random = np.random.default_rng(1)
    units = fleets * assets
    rates = 10 * (random.gamma(spread**-2, spread**2, units) if spread else np.ones(units))
    stays = np.stack([random.exponential(1 / rates[:, None], (units, 60)), random.weibull(shape, (units, 60)) / 100], 2)
    stays = stays.reshape(units, -1)
    ends = stays.cumsum(axis=1)
    unit, place = np.nonzero(ends - stays < 1)
    states = pl.Series(["up", "down"])
    return pl.DataFrame(
        {
            "fleet": unit // assets,
            "asset": unit,
            "state": states.gather(place % 2),
            "hours": (np.minimum(ends, 1) - (ends - stays))[unit, place],
            "has_ended": ends[unit, place] < 1,
            "other": states.gather(1 - place % 2),
        }
    ).with_columns(next_state=pl.when("has_ended").then("other"), type=None, has_start=True, is_present=False)


@pytest.mark.parametrize("spread", [0, 0.7])
def test_bounds_hold_the_rates_of_a_simulated_chain_whether_or_not_assets_differ(spread):
    rates = transition_rates(simulated_spells(1000, 20, spread), by="fleet")
    failing = rates.filter(from_state="up")
    # Where assets differ, the fleet's rate is the one that all fleets together show.
    pooled = failing["transitions"].sum() / failing["hours"].sum() if spread else 10
    for rows, truth in ((failing, pooled), (rates.filter(from_state="down"), 100)):
        assert rows["rate"].mean() == pytest.approx(truth, rel=0.02)
        assert 0.86 <= ((rows["rate_lower"] <= truth) & (rows["rate_upper"] >= truth)).mean() <= 0.95


@pytest.mark.parametrize(("shape", "least", "most"), [(1, 0, 0.02), (0.5, 0.95, 1), (3, 0.95, 1)])
def test_only_stays_that_are_not_exponential_are_far_from_it(shape, least, most):
    times = state_times(simulated_spells(200, 20, 0, shape), by="fleet").filter(state="down")
    assert least <= (times["exponential_distance"] > 0.1).mean() <= most
    assert times["median_hours"].mean() == pytest.approx(np.log(2) ** (1 / shape) / 100, rel=0.05)


def test_the_escalators_model_settles_at_their_observed_shares_of_time(tmp_path):
    """The hours and changes are those of the field data's notes."""
    keys = f"""
    [failure_logs.lifts]
    path = '{field_data("escalators/states.csv")}'
    columns = {{ asset = "unit_id", started_at = "time", type = "symptom_category" }}
    types = {{ failure = ["BROKEN"], running = ["ON"] }}
    from = 2014-01-01
    until = 2014-06-30
    """
    results = Results(tmp_path, keys + MODEL)
    for start, end, changes, hours in (("ON", "BROKEN", 1830, 320_638.536), ("BROKEN", "ON", 1836, 12_560.270)):
        row = results["state_transitions"].filter(from_state=start, to_state=end)
        assert row.select("transitions", "hours").row(0) == pytest.approx((changes, hours), abs=1e-3)
    totals = results["exposures"].select(pl.sum("exposure", "failure_downtime")).row(0)
    assert totals == pytest.approx((320_638.536, 12_560.270), abs=1e-3)
    shares = results["markov_steady_states"].filter(start="ON").join(results["state_times"], on="state")
    assert shares.height == 5
    assert shares["probability"].to_numpy() == pytest.approx(shares["share"].to_numpy(), abs=0.005)
    assert shares["share"].is_between(shares["probability_lower"], shares["probability_upper"]).all()
    assert "'BROKEN'" in results["findings"].filter(code="not_exponential")["message"].item()
