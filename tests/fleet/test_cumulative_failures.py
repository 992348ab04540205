import numpy as np
import polars as pl
import pytest
from scipy import stats
from surpyval.recurrent import NonParametricCounting

from bathtub.analysis.fleet import History, mean_cumulative_failures

from fleets import history_of, power_law_fleet, row_of, share_holding
from support import field_data


def test_the_valve_seats():
    """Meeker and Escobar's data set, against R's `survival`."""
    rows = pl.read_csv(field_data("classic/valveseat.csv"))
    failures = rows.filter(event="replacement").rename({"days": "time"})
    curve = mean_cumulative_failures(
        History.of(failures, rows.filter(event="end").rename({"days": "exposure"}), on="engine")
    )
    assert [row_of(curve, hours=day)["mean_failures"] for day in (377, 653)] == pytest.approx([0.659, 1.543], abs=5e-4)


@pytest.mark.parametrize("points", [7, 1000])
def test_the_mean_and_its_bounds_agree_with_surpyval_on_units_that_enter_late(points):
    random = np.random.default_rng(1)
    starts, spans = np.append(0, random.integers(0, 30, 19)), random.integers(40, 90, 20)
    rows = np.repeat(np.arange(20), random.poisson(random.gamma(1, 8, 20)))
    times = random.integers(1, spans[rows] + 1)
    curve = mean_cumulative_failures(history_of(rows, times, spans, age_at_start=starts - 0.0), points=points)

    units = np.concatenate([rows, np.arange(20)])
    is_end = np.repeat([0, 1], [rows.size, 20])
    # SurPyval's units are at risk from just after their entry, and ours from the entry itself.
    peer = NonParametricCounting.fit(
        starts[units] + np.concatenate([times, spans]), units, is_end, tl=starts[units] - 0.5
    )
    at = np.searchsorted(peer.x, curve["hours"], side="right") - 1
    mean = peer.mcf_hat[at]
    robust = stats.t.ppf(0.95, 19) * np.sqrt(peer.var[at] * 20 / 19)
    poisson = stats.norm.ppf(0.95) * np.sqrt(np.cumsum(peer.d / peer.r**2)[at])
    assert (robust > poisson).any()
    assert curve["mean_failures"].to_numpy() == pytest.approx(mean)
    assert curve["mean_failures_upper"].to_numpy() == pytest.approx(mean * np.exp(np.maximum(robust, poisson) / mean))


def test_a_row_of_several_units_equals_a_row_for_each():
    rows, times = [0, 0, 0, 0, 1], [1, 2, 3, 4, 5]
    together = mean_cumulative_failures(history_of(rows, times, [8, 10, 30], units=[1, 1, 3]))
    apart = mean_cumulative_failures(history_of(rows, times, [8, 10, 10, 10, 10]))
    assert together.drop("axis").to_numpy() == pytest.approx(apart.drop("axis").to_numpy())
    assert together["mean_failures"].to_list() == pytest.approx([0.2, 0.4, 0.6, 0.8, 1, 1])


def test_a_class_that_never_failed_has_an_upper_bound_and_one_that_never_ran_no_curve():
    curve = row_of(mean_cumulative_failures(history_of([], [], [10, 10, 0], kind=["a", "a", "b"]), by="kind"))
    assert (curve["mean_failures"], curve["mean_failures_upper"]) == (0, pytest.approx(-np.log(0.05) / 2))


@pytest.mark.parametrize("burst", [1, 3])
def test_the_bounds_hold_the_true_mean(burst):
    history = power_law_fleet(2, 20_000, 6, burst=burst, kind=np.arange(20_000) // 10)
    held = share_holding(mean_cumulative_failures(history, by="kind", points=0), "mean_failures", 6)
    print(f"mean cumulative failures: {burst=} {held=:.2f}")
    assert 0.87 < held < 0.96
