from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub import examples
from bathtub.analysis.fleet import availability

from fleets import row_of, share_holding
from support import Results

KINDS = ("inherent", "achieved", "operational", "modified_operational")
SUPPORT = {
    "cycle_hours": 2160,
    "delay_hours": 72,
    "pm_every_hours": 168,
    "design_life_hours": 448.6305,
    "failures_in_design_life": 30,
}


def of(**columns):
    return row_of(
        availability(pl.select(**{"failures": 9, "exposure": 900, "repairs": 9, "repair_hours": 90} | columns))
    )


def test_the_pump_study(tmp_path):
    """Ozor and Mbohwa (2018): the formulas recomputed with SciPy, and the cycles as printed."""
    project = Path(examples.__file__).with_name("project")
    files = {f"data/{path.name}": path.read_bytes() for path in project.glob("data/pump_*")}
    results = Results(tmp_path, (project / "studies/pump.toml").read_text(), files)
    pump = row_of(results["availability"])
    assert [pump[kind] for kind in KINDS] == pytest.approx([0.869046, 0.869046, 0.909796, 0.999124], abs=5e-7)
    assert all(pump[f"{kind}_lower"] < pump[kind] < pump[f"{kind}_upper"] < 1 for kind in KINDS)
    assert (pump["mtbf"], pump["mttr"], pump["status"]) == (
        pytest.approx(815.2, abs=0.005),
        pytest.approx(122.84),
        "ok",
    )
    cycles = results["cycles"]
    assert cycles["cycle"].to_list() == list(range(1, 27))
    assert cycles["availability"][[0, -1]].to_list() == pytest.approx([0.94045, 0.92133], abs=5e-6)


def test_planned_services_lower_only_the_achieved_availability():
    # In 900 h: 9 repairs of 10 h and 18 services of 2 h.
    row = of(pm_every_hours=50, pm_hours=2)
    assert [row[name] for name in ("inherent", "achieved", "mtbm", "mean_maintenance_hours")] == pytest.approx(
        [900 / 990, 900 / 1026, 900 / 27, 126 / 27]
    )


def test_logged_services_replace_the_plan_and_borrow_its_length_if_they_have_none():
    plan = {"pm_every_hours": 50, "pm_hours": 2}
    assert of(services=3, timed_services=2, service_hours=10, **plan)["achieved"] == pytest.approx(900 / 1005)
    assert of(services=3, timed_services=0, **plan)["achieved"] == pytest.approx(900 / 996)
    assert of(services=0, **plan)["achieved"] == pytest.approx(900 / 990)


@pytest.mark.parametrize("cycle", [None, 50, 115])
def test_a_cycle_that_leaves_no_time_ready_changes_nothing(cycle):
    assert of(delay_hours=5, cycle_hours=pl.lit(cycle, pl.Float64))["operational"] == pytest.approx(100 / 115)


@pytest.mark.parametrize(
    ("columns", "status", "known"),
    [
        ({"exposure": 0, **SUPPORT}, "no_exposure", 0),
        ({"failures": 0, "repairs": 0, "repair_hours": 0, **SUPPORT}, "no_failures", 0),
        ({"repairs": 0, "repair_hours": 0}, "no_repair_times", 0),
        ({"repair_hours": 0}, "no_repair_times", 0),
        ({"repairs": 0}, "no_repair_times", 0),
        ({"services": 2}, "no_service_times", 1),
        ({}, "no_support", 2),
        ({"cycle_hours": 500}, "no_design_life", 3),
        ({**SUPPORT, "cycle_hours": 10}, "cycle_too_short", 3),
        (SUPPORT, "ok", 4),
    ],
)
def test_a_missing_availability_says_why(columns, status, known):
    row = of(**columns)
    assert row["status"] == status
    for suffix in ("", "_lower", "_upper"):
        assert [row[kind + suffix] is not None for kind in KINDS] == [True] * known + [False] * (4 - known)


def test_an_asset_that_was_only_serviced_has_an_achieved_availability_but_no_bounds():
    row = of(failures=0, repairs=0, repair_hours=0, services=5, timed_services=5, service_hours=100)
    assert (row["inherent"], row["achieved"], row["achieved_lower"]) == (None, pytest.approx(0.9), None)


@pytest.mark.parametrize("count", [5, 25, 400])
def test_with_exponential_repairs_the_bounds_are_close_to_those_of_the_f_distribution(count):
    row = of(failures=count, exposure=100 * count, repairs=count, repair_hours=10 * count)
    worst = (count + 1) / count * stats.f.ppf(0.95, 2 * count + 2, 2 * count)
    best = stats.f.ppf(0.05, 2 * count, 2 * count)
    assert [1 / row[f"inherent_{side}"] - 1 for side in ("lower", "upper")] == pytest.approx(
        [worst / 10, best / 10], rel=0.05
    )


@pytest.mark.parametrize("failures", [5, 30])
@pytest.mark.parametrize(("sigma", "least"), [(0.8, 0.89), (1.5, 0.8)])
def test_the_bounds_hold_the_true_availabilities_with_lognormal_repairs(failures, sigma, least):
    """A long tail that the sample has not shown yet makes them fall short, as the manual says."""
    random = np.random.default_rng(failures)
    unit = np.repeat(np.arange(4000), random.poisson(failures, 4000))
    hours = 20 * random.lognormal(-(sigma**2) / 2, sigma, unit.size)
    sums = (
        pl.DataFrame({"unit": unit, "hours": hours})
        .group_by("unit")
        .agg(
            failures=pl.len(),
            repairs=pl.len(),
            repair_hours=pl.sum("hours"),
            repair_squares=pl.col("hours").pow(2).sum(),
            lasting_repairs=pl.len(),
            repair_logs=pl.col("hours").log().sum(),
        )
    )
    estimates = availability(sums.with_columns(exposure=500 * failures, **SUPPORT), by="unit")
    operational = 1 - 92 / 2160
    weight, base = operational * (2160 - 500 + 92) * (168 * 30 + 448.6305), 448.6305 * 168
    truths = (500 / 520, 500 / 520, operational, (operational * base + weight) / (base + weight))
    held = [share_holding(estimates, kind, truth) for kind, truth in zip(KINDS, truths, strict=True)]
    print(f"availabilities held: {failures=} {sigma=} {np.round(held, 2)}")
    assert all(least < share < 0.98 for share in held)


def test_a_log_and_life_data_both_widen_the_bounds_for_a_long_tail_and_take_no_logarithm_of_zero(tmp_path):
    hours = [0, 1, 1, 2, 4, 9, 14, 23]
    toml = '[failure_logs.log]\npath = "log.csv"\n[life_data.lives]\npath = "lives.csv"'
    stops = (f"A,2024-01-0{day} 00:00,2024-01-0{day} {length:02}:00\n" for day, length in enumerate(hours, 1))
    files = {
        "log.csv": "asset,started_at,ended_at\n" + "".join(stops),
        "lives.csv": "time,repair_time,count\n" + "".join(f"50,{time},{hours.count(time)}\n" for time in set(hours)),
    }
    variance = 2 * np.log(np.mean(hours[1:]) / stats.gmean(hours[1:])) * 7 / 6
    shape = 8 / stats.lognorm(np.sqrt(variance), scale=np.exp(-variance / 2)).var()
    expected = np.mean(hours) * shape / stats.gamma.ppf([0.95, 0.05], shape)
    rows = Results(tmp_path, toml, files)["availability"].filter(level="all")
    assert rows.select("mttr_lower", "mttr_upper").rows() == [pytest.approx(tuple(expected))] * 2


def test_a_group_cannot_have_two_cycles():
    with pytest.raises(ValueError, match="'cycle_hours' differs within a group"):
        availability(pl.DataFrame({"failures": [1, 1], "exposure": [5, 5], "cycle_hours": [10, 20]}))
