"""The study of Wang, Yin and Khan (2020), on the demo's warehouse.

Discrete times and subsystem rates are as printed there. Continuous figures were recomputed with SciPy.
"""

from math import exp, prod

import pytest

SUBSYSTEMS = {
    "human": [0.003396, 0.000221, 0.000357],
    "ship": [0.000635, 9.275e-5, 2.854e-5],
    "environment": [0.002276, 0.001605],
}
# The accidents in state 1 and in the worst state, summed by hand from the table of factors.
COUNTS = {"human": (476, 50), "ship": (89, 4), "environment": (319, 225)}


def crossings(demo, model, start, state):
    query = "select hours from markov_crossings where model = ? and start = ? and state = ? order by threshold"
    return [hours for (hours,) in demo.rows(query, model, start, state)]


def probabilities(demo, model, start, hours):
    query = "select state, probability from markov_probabilities where model = ? and start = ? and hours = ?"
    return dict(demo.rows(query, model, start, hours))


def test_accident_rates(demo):
    rows = demo.rows("select severity, accidents, exposure, rate from accident_rates where source = 'waterway'")
    assert {severity: figures for severity, *figures in rows} == {
        "slight": [50, 148_920, pytest.approx(3.35751e-4, abs=5e-10)],
        "general": [49, 148_920, pytest.approx(3.29036e-4, abs=5e-10)],
        "serious": [164, 148_920, pytest.approx(1.101262e-3, abs=5e-10)],
        "all": [263, 148_920, pytest.approx(263 / 148_920)],
    }


@pytest.mark.parametrize(
    ("start", "state", "printed"),
    [
        ("low", "high", [4, 291, 1520, 4214, 22_671]),
        ("low", "medium", [3, 437, None, None]),
        ("low", "low", [10_385, 3462, 1042, 159]),
        ("medium", "high", [1, 96, 630, 2093, 13_183]),
        ("medium", "medium", [6277, 2093, 630, 96]),
    ],
)
def test_the_printed_times_follow_from_a_discrete_chain(demo, start, state, printed):
    assert crossings(demo, "waterway_printed", start, state)[: len(printed)] == printed


def test_continuous_time(demo):
    assert crossings(demo, "waterway", "low", "high") == pytest.approx(
        [3.03707, 290.2192, 1519.4137, 4214.1862], abs=5e-5
    )
    expected = {"low": 0.5143834, "medium": 0.1399479, "high": 0.3456688}
    assert probabilities(demo, "waterway", "low", 1000) == pytest.approx(expected, abs=5e-8)
    means = dict(demo.rows("select state, mean_hours_to_absorption from markov_states where model = 'waterway'"))
    assert means == pytest.approx({"low": 1962.853, "medium": 908.049, "high": 0}, abs=5e-4)


def test_the_headline_is_the_time_to_the_tolerable_limit(demo):
    query = "select worst_state, tolerable, hours_to_limit from markov_models where model = ?"
    assert demo.row(query, "waterway") == ("high", 0.001, pytest.approx(3.03707, abs=5e-6))
    assert demo.row(query, "waterway_printed") == ("high", 0.001, 4)


def test_factor_rates_and_ranking(demo):
    rows = demo.rows("select accidents, rate from factor_rates where source = 'waterway_factors'")
    assert len(rows) == 33
    assert [rate for _, rate in rows] == pytest.approx([accidents / 140_160 for accidents, _ in rows])
    ranking = "select factor, accidents from factor_ranking where source = 'waterway_factors' order by rank limit 3"
    assert demo.rows(ranking) == [("Visibility", 71 + 149), ("Navigation condition", 122 + 52), ("Sailor", 172)]


@pytest.mark.parametrize("subsystem", SUBSYSTEMS)
def test_subsystem_rates_and_risk(demo, subsystem):
    where = "where source = 'waterway_factors' and subsystem = ?"
    rates = [rate for (rate,) in demo.rows(f"select rate from subsystem_rates {where} order by state", subsystem)]
    assert rates == [pytest.approx(rate, abs=5e-7 if rate > 1e-4 else 5e-9) for rate in SUBSYSTEMS[subsystem]]
    reliability = exp(-COUNTS[subsystem][1] / 140_160 * 1000)
    curve = f"select reliability, risk from subsystem_reliability {where} and is_worst and hours = 1000"
    assert demo.row(curve, subsystem) == pytest.approx((reliability, 1 - reliability))
    assert probabilities(demo, subsystem, "normal", 1000)["dangerous"] == pytest.approx(1 - reliability)


def test_the_three_subsystems_make_27_states(demo):
    query = "select level, count(*), sum(probability) from markov_joint_states where model = 'voyage' group by level"
    levels = {level: figures for level, *figures in demo.rows(query)}
    low = prod(exp(-(safe + dangerous) / 140.16) for safe, dangerous in COUNTS.values())
    high = 1 - prod(exp(-dangerous / 140.16) for _, dangerous in COUNTS.values())
    assert levels == {
        "low": [1, pytest.approx(low)],
        "medium": [7, pytest.approx(1 - low - high)],
        "high": [19, pytest.approx(high)],
    }
    assert probabilities(demo, "voyage", "low", 1000) == pytest.approx(
        {"low": low, "medium": 1 - low - high, "high": high}
    )


def test_users_are_told_that_the_rates_are_of_the_whole_waterway(demo):
    subjects = {subject for (subject,) in demo.rows("select subject from findings where code = 'fleet_wide_rate'")}
    assert subjects >= {"waterway", "human", "ship", "environment", "voyage"}
    assert "waterway_printed" not in subjects
