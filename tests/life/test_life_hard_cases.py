"""Small inputs on which reliability tools have given nonsense. The answers were computed independently with SciPy."""

import numpy as np
import polars as pl
import pytest

from bathtub.analysis.life import FAMILIES, LifeStudy, fit_lives
from bathtub.analysis.life.bounds import with_bounds
from bathtub.analysis.life.likelihood import Likelihood
from bathtub.analysis.life.mle import maximize
from bathtub.analysis.life.sample import read_lives


def lives(failed=(), suspended=()):
    return {"time": [*failed, *suspended], "is_censored": [False] * len(failed) + [True] * len(suspended)}


def fit(data, family="weibull"):
    return fit_lives(data, family).row(0, named=True)


def test_suspensions_alone_give_no_fit():
    fits = LifeStudy(lives(suspended=[100, 200, 300])).fits()
    assert set(fits["status"]) == {"no_failures"}
    assert not fits["is_selected"].any()
    assert fits["mean"].count() == 0


def test_equal_failures_fit_only_the_exponential():
    fits = LifeStudy(lives([100, 100, 100])).fits().filter(method="mle")
    assert fits["status"].to_list() == ["ok", *["no_finite_maximum"] * 3]
    assert fits["rate"][0] == pytest.approx(0.01)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal"])
@pytest.mark.parametrize(
    "data",
    [
        lives([13760], [13467, 12011, 7798, 7928]),
        {"time": [1, 2, 3], "time_upper": [10, 20, 30]},
        {"time": [0, 0], "time_upper": [10, 20]},
        # More had failed by the early inspection than by the late one, so the best spread is infinite.
        {
            "time": [0, 10, 0, 20],
            "time_upper": [10, None, 20, None],
            "is_censored": [0, 1, 0, 1],
            "count": [3, 1, 1, 3],
        },
    ],
)
def test_no_finite_maximum_is_a_status(data, family):
    found = fit(data, family)
    assert (found["status"], found["spread"], found["mean"]) == ("no_finite_maximum", None, None)


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        (lives([12011], [13760, 13467, 7798, 7928]), 9.368719, 14899.9),
        (lives([1, 2, 3, 4, 5], [6]) | {"count": [1, 1, 1, 1, 1, 100]}, 1.215545, 71.83222),
        (lives([2, 3, 5], [0]), 2.943328, 3.753293),
        *((lives(np.array([2500, 3600, 4000, 4800, 5500]) * k), 4.623584, 4476.258 * k) for k in (1, 1e9, 1e-9)),
        ({"time": [1, 10, 100], "time_upper": [10, 100, 1000]}, 0.653056, 73.3931),
    ],
)
def test_weibull_answers(data, shape, scale):
    found = fit(data)
    assert found["status"] == "ok"
    assert found["shape"] == pytest.approx(shape, rel=1e-6)
    assert found["scale"] == pytest.approx(scale, rel=1e-6 if scale != 14899.9 else 4e-6, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("width", [1e-3, 1e-4, 1e-7, 1e-12])
def test_a_narrow_interval_is_fitted_like_an_exact_time(family, width):
    time = np.array([2500, 3600, 4000, 4800, 5500])
    columns = ["location", "spread", "location_se", "b10_lower"]
    narrow = fit_lives({"time": time * (1 - width), "time_upper": time * (1 + width)}, family).select(columns)
    assert narrow.row(0) == pytest.approx(fit_lives({"time": time}, family).select(columns).row(0), rel=1e-4)


def test_bounds_far_beyond_the_data_stay_probabilities():
    study = LifeStudy(lives([1, 2, 3, 4, 5], [6]) | {"count": [1, 1, 1, 1, 1, 100]})
    lower, middle, upper = study.curves([100]).select("reliability_lower", "reliability", "reliability_upper").row(0)
    assert 0 <= lower < middle < upper <= 1


@pytest.mark.parametrize(
    ("row", "expected"),
    [({"time": 801.0, "entry": 800.0}, -1), ({"time": 0.0, "time_upper": 2.0, "entry": 1.0}, -0.458675)],
)
def test_truncated_likelihood_at_rate_one(row, expected):
    sample = read_lives(pl.DataFrame([row]), ()).sample
    on_log_axis = Likelihood.of(FAMILIES["exponential"], sample).at(np.zeros(1), np.ones(1)).value
    assert on_log_axis.item() - sample.exact.log_time.sum() == pytest.approx(expected, abs=5e-7)


def test_a_late_entry_does_not_underflow():
    found = fit({"time": [801], "entry": [800]}, "exponential")
    assert (found["rate"], found["log_likelihood"]) == pytest.approx((1, -1))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_certain_at_time_zero(family):
    fit = with_bounds(maximize(FAMILIES[family], read_lives(pl.DataFrame({"time": [1, 5, 30]}), ()).sample), 0.9)
    assert fit.reliability(np.zeros(1), np.array([0])).ravel().tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"time": [5, -1]}, "Row 1 .* not negative"),
        ({"time": [5, np.nan]}, "Row 1 .* finite"),
        ({"time": [0, 5]}, "Row 0 .* failure at time 0"),
        ({"time": [5], "time_upper": [4]}, "not below time"),
        ({"time": [5], "time_upper": [6], "is_censored": [True]}, "a suspension cannot"),
        ({"time": [5], "entry": [6]}, "entry must"),
        ({"time": [5], "count": [0.5]}, "whole number"),
        ({"time": [5, 6], "is_censored": [0, -1]}, "is_censored must"),
        ({"time": ["soon"]}, "must hold numbers"),
        ({"time": [1, 2], "count": [1]}, "one length"),
        ({"hours": [5]}, "no column 'time'"),
    ],
)
def test_bad_lifetimes_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        fit_lives(data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: fit_lives(data, "gamma"), "no family 'gamma'"),
        (lambda data: fit_lives(data, confidence=90), "between 0 and 1"),
        (lambda data: LifeStudy(data, select_by="bic"), "select_by must"),
        (lambda data: LifeStudy(data).curves([-1]), "times must"),
        (lambda data: LifeStudy(data).reliable_lives([90]), "between 0 and 1"),
        (lambda data: LifeStudy(data).by_mode(), "`mode` column"),
        (lambda data: LifeStudy(data).residual_lives(pl.DataFrame({"hours": [1]})), "no column 'age'"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(lives([1, 2, 3]))


def test_times_that_differ_only_by_rounding_share_one_bin():
    assert LifeStudy({"time": [0.3, 0.1 + 0.2] * 8}).histograms()["failures"].to_list() == [16]
