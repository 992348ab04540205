"""Simulated lives between dates without a time, on which one day's failures count as one."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import LifeStudy

from fleets import row_of
from support import Results

LOG = '[failure_logs.plant]\npath = "log.csv"\n'


def failure_days(life, failures, seed=0):
    """`life` is in hours."""
    ends = life.rvs(20 * failures, random_state=seed).cumsum()
    return np.unique(ends // 24)[: failures + 1]


def study_of(life, failures, samples=1, **more):
    lives = (
        pl.DataFrame({"time": 24 * np.diff(failure_days(life, failures, seed)), "sample": seed})
        for seed in range(samples)
    )
    return LifeStudy(pl.concat(lives), by="sample", resolution=24, **more)


def run(folder, days):
    rows = "".join(f"P1,{date(2000, 1, 1) + timedelta(days=int(day))}\n" for day in days)
    return Results(folder, LOG, {"log.csv": "asset,started_at\n" + rows})


@pytest.mark.parametrize(
    "life", [stats.expon(scale=48), stats.weibull_min(0.7, scale=70), stats.weibull_min(2, scale=100)]
)
def test_points_and_bars_lie_on_the_true_distribution(life):
    study = study_of(life, 20_000)
    points, bars = study.points().filter(pl.col("at_risk") > 2000), study.histograms().filter(pl.col("failures") > 2000)
    assert not points["is_off_fit"].any()
    assert points["probability"].to_numpy() == pytest.approx(life.cdf(points["time"]), abs=0.02)
    starts, ends = bars["time_from"], bars["time_to"]
    assert (starts[0], set(ends % 24)) == (12, {12})
    assert (bars["density"] * (ends - starts)).to_numpy() == pytest.approx(life.sf(starts) - life.sf(ends), abs=0.02)


def test_methods_for_exact_times_give_nothing():
    study = study_of(stats.expon(scale=300), 12, select_by="r_squared")
    assert set(study.fits().filter(method="rank_regression")["status"]) == {"no_ranks"}
    assert study.tests().is_empty()
    assert study.fits()["is_selected"].sum() == 1


@pytest.mark.parametrize("life", [stats.lognorm(1.2, scale=24), stats.weibull_min(0.5, scale=24)])
def test_bounds_hold_whichever_family_fills_in_the_unseen_lives(life):
    fits = study_of(life, 300, samples=100).fits().filter("is_selected")
    for figure, truth in {"mean": life.mean(), "b10": life.ppf(0.1)}.items():
        assert fits.select(pl.lit(float(truth)).is_between(f"{figure}_lower", f"{figure}_upper").mean()).item() >= 0.84


def test_a_fit_that_rests_on_unseen_lives_is_barred(tmp_path):
    results = run(tmp_path, failure_days(stats.weibull_min(0.4, scale=5), 2000))
    fits = results["fits"].filter(level="all", method="mle")
    weibull = row_of(fits, family="weibull")
    assert (weibull["status"], weibull["ageing"], weibull["is_selected"]) == ("extrapolated", "early_failures", False)
    assert weibull["mean"] is weibull["b10"] is weibull["median_lower"] is None
    assert fits.filter("is_selected")["median"].item() > 12
    assert "extrapolated_fit" not in results["findings"]["code"]


def test_failures_on_nearly_every_day_keep_their_counted_rate(tmp_path):
    results = run(tmp_path, failure_days(stats.weibull_min(3.5, scale=27), 300))
    assert results["fits"].filter("is_selected", level="all")["method"].item() == "counts"
