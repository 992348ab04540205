"""A known shape, three parameters, bounds that allow for the family, and chances from present ages."""

import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import surpyval
from scipy import integrate, optimize, stats

from bathtub.analysis.life import FAMILIES, LifeStudy, failure_chances, family_of, fit_lives
from bathtub.analysis.life.draws import draw_fit
from bathtub.analysis.systems import Draws, Standby, SystemModel, fitted_life

from support import field_data

SIMULATION = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/life_coverage.py"))
WEAK_BATCH = {
    "time": [1, 2, 4, 7, 11, 16, 24, 35, 50, 75, 120, 210, 5000],
    "count": [1] * 12 + [988],
    "is_censored": [False] * 12 + [True],
}
FIVE = {"time": [300, 600, 850, 1100, 1500]}
NEW_UNIT = np.zeros(1, dtype=int), np.zeros(1)


def only(fits):
    return fits.row(by_predicate=pl.lit(True), named=True)


def selected(lives, **options):
    return LifeStudy(lives, **options).fits().filter("is_selected")


def sides(row, name):
    return [row[f"{name}_lower"], row[f"{name}_upper"]]


def test_a_known_shape_gives_the_scale_and_chi_square_bounds_of_nelson():
    times = np.array([2500, 3600, 4000, 4800, 5500])
    fit = only(selected({"time": times}, shape=3))
    assert (fit["family"], fit["method"], fit["shape"]) == ("weibull", "fixed_shape", 3)
    assert fit["scale"] == pytest.approx(np.mean(times**3.0) ** (1 / 3), abs=1e-4)
    assert sides(fit, "scale") == pytest.approx((2 * sum(times**3.0) / stats.chi2.ppf([0.95, 0.05], 10)) ** (1 / 3))


def test_a_known_shape_bounds_the_life_without_a_failure():
    study = LifeStudy({"time": [500], "count": [10], "is_censored": [True]}, shape=2)
    fit = only(study.fits().filter("is_selected"))
    assert (fit["status"], fit["scale"], fit["scale_upper"]) == ("no_failures", None, None)
    scale = 500 * np.sqrt(10 / -np.log(0.05))  # at which all ten survive with a chance of 5%
    assert fit["scale_lower"] == pytest.approx(scale, abs=1e-4)
    least = stats.weibull_min(2, scale=scale)
    assert [fit["mean_lower"], fit["b10_lower"]] == pytest.approx([least.mean(), least.ppf(0.1)])
    assert study.reliable_lives([0.5])["life_lower"].item() == pytest.approx(least.median())
    system = SystemModel({"seal": fitted_life("seal", fit)}, {}, top="seal")
    lower, upper = Draws(system, 400).bounds(lambda drawn: drawn.reliability(400))
    assert [lower, upper] == pytest.approx([least.sf(400), 1], rel=1e-3)


def test_each_group_may_have_a_shape_of_its_own():
    lives = pl.concat(pl.DataFrame(FIVE).with_columns(kind=pl.lit(kind)) for kind in "abc")
    fits = selected(lives, by="kind", shape=pl.col("kind").replace_strict({"a": 2.0, "c": 0.5}, default=None))
    assert fits.select("method", "shape").rows() == [("fixed_shape", 2), ("mle", None), ("fixed_shape", 0.5)]
    with pytest.raises(ValueError, match="shape must be finite and above 0"):
        fit_lives(FIVE, shape=0)
    with pytest.raises(ValueError, match='needs the family "weibull"'):
        fit_lives(FIVE, "lognormal", shape=2)
    with pytest.raises(ValueError, match="no family 'gamma'"):
        LifeStudy(FIVE, families=["gamma"])


def test_a_weak_batch_gets_a_limited_weibull_and_no_absurd_number():
    """The reference values are from SciPy's optimiser."""
    study = LifeStudy(WEAK_BATCH)
    fits = study.fits()
    fit = only(fits.filter("is_selected"))
    assert [fit[name] for name in ("fraction", "shape", "scale", "log_likelihood")] == pytest.approx(
        [0.012, 0.7263, 37.567, -121.83], rel=5e-5
    )
    assert (fit["status"], fit["mean"], fit["b10"]) == ("ok", None, None)
    assert "no mean life" in fit["reason"]
    assert set(fits.filter(method="mle", status="extrapolated")["family"]) == {"weibull", "lognormal"}
    assert fits.select("^(mean|median|b10).*$").max_horizontal().max() < 1e11
    assert study.residual_lives(pl.DataFrame({"age": [10]})).select("status", "mean_residual_life").row(0) == (
        "no_mean",
        None,
    )
    chances = failure_chances(fits.filter("is_selected"), *NEW_UNIT, 720, draws=1000)[0]
    assert 1000 * chances[0] == pytest.approx(12, abs=0.01)
    # All weak units have failed long before the end, so the fraction is a binomial's.
    binomial = [optimize.brentq(lambda p: _fall(p) - stats.chi2.ppf(0.9, 1) / 2, 0.012, end) for end in (1e-3, 0.1)]
    assert sides(fit, "fraction") == pytest.approx(binomial, rel=1e-3)
    assert np.quantile(chances[1:], [0.05, 0.95]) == pytest.approx(binomial, rel=0.02)


def _fall(fraction):
    return stats.binom.logpmf(12, 1000, 0.012) - stats.binom.logpmf(12, 1000, fraction)


def test_early_failures_that_no_limited_weibull_explains_keep_their_curve_and_lose_their_mean():
    truth = stats.weibull_min(0.3, scale=1e8)
    times = truth.ppf((np.arange(300) + 0.5) / 10_000)
    lives = {"time": [*times, truth.ppf(0.03)], "count": [1] * 300 + [9700], "is_censored": [False] * 300 + [True]}
    study = LifeStudy(lives)
    fit = only(study.fits().filter("is_selected"))
    assert (fit["family"], fit["status"], fit["mean"], fit["mean_upper"]) == ("weibull", "extrapolated", None, None)
    curve = only(study.curves([100]))
    assert 1 - curve["reliability"] == pytest.approx(truth.cdf(100), rel=0.02)
    assert curve["mean_residual_life"] is None
    assert fit["horizon"] == pytest.approx(100 * np.dot(lives["time"], lives["count"]) / 300)
    assert study.reliable_lives([0.99, 0.1])["life"].is_null().to_list() == [False, True]


def observed(seed, fraction, offset, intervals, truncation):
    random = np.random.default_rng(seed)
    life = np.where(random.random(300) < fraction, offset + 100 * random.weibull(2, 300), np.inf)
    entry, end = random.uniform(0, 120, 300) * (random.random(300) < 0.5) * truncation, random.uniform(130, 400, 300)
    life, entry, end = (each[life > entry] for each in (life, entry, end))
    is_inspected = intervals & (life <= end) & (random.random(len(life)) < 0.5)
    found = np.ceil(np.minimum(life, end) / 20) * 20
    return {
        "time": np.where(is_inspected, np.maximum(found - 20, entry), np.minimum(life, end)),
        "time_upper": np.where(is_inspected, found, np.nan),
        "is_censored": life > end,
        "entry": entry,
    }


@np.errstate(divide="ignore")
def log_likelihood(lives, shape, scale, fraction=1.0, offset=0.0):
    """Written out with SciPy's Weibull."""
    model, time, upper = stats.weibull_min(shape, offset, scale), lives["time"], lives["time_upper"]
    failed = fraction * np.where(np.isnan(upper), model.pdf(time), model.cdf(upper) - model.cdf(time))
    ended = np.where(lives["is_censored"], 1 - fraction * model.cdf(time), failed)
    return np.sum(np.log(ended) - np.log1p(-fraction * model.cdf(lives["entry"])))


@pytest.mark.parametrize(("intervals", "truncation"), [(False, False), (False, True), (True, True)])
@pytest.mark.parametrize(("family", "third"), [("limited_weibull", "fraction"), ("weibull_3p", "offset")])
def test_three_parameters_agree_with_a_general_optimiser(family, third, intervals, truncation):
    truth = {"fraction": 0.4, "offset": 50}[third]
    lives = observed(1, **{"fraction": 1, "offset": 0, third: truth}, intervals=intervals, truncation=truncation)
    best = optimize.minimize(
        lambda x: -log_likelihood(lives, x[0], x[1], **{third: x[2]}),
        [2, 100, truth * 0.8],
        method="Nelder-Mead",
        options={"xatol": 1e-6, "fatol": 1e-10},
    )
    fit = only(fit_lives(lives, family, confidence=None))
    assert [fit["shape"], fit["scale"], fit[third]] == pytest.approx(best.x, rel=1e-4)
    assert fit["log_likelihood"] == pytest.approx(-best.fun, abs=1e-7)


@pytest.mark.parametrize("truncation", [False, True])
def test_censored_and_truncated_fits_agree_with_surpyval(truncation):
    def peer(lives, **options):
        entry = {"tl": lives["entry"]} if truncation else {}
        return surpyval.Weibull.fit(lives["time"], lives["is_censored"].astype(int), **entry, **options)

    lives = observed(2, 0.4, 0, False, truncation)
    model = peer(lives, lfp=True)
    found = fit_lives(lives, "limited_weibull", confidence=None).select("scale", "shape", "fraction").row(0)
    assert found == pytest.approx([*model.params, model.lfp_p], rel=1e-3)
    assert fit_lives(lives, shape=1.5)["scale"].item() == pytest.approx(
        peer(lives, fixed={"beta": 1.5}).alpha, rel=1e-4
    )
    lives = observed(2, 1, 50, False, truncation)
    model = peer(lives, offset=True)
    found = fit_lives(lives, "weibull_3p", confidence=None).select("scale", "shape", "offset").row(0)
    assert found == pytest.approx([*model.params, model.gamma], rel=1e-3)


def test_bounds_with_an_offset_are_those_of_the_profile_likelihood():
    lives = observed(3, 1, 50, False, False)
    fit = only(fit_lives(lives, "weibull_3p"))
    for b10 in sides(fit, "b10"):
        best = optimize.minimize(
            lambda x, b10=b10: -log_likelihood(lives, x[0], (b10 - x[1]) / (-np.log(0.9)) ** (1 / x[0]), offset=x[1]),
            [fit["shape"], fit["offset"] - 5],
            method="Nelder-Mead",
        )
        assert np.sqrt(2 * (fit["log_likelihood"] + best.fun)) == pytest.approx(stats.norm.ppf(0.95), rel=0.03)


@pytest.mark.parametrize(("units", "share"), [(15, 1), (40, 0.8), (400, 0.08)])
def test_draws_with_an_offset_spread_about_as_far_as_the_likelihood_allows(units, share):
    truth = stats.weibull_min(1.8, 2000, 1000)
    times, end = truth.rvs(10 * units, random_state=np.random.default_rng(0)), truth.ppf(share)
    lives = {"run": np.arange(len(times)) // units, "time": times.clip(0, end), "is_censored": times > end}
    fits = fit_lives(lives, "weibull_3p", by=["run"]).filter(status="ok")
    assert fits.height >= 5
    for fit in fits.iter_rows(named=True):
        family, *parameters = draw_fit(fit, np.random.default_rng(1).random((3, 1000)), 0.9)
        lower, upper = np.quantile(family.quantile(0.1, *parameters), [0.05, 0.95])
        assert 1 / 2 < (upper - lower) / (fit["b10_upper"] - fit["b10_lower"]) < 2


def test_groups_are_fitted_as_if_alone_and_each_has_its_own_status():
    groups = {
        "falling": {"time": [1.0, 2, 5, 30, 200, 900]},
        "plain": {"time": stats.weibull_min(12, -500, 1000).ppf((np.arange(30) + 0.5) / 30)},
        "shifted": {"time": stats.weibull_min(2, 500, 1000).ppf((np.arange(30) + 0.5) / 30)},
        "two": {"time": [1.0, 2]},
    }
    lives = pl.concat(pl.DataFrame(own).with_columns(group=pl.lit(name)) for name, own in groups.items())
    fits = fit_lives(lives, "weibull_3p", by="group")
    assert fits["status"].to_list() == ["no_finite_maximum", "ok", "ok", "too_few_failures"]
    assert fits["offset"][1] == 0
    assert fits["shape"][1] == pytest.approx(fit_lives(groups["plain"])["shape"].item())
    columns = ["offset", "offset_lower", "offset_upper", "b10", "b10_lower"]
    alone = fit_lives(pl.DataFrame(groups["shifted"]) * 1e6, "weibull_3p").select(columns) / 1e6
    assert fits.select(columns).row(2) == pytest.approx(alone.row(0), rel=5e-3)


@pytest.mark.parametrize(
    "named", [{"family": "limited_weibull", "fraction": 0.3}, {"family": "weibull_3p", "offset": 40}]
)
def test_the_formulas_agree_with_scipy(named):
    family, fraction = family_of(named), named.get("fraction", 1)
    model, placed = stats.weibull_min(1.7, named.get("offset", 0), 90), family.from_named({"shape": 1.7, "scale": 90})
    time = np.array([0, 20, 41, 100, 400])
    failed = fraction * model.cdf(time)
    np.testing.assert_allclose(family.reliability(time, *placed), 1 - failed)
    np.testing.assert_allclose(family.hazard(time, *placed), fraction * model.pdf(time) / (1 - failed))
    np.testing.assert_allclose(family.reliable_life(1 - failed[2:], *placed), time[2:])
    left = [integrate.quad(model.sf, age, 2000, points=[401, 40][: 1 + (age < 40)])[0] / model.sf(age) for age in time]
    np.testing.assert_allclose(family.mean_residual_life(time, *placed), left if fraction == 1 else np.inf, rtol=1e-6)


def test_the_selected_fits_bounds_take_in_those_of_a_weibull_that_is_not_ruled_out():
    study = LifeStudy(FIVE)
    fit, weibull = only(selected(FIVE)), only(fit_lives(FIVE))
    own = only(fit_lives(FIVE, "exponential"))
    assert (fit["family"], fit["b10"], sides(fit, "rate")) == ("exponential", own["b10"], sides(own, "rate"))
    widest = [min(own["b10_lower"], weibull["b10_lower"]), weibull["b10_upper"]]
    assert sides(fit, "b10") == pytest.approx(widest)
    assert weibull["b10_upper"] > 2 * own["b10_upper"]
    assert sides(only(study.reliable_lives([0.9])), "life") == pytest.approx(widest)
    assert study.curves([widest[1]])["reliability_upper"].item() == pytest.approx(0.9, abs=2e-3)
    left = only(study.residual_lives(pl.DataFrame({"age": [1400]})))
    assert left["mean_residual_life_lower"] < own["mean_lower"] / 3
    systems = (SystemModel({"seal": fitted_life("seal", row)}, {}, top="seal") for row in (fit, own, weibull))
    both, *alone = (Draws(system, 100).bounds(lambda drawn: drawn.hours_to(0.9)) for system in systems)
    assert both == pytest.approx([np.min(alone), np.max(alone)], rel=1e-3)
    assert both.upper > 2 * own["b10_upper"]


def test_a_weibull_that_is_ruled_out_widens_nothing():
    lives = {"time": stats.lognorm(0.6, scale=100).ppf((np.arange(200) + 0.5) / 200)}
    assert sides(only(selected(lives)), "b10") == sides(only(fit_lives(lives, "lognormal")), "b10")


@pytest.mark.parametrize("failures", [5, 10, 30])
@pytest.mark.parametrize("truth", SIMULATION["TRUTHS"])
def test_the_selected_fits_bounds_hold_b10(truth, failures):
    held = SIMULATION["selected_coverage"](truth, failures, 1000)
    assert 0.85 <= held <= 0.97 if truth.startswith("Weibull") else held >= 0.8


def test_bounds_hold_b10_of_lognormal_lives_of_which_few_have_failed():
    assert SIMULATION["selected_coverage"]("Lognormal, σ 1", 30, 400, units_per_failure=100) >= 0.85


def test_the_lognormal_is_a_weibulls_rival_while_most_units_still_run():
    times = stats.weibull_min(2, scale=1000).ppf((np.arange(31) + 0.2) / 600)
    lives = {"time": times, "count": [1] * 30 + [570], "is_censored": [False] * 30 + [True]}
    fits, weibull, lognormal = selected(lives), only(fit_lives(lives)), only(fit_lives(lives, "lognormal"))
    fit, widest = only(fits), [weibull["median_lower"], lognormal["median_upper"]]
    assert (fit["family"], fit["median"]) == ("weibull", weibull["median"])
    assert sides(fit, "median") == pytest.approx(widest)
    assert sides(only(LifeStudy(lives).reliable_lives([0.5])), "life") == pytest.approx(widest)
    systems = (SystemModel({"seal": fitted_life("seal", row)}, {}, top="seal") for row in (fit, weibull, lognormal))
    both, *alone = (Draws(system, 100).bounds(lambda drawn: drawn.hours_to(0.5)) for system in systems)
    assert both == pytest.approx([np.min(alone), np.max(alone)], rel=1e-3)
    chances = [failure_chances(one, *NEW_UNIT, 2000, draws=20)[0, 11:] for one in (fits, fit_lives(lives, "lognormal"))]
    assert chances[0] == pytest.approx(chances[1])
    complete = {"time": stats.weibull_min(2, scale=1000).ppf((np.arange(15) + 0.5) / 15)}
    assert sides(only(selected(complete)), "mean") == sides(only(fit_lives(complete)), "mean")


def test_bounds_on_a_fraction_and_at_a_known_shape_hold_their_level():
    assert 0.86 <= SIMULATION["fraction_coverage"](10, 500)["fraction"] <= 0.95
    for design in ("Complete", "Truncated and censored", "Timed"):
        assert 0.86 <= SIMULATION["known_shape_coverage"](design, 5, 2000) <= 0.95


def test_chances_follow_each_units_own_fit_and_age():
    fits = pl.concat([selected(FIVE), selected(WEAK_BATCH), selected(FIVE, shape=3)])
    ages, rows = np.array([500.0, 0, 50, 900]), np.array([2, 0, 1, 2])
    worn, weak = stats.weibull_min(3, scale=fits["scale"][2]), stats.weibull_min(0.7263, scale=37.5665)
    expected = [
        1 - worn.sf(600) / worn.sf(500),
        stats.expon(scale=870).cdf(100),
        0.012 * (weak.cdf(150) - weak.cdf(50)) / (1 - 0.012 * weak.cdf(50)),
        1 - worn.sf(1000) / worn.sf(900),
    ]
    chances = failure_chances(fits, rows, ages, 100, draws=400)
    assert chances[:, 0] == pytest.approx(expected, rel=1e-4)
    bounds = [1 - np.exp((500**3 - 600**3) / scale**3) for scale in sides(fits.row(2, named=True), "scale")[::-1]]
    assert np.quantile(chances[0, 1:], [0.05, 0.95]) == pytest.approx(bounds, rel=0.03)


def test_transformers_agree_with_scipy():
    data = pl.read_csv(field_data("grid/power_transformer.csv")).with_columns(is_censored=pl.col("event") == 0)
    fit, ages = fit_lives(data), data.filter("is_censored")["time"].to_numpy()
    assert fit.select("shape", "scale").row(0) == pytest.approx([3.465972, 81.44324], rel=1e-6)
    assert failure_chances(fit, np.zeros(len(ages), dtype=int), ages, 1).sum() == pytest.approx(16.2003, abs=1e-4)


def test_a_standby_of_a_fitted_offset_has_the_bounds_of_its_simulated_draws():
    times = stats.weibull_min(1.8, 2000, 1000).ppf((np.arange(30) + 0.5) / 30)
    unit = fitted_life("unit", fit_lives({"time": times}, "weibull_3p").row(0, named=True))
    system = SystemModel({"a": unit, "b": unit}, {"top": Standby(["a", "b"])})
    drawn, shares = unit.draw(100), np.random.default_rng(0).random((2, 5000, 1))
    simulated = (drawn.family.quantile(shares, drawn.location, drawn.spread).sum(axis=0) > 5600).mean(axis=0)
    bounds = Draws(system, 5600, count=100).bounds(lambda each: each.reliability(5600))
    assert np.ravel(bounds) == pytest.approx(np.quantile(simulated, [0.05, 0.95]), abs=0.02)


def test_a_skewed_family_on_a_linear_axis_has_its_own_mean(monkeypatch):
    """The normal stands in for a new family whose mean lies one spread above its location."""
    monkeypatch.setattr(type(FAMILIES["normal"]), "mean_offset", lambda _, spread: (spread, 1 + 0 * spread, 0 * spread))
    assert fit_lives({"time": [900, 1100]}, "normal", confidence=None)["mean"].item() == pytest.approx(1100)


def test_a_fit_that_ends_most_lives_long_before_any_entry_is_barred():
    """The hazard seen from age 1,000 on falls about as 1 / age, which a Weibull follows only with a shape near 0."""
    time = 1000 * (1 + 0.1 * stats.expon.ppf((np.arange(200) + 0.5) / 200)) ** 10
    lives = {"time": time.clip(0, 10_000), "is_censored": time > 10_000, "entry": np.full(200, 1000)}
    fits = LifeStudy(lives).fits().filter(method="mle")
    weibull, selected = fits.filter(family="weibull").row(0, named=True), fits.filter("is_selected").row(0, named=True)
    assert (weibull["shape"], weibull["status"], weibull["b10"]) == (pytest.approx(0.1, abs=0.02), "extrapolated", None)
    assert selected["mean"] == pytest.approx((lives["time"] - 1000).sum() / (time <= 10_000).sum())
