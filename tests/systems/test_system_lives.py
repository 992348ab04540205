"""Reliability over time, against closed forms and SciPy."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from bathtub.analysis.systems import (
    AtLeast,
    Fixed,
    Network,
    Not,
    Parallel,
    Series,
    SystemModel,
    TooLargeError,
    importance,
    life,
    minimal_cut_sets,
    working_shares,
)


def exponential(rate):
    return life("exponential", rate=rate)


def weibull(scale, shape):
    return life("weibull", shape=shape, scale=scale)


def alone(one):
    return SystemModel({"A": one}, {"top": Series(["A"])})


def test_two_parallel_pairs_in_series():
    system = SystemModel(
        {"A": weibull(10, 2), "B": weibull(15, 3), "C": weibull(20, 1), "D": weibull(8, 1.5)},
        {"AB": Parallel(["A", "B"]), "CD": Parallel(["C", "D"]), "top": Series(["AB", "CD"])},
    )
    a, b, c, d = stats.weibull_min.cdf([0, 5, 12], [[2], [3], [1], [1.5]], scale=[[10], [15], [20], [8]])
    assert system.reliability([0, 5, 12]) == pytest.approx((1 - a * b) * (1 - c * d), abs=5e-7)


def test_a_component_in_every_cut_set_has_infinite_reduction_worth():
    system = SystemModel(
        dict.fromkeys("ABC", exponential(1e-3)), {"BC": Series(["B", "C"]), "top": Parallel(["A", "BC"])}
    )
    worth = dict(importance(system, 100).select("component", "reduction_worth").iter_rows())
    assert worth == {"A": np.inf, "B": pytest.approx(1 + np.exp(-0.1)), "C": pytest.approx(1 + np.exp(-0.1))}


@pytest.mark.parametrize("hours", [1e-9, 0.0224, 1, 1e6, 1e8])
def test_a_bridge_keeps_the_digits_of_both_tails(hours):
    links = ["in A", "in B", "A C", "B D", "A E", "B E", "E C", "E D", "C out", "D out"]
    bridge = SystemModel(dict.fromkeys("ABCDE", exponential(1e-6)), {"top": Network([tuple(x.split()) for x in links])})
    with mpmath.workdps(150):
        p = mpmath.exp(-mpmath.mpf(hours) / 10**6)
        works = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
        assert bridge.unreliability(hours) == pytest.approx(float(1 - works), rel=1e-12, abs=0)
        assert bridge.reliability(hours) == pytest.approx(float(works), rel=1e-12, abs=0)
    assert bridge.mttf() == pytest.approx(49 / 60 * 1e6, rel=1e-9)


def test_a_large_vote_is_binomial():
    names = [f"u{number}" for number in range(300)]
    system = SystemModel(dict.fromkeys(names, exponential(1e-3)), {"top": AtLeast(250, names)})
    units = stats.binom(300, np.exp(-0.04))
    assert system.unreliability(40) == pytest.approx(units.cdf(249), rel=1e-10, abs=0)
    assert working_shares(system, "top", 40)[200:] == pytest.approx(units.pmf(range(200, 301)), rel=1e-10, abs=0)
    assert minimal_cut_sets(system, 40, listed=2).total == special.comb(300, 51, exact=True)
    assert system.mttf() == pytest.approx(sum(1e3 / working for working in range(250, 301)), rel=1e-9)


def test_blocks_may_be_nested_deeper_than_the_stack():
    blocks = {f"b{n}": Series([f"c{n}", f"b{n + 1}"]) for n in range(1500)} | {"b1500": Series(["c1500"])}
    system = SystemModel({f"c{n}": exponential(1e-6) for n in range(1501)}, blocks)
    assert system.reliability(100) == pytest.approx(np.exp(-0.1501))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("make", "reference"),
    [
        (lambda u: weibull(u, 0.2), lambda u: stats.weibull_min(0.2, scale=u)),
        (lambda u: weibull(u, 80), lambda u: stats.weibull_min(80, scale=u)),
        (lambda u: life("lognormal", mu=np.log(u), sigma=4), lambda u: stats.lognorm(4, scale=u)),
        (lambda u: life("lognormal", mu=np.log(u), sigma=10), lambda u: stats.lognorm(10, scale=u)),
        (lambda u: life("normal", mu=u, sigma=u / 1000), lambda u: stats.norm(u, u / 1000)),
    ],
)
def test_mttf_and_time_to_target_match_scipy_at_any_scale(make, reference, unit):
    system = alone(make(unit))
    assert system.mttf() == pytest.approx(reference(unit).mean(), rel=1e-8, abs=0)
    assert system.hours_to(0.9) == pytest.approx(reference(unit).isf(0.9), rel=1e-8, abs=0)


def test_lives_of_far_different_lengths():
    system = SystemModel({"A": exponential(1), "B": exponential(1e-9)}, {"top": Parallel(["A", "B"])})
    assert system.mttf() == pytest.approx(1 + 1e9 - 1 / (1 + 1e-9), rel=1e-9)


def test_systems_that_never_fail_or_start_failed():
    assert alone(exponential(0)).mttf() == alone(exponential(0)).hours_to(0.9) == np.inf
    lives = {"A": exponential(1e-3), "B": Fixed(0.7)}
    series, parallel = (SystemModel(lives, {"top": kind(["A", "B"])}) for kind in (Series, Parallel))
    assert (series.mttf(), series.hours_to(0.9)) == (pytest.approx(300), 0)
    assert (parallel.mttf(), parallel.hours_to(0.2)) == (np.inf, np.inf)
    assert SystemModel(lives | {"B": Fixed(1)}, {"top": Series(["A", "B"])}).mttf() == 0


def test_a_beta_factor_on_two_out_of_three():
    rate, beta, hours = 1e-3, 0.1, np.array([1e-6, 100, 2000])
    system = SystemModel(dict.fromkeys("ABC", exponential(rate)), {"top": AtLeast(2, list("ABC"), common_cause=beta)})
    own, common = -np.expm1(-(1 - beta) * rate * hours), -np.expm1(-beta * rate * hours)
    expected = common + (1 - common) * (3 * own**2 - 2 * own**3)
    assert system.unreliability(hours) == pytest.approx(expected, rel=1e-12, abs=0)
    assert system.curves(hours)["A"][0] == pytest.approx(np.exp(-rate * hours))
    assert working_shares(system, "top", hours)[0] == pytest.approx(common + (1 - common) * own**3)
    cuts = [cut.components for cut in minimal_cut_sets(system, 100).most_probable]
    assert cuts == [("common cause of top",), ("A", "B"), ("A", "C"), ("B", "C")]


def test_a_beta_factor_on_unlike_trains_takes_the_geometric_mean():
    system = SystemModel(
        {"A": exponential(1e-3), "B": exponential(3e-3), "C": exponential(1e-3)},
        {"AB": Series(["A", "B"]), "top": Parallel(["AB", "C"], common_cause=0.2)},
    )
    expected = np.exp(-0.2 * 0.2) * (1 - np.expm1(-0.8 * 0.4) * np.expm1(-0.8 * 0.1))
    assert system.reliability(100) == pytest.approx(expected)


def test_a_common_cause_also_strikes_a_member_where_it_is_shared():
    system = SystemModel(
        dict.fromkeys("ABC", exponential(1e-3)),
        {"AB": Parallel(["A", "B"], common_cause=0.3), "AC": Series(["A", "C"]), "top": Parallel(["AB", "AC"])},
    )
    assert system.reliability(500) == pytest.approx(system.part("AB").reliability(500))


def test_a_diagram_past_its_limit_is_refused():
    names = [f"c{number}" for number in range(80)]
    blocks = {f"p{n}": Parallel([names[n], names[n + 40]]) for n in range(40)}
    blocks |= {"order": Parallel(names), "top": Series(["order", *blocks])}
    with pytest.raises(TooLargeError, match="limit of 10,000 nodes"):
        SystemModel(dict.fromkeys(names, exponential(1)), blocks, node_limit=10_000).reliability(1)


def test_too_many_dependent_items_are_refused():
    names = [f"c{number}" for number in range(5001)]
    system = SystemModel(dict.fromkeys(names, exponential(1)), {"a": Series(names), "top": Parallel(["a", "c0"])})
    with pytest.raises(TooLargeError, match="5,001 items"):
        system.reliability(1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: life("weibul", shape=1, scale=1), "Did you mean 'weibull'"),
        (lambda: life("weibull", shape=1), "takes shape and scale"),
        (lambda: exponential(-1), "rate must be"),
        (lambda: AtLeast(3, ["A", "B"]), "Choose 1 to 2"),
        (lambda: Parallel(["A", "B"], common_cause=2), "between 0 and 1"),
        (lambda: SystemModel({"A": Fixed(0)}, {"top": Series(["B"])}), "unknown 'B'"),
        (lambda: SystemModel({"A": Fixed(0)}, {"top": Series([])}), "is empty"),
        (lambda: SystemModel({"A": exponential(1)}, {"top": Not("A")}).mttf(), "Not or Xor"),
        (lambda: alone(exponential(1)).reliability(-1), "0 or more"),
    ],
)
def test_the_library_refuses_bad_input(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
