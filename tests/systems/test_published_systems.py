"""The unloading and compressor studies, in the demo's warehouse. Expected values are the papers', or SciPy's."""

import pytest

YEARS = [8640, 43200, 86400, 172800]


def curve(demo, node, hours, system="unloading"):
    query = "select reliability from system_reliability where system = ? and node = ? and hours = ?"
    return [demo.value(query, system, node, time) for time in hours]


def codes(demo, subject):
    return {code for (code,) in demo.rows("select code from findings where subject = ?", subject)}


def test_the_pumps_rate(demo):
    query = "select rate, mttf from failure_rates where source = 'unloading' and population = 'PDP' and mode is null"
    assert demo.row(query) == pytest.approx((1.65344e-5, 60480), rel=1e-5)


@pytest.mark.parametrize(
    ("node", "expected"),
    [
        ("UA-1", [0.976471687]),
        ("BV-3", [0.999038705]),
        ("PDP", [0.8668779]),
        ("FM", [0.826565438]),
        ("stream_1", [0.975533009, 0.883506697, 0.780584084, 0.609311512]),
        ("inlet", [0.999401366, 0.98642931, 0.951856656, 0.847362505]),
    ],
)
def test_components_and_streams(demo, node, expected):
    assert curve(demo, node, YEARS[: len(expected)]) == pytest.approx(expected, abs=1e-9)


def test_the_unloading_system(demo):
    assert curve(demo, "station", YEARS) == pytest.approx(
        [0.4351348, 0.01543425, 2.330294e-4, 5.078641e-8], rel=3e-7, abs=0
    )
    row = demo.row(
        "select mttf, hours_to_target, grade, cut_sets, single_points from systems where system = 'unloading'"
    )
    assert row == (pytest.approx(10373.95, abs=0.005), pytest.approx(1094.68, abs=0.005), "insufficient", 21, 17)


def test_service_every_45_days_lifts_only_the_cycle_reliability(demo):
    columns = "every_hours, reliability, cycle_reliability, mission_reliability"
    for table in ("maintenance_plans", "maintained_reliability"):
        row = demo.row(f"select {columns} from {table} where system = 'unloading' and hours = 8640")
        assert row == pytest.approx((45 * 24, 0.4351348, 0.8129389, 0.4351348), abs=5e-8)
    critical = demo.rows("select component from importance where system = 'unloading' and is_critical order by 1")
    assert critical == [("FM",), ("PDP",), ("ST-1",), ("ST-2",)]
    assert demo.rows("select node from system_nodes where system = 'unloading' and is_serviced order by 1") == critical
    assert {"no_wear_out", "below_target"} <= codes(demo, "unloading")


def test_the_oreda_hours_read_as_totals(demo):
    query = (
        "select base_reliability, reliability, hours_to_target from what_ifs where system = 'unloading_oreda_totals'"
    )
    assert demo.row(query) == (
        pytest.approx(0.4351348),
        pytest.approx(0.02072222, abs=5e-9),
        pytest.approx(239.67, abs=0.005),
    )
    assert demo.value("select count(*) from findings where code = 'implausible_exposure' and subject like 'unloading%'")


def test_a_better_flow_meter(demo):
    query = "select reliability_gain, description from what_ifs where system = 'unloading_better_meter'"
    gain, description = demo.row(query)
    assert gain == pytest.approx(0.4351348 * (0.98286844 / 0.826565438 - 1), abs=1e-7)
    assert "assumed" in description


def test_every_estimate_lies_within_its_bounds(demo):
    for table, columns in {
        "systems": ("reliability", "unreliability", "mttf", "hours_to_target"),
        "system_reliability": ("reliability", "unreliability"),
        "maintained_reliability": ("cycle_reliability", "mission_reliability"),
        "spares": ("demand", "stock"),
    }.items():
        for name in columns:
            within = f"bool_and(coalesce({name} between {name}_lower and {name}_upper, false))"
            assert demo.value(f"select {within} from {table} where system = 'unloading'"), (table, name)


def test_the_compressors(demo):
    found = [curve(demo, node, [4368], "compressors")[0] for node in ("K-4000", "K-3600", "station")]
    assert found == pytest.approx([0.3699683, 0.3310386, 0.5785331], abs=5e-8)
    shares = demo.rows("select probability from working_shares where system = 'compressors' order by working")
    assert [share for (share,) in shares] == pytest.approx([1 - 0.5785331, 0.4560593, 0.1224738], abs=5e-8)
    row = demo.row("select grade, reliability_lower from systems where system = 'compressors'")
    assert row == ("insufficient", None)
