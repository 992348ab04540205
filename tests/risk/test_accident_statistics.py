"""Rates, trends, losses and ratios, against SciPy, published examples and simulation."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.stats import chi2, norm

from bathtub.analysis.risk import ratio_bounds
from bathtub.analysis.risk.consequences import expected_losses
from bathtub.analysis.risk.factors import subsystem_rates

from support import Results

DECADE = '[accident_reports.a]\npath = "a.csv"\nfrom = 2010-01-01\nuntil = 2019-12-31\n'
HOURS = 3652 * 24


def dated(hours):
    return "occurred_at\n" + "".join(f"{datetime(2010, 1, 1) + timedelta(hours=int(at))}\n" for at in hours)


def overall(results):
    return results["accident_rates"].filter(severity="all").row(0, named=True)


def periods(sources):
    return pl.DataFrame({"source": sources}).with_columns(hours=8760.0, exposure=8760.0, size=None)


def test_rates_and_laplace_s_test_follow_their_formulas(tmp_path):
    hours = np.array([30_000, 52_000, 61_000, 70_000, 75_000, 81_000, 86_000])
    results = Results(tmp_path, DECADE, {"a.csv": dated(hours)})
    row, laplace = overall(results), (hours.mean() / HOURS - 0.5) * np.sqrt(12 * 7)
    assert (row["rate_lower"], row["rate_upper"]) == pytest.approx(chi2.ppf([0.05, 0.95], [14, 16]) / 2 / HOURS)
    assert (row["laplace"], row["p_value"]) == pytest.approx((laplace, 2 * norm.sf(laplace)))
    assert row["verdict"] == "worsening"
    assert "trend" in results["findings"]["code"]
    assert results["accident_rates"].filter(severity="serious")["trend_status"].item() == "few_accidents"


def test_a_growing_fleet_is_not_a_worsening_one(tmp_path):
    sizes = np.arange(1, 11)
    hours = np.concatenate(
        [8766 * (year + (np.arange(5 * size) + 0.5) / (5 * size)) for year, size in enumerate(sizes)]
    )
    files = {"a.csv": dated(hours), "s.csv": "year,size\n" + "".join(f"{2009 + size},{size}\n" for size in sizes)}
    assert overall(Results(tmp_path, DECADE, files))["verdict"] == "worsening"
    assert abs(overall(Results(tmp_path, DECADE + 'exposure.path = "s.csv"', files))["laplace"]) < 0.05


def test_yearly_tallies_dated_at_new_year_show_no_false_trend(tmp_path):
    rows = "occurred_at,count\n" + "".join(f"{year}-01-01,500\n" for year in range(2010, 2020))
    assert abs(overall(Results(tmp_path, DECADE, {"a.csv": rows}))["laplace"]) < 0.05


def test_losses_and_the_fn_curve(tmp_path):
    rows = "fatalities,injuries,loss\n0,0,10\n1,0,30\n1,0,0\n4,0,60\n"
    keys = "exposure_hours = 87600\nfn_lines = { tolerable = 1, negligible = 0.5, slope = 2 }"
    results = Results(tmp_path, f'[accident_reports.a]\npath = "a.csv"\n{keys}', {"a.csv": rows})
    losses = results["accident_losses"]
    assert dict(losses.select("measure", "per_year").rows()) == pytest.approx(
        {"fatalities": 0.6, "injuries": 0, "loss": 10}
    )
    assert losses["per_year_upper"][1] == pytest.approx(chi2.ppf(0.95, 2) / 20)
    curve = results["fn_curves"].select("fatalities", "frequency", "tolerable", "zone").rows()
    assert curve == [(1, pytest.approx(0.3), 1, "negligible"), (4, pytest.approx(0.1), 1 / 16, "intolerable")]
    assert results["findings"].filter(code="intolerable_frequency")["severity"].item() == "warning"


def test_bounds_on_a_skewed_yearly_loss_cover_its_mean():
    random, trials = np.random.default_rng(3), 2000
    sources = np.repeat(np.arange(trials), random.poisson(30, trials))
    losses = pl.DataFrame({"source": sources, "value": random.lognormal(0, 1, len(sources))})
    found = expected_losses(losses.with_columns(count=1, measure=pl.lit("loss")), periods(range(trials)))
    assert ((found["per_year_lower"] < 30 * np.exp(0.5)) & (found["per_year_upper"] > 30 * np.exp(0.5))).mean() >= 0.9


def test_subsystem_bounds_allow_for_accidents_with_several_factors():
    random, trials, chances = np.random.default_rng(4), 2000, [0.8, 0.6, 0.5, 0.7]
    reports = random.poisson(100, (trials, 1))
    present = random.binomial(reports, chances)
    source, factor, state = np.indices((trials, 4, 2)).reshape(3, -1)
    counts = np.stack([reports - present, present], axis=2).ravel()
    tallies = pl.DataFrame({"source": source, "factor": factor, "state": state, "accidents": counts})
    found = subsystem_rates(tallies.with_columns(subsystem=0, overlap=pl.lit(None, float)), periods(range(trials)))
    covered = ((found["rate_lower"] < 260 / 8760) & (found["rate_upper"] > 260 / 8760)).mean()
    assert 0.885 <= covered <= 0.935


def test_koopman_s_own_example():
    # Koopman, Biometrics 40 (1984): 36 of 40 against 16 of 80, at 95%.
    assert ratio_bounds(36, 40, 16, 80, confidence=0.95) == pytest.approx((2.94, 7.15), abs=0.005)


@pytest.mark.parametrize("counts", [(3, 10, 5, 50), (10, 10, 2, 7), (10, 10, 7, 7), (1, 1, 1, 900)])
def test_ratio_bounds_are_where_pearson_s_statistic_is_critical(counts):
    events, trials = np.array(counts[::2]), np.array(counts[1::2])
    for ratio in ratio_bounds(*counts):
        chances = np.linspace(1e-9, min(1, 1 / ratio) - 1e-9, 200_001)[:, None] * [ratio, 1]
        likeliest = chances[(events * np.log(chances) + (trials - events) * np.log1p(-chances)).sum(axis=1).argmax()]
        pearson = ((events - trials * likeliest) ** 2 / (trials * likeliest * (1 - likeliest))).sum()
        assert pearson == pytest.approx(chi2.ppf(0.9, 1), rel=5e-3)


def test_ratio_bounds_without_events():
    lower, upper = ratio_bounds([0, 4], [10, 10], [4, 0], [10, 10])
    assert (lower[0], upper[1]) == (0, np.inf)
    assert upper[0] == pytest.approx(1 / lower[1])
