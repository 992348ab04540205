"""Real logs, unedited. The expected figures come with the field data, and were computed independently."""

import polars as pl
import pytest

from support import Results, Warehouse, bathtub, field_data, write_project


def lanl(keys=""):
    return f"""
        [failure_logs.lanl]
        path = '{field_data("lanl/failures.csv")}'
        columns.asset = ["System", "nodenum"]
        columns.started_at = "Prob Started"
        columns.ended_at = "Prob Fixed"
        columns.class = "System"
        columns.mode = ["Facilities", "Hardware", "Human Error", "Network", "Undetermined", "Software"]
        {keys}
        """


def test_the_whole_lanl_log_is_accounted_for(tmp_path):
    results = Results(tmp_path, lanl())
    assert results["source_files"].select("rows_read", "rows_duplicate").row(0) == (23_739, 25)
    assert results["rejected_rows"].filter(pl.col("reason").str.contains("asset")).height == 126


def test_a_run_on_one_lanl_system_and_year(tmp_path):
    keys = "where = { System = 18 }\nfrom = 2004-01-01\nuntil = 2004-12-31\nfleet = { 18 = 1024 }"
    done = bathtub("run", write_project(tmp_path, lanl(keys)))
    assert done.returncode == 0, done.stderr
    warehouse = Warehouse(tmp_path)
    units, failures, exposure, rate = warehouse.row(
        "select units, failures, exposure, rate from failure_rates where level = 'class' and mode is null"
    )
    assert (units, failures) == (1024, 1141)
    assert exposure == pytest.approx(8_992_505.83, abs=0.005)
    assert rate == pytest.approx(1.268834e-4, abs=5e-11)
    assert warehouse.value("select sum(downtime) from outages") == pytest.approx(2_310.1667, abs=5e-5)


def test_the_excavators(tmp_path):
    toml = f"""
        [failure_logs.mine]
        path = '{field_data("excavators/work_orders.csv")}'
        columns = {{ asset = "Asset", started_at = "BscStartDate", type = "PMType", cost = "Cost" }}
        types = {{ failure = ["PM01"] }}
        """
    assert Results(tmp_path, toml)["rejected_rows"]["line"].to_list() == [3454]
    results = Results(tmp_path, toml + "from = 2005-01-01\nuntil = 2009-12-31")
    assert results["failure_rates"].filter(population="D").select("failures", "exposure").row(0) == (734, 43_824)
    assert results["source_files"]["rows_duplicate"].item() == 358


def test_kitcheners_cast_iron_mains(tmp_path):
    toml = f"""
        [failure_logs.mains]
        path = '{field_data("kitchener/breaks.csv")}'
        columns = {{ asset = "ASSETID", started_at = "INCIDENT_DATE" }}
        where = {{ BREAK_TYPE = "MAIN", STATUS = "REPAIR COMPLETED" }}
        from = 2010-01-01
        until = 2019-12-31
        [failure_logs.mains.register]
        path = '{field_data("kitchener/mains.csv")}'
        columns.asset = "WATMAINID"
        columns.class = "MATERIAL"
        columns.installed_at = "INSTALLATION_DATE"
        columns.size = "Shape__Length"
        """
    results = Results(tmp_path, toml)
    iron = results["failure_rates"].row(by_predicate=pl.col("population") == "CI", named=True)
    assert (iron["units"], iron["failures"], iron["exposure"]) == (2_184, 565, 191_423_232)
    assert iron["rate_per_size"] * 1000 * 8760 == pytest.approx(0.344924, abs=5e-7)
    assert {"unregistered_assets", "events_outside_service"} <= set(
        results.of_groups("findings", "sources", "data")["code"]
    )
