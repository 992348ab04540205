"""Bounds from seeded draws: exact where a closed form exists, and of the right coverage in simulations."""

import csv
from importlib.resources import files

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import fit_lives
from bathtub.analysis.systems import (
    Draws,
    Parallel,
    Series,
    Standby,
    SystemModel,
    counted_rate,
    fitted_life,
    life,
)


def in_series(lives):
    return SystemModel(
        {f"u{n}": one for n, one in enumerate(lives)}, {"top": Series([f"u{n}" for n in range(len(lives))])}
    )


def reliability_bounds(system, hours, **options):
    return Draws(system, hours, **options).bounds(lambda drawn: drawn.reliability(hours))


def exact_rates(failures, exposure):
    """Garwood's 90% bounds, the upper one first."""
    return stats.chi2.ppf([0.95, 0.05], [2 * failures + 2, 2 * failures or 1e-9]) / 2 / exposure


@pytest.mark.parametrize("failures", [0, 1, 5, 300])
@pytest.mark.parametrize("copies", [1, 4])
def test_components_of_one_population_share_its_exact_poisson_bounds(failures, copies):
    system = in_series([counted_rate("pump", failures, 1e5)] * copies)
    assert reliability_bounds(system, 100) == pytest.approx(
        np.exp(-copies * 100 * exact_rates(failures, 1e5)), rel=1e-5
    )


def test_seventeen_sparse_rates_do_not_drift():
    system = in_series([counted_rate(f"kind {number}", 1, 1e5) for number in range(17)])
    draws = Draws(system, 1000)
    # With equal exposures, the sum is one Poisson count. Jeffreys draws would give the bounds of 25 failures.
    assert draws.bounds(SystemModel.mttf) == pytest.approx(1 / exact_rates(17, 1e5), rel=0.04)
    assert draws.bounds(lambda drawn: drawn.hours_to(0.9)) == pytest.approx(
        -np.log(0.9) / exact_rates(17, 1e5), rel=0.04
    )


def test_a_barely_watched_population_with_no_failure_widens_the_bounds():
    system = in_series([counted_rate("known", 100, 1e7), counted_rate("new", 0, 1000)])
    assert reliability_bounds(system, 100).lower == pytest.approx(np.exp(-0.2996 - 0.001), rel=1e-3)
    pair = SystemModel({name: counted_rate(name, 0, 1000) for name in "AB"}, {"top": Parallel(["A", "B"])})
    # No two rates whose sum is within the Poisson bound of 3 in 1,000 hours give a lower reliability (Buehler).
    assert reliability_bounds(pair, 100).lower <= 1 - np.expm1(-0.15) ** 2


def test_the_order_of_components_changes_nothing():
    lives = [counted_rate(name, 2, 1e4) for name in "ABCD"]
    assert reliability_bounds(in_series(lives), 100) == pytest.approx(
        reliability_bounds(in_series(lives[::-1]), 100), rel=1e-12
    )


def test_standby_carries_its_members_draws():
    system = SystemModel(dict.fromkeys("AB", counted_rate("pump", 3, 8000)), {"top": Standby(["A", "B"])})
    assert reliability_bounds(system, 1000, count=250) == pytest.approx(
        stats.gamma(2).sf(1000 * exact_rates(3, 8000)), rel=1e-3
    )


def test_the_mean_of_a_standby_block_keeps_a_very_heavy_tail():
    times = stats.lognorm(6, scale=1000).ppf((np.arange(20) + 0.5) / 20)
    estimate = fitted_life("seal", fit_lives({"time": times}, "lognormal").row(0, named=True))
    draws = Draws(SystemModel(dict.fromkeys("AB", estimate), {"top": Standby(["A", "B"])}), 1000, count=100)
    assert draws.bounds(SystemModel.mttf) == pytest.approx(draws.between(2 * draws.of(estimate).mean()), rel=1e-3)


def test_seventeen_weibull_fits_in_series_do_not_drift():
    truth, hours, covered = stats.weibull_min(2, scale=1000), np.array([50, 300]), []
    times = truth.rvs(100 * 17 * 30, random_state=np.random.default_rng(3))
    fits = fit_lives({"run": np.arange(len(times)) // 30, "time": times}, "weibull", by=["run"], confidence=None)
    for some in fits.iter_slices(17):
        system = in_series([fitted_life(str(fit["run"]), fit) for fit in some.iter_rows(named=True)])
        lower, upper = Draws(system, 300, count=400).bounds(lambda drawn: drawn.reliability(hours))
        assert ((lower < system.reliability(hours)) & (system.reliability(hours) < upper)).all()
        covered.append((lower <= truth.sf(hours) ** 17) & (truth.sf(hours) ** 17 <= upper))
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.06)


def test_given_parameters_have_no_spread():
    assert reliability_bounds(in_series([life("exponential", rate=0.01)]), 100) == pytest.approx((1 / np.e, 1 / np.e))


def test_a_complete_normal_sample_gives_students_bounds():
    times = np.array([912, 1045, 980, 1130, 1010, 870])
    estimate = fitted_life("seal", fit_lives({"time": times}, "normal").row(0, named=True))
    expected = stats.t.interval(0.9, 5, times.mean(), stats.sem(times))
    assert Draws(in_series([estimate]), 1000, count=20_000).bounds(SystemModel.mttf) == pytest.approx(expected, abs=2)


def test_bounds_on_the_unloading_system_cover_the_truth():
    rows = csv.DictReader(
        files("bathtub.examples").joinpath("project/data/unloading_components.csv").read_text().splitlines()
    )
    study = {row["symbol"]: (int(row["failures"]), int(row["units"]) * float(row["hours"])) for row in rows}
    line = ["BV", "PDP", "CV", "GV", "GV", "PZV", "PZV", "FM", "PV", "FCV", "DPT", "DPT", "LS", "PT", "AE", "ST", "ST"]
    kinds = dict(enumerate([*line, "UA", "BV", "UA", "BV"]))
    blocks = {"a": Series(["17", "18"]), "b": Series(["19", "20"]), "inlet": Parallel(["a", "b"])}
    blocks["top"] = Series(["inlet", *map(str, range(17))])

    def components(counts):
        lives = {kind: counted_rate(kind, counts[kind], exposure) for kind, (_, exposure) in study.items()}
        return {str(number): lives[kind] for number, kind in kinds.items()}

    system = SystemModel(components({kind: failures for kind, (failures, _) in study.items()}), blocks)
    truth, random, covered = system.reliability(8640), np.random.default_rng(1), []
    for _ in range(2000):
        observed = system.with_components(components({kind: random.poisson(n) for kind, (n, _) in study.items()}))
        lower, upper = reliability_bounds(observed, 8640)
        covered.append(lower <= truth <= upper)
    assert truth == pytest.approx(0.4351348)
    assert 0.87 <= np.mean(covered) <= 0.95


@pytest.mark.parametrize(("units", "watched"), [(8, np.inf), (20, 800), (100, 400)])
@pytest.mark.parametrize(
    ("family", "truth"), [("weibull", stats.weibull_min(2.2, scale=1000)), ("lognormal", stats.lognorm(0.7, scale=900))]
)
def test_bounds_from_small_censored_fits_cover_the_truth(family, truth, units, watched):
    times = truth.rvs((500, units), random_state=np.random.default_rng(2))
    lives = {
        "run": np.repeat(range(500), units),
        "time": times.clip(0, watched).ravel(),
        "is_censored": times.ravel() > watched,
    }
    fits = fit_lives(pl.DataFrame(lives), family, by=["run"], confidence=None).filter(
        pl.col("failures") >= 3, status="ok"
    )
    hours, covered = np.array([200, 500, 1200]), []
    for fit in fits.iter_rows(named=True):
        lower, upper = Draws(in_series([fitted_life("pump", fit)]), 500).bounds(lambda drawn: drawn.reliability(hours))
        covered.append((lower <= truth.sf(hours)) & (truth.sf(hours) <= upper))
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.045)
