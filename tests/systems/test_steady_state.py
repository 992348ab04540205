"""Availability against closed forms and a simulation of failures and repairs."""

from math import factorial

import numpy as np
import pytest

from bathtub.analysis.systems import Parallel, Series, Standby, SystemModel, TooLargeError, life, steady_state

PUMP = life("exponential", rate=1e-3)


def test_a_parallel_pair():
    state = steady_state(SystemModel({"A": PUMP, "B": PUMP}, {"top": Parallel(["A", "B"])}), {"A": 1e-5, "B": 1e-5})
    down = 1e-5 / (1000 + 1e-5)
    assert state.unavailability == pytest.approx(down**2, rel=1e-12, abs=0)
    assert state.failures_per_year == pytest.approx(8760 * down**2 * 2 / 1e-5, rel=1e-12, abs=0)
    assert state.downtime_per_year == pytest.approx(8760 * down**2, rel=1e-12, abs=0)


def test_a_common_cause_is_an_item_in_series():
    system = SystemModel({"A": PUMP, "B": PUMP}, {"top": Parallel(["A", "B"], common_cause=0.1)})
    expected = 1 / (1 + 1e-4 * 20) * (1 - 9e-3 / (1 + 9e-3) * 18e-3 / (1 + 18e-3))
    assert steady_state(system, {"A": 10, "B": 20}).availability == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("units", [2, 3, 5])
def test_like_units_in_standby_follow_erlangs_loss_formula(units):
    names = [f"u{number}" for number in range(units)]
    state = steady_state(SystemModel(dict.fromkeys(names, PUMP), {"top": Standby(names)}), dict.fromkeys(names, 2))
    terms = [2e-3**down / factorial(down) for down in range(units + 1)]
    assert state.unavailability == pytest.approx(terms[-1] / sum(terms), rel=1e-10, abs=0)
    assert state.failures_per_hour == pytest.approx(1e-3 * terms[-2] / sum(terms), rel=1e-10, abs=0)


def test_a_long_standby_is_refused():
    names = list("ABCDEF")
    with pytest.raises(TooLargeError, match="limit is 5"):
        steady_state(SystemModel(dict.fromkeys(names, PUMP), {"top": Standby(names)}), dict.fromkeys(names, 2))


def test_shared_components_of_any_family_match_a_simulation():
    random, cycles = np.random.default_rng(3), 200_000
    histories = {
        "A": (100 * random.weibull(2.5, cycles), np.full(cycles, 30.0)),
        "B": (random.lognormal(4, 1, cycles), random.exponential(20, cycles)),
        "C": (random.exponential(200, cycles), random.uniform(0, 80, cycles)),
    }
    changes = {name: np.column_stack(pair).ravel().cumsum() for name, pair in histories.items()}
    times = np.sort(np.concatenate(list(changes.values())))
    times = times[times < min(one[-1] for one in changes.values())]
    a, b, c = (np.searchsorted(one, times, side="right") % 2 == 0 for one in changes.values())
    up = (a & b) | (a & c) | (b & c)
    system = SystemModel(
        {
            "A": life("weibull", shape=2.5, scale=100),
            "B": life("lognormal", mu=4, sigma=1),
            "C": life("exponential", rate=1 / 200),
        },
        {pair: Series(list(pair)) for pair in ("AB", "AC", "BC")} | {"top": Parallel(["AB", "AC", "BC"])},
    )
    state = steady_state(system, {"A": 30, "B": 20, "C": 40})
    assert state.unavailability == pytest.approx(np.diff(times)[~up[:-1]].sum() / times[-1], rel=0.01)
    assert state.failures_per_hour == pytest.approx((up[:-1] & ~up[1:]).sum() / times[-1], rel=0.01)


def test_unlike_units_with_an_imperfect_switch_match_a_simulation():
    random, mttf, mttr, switch = np.random.default_rng(4), (100, 60), (30, 15), 0.8
    now, down, stops, running, ready_at = 0.0, 0.0, 0, 0, [0.0, 0.0]
    for _ in range(300_000):
        now += random.exponential(mttf[running])
        ready_at[running] = now + random.exponential(mttr[running])
        if ready_at[1 - running] <= now and random.random() < switch:
            running = 1 - running
            continue
        restart, running = min((time, unit) for unit, time in enumerate(ready_at) if time > now)
        now, down, stops = restart, down + restart - now, stops + 1
    lives = {"A": life("exponential", rate=1 / 100), "B": life("exponential", rate=1 / 60)}
    state = steady_state(SystemModel(lives, {"top": Standby(["A", "B"], switch)}), {"A": 30, "B": 15})
    assert state.unavailability == pytest.approx(down / now, rel=0.015)
    assert state.failures_per_hour == pytest.approx(stops / now, rel=0.015)
