"""Fits, ranks and curves against R's survreg, SurPyval and SciPy."""

import numpy as np
import polars as pl
import pytest
import surpyval
from polars.testing import assert_frame_equal
from scipy import integrate, stats

from bathtub.analysis.life import FAMILIES, LifeStudy, fit_lives
from bathtub.analysis.life.families import Standard
from bathtub.analysis.life.mle import maximize
from bathtub.analysis.life.sample import read_lives

from support import field_data

PEERS = {
    "exponential": (surpyval.Exponential, ["rate"]),
    "weibull": (surpyval.Weibull, ["scale", "shape"]),
    "lognormal": (surpyval.LogNormal, ["mu", "sigma"]),
    "normal": (surpyval.Normal, ["mu", "sigma"]),
}
MODELS = {
    "exponential": (stats.expon(scale=50), {"rate": 0.02}),
    "weibull": (stats.weibull_min(0.7, scale=50), {"shape": 0.7, "scale": 50}),
    "lognormal": (stats.lognorm(0.8, scale=np.exp(4)), {"mu": 4, "sigma": 0.8}),
    "normal": (stats.norm(80, 10), {"mu": 80, "sigma": 10}),
}


@pytest.mark.parametrize("name", ["fan", "shockabsorber", "lzbearing"])
def test_classic_data_agree_with_survreg(name):
    expected = pl.read_csv(field_data("classic/expected.csv")).filter(set=name).row(0, named=True)
    data = pl.read_csv(field_data(f"classic/{name}.csv"))
    is_censored = pl.col("event") == "Censored" if "event" in data.columns else False
    lives = data.with_columns(time=pl.first(), is_censored=is_censored)
    fits = {row["family"]: row for row in LifeStudy(lives).fits().filter(method="mle").iter_rows(named=True)}
    for key in list(expected)[4:]:
        family, column = key.split("_")
        assert fits[family][column.replace("loglik", "log_likelihood")] == pytest.approx(expected[key], rel=1e-9)
    assert fits["exponential"]["rate"] == pytest.approx(expected["failures"] / expected["total_time"], rel=1e-9)


def observed(seed, intervals, truncation):
    """Weibull lives with counts and suspensions, and if asked, late entries and failures found at inspections."""
    random = np.random.default_rng(seed)
    entry = random.uniform(0, 60, 80) * (random.random(80) < 0.6) * truncation
    life = 100 * ((entry / 100) ** 3 + random.exponential(size=80)) ** (1 / 3)
    end = random.uniform(70, 200, 80)
    is_inspected = intervals & (life <= end) & (random.random(80) < 0.7)
    last_seen = np.maximum(life // 45 * 45, entry)
    return {
        "time": np.where(is_inspected, last_seen, np.minimum(life, end)),
        "time_upper": np.where(is_inspected, life // 45 * 45 + 45, np.nan),
        "is_censored": life > end,
        "entry": entry,
        "count": random.integers(1, 4, 80),
    }


@pytest.mark.parametrize("family", PEERS)
@pytest.mark.parametrize(("intervals", "truncation"), [(False, False), (True, False), (False, True), (True, True)])
def test_censored_and_truncated_fits_agree_with_surpyval(family, intervals, truncation):
    lives, (peer, names) = observed(1, intervals, truncation), PEERS[family]
    time, upper = lives["time"], lives["time_upper"]
    kind = np.where(np.isnan(upper), lives["is_censored"], np.where(time > 0, 2, -1))
    x = [[t, u] if k == 2 else u if k == -1 else t for t, u, k in zip(time, upper, kind, strict=True)]
    model = peer.fit(x, kind, lives["count"], tl=np.where(lives["entry"] > 0, lives["entry"], -np.inf))
    found = fit_lives(lives, family)
    assert found.select(names).row(0) == pytest.approx(model.params, rel=1e-5)
    assert found["log_likelihood"].item() == pytest.approx(-model.neg_ll(), rel=1e-9)
    if family in ("lognormal", "normal"):
        (mu_se, sigma_se), covariance = np.sqrt(np.diag(model.hess_inv)), model.hess_inv[0, 1]
        expected = mu_se, sigma_se / model.params[1], covariance / (mu_se * sigma_se)
        assert found.select("location_se", "log_spread_se", "correlation").row(0) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", FAMILIES)
def test_families_agree_with_scipy(name):
    family, (model, named) = FAMILIES[name], MODELS[name]
    placed, time = family.from_named(named), model.ppf([1e-9, 0.1, 0.5, 0.99])
    np.testing.assert_allclose(family.unreliability(time, *placed), model.cdf(time))
    np.testing.assert_allclose(family.density(time, *placed), model.pdf(time))
    np.testing.assert_allclose(family.reliable_life(0.9, *placed), model.isf(0.9))
    np.testing.assert_allclose(family.mean(*placed), model.mean())
    left = [integrate.quad(model.sf, age, model.isf(1e-16), limit=200)[0] / model.sf(age) for age in time]
    np.testing.assert_allclose(family.mean_residual_life(time, *placed), left, rtol=1e-6)


def test_rank_regression_adjusts_ranks_for_suspensions_and_ties():
    time, is_censored = np.array([3, 5, 5, 5, 8, 9, 12, 12, 15, 20]), np.array([1, 0, 0, 1, 0, 1, 0, 0, 0, 1]) > 0
    ranks = [0.0]
    # Johnson's recursion, with a failure before a suspension at the same time.
    for left in 10 - np.flatnonzero(~is_censored):
        ranks.append(ranks[-1] + (11 - ranks[-1]) / (1 + left))
    share = (np.array(ranks[1:]) - 0.3) / 10.4
    lines = LifeStudy({"time": time[::-1], "is_censored": is_censored[::-1]}).fits().filter(method="rank_regression")
    failed, worn, z = time[~is_censored], -np.log1p(-share), stats.norm.ppf(share)
    plots = {"weibull": (np.log(failed), np.log(worn)), "lognormal": (np.log(failed), z), "normal": (failed, z)}
    for family, plot in plots.items():
        line = stats.linregress(*plot)
        expected = -line.intercept / line.slope, 1 / line.slope, line.rvalue**2
        assert lines.filter(family=family).select("location", "spread", "r_squared").row(0) == pytest.approx(expected)
    assert lines["rate"][0] == pytest.approx(failed @ worn / (failed @ failed))


@pytest.mark.parametrize("truncation", [False, True])
def test_kaplan_meier_agrees_with_surpyval(truncation):
    lives = observed(2, False, truncation)
    lives |= {"time": np.ceil(lives["time"]), "entry": np.floor(lives["entry"])}
    model = surpyval.KaplanMeier.fit(lives["time"], lives["is_censored"].astype(int), lives["count"], tl=lives["entry"])
    points = LifeStudy(lives).points()
    np.testing.assert_allclose(points["reliability"], model.sf(points["time"].to_numpy()), atol=1e-12)


def test_kaplan_meier_bounds_of_a_complete_sample_are_wilsons():
    points = LifeStudy({"time": np.arange(1, 9)}).points()
    expected = [stats.binomtest(left, 8).proportion_ci(0.9, "wilsoncc") for left in range(7, -1, -1)]
    np.testing.assert_allclose(points.select("reliability_lower", "reliability_upper"), expected, atol=1e-12)


def test_without_a_new_unit_the_points_are_conditional_and_no_line_is_fitted():
    random = np.random.default_rng(3)
    study = LifeStudy({"time": 100 * np.sqrt(0.25 + random.exponential(size=4000)), "entry": np.full(4000, 50)})
    assert set(study.fits().filter(method="rank_regression")["status"]) == {"no_ranks"}
    points, truth = study.points(50), stats.weibull_min(2, scale=100)
    assert len(points) <= 50
    np.testing.assert_allclose(points["reliability"], truth.sf(points["time"]) / truth.sf(50), atol=0.02)
    np.testing.assert_allclose(points["probability"], truth.cdf(points["time"]), atol=0.03)


@pytest.mark.parametrize(("units", "tolerance"), [(300, 1e-10), (30_000, 1e-7)])
@pytest.mark.parametrize("truncation", [0, 1])
def test_a_mode_is_fitted_with_the_others_as_suspensions(units, tolerance, truncation):
    random = np.random.default_rng(4)
    entry = truncation * random.uniform(0, 30, units) * (random.random(units) < 0.05)
    causes = entry + np.array([[90], [200], [300], [150]]) * random.weibull([[6], [1], [0.7], [2]], (4, units))
    lives = pl.DataFrame({"group": np.arange(units) % 2, "time": causes.min(0), "entry": entry}).with_columns(
        mode=pl.Series(["wear", "shock", None, None]).gather(causes.argmin(0)), is_censored=causes.argmin(0) == 3
    )
    modes = LifeStudy(lives, by="group").by_mode()
    recoded = lives.join(pl.DataFrame({"of": ["shock", "wear"]}), how="cross").with_columns(
        is_censored=pl.col("mode").ne_missing(pl.col("of")), mode="of"
    )
    plain = LifeStudy(recoded, by=["group", "mode"])
    assert_frame_equal(modes.fits(), plain.fits(), rel_tol=tolerance, abs_tol=tolerance)
    assert_frame_equal(modes.points(), plain.points(), rel_tol=tolerance)


def test_a_standard_distribution_without_shortcuts_needs_only_its_formulas():
    """The log-logistic, against SciPy's `fisk` fitted to the same censored times."""

    class LogLogistic(type(FAMILIES["weibull"])):
        standard = Standard(
            "logistic",
            log_survival=stats.logistic.logsf,
            failed=stats.logistic.cdf,
            log_density=stats.logistic.logpdf,
            density_slope=lambda z: -np.tanh(z / 2),
            density_bend=lambda z: -2 * stats.logistic.pdf(z),
            hazard=stats.logistic.cdf,
            quantile=stats.logistic.ppf,
            survival_quantile=stats.logistic.isf,
            deviation=stats.logistic.std(),
        )

    life = stats.fisk(3, scale=100).rvs(40, random_state=np.random.default_rng(1))
    time, is_censored = np.minimum(life, 130), life > 130
    fit = maximize(LogLogistic(), read_lives(pl.DataFrame({"time": time, "is_censored": is_censored}), ()).sample)
    shape, _, scale = stats.fisk.fit(stats.CensoredData.right_censored(time, is_censored), floc=0)
    assert (1 / fit.spread[0], np.exp(fit.location[0])) == pytest.approx((shape, scale), rel=1e-4)
