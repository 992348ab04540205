"""The made-up exports in `cases/`, each after a real kind. The expected values are counted from their rows."""

from datetime import datetime as at
from pathlib import Path

import polars as pl
import pytest

from support import Results, field_data

CASES = Path(__file__).with_name("cases")


def source(folder, path, keys="", kind="failure_logs"):
    return Results(folder, f"[{kind}.case]\npath = '{CASES / path}'\n{keys}")


def findings(results):
    return dict(results.of_groups("findings", "sources").select("code", "message").rows())


def hours(results):
    length = (pl.col("ended_at") - pl.col("started_at")).dt.total_seconds() / 3600
    return results["failure_events"].sort("line").select("asset", hours=length)


SAP_START = 'columns.started_at = ["Malfunct. start", "Start Malfn (T)"]'
MAXIMO = 'columns.id = "WONUM"\ncolumns.started_at = "ACTSTART"\ncolumns.ended_at = "ACTFINISH"\n'
LOGS = {
    "log_202?.csv": ('columns = { asset = "Vehicle", started_at = { first_of = ["Report Date", "Date"] } }', 6, None),
    "months.xlsx": ('sheet = "*"\ncolumns = { asset = "Vehicle", started_at = "Start" }', 6, None),
    "merged.xlsx": ('types.failure = "CM"', 6, 2.4),
    "format_32.xlsx": ("", 2, 1.5),
    "downtime.xlsx": ('columns = { asset = "Equipment", started_at = "Start", duration = "Downtime" }', 6, 168.5 / 6),
    "clock_1904.xlsx": (
        'columns = { started_at = ["Start date", "Start time"], ended_at = ["End date", "End time"] }',
        2,
        12,
    ),
    "date_parts.csv": (
        'columns = { asset = "Machine", started_at = ["Year", "Month", "Day"], duration = "Minutes" }\n'
        'duration_unit = "minutes"',
        5,
        1.2,
    ),
    "falhas.csv": (
        'columns = { asset = "ID_Equipamento", started_at = "Data_Falha", duration = "Tempo_Parada" }',
        6,
        4,
    ),
    "sap_seconds.csv": (
        'columns = { asset = "EQUNR", started_at = ["AUSVN", "AUZTV"], duration = "AUSZT" }\nduration_unit = "seconds"',
        24,
        2.5,
    ),
    "sap_units.csv": (
        f'columns.asset = "Equipment"\n{SAP_START}\n'
        'columns.duration = "Breakdown dur."\ncolumns.duration_unit = "Unit"',
        24,
        1.5,
    ),
    "sap_deleted.csv": (
        'columns = { asset = "Equipment", started_at = "Actual start" }\nexclude."System status" = "DLFL"',
        160,
        None,
    ),
    "maximo_tasks.csv": (MAXIMO + 'columns.asset = "ASSETNUM"\nexclude.ISTASK = 1', 10, 1),
}


@pytest.mark.parametrize("path", LOGS)
def test_a_log_gives_its_failures_and_their_mean_length_without_a_doubt(tmp_path, path):
    keys, failures, mean = LOGS[path]
    results = source(tmp_path, path, keys)
    assert (hours(results).height, hours(results)["hours"].mean()) == (failures, pytest.approx(mean))
    assert set(findings(results)) == {"no_register"}


def test_a_sheet_for_each_asset(tmp_path):
    results = source(tmp_path, "cards.xlsx", 'sheet = "*"\ncolumns = { asset = "(sheet)", started_at = "Opened" }')
    assert results["failure_events"]["asset"].to_list() == ["Van A"] * 3 + ["Van B"] * 3
    assert results["failure_events"]["file"][-1].endswith("cards.xlsx[Van B]")
    ((file, kept),) = results["source_files"].select("file", "rows_kept").rows()
    assert (Path(file).name, kept) == ("cards.xlsx", 6)


def test_naming_one_sheet_tells_of_the_others(tmp_path):
    results = source(tmp_path, "months.xlsx", 'sheet = "Jan"\ncolumns = { asset = "Vehicle", started_at = "Start" }')
    assert "not read: 'Feb', 'Mar'" in findings(results)["unread_sheets"]


@pytest.mark.parametrize("path", ["long_durations.xlsx", "durations_1904.xlsx"])
def test_each_assets_name_gives_its_hours(tmp_path, path):
    found = hours(source(tmp_path, path))
    assert found["hours"].to_list() == [float(name[1:]) for name in found["asset"]]
    assert found.height >= 3


def test_a_time_with_no_date_is_rejected(tmp_path):
    results = source(tmp_path, "time_as_start.xlsx", "[settings]\nmax_rejected = 0.1")
    assert results["rejected_rows"]["reason"].to_list() == ["started_at cannot be read: 1899-12-31 14:24:00"]
    assert results["windows"]["observed_from"].item() == at(2024, 1, 13, 8)


def test_formulas_without_values_are_pointed_out(tmp_path):
    assert "3 formulas were saved without" in findings(source(tmp_path, "unsaved_formulas.xlsx"))["unsaved_formulas"]


def test_ids_that_a_workbook_rounded_do_not_become_one(tmp_path):
    results = source(tmp_path, "long_ids.xlsx")
    assert results["failure_events"].height == 2
    assert "id has lost digits" in findings(results)["unreadable_cells"]


def test_text_stored_as_bytes(tmp_path):
    assert source(tmp_path, "binary.parquet")["failure_events"]["asset"].to_list() == ["P-1"]


def test_one_number_on_two_sites_loses_no_failure(tmp_path):
    results = source(tmp_path, "maximo_sites.csv", MAXIMO + 'columns.asset = ["SITEID", "ASSETNUM"]')
    assert results["failure_events"].height == 50
    assert findings(results)["shared_ids"].startswith("20 of the ids stand on more than one asset")


def test_a_date_else_a_year(tmp_path):
    results = source(tmp_path, "years.csv", 'columns.occurred_at = { first_of = ["Date", "Year"] }', "accident_reports")
    assert results["accidents"]["year"].to_list() == [2018, 2019, 2019, 2020, 2021, 2022]
    assert sorted(results["accidents"]["occurred_at"].dt.month()[1:4]) == [4, 7, 10]
    assert results["accident_periods"]["hours"].to_list() == [8760, 8760, 8784, 8760, 8760]


def test_an_unreadable_time_of_day_loses_no_accident(tmp_path):
    keys = 'columns = { occurred_at = ["Date", "Time"], fatalities = "Deaths" }'
    results = source(tmp_path, "bad_times.csv", keys, "accident_reports")
    assert (results["accidents"].height, results["accidents"]["fatalities"].sum()) == (5, 46)
    assert results["unreadable_cells"]["line"].to_list() == [3, 5]
    assert "2019-11-15 ca. 17:00" in findings(results)["unreadable_cells"]


def test_a_status_with_decimals(tmp_path):
    lifetimes = source(tmp_path, "status.csv", 'columns.status = "event"', "life_data")["lifetimes"]
    assert lifetimes.sort("line")["is_censored"].to_list() == [False, True] * 3


def test_the_streetcars(tmp_path):
    """The counts are those of the field data's notes. By Polars, 20 failures are repeats, 6 with no vehicle."""
    keys = """
        sheet = "*"
        columns = { asset = "Vehicle", started_at = ["Report Date", "Time"], type = "Incident", duration = "Min Delay" }
        duration_unit = "minutes"
        types.failure = "Mechanical"
        """
    results = source(tmp_path, field_data("streetcars/delays_2016.xlsx"), keys)
    assert results["source_files"]["rows_read"].item() == 14_021
    assert results["rejected_rows"]["reason"].to_list() == ["asset is blank"] * (283 - 6)
    assert results["failure_events"].height == 7_216 - 20 - (283 - 6)
    assert findings(results)["rejected_rows"].startswith("277 of")


@pytest.mark.parametrize(("name", "units"), [("power_transformer", 1_650), ("insulator_string", 12_000)])
def test_the_grid(tmp_path, name, units):
    keys = 'columns.status = "event"\ntime_unit = "years"'
    assert source(tmp_path, field_data(f"grid/{name}.csv"), keys, "life_data")["lifetimes"].height == units
