"""Each test's statistic against SciPy, its p-values against their level, and where it may be used."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import FAMILIES, LifeStudy

TIME = np.random.default_rng(8).lognormal(3, 0.5, 30)


@pytest.mark.parametrize(
    ("family", "dist", "values"),
    [("exponential", "expon", TIME), ("weibull", "gumbel_l", np.log(TIME)), ("lognormal", "norm", np.log(TIME))],
)
def test_anderson_darling_agrees_with_scipy(family, dist, values):
    found = LifeStudy({"time": TIME}).tests().filter(test="anderson_darling", family=family)["statistic"].item()
    assert found == pytest.approx(stats.anderson(values, dist, method="interpolate").statistic)


def test_a_tie_counts_as_its_two_times():
    time = np.append(TIME, TIME[0])
    found = LifeStudy({"time": time}).tests().filter(family="normal")["statistic"].to_list()
    distance = stats.kstest(time, stats.norm(time.mean(), time.std(ddof=1)).cdf).statistic
    assert found == pytest.approx([distance, stats.anderson(time, method="interpolate").statistic])


@pytest.mark.parametrize("n", [6, 20, 150])
@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal"])
def test_the_right_family_is_rejected_as_often_as_the_level_says(family, n):
    time = FAMILIES[family].quantile(np.random.default_rng(n).random(4000 * n), 0.0, 1.0)
    tests = LifeStudy({"time": time, "sample": np.arange(4000).repeat(n)}, by="sample").tests().filter(family=family)
    rejected = tests.group_by("test").agg(n=pl.len(), share=(pl.col("p_value") < 0.05).mean())
    assert rejected["n"].to_list() == [4000, 4000]
    assert rejected["share"].is_between(0.035, 0.065).all()


@pytest.mark.parametrize(
    ("lives", "valid"),
    [
        ({"time": TIME}, {"mann", "bartlett", "lilliefors", "anderson_darling"}),
        ({"time": np.minimum(TIME, 25), "is_censored": TIME > 25}, {"mann"}),
        ({"time": TIME, "is_censored": np.arange(30) % 5 == 0}, set()),
        ({"time": TIME, "entry": TIME / 2}, set()),
        ({"time": TIME, "time_upper": TIME + 1}, set()),
        ({"time": np.ceil(TIME / 10)}, set()),
        ({"time": TIME[:4]}, set()),
    ],
    ids=["complete", "stopped", "suspensions", "truncated", "intervals", "rounded", "few"],
)
def test_a_test_is_made_only_where_it_is_valid(lives, valid):
    assert set(LifeStudy(lives).tests()["test"]) == valid


def test_a_mixture_is_off_its_fit_and_a_true_family_seldom_is():
    random, sample = np.random.default_rng(9), np.arange(400).repeat(300)
    life = 100 * random.weibull(3, len(sample)) * np.where((sample < 50) & (random.random(len(sample)) < 0.4), 0.05, 1)
    end = random.uniform(0, 400, len(sample))
    study = LifeStudy({"sample": sample, "time": np.minimum(life, end), "is_censored": life > end}, by="sample")
    is_off = study.points().group_by("sample", maintain_order=True).agg(pl.any("is_off_fit"))["is_off_fit"]
    assert is_off[:50].all()
    assert is_off[50:].mean() < 0.03
