import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from bathtub.analysis.fleet import History, trends, with_q_values
from bathtub.assets.fleet.findings import MOST_TRENDS, clear_trends

from fleets import history_of, power_law_fleet, row_of, share_holding
from support import field_data


def findings_of(history):
    tested = with_q_values(trends(history, by="asset"))
    return clear_trends(
        tested.with_columns(source=pl.lit("log"), level=pl.lit("asset"), population=pl.format("{}", "asset"))
    )


def test_the_grampus_engine():
    """Meeker and Escobar's data set, with independently computed figures."""
    times = pl.read_csv(field_data("classic/grampus.csv")).filter(event="Repair")["kilohours"]
    trend = row_of(trends(History.single(times, end=16)))
    assert (trend["failures"], trend["verdict"]) == (56, "none")
    assert (trend["power_law_shape"], trend["laplace"]) == pytest.approx((1.13507, 0.39738), abs=5e-6)
    assert (16 / trend["power_law_scale"]) ** trend["power_law_shape"] == pytest.approx(56)


def test_one_asset_gives_the_textbook_figures():
    times = np.array([20, 35, 48, 58, 67, 75, 83, 90, 97.0])
    trend = row_of(trends(History.single(times, end=100)))
    shape, laplace = 9 / np.log(100 / times).sum(), (times.mean() - 50) / (100 / np.sqrt(12 * 9))
    assert (trend["laplace"], trend["p_value"]) == pytest.approx((laplace, 2 * stats.norm.sf(laplace)))
    bounds = shape * stats.chi2.ppf([0.05, 0.95], 18) / 18
    assert [trend[f"power_law_shape{side}"] for side in ("", "_lower", "_upper")] == pytest.approx([shape, *bounds])


def test_failures_that_open_and_close_the_watch_are_no_evidence():
    inner = [10, 30, 35, 80]
    with_ends, without = (row_of(trends(History.single(times, end=100))) for times in ([0, *inner, 100], inner))
    assert (with_ends["failures"], with_ends["laplace"]) == (6, pytest.approx(without["laplace"]))


def test_the_shape_of_assets_that_enter_at_different_ages_maximises_their_likelihood():
    random = np.random.default_rng(1)
    starts, spans = np.array([0, 5, 40, 300.0]), np.array([100, 50, 200, 80.0])
    rows = random.integers(0, 4, 60)
    low, high = starts[rows], (starts + spans)[rows]
    ages = np.sqrt(random.uniform(low**2, high**2))
    best = optimize.minimize_scalar(
        lambda shape: -np.log(shape * ages ** (shape - 1) / (high**shape - low**shape)).sum(),
        bounds=(0.1, 10),
        options={"xatol": 1e-9},
    )
    trend = row_of(trends(history_of(rows, ages - low, spans, age_at_start=starts)))
    assert (trend["axis"], trend["power_law_shape"]) == ("age", pytest.approx(best.x))
    expected = np.diff((np.array([starts, starts + spans]) / trend["power_law_scale"]) ** best.x, axis=0)
    assert expected.sum() == pytest.approx(60, rel=1e-5)


def test_assets_with_unlike_constant_rates_and_watches_show_no_trend():
    """Pooling the times would see one: the busy asset is watched only early on."""
    rows, times = [0] * 40 + [1] * 10, [*np.linspace(0.5, 39.5, 40), *np.linspace(50, 950, 10)]
    assert row_of(trends(history_of(rows, times, [40, 1000])))["laplace"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("times", [[], [97, 98, 99]])
def test_few_failures_get_no_verdict(times):
    trend = row_of(trends(History.single(times, end=100)))
    assert (trend["verdict"], trend["status"]) == ("none", "too_few_failures")
    assert trend["laplace"] is trend["power_law_shape"] is None


def test_an_old_asset_that_improves_faster_than_any_power_law_keeps_its_verdict():
    trend = row_of(trends(History.single([1, 5, 9, 14, 18, 22, 27, 31], end=100, age_at_start=10_000)))
    assert (trend["verdict"], trend["power_law_shape"], trend["status"]) == ("improving", None, "no_power_law")


@pytest.mark.parametrize("failures", [5, 10, 30, 100])
def test_a_constant_rate_is_seldom_called_a_trend(failures):
    verdicts = trends(power_law_fleet(failures, 4000, failures), by="asset")["verdict"]
    called = (verdicts != "none").mean()
    print(f"false trends: {failures=} {called=:.3f}")
    assert 0.02 < called < 0.055


def test_bursts_fool_the_plain_test_but_not_the_verdict():
    tested = trends(power_law_fleet(2, 4000, 100, burst=3), by="asset")
    plain, called = (tested["p_value"] < 0.05).mean(), (tested["verdict"] != "none").mean()
    print(f"false trends in bursts: {plain=:.3f} {called=:.3f}")
    assert plain > 0.3
    assert called < 0.07


@pytest.mark.parametrize(("shape", "verdict"), [(2, "worsening"), (0.4, "improving")])
def test_a_trend_is_found_in_thirty_failures(shape, verdict):
    found = (trends(power_law_fleet(3, 2000, 30, shape=shape), by="asset")["verdict"] == verdict).mean()
    print(f"true trends: {shape=} {found=:.2f}")
    assert found > 0.85


def test_a_sudden_change_is_not_mistaken_for_bursts():
    times = [*np.linspace(0.5, 89.5, 90), *np.linspace(90, 99.9, 100)]
    assert row_of(trends(History.single(times, end=100)))["adjusted_p_value"] < 0.001


@pytest.mark.parametrize(("failures", "age"), [(5, 0), (30, 0), (30, 0.5)])
def test_the_bounds_hold_the_shape(failures, age):
    tested = trends(power_law_fleet(4, 4000, failures, shape=2, age=age), by="asset")
    held = share_holding(tested, "power_law_shape", 2)
    print(f"power-law shape: {failures=} {age=} {held=:.2f}")
    assert 0.88 < held < 0.96


@pytest.mark.parametrize("shape", [0.3, 1, 4])
def test_a_true_power_law_casts_no_doubt_on_the_watch(shape):
    aged = power_law_fleet(7, 2000, 50, shape=shape)
    assert not trends(history_of(aged.rows, aged.times, aged.spans), by="asset")["is_watch_doubtful"].any()


def test_many_failures_that_all_come_late_cast_doubt_on_the_watch_unless_the_age_is_known():
    histories = (History.single(np.linspace(85, 100, 40), end=100, age_at_start=age) for age in (None, 0))
    assert [row_of(trends(history))["is_watch_doubtful"] for history in histories] == [True, False]


def test_q_values_are_scipys():
    p_values = [0.04, None, 0.001, 0.5, 0.04, 0.012, 0.9]
    rows = pl.DataFrame({"log": ["a"] * 7 + ["b"], "adjusted_p_value": [*p_values, 0.03]})
    q_values = with_q_values(rows, among="log")["q_value"]
    expected = stats.false_discovery_control([p for p in p_values if p is not None])
    assert (q_values[1], q_values.drop_nulls().to_list()) == (None, pytest.approx([*expected, 0.03]))


def test_a_steady_fleet_of_100_000_assets_raises_no_finding():
    assert findings_of(power_law_fleet(5, 100_000, 10)) == []


def test_many_true_trends_are_counted_and_only_the_clearest_named():
    *named, rest = findings_of(power_law_fleet(6, 50, 200, shape=3))
    assert len(named) == MOST_TRENDS
    assert rest.message.startswith("Failures are worsening in 40 more of its assets.")


@pytest.mark.parametrize(
    ("failures", "assets", "complaint"),
    [
        ({"asset": ["a"], "time": [11]}, {"asset": ["a"], "exposure": [10]}, "beyond its asset's exposure"),
        ({"asset": ["a"], "time": [-1]}, {"asset": ["a"], "exposure": [10]}, "from zero up"),
        ({"asset": ["b"], "time": [1]}, {"asset": ["a"], "exposure": [10]}, "lacks {'asset': 'b'}"),
        ({"asset": ["a"], "time": [1]}, {"asset": ["a", "a"], "exposure": [10, 5]}, "twice"),
        ({"asset": ["a"], "time": [1]}, {"asset": ["a"], "exposure": [10], "units": [2]}, "several units"),
    ],
)
def test_a_history_that_cannot_be_is_refused(failures, assets, complaint):
    with pytest.raises(ValueError, match=complaint):
        History.of(pl.DataFrame(failures), pl.DataFrame(assets))
