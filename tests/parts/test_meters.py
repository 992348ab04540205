"""Use from meter readings, with the faults of real ones."""

import pytest
from part_logs import LOG, at, renewal_orders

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
    """The truck runs 2 km an hour."""
    row = row_of(truck(tmp_path, TRUE)["failure_rates"], level="all")
    assert (row["time_unit"], row["meter_unit"], row["usage"]) == ("hours", "km", 11_000)
    for side in ("", "_lower", "_upper"):
        assert row[f"rate_per_usage{side}"] == pytest.approx(row[f"rate{side}"] / 2)


def test_a_meter_that_runs_backwards_leaves_lives_in_hours(tmp_path):
    results = truck(tmp_path, TRUE[::-1])
    assert "backwards" in row_of(results.of_groups("findings", "data"), code="unusable_meter")["message"]
    assert results["part_fits"]["time_unit"].item() == "hours"
    assert results["part_lifetimes"].filter(ended_by="failure")["time"].to_list() == [500] * 11
    assert results["failure_rates"]["rate_per_usage"].count() == 0


def test_a_reading_that_was_only_copied_from_the_last_order_is_passed_over(tmp_path):
    results = truck(tmp_path, TRUE[:3] + [TRUE[2]] * 2 + TRUE[5:9] + [TRUE[8]] * 3)
    assert results["meter_readings"]["status"].to_list().count("stale") == 5
    assert results["part_lifetimes"].filter(ended_by="failure")["time"].to_list() == pytest.approx([1000] * 11)


def test_a_parked_assets_unchanged_readings_are_believed(tmp_path):
    log = "".join(f"T1,{at(500 * step)},{'CM' if step < 9 else 'PM'},tyre,{TRUE[min(step, 8)]}\n" for step in range(12))
    results = Results(tmp_path, LOG + METER, {"log.csv": "asset,started_at,type,part,km\n" + log})
    assert results["asset_usages"]["usage"].item() == 8000


def test_one_meter_that_runs_backwards_spares_the_others(tmp_path):
    meters = {"T1": TRUE, "T2": TRUE, "T3": TRUE, "T4": TRUE[::-1]}
    log = "".join(f"{name},{at(500 * step)},CM,tyre,{km}\n" for name in meters for step, km in enumerate(meters[name]))
    results = Results(tmp_path, LOG + METER, {"log.csv": "asset,started_at,type,part,km\n" + log})
    message = row_of(results.of_groups("findings", "data"), code="meter_readings")["message"]
    assert "12 on a meter that mostly runs backwards" in message
    assert set(results["part_lifetimes"]["asset"]) == {"T1", "T2", "T3"}


def test_a_component_takes_a_life_in_kilometres_at_the_fleets_pace(tmp_path):
    orders = renewal_orders("tyre", 3, 5000, units=5)
    log = "".join(f"{asset},{at(hours)},CM,tyre,{50 * hours:.0f}\n" for asset, hours, *_ in orders)
    system = '[systems.haul]\nblocks.top = { series = ["T"] }\ncomponents.T = { source = "plant", part = "tyre" }'
    metered, timed = (
        Results(tmp_path / name, LOG + keys + system, {"log.csv": "asset,started_at,type,part,km\n" + log})["systems"]
        for name, keys in (("km", METER), ("hours", ""))
    )
    figures = ("mttf", "mttf_lower", "mttf_upper")
    assert metered.select(figures).row(0) == pytest.approx(timed.select(figures).row(0), rel=1e-3)
