"""The six rules of failure logs. Expected values are worked out by hand from the rows of each test."""

from datetime import datetime

import polars as pl
import pytest

from bathtub.schemas.errors import DataError, ProjectError

from support import Results

# Ten days: 240 hours.
LOG = """
[failure_logs.plant]
path = "log*.csv"
from = 2024-01-01
until = 2024-01-10
"""
TYPES = 'types = { failure = ["PM01"], preventive = ["PM03"], renewal = ["PM02"] }\n'
REGISTER = 'register = { path = "register.csv" }\n'


def log(tmp_path, rows, keys="", **files):
    return Results(tmp_path, LOG + keys, {"log.csv": rows, **{f"{name}.csv": text for name, text in files.items()}})


def account(results):
    fates = ("rows_read", "rows_kept", "rows_duplicate", "rows_filtered", "rows_rejected")
    return results["source_files"].filter(part="data").select(pl.sum(*fates)).row(0)


def exposures(results):
    return {row[0]: row[1:] for row in results["exposures"].select("asset", "failures", "exposure").iter_rows()}


def lives(results, measure="failure"):
    return sorted(results["lifetimes"].filter(measure=measure).select("entry", "time", "is_censored", "count").rows())


def test_equal_rows_count_once_but_rows_that_differ_in_an_unmapped_column_do_not(tmp_path):
    rows = "asset,started_at,note\nA,2024-01-02,x\nA,2024-01-02,x\nA,2024-01-02,y\n"
    assert account(log(tmp_path, rows)) == (3, 2, 1, 0, 0)


def test_the_last_row_of_an_id_wins_across_files_in_name_order(tmp_path):
    header = "id,asset,started_at\n"
    results = log(
        tmp_path,
        header + "1,A,2024-01-02\n,A,2024-01-04\n,A,2024-01-05\n",
        log_b=header + "1,A,2024-01-07\n",
        log_a=header + "1,A,2024-01-03\n",
    )
    assert sorted(results["failure_events"]["started_at"].dt.day()) == [4, 5, 7]
    assert account(results) == (5, 3, 2, 0, 0)


def test_a_later_row_of_an_id_that_is_filtered_out_still_replaces_the_earlier(tmp_path):
    rows = "id,asset,started_at,state\n1,A,2024-01-02,open\n2,A,2024-01-03,open\n1,A,2024-01-02,cancelled\n"
    assert log(tmp_path, rows, 'where = { state = "open" }')["failure_events"]["id"].to_list() == ["2"]


def test_identifiers_stay_text_and_join_with_a_slash(tmp_path):
    results = log(tmp_path, "site,tag,started_at\n01,007,2024-01-02\n", 'columns = { asset = ["site", "tag"] }')
    assert results["failure_events"]["asset"].to_list() == ["01/007"]


def test_unlisted_types_are_filtered_out(tmp_path):
    rows = "asset,started_at,type\nA,2024-01-02,PM01\nA,2024-01-03,pm03\nA,2024-01-04,PM99\nA,2024-01-05,\n"
    results = log(tmp_path, rows, TYPES)
    assert results["failure_events"]["type"].to_list() == ["failure", "preventive"]
    assert account(results) == (4, 2, 0, 2, 0)


def test_a_shifted_row_is_rejected_but_a_damaged_row_of_an_unlisted_type_is_filtered(tmp_path):
    rows = """
        asset,started_at,type,cost
        A,2024-01-02,PM01,1
        A,2024-01-03,PM99,1
        A,2024-01-04,PM99,free
        A,2024-01-05,t go,PM01
        """
    results = log(tmp_path, rows, TYPES + "[settings]\nmax_rejected = 0.5")
    assert account(results) == (4, 1, 0, 2, 1)
    assert results["rejected_rows"]["line"].to_list() == [5]


def test_a_type_column_without_types_is_an_error_that_lists_its_values(tmp_path):
    with pytest.raises(ProjectError, match=r"types is missing.*'PM01', 'PM03'"):
        log(tmp_path, "asset,started_at,type\nA,2024-01-02,PM03\nA,2024-01-03,PM01\n")["failure_events"]


def test_rows_that_overlap_or_touch_are_one_outage(tmp_path):
    rows = """
        asset,started_at,ended_at,type,mode,cost
        A,2024-01-02 06:00,2024-01-02 08:00,PM01,seal,10
        A,2024-01-02 00:00,2024-01-02 10:00,PM03,,5
        A,2024-01-02 10:00,2024-01-02 12:00,PM01,bearing,
        B,2024-01-02 01:00,2024-01-02 02:00,PM03,,
        A,2024-01-02 12:01,,PM01,,
        """
    outages = log(tmp_path, rows, TYPES)["outages"].sort("asset", "started_at")
    assert outages.select("asset", "started_at", "ended_at", "is_failure", "mode", "cost").rows() == [
        ("A", datetime(2024, 1, 2), datetime(2024, 1, 2, 12), True, "seal", 15),
        ("A", datetime(2024, 1, 2, 12, 1), None, True, None, None),
        ("B", datetime(2024, 1, 2, 1), datetime(2024, 1, 2, 2), False, None, None),
    ]


def test_a_row_with_no_end_gives_no_repair_time(tmp_path):
    results = log(tmp_path, "asset,started_at,ended_at\nA,2024-01-02 00:00,\nA,2024-01-03 00:00,2024-01-03 05:00\n")
    assert lives(results, "repair") == [(0, 5, False, 1)]
    assert exposures(results) == {"A": (2, 235)}


def test_an_outage_counts_where_it_starts_and_costs_exposure_where_it_lies(tmp_path):
    rows = """
        asset,started_at,ended_at
        A,2023-12-31 20:00,2024-01-01 06:00
        A,2024-01-10 22:00,2024-01-11 08:00
        A,2024-01-11 00:00,2024-01-11 01:00
        B,2023-06-01 00:00,2023-06-02 00:00
        """
    results = log(tmp_path, rows)
    assert exposures(results) == {"A": (1, 240 - 6 - 2), "B": (0, 240)}
    assert lives(results, "repair") == [(0, 10, False, 1)]
    assert account(results) == (4, 2, 0, 2, 0)


def test_the_window_defaults_to_the_first_and_last_timestamps(tmp_path):
    rows = "asset,started_at,ended_at\nA,2020-01-01 00:00,2020-01-01 02:00\nA,2020-01-03 00:00,2020-01-03 04:00\n"
    results = Results(tmp_path, '[failure_logs.plant]\npath = "log.csv"', {"log.csv": rows})
    assert exposures(results) == {"A": (2, 46)}


def test_until_now_asks_for_the_clock(tmp_path):
    toml = '[failure_logs.plant]\npath = "log.csv"\nuntil = "now"'
    results = Results(tmp_path, toml, {"log.csv": "asset,started_at\nA,2020-01-01\n"}, now=datetime(2020, 1, 4))
    assert exposures(results) == {"A": (1, 72)}


def test_the_window_is_in_the_sources_time_zone(tmp_path):
    # Berlin's 31 March 2024 has 23 hours.
    toml = '[failure_logs.a]\npath = "log.csv"\ntimezone = "Europe/Berlin"\nfrom = 2024-03-31\nuntil = 2024-03-31'
    results = Results(tmp_path, toml, {"log.csv": "asset,started_at\nA,2024-03-31 00:30\n"})
    assert exposures(results) == {"A": (1, 23)}
    assert results["failure_events"]["started_at"].item() == datetime(2024, 3, 30, 23, 30)


def test_the_register_cuts_the_watch_and_adds_assets_that_never_failed(tmp_path):
    register = """
        asset,class,installed_at,retired_at
        A,pump,2024-01-03,
        B,pump,,2024-01-06
        C,fan,2001-01-01,
        D,fan,2001-01-01,2002-01-01
        """
    rows = "asset,started_at\nA,2024-01-02\nA,2024-01-04\nB,2024-01-08\nX,2024-01-05\n"
    results = log(tmp_path, rows, REGISTER, register=register)
    assert exposures(results) == {"A": (1, 192), "B": (0, 120), "C": (0, 240), "X": (1, 240)}
    assert results["exposures"].filter(asset="X")["class"].item() == "unregistered"


def test_the_registers_where_leaves_out_the_work_orders_too(tmp_path):
    keys = 'register = { path = "register.csv", where = { site = "north" } }'
    rows = "asset,started_at\nA,2024-01-02\nB,2024-01-03\n"
    results = log(tmp_path, rows, keys, register="asset,site\nA,north\nB,south\n")
    assert exposures(results) == {"A": (1, 240)}
    assert account(results) == (2, 1, 0, 1, 0)


def test_a_fleet_adds_the_units_that_the_log_never_names(tmp_path):
    results = log(tmp_path, "asset,started_at,class\nA,2024-01-02,Pump\n", 'fleet = { pump = 4 }\nage_at_start = "new"')
    assert exposures(results) == {"A": (1, 240), None: (0, 720)}
    assert lives(results) == [(0, 24, False, 1), (0, 216, True, 1), (0, 240, True, 3)]


def test_a_register_overrules_a_fleet_and_says_so(tmp_path):
    (tmp_path / "register.csv").write_text("asset,class\nA,pump\nB,pump\n")
    keys = 'fleet = { pump = 120 }\nregister = { path = "register.csv" }'
    results = log(tmp_path, "asset,started_at\nA,2024-01-02\n", keys)
    assert exposures(results) == {"A": (1, 240), "B": (0, 240)}
    assert "unused_fleet" in results.of_groups("findings", "sources")["code"]


def test_an_asset_takes_the_last_class_that_the_log_gives_it(tmp_path):
    rows = """
        asset,started_at,class
        A,2024-01-02,fan
        A,2024-01-03,pump
        A,2024-01-04,fan
        A,2024-01-05,
        B,2024-01-05,
        """
    results = log(tmp_path, rows)
    assert results["assets"].select("asset", "class").rows() == [("A", "fan"), ("B", "unclassified")]
    assert "mixed_classes" in results.of_groups("findings", "sources")["code"]


def test_a_fleet_smaller_than_the_log_is_an_error(tmp_path):
    with pytest.raises(ProjectError, match="pump has 1 units, but the log names 2"):
        log(tmp_path, "asset,started_at\nA,2024-01-02\nB,2024-01-02\n", "fleet = { pump = 1 }")["exposures"]


HISTORY = """
    asset,started_at,ended_at,type
    A,2024-01-02 00:00,2024-01-02 04:00,PM01
    A,2024-01-03 00:00,2024-01-03 10:00,PM03
    A,2024-01-04 00:00,2024-01-04 01:00,PM01
    A,2024-01-06 00:00,2024-01-06 02:00,PM02
    """
# A service stops the clock (20 + 14 hours); the renewal and the window's end are suspensions.
LATER_LIVES = [(0, 34, False, 1), (0, 47, True, 1), (0, 118, True, 1)]


@pytest.mark.parametrize(
    ("age_at_start", "installed", "first"),
    [
        ("unknown", "2023-12-01", []),
        ("new", "2023-12-01", [(0, 24, False, 1)]),
        ("installed", "2023-12-01", [(744, 768, False, 1)]),
        ("installed", "", []),
        ("unknown", "2024-01-01 18:00", [(0, 6, False, 1)]),
    ],
)
def test_lifetimes_and_the_age_of_the_first_stretch(tmp_path, age_at_start, installed, first):
    keys = f'{TYPES}{REGISTER}age_at_start = "{age_at_start}"'
    results = log(tmp_path, HISTORY, keys, register=f"asset,installed_at\nA,{installed}\n")
    assert lives(results) == sorted([*first, *LATER_LIVES])
    assert results["exposures"].select("failures", "age").row(0) == (2, 118)


def test_a_retirement_closes_a_lifetime_as_a_suspension(tmp_path):
    results = log(tmp_path, "asset,started_at\nA,2024-01-02\n", REGISTER, register="asset,retired_at\nA,2024-01-05\n")
    assert lives(results) == [(0, 72, True, 1)]
    assert results["exposures"].select("age", "is_in_service").row(0) == (None, False)


def test_a_duration_stands_in_for_the_end(tmp_path):
    results = log(tmp_path, "asset,started_at,duration\nA,2024-01-02,90\n", 'duration_unit = "minutes"')
    assert lives(results, "repair") == [(0, 1.5, False, 1)]


def test_an_open_outage_is_a_censored_repair(tmp_path):
    rows = "asset,started_at,ended_at\nA,2024-01-10 00:00,\nB,2023-12-01 00:00,\nC,2024-01-02 00:00,2024-01-02 01:00\n"
    results = log(tmp_path, rows, 'blank_end = "open"')
    assert lives(results, "repair") == [(0, 1, False, 1), (0, 24, True, 1)]
    assert exposures(results) == {"A": (1, 216), "B": (0, 0), "C": (1, 239)}


def test_bad_rows_are_rejected_with_file_line_and_reason(tmp_path):
    rows = """
        asset,started_at,ended_at,cost
        A,2024-01-02 00:00,-,NULL
        n/a,2024-01-03 00:00,,1
        A,2024-01-04 00:00,2024-01-03 00:00,1
        A,much later,,1
        A,,,1
        A,2024-01-06 00:00,,2
        """
    results = log(tmp_path, rows, "[settings]\nmax_rejected = 0.9")
    rejected = results["rejected_rows"]
    assert rejected.select("file", "line").rows() == [("log.csv", line) for line in (3, 4, 5, 6)]
    for reason, word in zip(rejected["reason"], ("asset is blank", "ends before", "much", "started_at"), strict=True):
        assert word in reason
    assert "much" in rejected["raw"][2]
    assert account(results) == (6, 2, 0, 0, 4)


def test_skipped_rows_say_why(tmp_path):
    rows = """
        id,asset,started_at,type
        1,A,2024-01-02,PM01
        1,A,2024-01-03,PM01
        2,A,2023-01-01,PM01
        3,A,2023-01-02,PM01
        4,B,2023-01-03,PM01
        5,B,2024-01-04,PM99
        5,B,2024-01-04,PM99
        """
    assert log(tmp_path, rows, TYPES)["skipped_rows"].select("line", "last_line", "asset", "fate", "reason").rows() == [
        (2, 2, "A", "duplicate", "a later row has its id"),
        (4, 5, "A", "filtered", "it lies outside the window"),
        (6, 6, "B", "filtered", "it lies outside the window"),
        (7, 7, "B", "duplicate", "a later row is equal in every column"),
        (8, 8, "B", "filtered", "its type is not in `types`"),
    ]


def test_too_many_rejected_rows_fail_the_run(tmp_path):
    with pytest.raises(DataError, match=r"(?s)1 of 2 rows were rejected.*max_rejected.*log.csv line 3"):
        log(tmp_path, "asset,started_at\nA,2024-01-02\n,2024-01-03\n")["failure_events"]


def test_a_log_with_no_rows_still_gives_exposure(tmp_path):
    results = log(tmp_path, "asset,started_at\n", "fleet = { pump = 2 }")
    assert exposures(results) == {None: (0, 480)}
    assert "no_events" in results["findings"]["code"]
