"""`bathtub add` and nothing else, on the made-up exports in `cases/` and on real files.

The expected values of the first are counted from their rows, and those of the second were computed independently.
"""

from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import polars as pl
import pytest

from bathtub.pipelines.cli import adding
from bathtub.pipelines.cli.trial import Trial

from support import Results, field_data

CASES = Path(__file__).with_name("cases")


def added(folder, *files, settings=(), is_tried=False):
    """The trial only prints, and takes the same steps as `Results`."""
    with nullcontext() if is_tried else patch.object(adding, "try_source", return_value=Trial({}, [])):
        for file in files:
            adding.add_source(str(file), folder, kind=None, name=None, settings=settings)
    return Results(folder)


def columns_of(results):
    (source,) = results.project.sources.values()
    return {role: " + ".join(headers) for role in source.columns for headers in source.choices(role)[:1]}


def totals(results):
    sums = results["exposures"].select(pl.sum("failures", "exposure", "repairs", "repair_hours", "cost", "units"))
    return sums.with_columns(mttr=pl.col("repair_hours") / pl.col("repairs")).row(0, named=True)


def said(capsys):
    return " ".join(capsys.readouterr().out.split())


AVISOS = {
    "asset": "Ubicación técnica",
    "started_at": "Inicio de avería + Inicio de avería (hora)",
    "ended_at": "Fin de avería + Fin de la avería (hora)",
}
LOGS = {
    "avisos.csv": (AVISOS, {"failures": 5, "mttr": 5}),
    "falhas.csv": ({"asset": "ID_Equipamento"}, {"mttr": 4, "cost": 2600}),
    "states.csv": ({"type": "state"}, {"failures": 4, "exposure": 4 * 350, "repair_hours": 40}),
    "delays.csv": ({"started_at": "Report Date + Time"}, {"failures": 6}),
    "date_parts.csv": ({}, {"failures": 5, "mttr": 1.2}),
    "months.xlsx": ({"asset": "Vehicle"}, {"failures": 6}),
    "downtime.xlsx": ({"duration": "Downtime"}, {"repair_hours": 168.5}),
    "clock_1904.xlsx": ({"ended_at": "End date + End time"}, {"failures": 2, "repair_hours": 6 + 18}),
    "maximo_sites.csv": ({"id": "SITEID + WONUM"}, {"failures": 50}),
    "maximo_tasks.csv": ({}, {"failures": 10}),
    "sap_seconds.csv": ({}, {"failures": 24, "mttr": 2.5}),
    "sap_units.csv": ({"duration_unit": "Unit"}, {"mttr": 1.5}),
    "cards.xlsx": ({"asset": "(sheet)"}, {"failures": 6, "units": 2}),
    "log_202?.csv": ({}, {"failures": 6}),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_gives_its_figures(tmp_path, name):
    columns, figures = LOGS[name]
    results = added(tmp_path, CASES / name)
    assert columns.items() <= columns_of(results).items()
    assert {name: totals(results)[name] for name in figures} == pytest.approx(figures)


def test_the_trial_shows_what_a_run_would_find(tmp_path, capsys):
    added(tmp_path, CASES / "states.csv", is_tried=True)
    assert (
        "rows 10 kept, 0 rejected period 2024-01-01 to 2024-01-31 failures 4 among 2 units MTBF 350 hours MTTR 10 hours"
        in said(capsys)
    )


def test_an_odometers_readings_are_the_use_of_one_vehicle(tmp_path):
    results = added(tmp_path, CASES / "van.csv")
    assert (columns_of(results)["meter"], totals(results)["units"]) == ("Mileage", 1)
    assert results["failure_rates"]["failures", "usage"].unique().rows() == [(3, pytest.approx(60_000))]


def test_accidents_are_known_without_deaths_or_injuries(tmp_path, capsys):
    accidents = added(tmp_path, CASES / "ship_accidents.csv", is_tried=True)["accidents"].sort("id")
    assert accidents["id"].to_list() == ["a1", "a2", "a3", "a4", "a5", "a6"]
    assert accidents["type"].to_list() == ["Grounding", "Collision", "Fire"] * 2
    assert accidents.filter("is_polluting")["id"].to_list() == ["a2", "a6"]
    assert "accidents 6:" in said(capsys)


def test_rows_without_an_asset_are_told_of(tmp_path, capsys):
    results = added(tmp_path, CASES / "blank_assets.csv")
    assert "3 of 6 rows have no asset" in said(capsys)
    assert totals(results)["failures"] == 3


def test_deleted_orders_are_excluded_with_the_statuses_still_to_come(tmp_path):
    results = added(tmp_path, CASES / "sap_deleted.csv")
    assert results["source_files"]["rows_kept"].item() == 160
    assert results.project.sources["sap_deleted"].exclude == {"System status": ("DLFL", "DLT", "NCMP")}
    assert "not carried out.\nexclude = " in (tmp_path / "bathtub.toml").read_text()


def test_tests_and_drills_are_no_failures(tmp_path, capsys):
    types = added(tmp_path, CASES / "drills.csv").project.sources["drills"].types
    assert (types.failure, types.preventive) == (("Corrective",), ())
    assert "'Fail-safe test', 'Failure finding', 'Fault finding' are left out" in said(capsys)


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("lanl/failures.csv", {"asset": "System + nodenum", "started_at": "Prob Started", "ended_at": "Prob Fixed"}),
        ("excavators/work_orders.csv", {"asset": "Asset", "started_at": "BscStartDate", "text": "OriginalShorttext"}),
        ("phmsa/accidents.csv", {"occurred_at": "Accident Date/Time", "loss": "All Costs", "id": "Report Number"}),
        ("maritime_nz/events.csv", {"id": "Event ID", "occurred_at": "Event Date", "type": "What Happened"}),
        ("grid/insulator_string.csv", {"time": "time", "status": "event", "entry": "entry"}),
        ("grid/power_transformer.csv", {"time": "time", "status": "event", "entry": "entry"}),
    ],
)
def test_field_files_are_mapped_alone(tmp_path, file, columns):
    results = added(tmp_path, field_data(file))
    assert columns.items() <= columns_of(results).items()
    assert results["source_files"]["rows_kept"].item() > 1_000


def test_a_registers_asset_is_the_column_that_its_log_names(tmp_path):
    results = added(tmp_path, field_data("kitchener/breaks.csv"), field_data("kitchener/mains.csv"))
    breaks = results.project.sources["breaks"]
    assert (breaks.columns["asset"], breaks.columns["started_at"]) == (("ASSETID",), ("INCIDENT_DATE",))
    expected = {"asset": ("WATMAINID",), "class": ("MATERIAL",), "size": ("Shape__Length",)}
    assert expected.items() <= breaks.register_.columns.items()


def test_the_excavators_get_what_a_plan_needs(tmp_path):
    results = added(tmp_path, field_data("excavators/systems.csv"))
    assert {"asset": "asset", "cost": "cost", "text": "text", "part": "system"}.items() <= columns_of(results).items()
    types = results.project.sources["systems"].types
    assert (types.failure, types.renewal) == (("PM01",), ("PM02",))


def test_the_streetcars_workbook(tmp_path, capsys):
    results = added(tmp_path, field_data("streetcars/delays_2016.xlsx"))
    assert "have no asset" not in said(capsys)  # The trial counts them among the rejects, and one count is enough.
    # Of the 7,216 mechanical delays, 20 repeat another row exactly, and 277 of the rest name no vehicle.
    assert results["source_files"]["rows_read", "rows_kept", "rows_rejected"].row(0) == (14_021, 7_216 - 20 - 277, 277)
    assert results["failure_events"]["file"].n_unique() == 12


def test_the_escalators_states(tmp_path):
    window = ["from=2014-01-01", "until=2014-06-30"]
    results = added(tmp_path, field_data("escalators/states.csv"), settings=window)
    changes = results["state_transitions"]
    found = {
        (one, other): rest for one, other, *rest in changes["from_state", "to_state", "transitions", "hours"].rows()
    }
    assert found["ON", "BROKEN"] == pytest.approx([1_830, 320_638.536], abs=1e-3)
    assert found["BROKEN", "ON"] == pytest.approx([1_836, 12_560.270], abs=1e-3)
