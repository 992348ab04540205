"""What a careful analyst would notice in a log, and that a sound log raises none of it."""

import re
from datetime import date, datetime, timedelta

import polars as pl
import pytest

from support import Results

NOW = datetime(2025, 1, 1)
UNTIL = "until = 2024-12-31"
REGISTER = "asset,class,installed_at\nP-1,pump,2020-01-01\nP-2,pump,2020-01-01\n"


def sound_rows(days=range(0, 364, 3)):
    dates = (date(2024, 1, 1) + timedelta(days=day) for day in days)
    return "".join(f"P-{1 + day.day % 2},{day} 08:00,{day} 12:00,seal leak\n" for day in dates)


def log(tmp_path, rows, keys, register):
    toml = f'[failure_logs.plant]\npath = "log.csv"\nregister = {{ path = "register.csv" }}\n{keys}'
    files = {"log.csv": "asset,started_at,ended_at,mode\n" + rows, "register.csv": register}
    return Results(tmp_path, toml, files, now=NOW)


def findings(tmp_path, rows, keys=UNTIL, register=REGISTER):
    found = log(tmp_path, rows, keys, register).of_groups("findings", "sources", "data")
    return dict(found.select("code", "message").iter_rows())


def test_a_sound_log_raises_nothing(tmp_path):
    assert findings(tmp_path, sound_rows()) == {}


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ("P-1,2024-05-01 13:00,2024-05-01 14:00,seal leek", "similar_spellings", "'seal leak' and 'seal leek'"),
        ("P-1,2024-05-01 13:00,2024-05-01 14:00,seal-leak", "similar_spellings", "aliases.mode"),
        ("P-9,2024-05-01 13:00,2024-05-01 14:00,", "unregistered_assets", "'P-9'"),
        ("P01,2024-05-01 13:00,2024-05-01 14:00,", "similar_spellings", "'P-1' and 'P01'"),
        ("P-1,2024-05-01 13:00,2024-09-01 14:00,", "long_outages", "log.csv line 124"),
        ("P-1,2024-05-01 13:00,2024-05-01 13:00,", "instant_repairs", "log.csv line 124"),
    ],
)
def test_a_doubtful_row(tmp_path, row, code, words):
    assert words in findings(tmp_path, f"{sound_rows()}{row}\n")[code]


def test_an_event_before_installation(tmp_path):
    register = REGISTER.replace("P-2,pump,2020-01-01", "P-2,pump,2024-01-05")
    assert (
        "1, the first at log.csv line 2"
        in findings(tmp_path, sound_rows(), register=register)["events_outside_service"]
    )


def test_an_asset_that_the_register_lists_twice(tmp_path):
    assert "'P-1'" in findings(tmp_path, sound_rows(), register=REGISTER + "P-1,fan,2020-01-01\n")["repeated_assets"]


def test_an_event_in_the_future(tmp_path):
    assert "2042-05-01" in findings(tmp_path, sound_rows() + "P-1,2042-05-01 13:00,,\n", keys="")["future_events"]


def test_a_window_that_ends_in_the_future(tmp_path):
    assert "future_window" in findings(tmp_path, sound_rows(), "until = 2025-01-10")


def test_a_log_that_stops(tmp_path):
    assert "2024-06-29" in findings(tmp_path, sound_rows(range(0, 181, 3)))["log_stops"]


def test_a_log_with_a_gap(tmp_path):
    rows = sound_rows([*range(0, 91, 3), *range(180, 364, 3)])
    assert "from 2024-03-31 to 2024-06-29" in findings(tmp_path, rows)["log_gap"]


def test_a_log_with_several_gaps_counts_them(tmp_path):
    rows = sound_rows([*range(61), *range(150, 211), *range(270, 364)])
    assert "to 2024-05-30, nor in 1 other long gap." in findings(tmp_path, rows)["log_gap"]


def test_a_sparse_log_has_no_gaps(tmp_path):
    assert findings(tmp_path, sound_rows([0, 40, 200, 230])) == {}


def test_an_open_outage_with_later_rows(tmp_path):
    rows = sound_rows() + "P-1,2024-12-01 13:00,,\n"
    assert "line 124" in findings(tmp_path, rows, 'until = 2024-12-31\nblank_end = "open"')["overtaken_open_outages"]


@pytest.mark.parametrize(
    ("days", "dates", "keys", "words"),
    [
        (range(200, 364, 2), ",", "", "before 2024-07-19"),
        (range(60, 364, 2), ",", "", "before 2024-03-01"),
        (range(0, 160, 2), ",", "", "after 2024-06-07"),
        (range(200, 364, 2), "2024-07-15,", "", None),
        (range(200, 364, 2), ",", 'age_at_start = "new"', None),
        (range(0, 160, 2), ",2024-06-10", "", None),
        ([250, 300], ",", "", None),
        ([*range(60, 85), *range(280, 305)], ",", "", None),
    ],
)
def test_a_class_that_is_silent_at_one_end_of_its_period_is_doubted_once(tmp_path, days, dates, keys, words):
    register = f"asset,class,installed_at,retired_at\nP-1,pump,,\nP-2,pump,,\nF-1,fan,{dates}\nF-2,fan,{dates}\n"
    rows = sound_rows() + re.sub(r"P-\d", "F-1", sound_rows(days))
    results = log(tmp_path, rows, f"{UNTIL}\n{keys}", register)
    doubts = results.of_groups("findings", "fleet").filter(code="doubtful_watch")
    said = doubts.select("subject", pl.col("message").str.extract(r": (.*?)\.")).rows()
    assert said == ([("plant/fan", f"'F-1' has no row {words}")] if words else [])
    assert set(results.of_groups("findings", "sources", "data")["code"]) <= ({"idle_exposure"} if words else set())
    fans = results["trends"].filter(pl.col("population").is_in(["fan", "F-1", "F-2"]))
    assert fans["is_watch_doubtful"].to_list() == [bool(words)] * 3
    assert not words or set(fans["verdict"]) == {"none"}
