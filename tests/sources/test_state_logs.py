"""Logs of states. Expected values are worked out from the rows of each test."""

import polars as pl
import pytest

from support import Results

LOG = """
[failure_logs.lifts]
path = "log.csv"
from = 2024-01-01
until = 2024-01-30
types = { failure = ["BROKEN"], running = ["RUNNING"] }
"""
CHANGES = [
    "E1,2024-01-01 00:00,RUNNING",
    "E1,2024-01-10 00:00,BROKEN",
    "E1,2024-01-10 10:00,RUNNING",
    "E1,2024-01-20 00:00,BROKEN",
    "E1,2024-01-20 10:00,RUNNING",
    "E2,2024-01-01 00:00,RUNNING",
    "E2,2024-01-11 00:00,BROKEN",
    "E2,2024-01-11 10:00,RUNNING",
    "E2,2024-01-21 00:00,BROKEN",
    "E2,2024-01-21 10:00,RUNNING",
]


def log(tmp_path, rows, header="asset,started_at,type", keys=LOG):
    return Results(tmp_path, keys, {"log.csv": "\n".join([header, *rows])})


def totals(results, *columns):
    return results["exposures"].select(pl.sum(*columns)).row(0)


@pytest.mark.parametrize(
    "rows",
    [CHANGES, CHANGES[::-1], [row for row in CHANGES if "01-01" not in row]],
    ids=["changes", "newest first", "starts and ends of faults"],
)
def test_a_state_lasts_until_the_next_row(tmp_path, rows):
    results = log(tmp_path, rows)
    assert totals(results, "failures", "exposure") == (4, 1400)
    whole = results["availability"].filter(level="all")
    assert whole.select("mtbf", "mttr", "inherent").row(0) == pytest.approx((350, 10, 1400 / 1440))
    assert results["source_files"]["rows_kept"].item() == len(rows)


def test_running_rows_with_ends_set_the_window_and_are_no_failures(tmp_path):
    ends = [row.split(",")[1] for row in CHANGES[1:]] + [""]
    rows = [f"{row},{'2024-01-31 00:00' if i % 5 == 4 else ends[i]}" for i, row in enumerate(CHANGES)]
    keys = LOG.replace("from = 2024-01-01\nuntil = 2024-01-30\n", "")
    results = log(tmp_path, rows, "asset,started_at,type,ended_at", keys)
    assert totals(results, "failures", "exposure", "downtime") == (4, 1400, 40)


def test_an_asset_does_not_run_after_the_stated_end_of_its_running(tmp_path):
    rows = ["A,2024-01-01 00:00,RUNNING,2024-01-01 08:00", "A,2024-01-02 00:00,RUNNING,2024-01-02 08:00"]
    results = log(tmp_path, rows, "asset,started_at,type,ended_at")
    assert totals(results, "failures", "exposure") == (0, 16)
    assert results["state_spells"]["next_state"].to_list() == [None, None]


def test_an_unlisted_state_is_neither_running_nor_repair_and_does_not_renew(tmp_path):
    rows = [
        "A,2024-01-01 00:00,BROKEN",
        "A,2024-01-01 02:00,OFF",
        "A,2024-01-02 00:00,RUNNING",
        "A,2024-01-03 00:00,OFF",
        "A,2024-01-04 00:00,RUNNING",
        "A,2024-01-05 00:00,OFF",
        "A,2024-01-06 00:00,BROKEN",
        "A,2024-01-06 04:00,OFF",
    ]
    results = log(tmp_path, rows)
    assert totals(results, "failures", "exposure", "repair_hours", "services") == (2, 48, 6, 0)
    assert results["lifetimes"].filter(measure="failure")["time"].to_list() == [48]
    assert "'OFF'" in results["findings"].filter(code="unlisted_types")["message"].item()


def test_the_state_at_the_windows_start_and_end_comes_from_rows_outside_it(tmp_path):
    rows = ["A,2023-12-01 00:00,BROKEN", "A,2024-01-02 00:00,RUNNING", "A,2024-01-30 00:00,BROKEN"]
    results = log(tmp_path, [*rows, "B,2023-06-01 00:00,RUNNING"])
    assert totals(results, "failures", "downtime", "exposure", "repairs") == (1, 48, 1392, 0)


def test_rows_that_repeat_a_state_are_one_stay(tmp_path):
    states = ["RUNNING", "RUNNING", "BROKEN", "BROKEN", "", "BROKEN", "RUNNING"]
    results = log(tmp_path, [f"A,2024-01-01 0{hour}:00,{state}" for hour, state in enumerate(states)])
    assert totals(results, "failures", "repair_hours") == (1, 4)
    spells = results["state_spells"].select("state", pl.col("ended_at").dt.hour(), "next_state")
    assert spells.rows() == [("RUNNING", 2, "BROKEN"), ("BROKEN", 6, "RUNNING"), ("RUNNING", None, None)]


@pytest.mark.parametrize("order", [1, -1])
def test_rows_of_one_day_follow_the_order_of_the_file(tmp_path, order):
    rows = ["A,2024-01-01,RUNNING", "A,2024-01-05,BROKEN", "A,2024-01-05,RUNNING", "A,2024-01-09,BROKEN"]
    results = log(tmp_path, [*rows, "A,2024-01-09,OFF", "A,2024-01-10,RUNNING"][::order])
    assert totals(results, "failures", "failure_downtime", "exposure") == pytest.approx((2, 0, 696))


def test_the_start_and_end_of_a_fault_may_share_an_id(tmp_path):
    rows = ["7,A,2024-01-02 00:00,BROKEN", "7,A,2024-01-02 03:00,RUNNING", "7,A,2024-01-02 05:00,RUNNING"]
    assert totals(log(tmp_path, rows, "id,asset,started_at,type"), "failures", "repair_hours") == (1, 5)


def test_a_last_stop_whose_end_is_unreadable_is_not_open(tmp_path):
    rows = ["E1,2024-01-01,,RUNNING", "E1,2024-01-10,soon,BROKEN", "E2,2024-01-01,,RUNNING", "E2,2024-01-30,,BROKEN"]
    results = log(tmp_path, rows, "asset,started_at,ended_at,type")
    assert totals(results, "failures", "exposure") == (2, 2 * 720 - 24)
