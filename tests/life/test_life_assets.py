"""The tables of a project: which populations get which fit, and what is pointed out."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from support import Results

LIFE_CODES = ["few_failures", "poor_fit", "uncertain_shape", "unrepresentative_lives"]
EVEN = (np.arange(60) + 0.5) / 60
POPULATIONS = {
    "idle": [(time, "suspended") for time in (100, 200, 300)],
    "one": [(12011, "failed"), *((time, "suspended") for time in (13760, 13467, 7798, 7928))],
    "equal": [(100, "failed")] * 6,
    "worn": [(time, "failed") for time in stats.weibull_min(2, scale=500).ppf(EVEN)],
    "mixed": [(time, "failed") for time in (*(10 + 5 * EVEN), *(1000 + 500 * EVEN))],
    "five": [(time, "failed") for time in (300, 600, 850, 1100, 1500)],
    "wrong": [(-5, "failed"), (0, "failed")],
}


def findings(results):
    found = results["findings"].filter(pl.col("code").is_in(LIFE_CODES))
    return set(found.select("code", "subject", "severity").rows())


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    rows = "".join(f"{name},{time},{status}\n" for name, lives in POPULATIONS.items() for time, status in lives)
    toml = """
        [life_data.lab]
        path = "lives.csv"
        [failure_counts.book]
        path = "counts.csv"
        hours_are = "total"
    """
    files = {
        "lives.csv": "population,time,status\n" + rows,
        "counts.csv": "population,units,failures,hours\nvalve,10,8,4000\nseal,10,0,4000\n",
    }
    return Results(tmp_path_factory.mktemp("lives"), toml, files)


def test_each_population_with_a_failure_has_one_selected_fit(tested):
    selected = tested["fits"].filter("is_selected", level="class")
    assert selected["population"].to_list().count("mixed") == 1
    assert sorted(selected.remove(population="mixed").select("population", "family", "method").rows()) == [
        ("equal", "exponential", "mle"),
        ("five", "exponential", "mle"),
        ("one", "exponential", "counts"),
        ("valve", "exponential", "counts"),
        ("worn", "weibull", "mle"),
    ]
    assert selected["reason"].null_count() == 0


def test_the_fit_from_counts_is_the_counted_rate(tested):
    columns = ["source", "level", "population", "failures", "rate", "rate_lower", "rate_upper"]
    counted = tested["fits"].filter(method="counts", status="ok").select(columns)
    rates = tested["failure_rates"].join(counted, on=columns[:3], how="semi").select(columns)
    assert len(counted) == 3
    assert_frame_equal(counted, rates, check_row_order=False)
    start = tested["life_curves"].filter(population="valve")
    np.testing.assert_allclose(start["reliability"], np.exp(-0.002 * start["time"].to_numpy()))


def test_one_failure_gives_a_weibull_that_is_barred(tested):
    """The shape is SciPy's, as in test_life_hard_cases.py."""
    weibull = tested["fits"].filter(population="one", family="weibull", method="mle").row(0, named=True)
    assert weibull["shape"] == pytest.approx(9.368719)
    assert weibull["reason"].startswith("Barred")


def test_no_failure_gives_no_fit_but_a_bound_on_the_rate(tested):
    assert set(tested["fits"].filter(pl.col("population").is_in(["idle", "seal"]))["status"]) == {"no_failures"}
    rate = tested["failure_rates"].filter(population="idle").select("rate", "rate_upper").row(0)
    assert rate == pytest.approx((0, -np.log(0.05) / 600), abs=5e-7)


def test_times_that_are_no_lifetimes_are_rejected(tested):
    assert len(tested["rejected_rows"]) == 2
    assert "wrong" not in tested["fits"]["population"]


def test_findings_of_life_data(tested):
    assert findings(tested) == {
        ("few_failures", "lab/idle", "warning"),
        ("few_failures", "lab/one", "warning"),
        ("few_failures", "book/seal", "info"),
        ("poor_fit", "lab/mixed", "warning"),
        ("poor_fit", "lab", "info"),
        ("poor_fit", "lab/equal", "warning"),
        ("uncertain_shape", "lab/five", "warning"),
    }
    assert "a B10 of 91.7 hours, but 5 failures" in tested["findings"].filter(code="uncertain_shape")["message"].item()


def log_project(folder, settings=""):
    """Pumps that wear out, fans that failed once each, and a few weak pipes among many that never fail."""
    random = np.random.default_rng(10)
    hours = {("pump", f"P{i}"): np.cumsum(400 * random.weibull(3, 40)) for i in range(15)}
    hours |= {("fan", f"F{i}"): [1000.0 * (i + 1)] for i in range(6)}
    hours |= {("pipe", f"L{i}"): np.cumsum(random.exponential(1000, 20)) for i in range(3)}
    rows = [
        f"{kind},{asset},{datetime(2021, 1, 1) + timedelta(hours=hour):%F %T},{random.choice(['seal', 'bearing'])}\n"
        for (kind, asset), times in hours.items()
        for hour in times
        if hour < 8760
    ]
    toml = f"""
        {settings}
        [failure_logs.site]
        path = "log.csv"
        from = 2021-01-01
        until = 2021-12-31
        fleet = {{ pipe = 100 }}
    """
    return Results(folder, toml, {"log.csv": "class,asset,started_at,mode\n" + "".join(rows)})


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    return log_project(tmp_path_factory.mktemp("log"))


def test_every_counted_population_of_a_log_has_one_selected_fit(logged):
    key = ["level", "population", "mode"]
    failed = logged["failure_rates"].filter(pl.col("failures") > 0).select(key)
    assert_frame_equal(logged["fits"].filter("is_selected").select(key), failed, check_row_order=False)
    assert failed["mode"].count() > 0


def test_wear_out_is_found_for_a_class_and_its_modes(logged):
    pumps = logged["fits"].filter(population="pump", family="weibull", method="mle")
    assert pumps["mode"].to_list() == [None, "bearing", "seal"]
    assert set(pumps["ageing"]) == {"wear_out"}
    assert pumps["shape"].to_list() == pytest.approx([3, 3, 3], rel=0.15)


def test_only_the_worst_assets_have_curves(logged):
    drawn = logged["life_curves"].filter(level="asset")["population"]
    assert set(drawn) == set(logged["bad_actors"].filter(pl.col("rank") <= 10)["asset"])
    assert logged["life_points"].group_by("level", "population", "mode").len()["len"].max() <= 200


def test_residual_life_follows_each_assets_age(logged):
    residual = logged["residual_lives"]
    assert residual["asset"].n_unique() == len(residual) == 24
    pumps = residual.filter(pl.col("class") == "pump").sort("age")
    assert pumps["mean_residual_life"].is_sorted(descending=True)
    assert residual.filter(pl.col("class") == "fan")["mean_residual_life"].to_list() == pytest.approx([8760] * 6)


def test_findings_of_a_log(logged):
    assert {("few_failures", "site/fan", "warning"), ("unrepresentative_lives", "site/pipe", "warning")} <= findings(
        logged
    )
    assert "site/pump" not in {subject for _, subject, _ in findings(logged)}


def test_shards_change_nothing(logged, tmp_path):
    sharded = log_project(tmp_path, "settings = { shard_rows = 150 }")
    for table in "fits", "life_points", "life_curves", "residual_lives":
        assert_frame_equal(sharded[table], logged[table], check_row_order=False, rel_tol=1e-9)


def test_repair_times_alone_other_units_and_modes_without_classes(tmp_path):
    toml = """
        [life_data.shop]
        path = "repairs.csv"
        [life_data.rig]
        path = "cycles.csv"
        time_unit = "cycles"
    """
    files = {
        "repairs.csv": "time,repair_time\n" + "".join(f",{hours}\n" for hours in (1, 2, 4, 5, 9, 14)),
        "cycles.csv": "time,mode\n" + "".join(f"{100 + 37 * i},{'crack' if i % 4 else 'wear'}\n" for i in range(12)),
    }
    results = Results(tmp_path, toml, files)
    selected = results["fits"].filter("is_selected").select("source", "measure", "mode", "time_unit", "method")
    assert set(selected.rows()) == {
        ("shop", "repair", None, "hours", "mle"),
        ("rig", "failure", None, "cycles", "mle"),
        ("rig", "failure", "crack", "cycles", "mle"),
        ("rig", "failure", "wear", "cycles", "counts"),
    }
    assert set(results["life_summaries"]["source"]) == {"shop", "rig"}
    assert "shop" not in {subject for _, subject, _ in findings(results)}


def test_an_empty_project_has_no_fits(tmp_path):
    assert Results(tmp_path, "")["fits"].is_empty()
