import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import optimize, stats

from bathtub.analysis.fleet import History, backtest, forecast
from bathtub.analysis.forecasting.spread import Prediction

from fleets import history_of, power_law_fleet, row_of

STEADY = np.arange(24) * 10 + 5.0
WORSENING = 240 * np.sqrt((np.arange(48) + 0.5) / 48)


def test_a_steady_asset_gets_its_rate_and_scipys_negative_binomial_bounds():
    ahead = row_of(forecast(History.single(STEADY, end=240), [120]))
    assert (ahead["model"], ahead["expected_failures"], ahead["is_extrapolated"]) == (
        "constant_rate",
        pytest.approx(12),
        False,
    )
    bounds = stats.nbinom.ppf([0.05, 0.95], [24, 25], 240 / 360)
    assert [ahead["expected_failures_lower"], ahead["expected_failures_upper"]] == bounds.tolist()


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
def test_bounds_on_counts_of_every_size_are_scipys(confidence):
    failures, ratio = (values.ravel() for values in np.meshgrid([1, 2, 7, 90, 1e6], [0.0013, 0.17, 1.3, 43]))
    lower, upper = Prediction(failures * ratio, 1 + ratio, ratio).bounds(confidence)
    assert lower.tolist() == stats.nbinom.ppf((1 - confidence) / 2, failures, 1 / (1 + ratio)).tolist()
    assert upper.tolist() == stats.nbinom.ppf((1 + confidence) / 2, failures + 1, 1 / (1 + ratio)).tolist()


def test_bounds_on_units_that_fail_once_are_scipys_binomial():
    units, chance = (values.ravel() for values in np.meshgrid([1, 7, 300], [0.01, 0.4, 0.97]))
    bounds = Prediction(units * chance, 1 - chance, 0 * chance).bounds(0.9)
    assert np.array_equal(bounds, stats.binom.ppf([[0.05], [0.95]], units, chance))


@pytest.mark.parametrize("shape", [0.6, 1.5, 2, 2.2])
def test_a_long_record_follows_its_power_law(shape):
    """So many failures outweigh the prior, and leave Crow's formula."""
    count = 200_000
    ahead = forecast(History.single(240 * ((np.arange(count) + 0.5) / count) ** (1 / shape), end=240), [60])
    assert ahead["expected_failures"].item() == pytest.approx(count * (1.25**shape - 1), rel=5e-5)


def test_a_worsening_asset_follows_its_power_law():
    """SciPy finds the likeliest shape for the counts in 47 steps, under a standard lognormal prior.

    The forecast interpolates between a few shapes, so it comes close to that but is not exact.
    """
    counts, edges = np.histogram(WORSENING / 240, 47, (0, 1))
    best = optimize.minimize_scalar(lambda log: log**2 / 2 - counts @ np.log(np.diff(edges ** np.exp(log))), (0, 1))
    ahead = forecast(History.single(WORSENING, end=240), [60, 480])
    assert ahead.select("model", "is_extrapolated").rows() == [("power_law", False), ("power_law", True)]
    expected = 48 * (np.array([1.25, 3]) ** np.exp(best.x) - 1)
    assert ahead["expected_failures"].to_list() == pytest.approx(expected, rel=5e-4)


def test_a_sudden_rise_is_not_projected_to_rise_for_ever():
    ahead = row_of(forecast(History.single([86, 90, 93, 95, 97, 99], end=100), [100]))
    assert ahead["model"] == "recent_rate"
    assert 6 < ahead["expected_failures"] < 100 * 6 / 14


def test_only_units_in_service_fail_and_only_while_they_run():
    history = history_of([0, 1] * 24, STEADY.repeat(2), [240, 240], downtime=240, is_in_service=[False, True])
    ahead = row_of(forecast(history, [100]))
    assert (ahead["units"], ahead["expected_failures"]) == (1, pytest.approx(24 / 240 * 50))
    assert forecast(history, [100], by="asset")["status"].to_list() == ["none_in_service", "ok"]


def test_a_retired_class_does_not_lend_its_rate_to_the_rest():
    history = history_of([0] * 24 + [1], [*STEADY, 120], [240, 240], kind=["old", "new"], is_in_service=[False, True])
    assert row_of(forecast(history, [240], peers="kind"))["expected_failures"] == pytest.approx(1)


def test_no_failure_so_far_is_no_promise():
    ahead = row_of(forecast(History.single([], end=100), [100]))
    assert (ahead["expected_failures"], ahead["expected_failures_upper"]) == (0, stats.nbinom.ppf(0.95, 1, 0.5))


@pytest.mark.parametrize(
    ("failures", "shape", "burst", "least"),
    [(10, 1, 1, 0.9), (100, 1, 1, 0.9), (100, 1, 3, 0.87), (100, 2, 1, 0.9), (30, 2, 1, 0.87), (10, 3, 1, 0.75)],
)
def test_the_bounds_hold_what_comes(failures, shape, burst, least):
    whole = power_law_fleet(failures, 4000, failures, shape=shape, burst=burst)
    tested = backtest(whole.without_last(0.2), whole, by="asset").filter(status="ok")
    held = tested["is_within_bounds"].mean()
    baseline = tested.select(
        pl.col("observed_failures").is_between("baseline_failures_lower", "baseline_failures_upper")
    )
    print(f"forecasts: {failures=} {shape=} {burst=} {held=:.2f} baseline held {baseline.mean().item():.2f}")
    assert least < held < 0.99
    assert tested["expected_failures"].sum() == pytest.approx(tested["observed_failures"].sum(), rel=0.15)


@pytest.mark.parametrize(("shape", "model"), [(1, "shrunk_rate"), (2, "class_power_law")])
def test_assets_with_few_failures_are_predicted_better_from_their_peers(shape, model):
    rates = np.random.default_rng(1).gamma(3, 1, 4000)
    whole = power_law_fleet(2, 4000, rates, shape=shape, kind=np.arange(4000) // 200)
    tested = backtest(whole.without_last(0.3), whole, by=["kind", "asset"], peers="kind").filter(model=model)
    truth = rates[tested["asset"]] * (1 - 0.7**shape)
    error, baseline = (((tested[f"{name}_failures"] - truth) ** 2).mean() for name in ("expected", "baseline"))
    assert tested.height > 3400
    assert error < 0.6 * baseline
    assert tested["is_within_bounds"].mean() > 0.9


def test_the_order_of_the_assets_and_the_unit_of_time_change_nothing():
    fleet = power_law_fleet(3, 40, 10, shape=1.5, kind=np.arange(40) % 3)
    failures = pl.DataFrame({"asset": fleet.rows, "time": fleet.times * 3600})
    other = History.of(failures, fleet.assets.select("asset", "kind", exposure=3600.0).reverse())
    for by in ((), "kind", ["kind", "asset"]):
        first, second = (forecast(h, [0.2 * unit], by=by, peers="kind") for h, unit in ((fleet, 1), (other, 3600)))
        assert_frame_equal(first.drop("hours"), second.drop("hours"), rel_tol=1e-4)


def test_a_backtest_does_not_see_what_it_predicts():
    quiet, stormy = (History.single([*STEADY, *later], end=300) for later in ([], np.linspace(241, 299, 50)))
    first, second = (row_of(backtest(whole.without_last(60), whole)) for whole in (quiet, stormy))
    assert (first["observed_failures"], second["observed_failures"], second["is_within_bounds"]) == (0, 50, False)
    assert first["expected_failures"] == second["expected_failures"] == pytest.approx(6)


def test_a_history_of_no_asset_has_no_forecast():
    empty = history_of([], [], [])
    assert forecast(empty, [1])["status"].to_list() == ["no_exposure"]
    assert forecast(empty, by="asset").is_empty()
    assert backtest(empty, empty, by="asset").is_empty()


def test_each_group_of_a_backtest_is_extrapolated_by_its_own_time_ahead():
    whole = history_of([0, 1], [10, 10], [400, 100], downtime=[400, 0])
    tested = backtest(whole.without_last(40), whole, by="asset")
    assert tested.select("hours", "is_extrapolated").rows() == [(80, False), (40, False)]


def test_bad_horizons_and_histories_are_refused():
    history = History.single(STEADY, end=240)
    with pytest.raises(ValueError, match="above zero"):
        forecast(history, [-1])
    with pytest.raises(ValueError, match="earlier state"):
        backtest(history, history.without_last(10))
    with pytest.raises(ValueError, match="above zero"):
        history.without_last(-10)
