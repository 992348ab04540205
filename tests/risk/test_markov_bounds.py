"""Bounds and sensitivities, against exact Poisson bounds, closed forms and simulated counts."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.stats import chi2

from bathtub.analysis.risk import CombinedModel, Count, MarkovChain, MarkovSolution, Transition
from bathtub.analysis.risk.markov.products import variants_of


def river(slight, general, serious, **options):
    ways = [("low", "medium", slight), ("low", "high", general), ("medium", "high", serious)]
    return MarkovChain(["low", "medium", "high"], [Transition(*way) for way in ways], **options)


def high(rates, hours):
    slight, general, serious = rates
    return expm(np.array([[-slight - general, slight, general], [0, -serious, serious], [0, 0, 0]]) * hours)[0, 2]


def half_time(rates):
    return brentq(lambda hours: high(rates, hours) - 0.5, 0, 1e6, xtol=1e-10)


def figures(rows, name):
    return rows.select(name, f"{name}_lower", f"{name}_upper").row(0)


@pytest.mark.parametrize(("events", "confidence"), [(1, 0.9), (164, 0.9), (7, 0.99), (7, 0.5)])
def test_a_result_of_one_count_has_its_exact_bounds(events, confidence):
    tail = (1 - confidence) / 2
    rates = np.array([2 * events, chi2.ppf(tail, 2 * events), chi2.isf(tail, 2 * events + 2)]) / 2000
    solution = MarkovSolution(river(Count(5, 1000), 0.002, Count(events, 1000)), confidence)
    where = {"start": "medium", "state": "high"}
    assert figures(solution.probabilities([10]).filter(**where), "probability") == pytest.approx(
        1 - np.exp(-10 * rates)
    )
    assert figures(solution.crossings([0.5]).filter(**where), "hours") == pytest.approx(
        np.log(2) / rates[[0, 2, 1]], rel=1e-5
    )
    assert figures(solution.mean_times(["high"]).filter(state="medium"), "hours") == pytest.approx(1 / rates[[0, 2, 1]])


def test_parts_that_share_a_count_share_its_uncertainty():
    part = MarkovChain(["up", "down"], [Transition("up", "down", Count(4, 1000))])
    rates = 3 * np.array([8, chi2.ppf(0.05, 8), chi2.isf(0.05, 10)]) / 2000
    found = MarkovSolution(CombinedModel([part] * 3)).probabilities([10]).filter(state="high")
    assert figures(found, "probability") == pytest.approx(1 - np.exp(-10 * rates))


@pytest.mark.parametrize("means", [(3, 2, 5), (50, 49, 164)])
def test_bounds_from_several_counts_cover_the_truth(means):
    rates, trials = np.array(means) / 1000, 200
    hours, covered = half_time(rates), 0
    for counts in np.random.default_rng(6).poisson(means, (trials, 3)):
        model = river(*(Count(count, 1000) for count in counts), starts=["low"])
        _, lower, upper = figures(MarkovSolution(model).probabilities([hours]).filter(state="high"), "probability")
        covered += lower <= 0.5 <= upper
    # Like exact Poisson bounds they cover more than 90% with few events. The margins are 2.5 standard errors.
    assert 0.85 <= covered / trials <= (0.96 if min(means) > 20 else 0.995)


def test_bounds_on_a_time_are_where_the_bounds_on_the_probability_cross():
    solution = MarkovSolution(river(Count(3, 1000), Count(2, 1000), Count(5, 1000), starts=["low"]))
    _, earliest, latest = figures(solution.crossings([0.5]).filter(state="high"), "hours")
    band = solution.probabilities([earliest, latest]).filter(state="high")
    assert (band["probability_upper"][0], band["probability_lower"][1]) == pytest.approx((0.5, 0.5), rel=1e-5)


def test_a_count_of_zero_gives_a_status_and_a_bound_in_place_of_a_number():
    solution = MarkovSolution(river(Count(9, 1000), Count(1, 1000), Count(0, 1000)))
    upper_rate = -np.log(0.05) / 1000
    chance = solution.probabilities([10]).filter(start="medium", state="high").row(0)
    assert chance[3:] == (None, 0, pytest.approx(1 - np.exp(-10 * upper_rate)), "no_events")
    crossings = solution.crossings([0.5])
    time = crossings.filter(start="medium", state="high").row(0)
    assert time[3:] == (None, pytest.approx(np.log(2) / upper_rate, rel=1e-5), None, "no_events")
    assert crossings.filter(start="low")["status"].to_list() == ["ok", "ok", "no_events"]
    assert crossings.filter(start="medium", state="low")["status"].item() == "never"
    assert solution.steady_states().filter(start="low")["status"].to_list() == ["ok", "no_events", "no_events"]
    assert solution.mean_times(["high"])["status"].to_list() == ["no_events", "no_events", "ok"]
    assert solution.absorbing_states == ["high"]


def test_a_state_that_only_a_count_of_zero_leads_to_is_not_called_never_reached():
    crossings = MarkovSolution(river(Count(0, 1000), Count(90, 1000), Count(90, 1000))).crossings([0.5])
    assert crossings.filter(start="low", state="medium")["status"].item() == "no_events"


def test_a_model_that_is_too_large_has_null_bounds_and_no_sensitivities():
    counted, states = Count(5, 10), [str(state) for state in range(3000)]
    solution = MarkovSolution(MarkovChain(states, [Transition("0", state, counted, 1 / 2999) for state in states[1:]]))
    assert not solution.has_bounds
    assert figures(solution.crossings([0.5]), "hours") == (pytest.approx(2 * np.log(2)), None, None)
    assert solution.sensitivities([0.5]) is None


def test_sensitivities_equal_the_derivatives_of_expm():
    rates = np.array([3.36e-4, 3.29e-4, 1.1e-3])
    expected = [np.log(half_time(rates * nudge) / half_time(rates / nudge)) / 2e-3 for nudge in np.exp(np.eye(3) / 1e3)]
    found = MarkovSolution(river(*rates)).sensitivities([0.5]).filter(start="low", state="high")["elasticity"]
    assert found.to_list() == pytest.approx(expected, abs=1e-6)
    assert found.sum() == pytest.approx(-1, abs=1e-6)
    # A large model takes another way to them.
    chain = variants_of(river(*rates), rates[None])
    assert chain.elasticities(0, 2, half_time(rates)) == pytest.approx(expected, abs=1e-6)
