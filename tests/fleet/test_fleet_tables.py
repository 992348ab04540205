"""From a log to the fleet's tables."""

import doctest
import pkgutil
from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bathtub import examples
from bathtub.analysis import fleet

from fleets import row_of
from support import Results

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLES = [
    *("failure_rates", "failure_modes", "availability", "cycles", "trends"),
    *("cumulative_failures", "forecasts", "backtests", "bad_actors"),
]
START = datetime(2024, 1, 1)
LOG = """
[failure_logs.log]
path = "log.csv"
types = { failure = ["failure"], preventive = ["service"] }
"""


def at(hours):
    return None if hours is None else START + timedelta(hours=hours)


def log_of(*rows):
    columns = ["asset", "type", "started_at", "ended_at", "mode"]
    stops = [(asset, kind, at(start), at(end), mode) for asset, kind, start, end, mode in rows]
    return pl.DataFrame(stops, columns, orient="row").write_csv(datetime_format="%Y-%m-%d %H:%M:%S")


def plant(folder, settings=""):
    project = Path(examples.__file__).with_name("project")
    files = {f"data/{path.name}": path.read_bytes() for path in project.glob("data/simulated_*")}
    return Results(folder, settings + (project / "studies/plant.toml").read_text(), files)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return plant(tmp_path_factory.mktemp("plant"))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Four pumps over 1,000 hours, of which two never stop. The backtest cuts at 800, inside an outage."""
    keys = f"""
        from = {at(0).isoformat()}
        until = {at(1000).isoformat()}
        fleet = {{ pump = 4 }}
        support = {{ delay_hours = 6 }}
    """
    rows = log_of(
        ("A", "failure", 100, 110, "seal"),
        ("A", "service", 200, 204, None),
        ("A", "failure", 400, 430, "seal"),
        ("A", "failure", 600, None, "bearing"),
        ("A", "failure", 790, 810, "seal"),
        ("A", "failure", 900, 920, None),
        ("B", "failure", -10, 20, "seal"),
        ("B", "service", 300, 308, None),
        ("B", "failure", 850, 870, "bearing"),
    )
    return Results(tmp_path_factory.mktemp("small"), LOG + keys, {"log.csv": rows})


def test_preventive_outages_supply_the_maintenance_times(small):
    # Six failures, of which five have a length, 20 h on average; two services of 12 h in all; 132 h down.
    running, pumps = 4000 - 132, row_of(small["availability"], population="pump")
    assert (pumps["mttr"], pumps["mtbm"], pumps["mean_maintenance_hours"]) == pytest.approx((20, running / 8, 132 / 8))
    assert [pumps["inherent"], pumps["achieved"], pumps["operational"]] == pytest.approx(
        [running / (running + down) for down in (120, 132, 132 + 8 * 6)]
    )


def test_a_cycle_needs_an_earlier_failure_and_a_repair_of_known_length(small):
    assert small["cycles"].select("population", "cycle", "failed_at", "up", "down").rows() == [
        ("A", 1, at(400), 286, 30),
        ("A", 2, at(790), 190, 20),
        ("A", 3, at(900), 90, 20),
        ("B", 1, at(850), 822, 20),
    ]


def test_each_mode_has_a_rate_over_the_whole_exposure(small):
    rates = small["failure_rates"].filter(population="pump").drop_nulls("mode")
    assert dict(rates.select("mode", "rate").rows()) == pytest.approx({"seal": 3 / 3868, "bearing": 2 / 3868})
    assert row_of(small["failure_modes"], population="pump", mode="seal")["downtime_share"] == pytest.approx(0.6)


def test_the_backtest_knows_only_what_came_before_the_cut(small):
    # Up to 800 h: four failures, and 54 + 28 h down.
    pumps = row_of(small["backtests"], population="pump")
    assert (pumps["cut_at"], pumps["units"], pumps["observed_failures"]) == (at(800), 4, 2)
    assert (pumps["hours"], pumps["expected_failures"], pumps["baseline_failures"]) == pytest.approx((200, 1, 1))


def test_forecasts_cover_30_90_and_365_days_of_every_unit(small):
    pumps = small["forecasts"].filter(population="pump")
    assert pumps.select("hours", "units").rows() == [(720, 4), (2160, 4), (8760, 4)]
    assert pumps["expected_failures"].to_list() == pytest.approx([4.32, 12.96, 52.56])
    assert small["cumulative_failures"].filter(population="pump")["mean_failures"][-1] == pytest.approx(6 / 4)


def test_the_simulated_plant_shows_its_planted_trend_and_bad_actor(simulated):
    compressors = row_of(simulated["trends"], population="compressor")
    assert compressors["power_law_shape_lower"] < 2 < compressors["power_law_shape_upper"]
    assert set(simulated["forecasts"].filter(population="compressor")["model"]) == {"power_law"}
    assert "simulated_plant/compressor" in simulated["findings"].filter(code="trend")["subject"]
    assert simulated["bad_actors"].filter("is_worse_than_class", **{"class": "fan"})["asset"].to_list() == ["F-405"]


def test_shards_change_no_table(simulated, tmp_path):
    split = plant(tmp_path, "[settings]\nshard_rows = 300\n")
    for name in TABLES:
        assert_frame_equal(split[name], simulated[name], check_exact=True)


def test_a_class_that_came_late_has_no_trend_but_its_rate_over_the_whole_window_is_doubted(tmp_path):
    def stops(asset, start):
        return [(asset, "failure", hour, None, asset[0]) for hour in range(start, 1000, 2)]

    rows = log_of(*stops("A1", 0), *stops("B1", 600), *stops("B2", 700))
    results = Results(tmp_path, LOG + 'in_service = "window"\ncolumns = { class = "mode" }', {"log.csv": rows})
    assert set(results["trends"]["verdict"]) == {"none"}
    assert results["trends"].filter("is_watch_doubtful")["population"].to_list() == ["all", "B", "B1", "B2"]
    assert set(results["forecasts"]["status"]) == {"ok"}
    doubt = row_of(results["findings"], code="doubtful_watch")
    assert doubt["subject"] == "log/B"
    assert "'B2' has no row before 2024-01-30." in doubt["message"]


def test_a_log_is_doubted_if_most_of_its_failures_are(tmp_path):
    rows = log_of(*(("AB"[hour > 700], "failure", hour, None, None) for hour in [0, 300, 600, *range(705, 1000, 5)]))
    results = Results(tmp_path, LOG + 'in_service = "window"', {"log.csv": rows})
    assert results["trends"].filter("is_watch_doubtful")["population"].to_list() == ["all", "B"]
    doubt = row_of(results.of_groups("findings", "fleet"), code="doubtful_watch", subject="log")
    assert doubt["message"].startswith("The observation period of 'B' starts or ends with a long gap.")


@pytest.mark.parametrize(("quiet", "subjects"), [(1, {"log/Q0": "warning"}), (11, {"log": "info"})])
def test_a_few_doubted_assets_do_not_caution_a_large_log(tmp_path, quiet, subjects):
    steady = [(f"A{asset}", "failure", hour, None, None) for asset in range(250) for hour in range(0, 1000, 25)]
    stopped = [(f"Q{asset}", "failure", hour, None, None) for asset in range(quiet) for hour in range(0, 200, 5)]
    results = Results(tmp_path, LOG + 'in_service = "window"', {"log.csv": log_of(*steady, *stopped)})
    doubts = results.of_groups("findings", "fleet").filter(code="doubtful_watch")
    assert dict(doubts.select("subject", "severity").rows()) == subjects


def test_inference_is_not_advised_where_it_ran(tmp_path, monkeypatch):
    monkeypatch.setattr("bathtub.analysis.fleet.observation._FLEET_CHANCE", 0)
    rows = log_of(*(("A", "failure", hour, None, None) for hour in range(0, 200, 5)), ("B", "failure", 999, None, None))
    for keys in ("", 'in_service = "window"'):
        findings = Results(tmp_path / keys[:2], LOG + keys, {"log.csv": rows}).of_groups("findings", "fleet")
        assert ("inferred" in row_of(findings, code="doubtful_watch")["message"]) == bool(keys)


def test_a_log_that_thins_out_misses_its_backtest_and_is_said_to_improve_only_once(tmp_path):
    rows = log_of(*(("A", "failure", hour, None, None) for hour in [*range(5, 800, 5), 900]))
    results = Results(tmp_path, f"{LOG}until = {at(1000).isoformat()}", {"log.csv": rows})
    findings = results["findings"].filter(pl.col("code").is_in(["trend", "missed_backtest"]))
    assert sorted(findings.select("code", "subject").rows()) == [("missed_backtest", "log"), ("trend", "log/A")]
    assert row_of(results["bad_actors"])["downtime"] is None


def test_a_long_log_keeps_its_latest_cycles_and_says_so(tmp_path, monkeypatch):
    for module in ("analysis.fleet.cycles", "assets.fleet.findings", "assets.fleet"):
        monkeypatch.setattr(f"bathtub.{module}.MOST_CYCLES", 3)
    rows = log_of(*(("AB"[hour % 20 // 10], "failure", hour, hour + 1, None) for hour in range(0, 100, 10)))
    results = Results(tmp_path, LOG, {"log.csv": rows})
    assert results["cycles"].select("population", "cycle").rows() == [("A", 4), ("B", 3), ("B", 4)]
    assert "omitted_cycles" in results["findings"]["code"]


def test_a_log_that_only_ever_stood_gives_statuses_and_no_numbers(tmp_path):
    keys = f"from = {at(0).isoformat()}\nuntil = {at(50).isoformat()}"
    results = Results(tmp_path, LOG + keys, {"log.csv": log_of(("A", "failure", 0, 50, None))})
    for name in ("failure_rates", "availability", "forecasts", "backtests", "bad_actors"):
        assert set(results[name]["status"]) == {"no_exposure"}
    assert results["cumulative_failures"].is_empty()


def test_an_empty_project_gives_empty_tables(tmp_path):
    results = Results(tmp_path, "")
    assert [results[name].height for name in TABLES] == [0] * len(TABLES)


def test_the_examples_in_the_docstrings_and_the_manual_hold():
    modules = [import_module(f"{fleet.__name__}.{found.name}") for found in pkgutil.iter_modules(fleet.__path__)]
    manual = Path(__file__).parents[2] / "docs/repairable-assets.md"
    outcomes = [*map(doctest.testmod, modules), doctest.testfile(str(manual), module_relative=False, encoding="utf-8")]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert outcomes[-1].attempted > 0
