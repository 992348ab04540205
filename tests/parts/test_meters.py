"""Use from meter readings, with the faults of real ones."""

import pytest
from part_logs import LOG, at

from fleets import row_of
from support import Results

METER = 'columns.meter = "km"\nmeter_unit = "km"\n'
TRUE = [50_000 + 1000 * step for step in range(12)]


def truck(folder, readings):
    """A tyre fails at every reading, 500 hours apart."""
    log = "".join(f"T1,{at(500 * step)},CM,tyre,{km}\n" for step, km in enumerate(readings))
    return Results(folder, LOG + METER, {"log.csv": "asset,started_at,type,part,km\n" + log})


def changed(**readings):
    return [readings.get(f"at{step}", km) for step, km in enumerate(TRUE)]


@pytest.mark.parametrize(
    ("readings", "statuses"),
    [
        (changed(at3=0, at7=""), ["zero", "blank"]),
        (changed(at4=5400), ["outlier"]),
        (changed(at4=540_000), ["outlier"]),
        (changed(at4=5400, at5=5500), ["outlier", "outlier"]),
        (changed(at0=5000), ["restart"]),
        (changed(at11=6100), ["restart"]),
        (TRUE[:6] + [km - 55_700 for km in TRUE[6:]], ["restart"]),
    ],
)
def test_faulty_readings_change_no_life(tmp_path, readings, statuses):
    results = truck(tmp_path, readings)
    assert [status for status in results["meter_readings"]["status"] if status != "ok"] == statuses
    assert results["part_lifetimes"].filter(ended_by="failure")["time"].to_list() == pytest.approx([1000] * 11)
    assert results["part_fits"]["time_unit"].item() == "km"
    assert "meter_readings" in results.of_groups("findings", "data")["code"]


def test_rates_per_kilometre_stand_beside_those_per_hour(tmp_path):
    results = truck(tmp_path, TRUE)
    hourly, rate = (row_of(results[table], level="all") for table in ("failure_rates", "usage_rates"))
    assert (hourly["time_unit"], rate["meter_unit"]) == ("hours", "km")
    for column in ("rate", "rate_lower", "rate_upper"):
        assert rate[column] == pytest.approx(hourly[column] / 2)


def test_a_meter_that_runs_backwards_leaves_lives_in_hours(tmp_path):
    results = truck(tmp_path, TRUE[::-1])
    assert "backwards" in row_of(results.of_groups("findings", "data"), code="unusable_meter")["message"]
    assert results["part_fits"]["time_unit"].item() == "hours"
    assert results["part_lifetimes"].filter(ended_by="failure")["time"].to_list() == [500] * 11
    assert results["usage_rates"].is_empty()
