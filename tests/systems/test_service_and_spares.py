"""Service, age replacement and spares, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from bathtub.analysis.systems import (
    Parallel,
    Series,
    Standby,
    SystemModel,
    best_replacement,
    life,
    service_interval,
    serviced,
    stock_for,
)

WORN, RANDOM = life("weibull", shape=2, scale=1000), life("exponential", rate=1e-4)


def worn(hours):
    return np.exp(-((hours / 1000) ** 2))


def test_cycle_reliability_forgets_and_mission_reliability_does_not():
    plan = serviced(SystemModel({"A": WORN, "B": RANDOM}, {"top": Series(["A", "B"])}), ["A"], 300)
    hours, cycles, age = np.array([0, 300, 301, 900, 1000]), np.array([0, 0, 1, 2, 3]), np.array([0, 300, 1, 300, 100])
    assert plan.cycle.reliability(hours) == pytest.approx(worn(age) * np.exp(-1e-4 * hours))
    assert plan.mission.reliability(hours) == pytest.approx(worn(300) ** cycles * worn(age) * np.exp(-1e-4 * hours))


def test_a_service_time_stays_one_despite_rounding():
    plan = serviced(SystemModel({"A": WORN}, {"top": Series(["A"])}), ["A"], 100.1)
    assert plan.cycle.reliability(100.1 * np.arange(1, 200)) == pytest.approx(worn(100.1))


@pytest.mark.parametrize("renewed", [["pair"], ["A", "B"]])
@pytest.mark.parametrize("pair", [Parallel(["A", "B"]), Parallel(["A", "B"], common_cause=0.1), Standby(["A", "B"])])
def test_a_block_renewed_whole_gets_its_failed_spares_back(pair, renewed):
    system = SystemModel({"A": WORN, "B": WORN, "C": RANDOM}, {"pair": pair, "top": Series(["pair", "C"])})
    once, rest = system.part("pair").reliability([600, 200])
    assert serviced(system, renewed, 600).mission.reliability(2000) == pytest.approx(once**3 * rest * np.exp(-0.2))


def test_a_serviced_part_beside_an_unserviced_one_errs_on_the_low_side():
    system = SystemModel({"A": WORN, "B": WORN}, {"top": Parallel(["A", "B"])})
    found = serviced(system, ["A"], 500).mission.reliability(1000)
    # B lasts; or it fails in the second period, which A must survive; or in the first, and A must survive both.
    truth = worn(1000) + (worn(500) - worn(1000)) * worn(500) + (1 - worn(500)) * worn(500) ** 2
    assert found == pytest.approx(1 - (1 - worn(500) ** 2) * (1 - worn(1000)))
    assert found < truth


@pytest.mark.parametrize(("hours", "interval"), [(1094.68, 1080), (47.9999999999, 48), (23, None), (np.inf, None)])
def test_the_interval_is_whole_days(hours, interval):
    assert service_interval(hours) == interval


def test_the_best_age_meets_the_condition_of_barlow_and_proschan():
    """h(T) ∫₀ᵀ R − F(T) = pm_cost / (failure_cost − pm_cost). Its root, 493.047, serves other tests too."""
    truth = stats.weibull_min(2.5, scale=1000)

    def excess(age):
        return truth.pdf(age) / truth.sf(age) * integrate.quad(truth.sf, 0, age)[0] - truth.cdf(age) - 1 / 4

    found = best_replacement(life("weibull", shape=2.5, scale=1000), 1, 5).age_hours
    assert [found, 493.047] == pytest.approx([optimize.brentq(excess, 100, 1000)] * 2, abs=5e-4)


@pytest.mark.parametrize(("shape", "pm_cost"), [(1, 1), (0.7, 1), (2.5, 5), (2.5, 7), (1.01, 4)])
def test_nothing_is_gained_without_wear_out_or_a_cheaper_service(shape, pm_cost):
    found = best_replacement(life("weibull", shape=shape, scale=1000), pm_cost, 5)
    assert (found.age_hours, found.saving) == (None, 0)
    assert found.cost_per_hour == pytest.approx(5 / stats.weibull_min(shape, scale=1000).mean())


@pytest.mark.parametrize("failure_cost", [10, 1e4])
@pytest.mark.parametrize(
    ("given", "reference"),
    [
        (life("weibull", shape=1.4, scale=1000), stats.weibull_min(1.4, scale=1000)),
        (life("lognormal", mu=7, sigma=0.5), stats.lognorm(0.5, scale=np.exp(7))),
        (life("normal", mu=1000, sigma=150), stats.norm(1000, 150)),
    ],
)
def test_the_best_age_matches_a_direct_search(given, reference, failure_cost):
    def cost(age):
        return (reference.sf(age) + failure_cost * reference.cdf(age)) / integrate.quad(reference.sf, 0, age)[0]

    expected = optimize.minimize_scalar(cost, bounds=(0.1, 1000), method="bounded")
    found = best_replacement(given, 1, failure_cost)
    assert (found.age_hours, found.cost_per_hour) == pytest.approx((expected.x, expected.fun), rel=1e-5)
    assert found.saving == pytest.approx(1 - expected.fun * reference.mean() / failure_cost)


def test_a_normal_that_reaches_below_zero_shows_no_false_saving():
    found = best_replacement(life("normal", mu=100, sigma=100), 4.9, 5)
    mean = integrate.quad(stats.norm(100, 100).sf, 0, 2000)[0]
    assert (found.age_hours, found.cost_per_hour) == (None, pytest.approx(5 / mean))


@pytest.mark.parametrize("level", [0.01, 0.5, 0.95, 0.999999])
@pytest.mark.parametrize("demand", [0, 1e-9, 0.05, 2, 777.7, 1e7])
def test_the_stock_is_the_poisson_quantile(demand, level):
    stock = stock_for(demand, level)
    assert stock == (stats.poisson.ppf(level, demand), pytest.approx(stats.poisson.cdf(stock.spares, demand)))
