"""The probability of failure on demand under proof tests."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from bathtub.analysis.systems import (
    AtLeast,
    Draws,
    ProofTest,
    Series,
    SystemModel,
    average_pfd,
    counted_rate,
    life,
    on_demand,
    sil_of,
)
from bathtub.schemas.errors import ProjectError

from support import Results

ONE = """
[systems.trip]
components.PT = { family = "exponential", rate = 2.5e-6, proof_test_hours = 8760 }
"""


def single(rate, hours):
    return 1 + np.expm1(-rate * hours) / (rate * hours)


def test_one_out_of_one_and_of_two(tmp_path):
    pair = """
        [systems.pair]
        like = "trip"
        components.PU = { family = "exponential", rate = 2.5e-6, proof_test_hours = 8760 }
        blocks.top = { parallel = ["PT", "PU"], common_cause = 0.1 }
    """
    results = Results(tmp_path, ONE + pair)
    # The pair is down with the chance 1 − 2e^(−λt) + e^(−(2 − β)λt), which averages term by term.
    one = single(2.5e-6, 8760)
    assert results["systems"].select("pfd_average", "sil", "pfd_hours", "pfd_target").rows() == [
        (pytest.approx(one, abs=5e-9), 1, 8760, 0.1),
        (pytest.approx(2 * one - single(1.9 * 2.5e-6, 8760), abs=5e-9), 2, 8760, 0.01),
    ]
    hours, pfd = results["pfd_curves"].filter(system="trip").select("hours", "pfd").to_numpy().T
    assert pfd == pytest.approx(-np.expm1(-2.5e-6 * hours))
    assert (hours[-1], results["findings"].height) == (8760, 0)


@pytest.mark.parametrize("seed", range(12))
def test_random_voting_systems_match_an_integration(seed):
    """Unlike rates, intervals and coverages, and a common cause that the first test to come finds."""
    random = np.random.default_rng(seed)
    count, beta = int(random.integers(2, 5)), random.choice([0, 0.1])
    needed, rates = int(random.integers(1, count)), 10 ** random.uniform(-6, -4, count)
    every, coverage = random.choice([730, 2190, 3000, 8760], count), random.choice([0.7, 1], count)
    hours = np.arange(0.5, 26_280)[:, None]
    exposed = coverage * (hours % every) + (1 - coverage) * hours
    works = np.exp(-(1 - beta) * rates * exposed)
    states = (np.array(state) for state in np.ndindex(*[2] * count) if sum(state) >= needed)
    votes = sum(np.where(state, works, 1 - works).prod(axis=1) for state in states)
    expected = np.mean(1 - votes * np.exp(-beta * stats.gmean(rates) * exposed.min(axis=1)))
    lives = {str(n): life("exponential", rate=rate) for n, rate in enumerate(rates)}
    system = SystemModel(lives, {"top": AtLeast(needed, list(lives), common_cause=beta)})
    model = on_demand(system, dict(zip(lives, map(ProofTest, every, coverage), strict=True)))
    assert average_pfd(model, 26_280) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("repair", [30, 130])
def test_repairs_match_a_simulation(repair):
    """Two units that are tested every 100 and 150 h, each history drawn event by event."""
    random, grid, downs = np.random.default_rng(1), np.arange(0.5, 3e6, 3), []
    for every in (100, 150):
        spans = [(0, 0)]
        while spans[-1][1] < grid[-1]:
            failed = spans[-1][1] + random.exponential(300)
            spans.append((failed, np.ceil(failed / every) * every + repair))
        downs.append(np.searchsorted(np.ravel(spans), grid) % 2)
    system = SystemModel(dict.fromkeys("AB", life("exponential", rate=1 / 300)), {"top": AtLeast(1, ["A", "B"])})
    model = on_demand(system, {"A": ProofTest(100), "B": ProofTest(150)}, dict.fromkeys("AB", repair))
    assert average_pfd(model.part("A"), 300) == pytest.approx(downs[0].mean(), rel=0.03)
    assert average_pfd(model, 300) == pytest.approx(np.mean(downs[0] * downs[1]), rel=0.05)


def test_a_test_does_not_make_a_worn_unit_younger():
    truth, system = (
        stats.weibull_min(3, scale=9000),
        SystemModel({"A": life("weibull", shape=3, scale=9000)}, {}, top="A"),
    )
    parts = [integrate.quad(lambda t, k=k: 1 - truth.sf(t) / truth.sf(k), k, k + 1000)[0] for k in range(0, 5000, 1000)]
    assert average_pfd(on_demand(system, {"A": ProofTest(1000)}), 5000) == pytest.approx(sum(parts) / 5000)


def test_draws_over_many_tests_match_the_exact_bounds():
    system = SystemModel(dict.fromkeys("AB", counted_rate("valve", 4, 2e6)), {"top": Series(["A", "B"])})
    tests, rates = {"A": ProofTest(168), "B": ProofTest(8760, 0.8)}, stats.chi2.ppf([0.05, 0.95], [8, 10]) / 4e6
    given = (system.with_components(dict.fromkeys("AB", life("exponential", rate=rate))) for rate in rates)
    bounds = Draws(system, 87_600).bounds(lambda s: average_pfd(on_demand(s, tests), 87_600, on_demand(system, tests)))
    assert bounds == pytest.approx([average_pfd(on_demand(each, tests), 87_600) for each in given], rel=5e-3)


@pytest.mark.parametrize("failures", [0, 3])
def test_bounds_and_the_longest_interval_follow_the_rates_exact_bounds(tmp_path, failures):
    toml = """
        failure_counts.book = { path = "counts.csv", hours_are = "total" }
        [systems.trip]
        pfd_target = 1e-3
        components.V = { source = "book", proof_test_hours = 17520 }
        blocks.top.series = ["V"]
    """
    results = Results(tmp_path, toml, {"counts.csv": f"population,units,failures,hours\nvalve,9,{failures},2e6\n"})
    row, worst = results["systems"].row(0, named=True), stats.chi2.ppf(0.95, 2 * failures + 2) / 4e6
    exposure = optimize.brentq(lambda hours: single(1, hours) - 1e-3, 1e-6, 1)
    assert row["pfd_average_upper"] == pytest.approx(single(worst, 17_520), rel=1e-3)
    assert row["longest_test_hours_lower"] == pytest.approx(exposure / worst, rel=2e-3)
    expected = (single(1.5e-6, 17_520), exposure / 1.5e-6, 1) if failures else (None, None, None)
    assert (row["pfd_average"], row["longest_test_hours"], row["sil"]) == pytest.approx(expected)
    assert ("pfd_above_target" in results["findings"]["code"]) == bool(failures)


def test_components_are_ranked_by_their_average_pfd_and_an_untested_one_is_pointed_out(tmp_path):
    toml = """
        [systems.trip]
        components.often = { family = "exponential", rate = 5e-6, proof_test_hours = 730 }
        components.seldom = { family = "exponential", rate = 1e-6, proof_test_hours = 17520 }
        components.loud = { family = "exponential", rate = 1e-4, mttr = 8 }
        components.never = { family = "exponential", rate = 1e-8 }
        blocks.top.series = ["often", "seldom", "loud", "never"]
    """
    results = Results(tmp_path, toml)
    ranked = {
        "seldom": single(1e-6, 17_520),
        "often": single(5e-6, 730),
        "loud": 8 / 10_008,
        "never": single(1e-8, 17_520),
    }
    assert results["importance"]["component"].to_list() == list(ranked)
    assert results["importance"]["unreliability"].to_list() == pytest.approx(list(ranked.values()))
    assert results["systems"].select("availability", "availability_status").row(0) == (None, "hidden_failures")
    ((code, message),) = results["findings"].select("code", "message").rows()
    assert (code, "age of 'never'," in message) == ("no_overhaul", True)


def test_advice_to_test_more_often_is_for_all_intervals(tmp_path):
    valve = """
        components.XV = { family = "exponential", rate = 1.5e-6, proof_test_hours = 43800 }
        blocks.top.series = ["PT", "XV"]
        pfd_target = 1e-3
    """
    results = Results(tmp_path, ONE + valve)
    # To first order, the average is (2.5e-6 + 5 × 1.5e-6) / 2 times the shorter interval.
    assert "every 200 h in place of 8,760 h, with all other intervals" in results["findings"]["message"].item()
    assert results["systems"]["rarest_test_hours"].item() == 43_800


def test_reliability_is_judged_only_once_it_is_given_a_target(tmp_path):
    weak = ONE.replace("2.5e-6", "1e-4")
    assert Results(tmp_path, weak)["findings"].is_empty()
    assert Results(tmp_path, weak + "target = 0.9")["findings"]["code"].to_list() == ["below_target"]


def test_the_bands():
    assert [sil_of(pfd) for pfd in (0.5, 0.1, 0.099, 0.01, 1e-3, 9e-4, 9e-5, 1e-9)] == [0, 0, 1, 1, 2, 3, 4, 4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8760 }", "8760, proof_test_coverage = 0.9 }", "mission_hours"),
        ("proof_test_hours = 8760", "proof_test_coverage = 1", "needs `proof_test_hours`"),
        (", proof_test_hours = 8760 }", " }\npfd_target = 0.01", "`pfd_target` is for hidden failures"),
        ("8760 }", '8760 }\nblocks.top.standby = ["PT"]', "cannot go with proof tests"),
    ],
)
def test_keys_that_do_not_go_together(tmp_path, old, new, message):
    with pytest.raises(ProjectError, match=message):
        Results(tmp_path, ONE.replace(old, new))
