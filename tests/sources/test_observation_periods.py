"""Assets that come and go, stray rows and placeholders, in logs without a register."""

import runpy
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from fleets import row_of
from support import Results

SIMULATION = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/observation_periods.py"))
LOG = '[failure_logs.plant]\npath = "log.csv"\n'
TYPES = 'types = { failure = ["fault"], preventive = ["service"] }\n'


def every(asset, first, days, count, kind="fault"):
    return "".join(f"{asset},{first + timedelta(days=days * step)},{kind}\n" for step in range(count))


def plant(folder, *rows, keys=""):
    return Results(folder, LOG + TYPES + keys, {"log.csv": "asset,started_at,type\n" + "".join(rows)})


def counted(results, asset):
    row = row_of(results["exposures"], asset=asset)
    return row["failures"], row["exposure"] / 24


OLD = "".join(f"OLD,{day},fault\n" for day in (*(f"{year}-01-15" for year in range(2020, 2024)), "2023-12-15"))
NEW = "NEW,2023-07-01,service\n" + every("NEW", date(2023, 7, 15), 20, 9)
STEADY = every("A", date(2020, 1, 1), 10, 101)


@pytest.mark.parametrize("fleet", SIMULATION["FLEETS"])
def test_inference_spares_a_steady_fleet_and_mends_a_staggered_one(fleet):
    ratios = [SIMULATION["rate_ratios"](fleet, seed)[0] for seed in range(5)]
    assert np.mean(ratios) == pytest.approx(1, abs=0.02 if fleet.startswith("Always") else 0.1)


def test_a_busy_asset_that_stops_has_left_however_bunched_the_others_are(tmp_path):
    days = np.random.default_rng(0).integers(0, 1800, (200, 3))
    others = [
        every(f"P{n}", date(2020, 1, 1) + timedelta(days=int(day)), 15, 3) for n, own in enumerate(days) for day in own
    ]
    assets = plant(tmp_path, *others, every("B", date(2020, 1, 1), 20, 55))["assets"]
    assert row_of(assets, asset="B")["is_end_inferred"]


def test_a_late_asset_is_observed_from_its_first_row_of_any_type(tmp_path):
    results = plant(tmp_path, OLD, NEW)
    assert results["assets"].select("asset", "watched_from", "is_start_inferred", "is_end_inferred").rows() == [
        ("NEW", datetime(2023, 7, 1), True, False),
        ("OLD", datetime(2020, 1, 15), False, False),
    ]
    assert counted(results, "NEW") == (9, 174)
    assert "inferred_service" in results.of_groups("findings", "sources")["code"]


def test_the_failures_that_open_and_close_an_inferred_period_do_not_count(tmp_path):
    results = plant(tmp_path, STEADY, every("B", date(2021, 1, 1), 10, 21))
    assert counted(results, "B") == (19, 200)
    assert not row_of(results["exposures"], asset="B")["is_in_service"]


def test_stray_rows_do_not_keep_a_busy_asset_in_service(tmp_path):
    strays = "B,2020-06-01,fault\nB,2021-11-01,fault\nB,2022-03-01,fault\n"
    results = plant(tmp_path, STEADY, every("B", date(2021, 1, 1), 3, 41), strays)
    assert counted(results, "B") == (39, 120)
    assert "rows of 'B' lie" in row_of(results.of_groups("findings", "sources"), code="inferred_service")["message"]


def test_an_asset_that_is_back_after_a_long_pause_keeps_its_rows(tmp_path):
    results = plant(tmp_path, STEADY, every("B", date(2020, 1, 1), 3, 41), "B,2022-09-25,fault\n")
    assert counted(results, "B") == (42, 1000)


@pytest.mark.parametrize("keys", ["", 'in_service = "window"'])
def test_no_asset_is_a_bad_actor_because_its_peers_left(tmp_path, keys):
    rows = [every(name, date(2020, 1, 1), 5, 40) for name in "BCD"] + [every("W", date(2020, 1, 1), 2, 500)]
    actors = plant(tmp_path, every("A", date(2020, 1, 1), 4, 250), *rows, keys=keys)["bad_actors"]
    assert actors.filter("is_worse_than_class")["asset"].to_list() == ["W"]


def test_a_row_of_an_unlisted_type_shows_service_too(tmp_path):
    results = plant(
        tmp_path, STEADY, every("B", date(2022, 1, 1), 10, 27), every("B", date(2020, 1, 9), 30, 24, "wash")
    )
    assert counted(results, "B") == (27, 1000)


@pytest.mark.parametrize("keys", ["from = 2020-01-15", "fleet = { pump = 2 }", 'in_service = "window"'])
def test_a_stated_window_or_fleet_keeps_its_rates_and_says_what_they_miss(tmp_path, keys):
    results = plant(tmp_path, OLD, NEW, keys=keys)
    assert counted(results, "NEW") == (9, 1437)
    assert row_of(results["assets"], asset="NEW")["active_from"] == datetime(2023, 7, 1)
    assert "idle_exposure" in results.of_groups("findings", "sources")["code"]


def test_rows_after_the_window_show_that_an_asset_had_not_left_or_not_yet_come(tmp_path):
    rows = STEADY, every("B", date(2020, 1, 1), 5, 30), "B,2022-06-01,fault\n", every("C", date(2022, 3, 1), 9, 20)
    assets = plant(tmp_path, *rows, keys="until = 2021-12-31")["assets"]
    assert assets.select("asset", "is_end_inferred").rows() == [("A", False), ("B", False)]


@pytest.mark.parametrize("stray", ["2024-01-01", "2015-06-01"])
def test_a_stray_row_does_not_stretch_the_window(tmp_path, stray):
    results = plant(tmp_path, STEADY, f"A,{stray},fault\n")
    assert counted(results, "A") == (101, 1000)
    assert stray in row_of(results.of_groups("findings", "sources"), code="stray_rows")["message"]
    assert results["skipped_rows"]["line"].to_list() == [103]


def test_a_placeholder_has_no_place_in_the_ranking(tmp_path):
    log = (Path(__file__).with_name("cases") / "placeholder.csv").read_bytes()
    results = Results(tmp_path, LOG + 'columns = { asset = "Vehicle", started_at = "Start" }', {"log.csv": log})
    assert "'0'" in row_of(results.of_groups("findings", "sources"), code="placeholder_asset")["message"]
    assert row_of(results["failure_rates"], level="all")["failures"] == 15
    assert "0" not in results["bad_actors"]["asset"]


@pytest.mark.parametrize(("others", "keys"), [("12", ""), ("78", 'real_values = ["0"]')])
def test_a_zero_among_its_neighbours_or_declared_real_is_an_asset(tmp_path, others, keys):
    results = plant(tmp_path, *(every(name, date(2024, 1, 1), 30, 3) for name in f"0{others}"), keys=keys)
    assert not results["assets"]["is_placeholder"].any()
