"""Cold standby against closed forms, high-precision quadrature and simulation."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from bathtub.analysis.systems import Parallel, Series, Standby, SystemModel, life


def standby(*lives, **options):
    components = {f"u{number}": one for number, one in enumerate(lives)}
    return SystemModel(components, {"top": Standby(list(components), **options)})


@pytest.mark.parametrize("units", [1, 2, 3, 6])
def test_like_exponentials_are_erlang_in_both_tails(units):
    system, erlang = standby(*[life("exponential", rate=1e-3)] * units), stats.gamma(units, scale=1e3)
    hours = np.r_[erlang.ppf([1e-15, 1e-9, 0.01, 0.5]), erlang.isf([1e-3, 1e-12])]
    assert system.unreliability(hours) == pytest.approx(erlang.cdf(hours), rel=1e-6, abs=0)
    assert system.reliability(hours) == pytest.approx(erlang.sf(hours), rel=1e-6, abs=0)
    assert system.reliability([0, 1e12]).tolist() == [1, 0]


@pytest.mark.parametrize("switch", [0, 0.9, 1 - 1e-6])
def test_unlike_exponentials_with_an_imperfect_switch(switch):
    system = standby(life("exponential", rate=2e-3), life("exponential", rate=5e-4), switch=switch)
    for hours in (1e-9, 1e-3, 500, 20_000):
        with mpmath.workdps(50):
            a, b = mpmath.mpf(2e-3), mpmath.mpf(5e-4)
            works = mpmath.exp(-a * hours) + switch * a / (a - b) * (mpmath.exp(-b * hours) - mpmath.exp(-a * hours))
            assert system.unreliability(hours) == pytest.approx(float(1 - works), rel=1e-6, abs=0)
            assert system.reliability(hours) == pytest.approx(float(works), rel=1e-6, abs=0)


def test_narrow_normals_add():
    system = standby(*(life("normal", mu=mu, sigma=sigma) for mu, sigma in ((1000, 3), (50, 4), (7000, 12))))
    total = stats.norm(8050, 13)
    hours = total.ppf([1e-15, 1e-6, 0.3, 0.999])
    assert system.unreliability(hours) == pytest.approx(total.cdf(hours), rel=1e-5, abs=0)


@pytest.mark.parametrize("hours", [1e-6, 10, 3000, 1e6])
def test_infinite_density_and_a_heavy_tail(hours):
    system = standby(life("weibull", shape=0.5, scale=800), life("lognormal", mu=7.4, sigma=2.8))

    def second_fails(hazard):
        return mpmath.exp(-hazard) * mpmath.ncdf((mpmath.log(abs(hours - 800 * hazard**2) + 1e-300) - 7.4) / 2.8)

    expected = mpmath.quad(second_fails, mpmath.linspace(0, (hours / 800) ** 0.5, 9))
    assert system.unreliability(hours) == pytest.approx(float(expected), rel=1e-6, abs=0)


def test_all_four_families_and_blocks_as_members_match_a_simulation():
    components = {
        "W": life("weibull", shape=3, scale=900),
        "E": life("exponential", rate=1e-3),
        "L": life("lognormal", mu=6, sigma=0.8),
        "N": life("normal", mu=300, sigma=200),
        "X": life("weibull", shape=0.7, scale=200),
    }
    blocks = {"WE": Series(["W", "E"]), "LX": Parallel(["L", "X"]), "top": Standby(["N", "WE", "LX"], switch=0.9)}
    random, runs = np.random.default_rng(5), 1_000_000
    second = np.minimum(900 * random.weibull(3, runs), random.exponential(1000, runs))
    third = np.maximum(random.lognormal(6, 0.8, runs), 200 * random.weibull(0.7, runs))
    switches = random.random((2, runs)) < 0.9
    lives = random.normal(300, 200, runs).clip(0) + switches[0] * (second + switches[1] * third)
    system, hours = SystemModel(components, blocks), np.array([1, 100, 500, 1500, 4000])
    observed = (lives[:, None] > hours).mean(axis=0)
    assert (np.abs(system.reliability(hours) - observed) < 4 * np.sqrt(observed * (1 - observed) / runs)).all()
    assert system.mttf() == pytest.approx(lives.mean(), abs=4 * stats.sem(lives))
    assert system.curves(hours).keys() == {*components, *blocks}


def test_the_mean_is_the_sum_of_the_means_that_are_reached():
    lives = [life("weibull", shape=0.6, scale=100), life("lognormal", mu=5, sigma=1.5), life("normal", mu=900, sigma=9)]
    expected = stats.weibull_min(0.6, scale=100).mean() + 0.95 * np.exp(5 + 1.125) + 0.95**2 * 900
    assert standby(*lives, switch=0.95).mttf() == pytest.approx(expected, rel=1e-7)


def test_a_member_that_never_fails():
    never, pump = life("exponential", rate=0), life("exponential", rate=1e-3)
    assert standby(never, pump).unreliability([1, 1e6]).tolist() == [0, 0]
    assert standby(pump, never).unreliability([1, 1e6]).tolist() == [0, 0]
    assert standby(pump, never, switch=0.9).unreliability([1e3, 1e9]) == pytest.approx([0.1 - 0.1 / np.e, 0.1])
    assert standby(pump, never, switch=0.9).mttf() == np.inf


def test_a_common_cause_strikes_the_spare_too():
    system = standby(*[life("exponential", rate=1e-3)] * 2, common_cause=0.1)
    assert system.reliability(1000) == pytest.approx(np.exp(-0.1) * np.exp(-0.9) * 1.9)


@pytest.mark.parametrize(
    "normals", [[(77862, 7345), (39.7, 0.37)], [(23.4, 16.4), (1.34, 0.01), (4575, 299)], [(9, 8)] * 3]
)
def test_normals_that_reach_below_zero_or_dwarf_one_another(normals):
    system = standby(*(life("normal", mu=mu, sigma=sigma) for mu, sigma in normals))
    expected = sum(mu * stats.norm.cdf(mu / sigma) + sigma * stats.norm.pdf(mu / sigma) for mu, sigma in normals)
    assert system.mttf() == pytest.approx(expected, rel=1e-7)
    assert (np.diff(system.reliability(np.geomspace(1e-3, 1e6, 5000))) <= 1e-12).all()
