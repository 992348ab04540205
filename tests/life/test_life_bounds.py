"""Bounds against exact ones where those exist, and against the truth in seeded simulations."""

import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import FAMILIES, LifeStudy, fit_lives
from bathtub.analysis.life.bounds import with_bounds
from bathtub.analysis.life.mle import maximize
from bathtub.analysis.life.sample import read_lives
from bathtub.analysis.life.targets import log_residual_life, margin, mean

SIMULATION = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/life_coverage.py"))


def sides(frame, name):
    return frame.select(f"{name}_lower", f"{name}_upper").row(0)


@pytest.mark.parametrize("failures", SIMULATION["FAILURES"])
@pytest.mark.parametrize("design", SIMULATION["DESIGNS"])
def test_bounds_on_the_shape_and_b10_hold_their_level(design, failures):
    """With five failures several designs cover 92%, so it takes more samples to tell that from the ceiling."""
    found = SIMULATION["coverage"](design, failures, 12_000 if failures == 5 else 4000)
    assert 0.87 <= found["shape"] <= 0.93
    assert abs(found["unbiased"] - 1) < max(abs(found["raw"] - 1), 0.02)
    if design == "Timed" and failures <= 10:
        assert found["b10"] == pytest.approx({5: 0.958, 10: 0.93}[failures], abs=0.014), (
            "The known miss has changed: bring docs/validation.md up to date."
        )
        pytest.xfail("The 93% ceiling is missed: with few failures by a fixed age, the lower bound on B10 is too low.")
    assert 0.87 <= found["b10"] <= 0.93


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_bounds_on_reliability_mean_and_residual_life_hold_their_level(name):
    """The truths are SciPy's. The margin is −z at ln t = −0.7."""
    family, random, everyone = FAMILIES[name], np.random.default_rng(5), np.arange(3000)
    life = np.sort(family.quantile(random.random((3000, 8)), 0.0, 0.6))
    lives = {"time": np.minimum(life, life[:, [5]]).ravel(), "is_censored": np.tile(np.arange(8) > 5, 3000)}
    sample = read_lives(pl.DataFrame(lives | {"sample": everyone.repeat(8)}), "sample").sample
    fit = with_bounds(maximize(family, sample), 0.9)
    true = {"weibull": stats.weibull_min(1 / 0.6), "lognormal": stats.lognorm(0.6)}[name]
    left = true.expect(lambda time: time - 0.8, lb=0.8, conditional=True)
    truths = (margin, -0.7, 0.7 / 0.6), (mean, 0.0, np.log(true.mean())), (log_residual_life, 0.8, np.log(left))
    for target, argument, truth in truths:
        _, lower, upper = fit.estimate(target, argument, everyone)
        assert 0.87 <= np.mean((lower <= truth) & (truth <= upper)) <= 0.93


@pytest.mark.parametrize("failures", SIMULATION["LOGGED_FAILURES"])
def test_few_populations_with_a_constant_rate_are_called_wearing_out(failures):
    assert 0.01 < SIMULATION["wear_out_share"](failures, 3000) <= 0.07


@pytest.mark.parametrize(("n", "tolerance"), [(5, 0.04), (10, 0.01), (30, 0.002)])
def test_normal_bounds_are_near_the_exact_ones(n, tolerance):
    """The tolerance is a share of the interval's width."""
    time = np.random.default_rng(n).normal(100, 10, n)
    fit, middle, s, tails = fit_lives({"time": time}, "normal"), time.mean(), time.std(ddof=1), [0.05, 0.95]
    exact = {
        "mu": middle + s / np.sqrt(n) * stats.t(n - 1).ppf(tails),
        "sigma": s * np.sqrt((n - 1) / stats.chi2(n - 1).isf(tails)),
        "b10": middle + s / np.sqrt(n) * stats.nct(n - 1, stats.norm.ppf(0.1) * np.sqrt(n)).ppf(tails),
    }
    for name, bounds in exact.items():
        assert sides(fit, name) == pytest.approx(bounds, abs=tolerance * np.ptp(bounds))


def test_exponential_bounds_are_the_exact_ones():
    fit = fit_lives({"time": [10, 20, 30, 40, 100]}, "exponential")
    assert sides(fit, "rate") == pytest.approx(stats.chi2(10).ppf([0.05, 0.95]) / 400)
    timed = fit_lives({"time": [10, 20, 30, 40, 100], "is_censored": [0, 0, 0, 0, 1]}, "exponential")
    assert sides(timed, "rate") == pytest.approx(stats.chi2([8, 10]).ppf([0.05, 0.95]) / 400)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal"])
@pytest.mark.parametrize("design", ["Randomly censored", "Inspected", "Logged"])
def test_the_expansion_of_a_large_sample_is_near_the_sought_bounds(design, family, monkeypatch):
    lives = SIMULATION["DESIGNS"][design](np.random.default_rng(11), 1, 300)
    expanded = fit_lives(lives, family)
    monkeypatch.setattr("bathtub.analysis.life.bounds.MOST_EXPANDED", 0)
    sought = fit_lives(lives, family)
    for name in "shape" if family == "weibull" else "sigma", "mean", "b10":
        assert sides(expanded, name) == pytest.approx(sides(sought, name), abs=0.005 * np.ptp(sides(sought, name)))


def test_bounds_on_reliability_and_on_life_are_one_band():
    study = LifeStudy({"time": [2500, 3600, 4000, 4800, 5500, 4100, 5000]})
    curves = study.curves(sides(study.reliable_lives([0.9]), "life"))
    assert (curves["reliability_lower"][0], curves["reliability_upper"][1]) == pytest.approx((0.9, 0.9), abs=1e-3)


def test_residual_bounds_of_many_units_match_those_of_each():
    study = LifeStudy({"time": stats.weibull_min(2.5, scale=100).ppf((np.arange(12) + 0.5) / 12)})
    units = pl.DataFrame({"age": np.random.default_rng(7).exponential(40, 2000)})
    together = study.residual_lives(units).select("^mean_residual_life.*$")
    for row in range(0, 2000, 200):
        assert together.row(row) == pytest.approx(study.residual_lives(units[row]).row(0)[-3:], rel=2e-3)
