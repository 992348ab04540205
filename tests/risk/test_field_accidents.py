"""Real accident reports. Totals were computed independently; the others are counted here with the `csv` module."""

import csv
from collections import Counter
from math import log1p

import polars as pl
import pytest

from support import Results, Warehouse, bathtub, field_data, write_project


def phmsa(name):
    return f"""
        [accident_reports.{name}]
        path = "{field_data("phmsa/accidents.csv")}"
        columns.id = "Report Number"
        columns.occurred_at = "Accident Date/Time"
        columns.type = "Liquid Type"
        columns.fatalities = "All Fatalities"
        columns.injuries = "All Injuries"
        columns.loss = "All Costs"
    """


def mile_hours():
    with field_data("phmsa/mileage.csv").open(newline="", encoding="utf-8-sig") as file:
        miles = {int(row["YEAR"]): int(row["PIPE TOTAL"].replace(",", "")) for row in csv.DictReader(file)}
    return sum(miles[year] * (8784 if year % 4 == 0 else 8760) for year in range(2010, 2017))


@pytest.fixture(scope="module")
def pipelines(tmp_path_factory):
    toml = f"""
        {phmsa("whole")}
        {phmsa("pipes")}
        from = 2010-01-01
        until = 2016-12-31
        factors.Cause = {{ subsystem = "cause", column = "Cause Category" }}
        breakdowns = ["Pipeline Location", {{ column = "Net Loss (Barrels)", bands = [1, 1000] }}]
        exposure.path = "{field_data("phmsa/mileage.csv")}"
        exposure.columns = {{ year = "YEAR", size = "PIPE TOTAL" }}
        exposure.decimal = "."
    """
    folder = write_project(tmp_path_factory.mktemp("phmsa"), toml)
    done = bathtub("run", folder)
    assert done.returncode == 0, done.stderr
    return Warehouse(folder)


def test_the_whole_phmsa_file(pipelines):
    totals = "select count(*), sum(fatalities), sum(injuries), sum(loss) from accidents where source = 'whole'"
    assert pipelines.row(totals) == (2795, 10, 20, 2_331_122_923)


def test_phmsa_rates_per_mile(pipelines):
    rows = pipelines.rows("select severity, accidents, hours, rate from accident_rates where source = 'pipes'")
    assert {severity: count for severity, count, _, _ in rows} == {
        "slight": 1304,
        "general": 505,
        "serious": 984,
        "all": 2793,
    }
    assert {hours for _, _, hours, _ in rows} == {61_368}
    rate = max(rate for *_, rate in rows)
    assert rate == pytest.approx(2793 / mile_hours())
    # The expected figure is per calendar year, and two of the seven are leap years.
    assert rate * 61_368 / 7 * 1000 == pytest.approx(2.046, abs=5e-4)


def test_phmsa_causes_are_factors(pipelines):
    with field_data("phmsa/accidents.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Accident Year"] != "2017"]
    causes = Counter(row["Cause Category"] for row in rows)
    serious = Counter(
        row["Cause Category"]
        for row in rows
        if float(row["All Costs"] or 0) > 50_000 or float(row["All Fatalities"] or 0)
    )
    ratios = {cause: serious[cause] / n / ((984 - serious[cause]) / (2793 - n)) for cause, n in causes.items()}
    expected = [(f"Cause: {cause}", n, pytest.approx(ratios[cause])) for cause, n in causes.most_common()]
    assert pipelines.rows("select factor, accidents, serious_ratio from factor_ranking order by rank") == expected
    large = "select accidents from accident_breakdowns where value = '1,000 or more' and severity = 'all'"
    assert pipelines.value(large) == sum(float(row["Net Loss (Barrels)"]) >= 1000 for row in rows)


def test_phmsa_risk_is_that_of_one_mile(pipelines):
    query = "select hours, hours_lower, hours_upper from markov_crossings where model = 'pipes' and start = 'medium'"
    hours, lower, upper = pipelines.row(f"{query} and state = 'high' and threshold = 0.001")
    assert lower < hours < upper
    assert hours == pytest.approx(-log1p(-0.001) / (984 / mile_hours()))
    assert pipelines.rows("select subject from findings where code = 'fleet_wide_rate'") == [("whole",)]
    assert pipelines.rows("select distinct status from markov_models") == [("ok",)]


def test_maritime_nz(tmp_path):
    toml = f"""
        [accident_reports.nz]
        path = "{field_data("maritime_nz/events.csv")}"
        columns.id = "Event ID"
        columns.occurred_at = "Event Date"
        columns.type = "What Happened"
        columns.injuries = "Number of Injured Persons"
        breakdowns = ["Vessel Class", {{ column = "Gross Tonnage", bands = [500, 10000] }}]
    """
    results = Results(tmp_path, toml)
    assert results["source_files"].select("rows_read", "rows_kept", "rows_rejected").row(0) == (1917, 1829, 0)
    assert results["accidents"].select(pl.len(), pl.sum("injuries")).row(0) == (1829, 464)
    totals = results["accident_breakdowns"].filter(severity="all").group_by("breakdown").agg(pl.sum("accidents"))
    assert totals["accidents"].to_list() == [1829] * 3
    # The file has neither deaths nor losses, so none of its accidents is serious.
    assert results["markov_models"]["status"].item() == "ok"
    unfounded = results["markov_crossings"].filter(start="medium", state="high")
    assert unfounded.select("hours", "status").unique().rows() == [(None, "no_accidents")]
    assert {"no_severity", "no_accidents", "fleet_wide_rate"} <= set(results["findings"]["code"])
