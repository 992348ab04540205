"""From a project's sources and keys to the tables of systems."""

from math import exp

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.assets.systems.tables import TABLES
from bathtub.pipelines.cli.checking import check_project
from bathtub.schemas.errors import ProjectError

from support import Results

SOURCES = """
[failure_counts.book]
path = "counts.csv"
hours_are = "total"
[life_data.tyres]
path = "tyres.csv"
time_unit = "km"
[life_data.lives]
path = "lives.csv"
"""
RANKS = (np.arange(30) + 0.5) / 30
LIVES = {"worn": stats.weibull_min(3, scale=1000).ppf(RANKS), "random": stats.expon(scale=1000).ppf(RANKS)}
FILES = {
    "counts.csv": "population,units,failures,hours\npump,2,4,40000\nvalve,2,0,20000\n",
    "tyres.csv": "time\n30000\n41000\n52000\n",
    "lives.csv": "population,time,repair_time\n"
    + "".join(
        f"{name},{time},{repair}\n"
        for name in LIVES
        for time, repair in zip(LIVES[name], LIVES["random"] / 100, strict=True)
    ),
}
TANGLE = "\n".join(
    [
        *(f'components.c{n} = {{ family = "exponential", rate = 1e-4 }}' for n in range(60)),
        *(f'blocks.p{n}.parallel = ["c{n}", "c{n + 30}"]' for n in range(30)),
        f"blocks.order.parallel = {[f'c{n}' for n in range(60)]}",
        f"blocks.top.series = {['order', *(f'p{n}' for n in range(30))]}",
    ]
)
SYSTEMS = f"""
[systems.pumps]
times = [1000]
components.A = {{ source = "book", population = "pump", mttr = 50 }}
components.B = {{ source = "book", population = "pump", mttr = 50 }}
blocks.top.series = ["A", "B"]
spares = {{ lead_hours = 2000, copies = 5 }}
maintenance = {{ every_hours = 500 }}

[systems.never_failed]
like = "pumps"
components.B = {{ population = "valve", pm_cost = 1, failure_cost = 5 }}
maintenance.components = ["A"]

[systems.by_km]
like = "pumps"
components.B = {{ source = "tyres", population = "all" }}

[systems.longer]
like = "pumps"
mission_hours = 1234

[systems.tested]
components.A = {{ source = "book", population = "pump", proof_test_hours = 730 }}
blocks.top.series = ["A"]

[systems.costs]
times = [300]
components.worn = {{ source = "lives", population = "worn", pm_cost = 1, failure_cost = 5 }}
components.random = {{ source = "lives", population = "random", pm_cost = 1, failure_cost = 5 }}
components.given = {{ family = "weibull", shape = 2.5, scale = 1000, pm_cost = 1, failure_cost = 5, mttr = 3 }}
components.young = {{ family = "weibull", shape = 0.8, scale = 1000, pm_cost = 1, failure_cost = 5, mttr = 3 }}
components.idle = {{ family = "exponential", rate = 1 }}
blocks.pair = {{ standby = ["worn", "random"], switch = 0.9 }}
blocks.top = {{ network = [["in", "pair"], ["pair", "given"], ["pair", "young"], ["given", "out"], ["young", "out"]] }}
maintenance.components = ["given"]

[systems.spared]
times = [1000]
components.A = {{ source = "book", population = "pump", mttr = 50 }}
components.B = {{ family = "exponential", rate = 1e-4, mttr = 50 }}
components.C = {{ family = "exponential", rate = 0, mttr = 50 }}
blocks.pair = {{ parallel = ["A", "B"], common_cause = 0.1 }}
blocks.top.series = ["pair", "C"]
maintenance = {{}}

[systems.unlike]
components.A = {{ family = "exponential", rate = 1e-3 }}
components.B = {{ family = "exponential", rate = 1e-7 }}
blocks.top = {{ parallel = ["A", "B"], common_cause = 0.1 }}

[systems.backed]
components.A = {{ source = "lives", population = "worn" }}
components.B = {{ family = "lognormal", mu = 14, sigma = 0.5 }}
blocks.top.parallel = ["A", "B"]

[systems.immortal]
components.A = {{ family = "exponential", rate = 0 }}
blocks.top.series = ["A"]
maintenance = {{}}

[systems.tangle]
node_limit = 20000
maintenance = {{}}
{TANGLE}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Results(tmp_path_factory.mktemp("systems"), SOURCES + SYSTEMS, FILES)


def row(results, table, system, **key):
    (found,) = results[table].filter(system=system, **key).iter_rows(named=True)
    return found


def codes(results, subject):
    return set(results["findings"].filter(subject=subject)["code"])


def test_one_population_gives_its_poisson_bounds_to_every_figure(results):
    found = row(results, "systems", "pumps")
    for suffix, rate in {
        "": 1e-4,
        "_lower": stats.gamma(5).ppf(0.95) / 4e4,
        "_upper": stats.gamma(4).ppf(0.05) / 4e4,
    }.items():
        expected = (exp(-2000 * rate), 0.5 / rate, -np.log(0.9) / 2 / rate, (1 + 50 * rate) ** -2)
        names = ("reliability", "mttf", "hours_to_target", "availability")
        assert [found[name + suffix] for name in names] == pytest.approx(expected, rel=1e-4)
    assert found["failures_per_year"] == pytest.approx(8760 * 2e-4 / 1.005**2)
    assert (found["grade"], found["status"], found["availability_status"]) == ("sufficient", "ok", "ok")


def test_a_population_with_no_failure_gives_bounds_and_no_estimate(results):
    found = row(results, "systems", "never_failed")
    assert found["status"] == found["availability_status"] == "no_failures"
    assert [found[name] for name in ("reliability", "mttf", "hours_to_target", "grade", "availability")] == [None] * 5
    assert found["reliability_lower"] < exp(-1000 * (1e-4 + 2.996 / 20000)) < found["reliability_upper"]
    assert row(results, "system_nodes", "never_failed", node="A")["reliability"] == pytest.approx(exp(-0.1))
    assert row(results, "system_nodes", "never_failed", node="B")["reliability"] is None
    assert row(results, "maintenance_plans", "never_failed")["cycle_reliability"] is None
    assert row(results, "replacement_policies", "never_failed")["policy"] is None
    spares = row(results, "spares", "never_failed", population="valve")
    assert (spares["stock"], spares["stock_upper"]) == (None, stats.poisson(2.996 / 2).ppf(0.95))
    assert results["importance"].filter(system="never_failed").is_empty()
    assert "no_failures" in codes(results, "never_failed")


def test_kilometres_are_never_taken_for_hours(results):
    found = row(results, "systems", "by_km")
    given = {name for name, value in found.items() if isinstance(value, float)}
    assert (found["status"], given) == ("not_hours", {"mission_hours", "target"})
    assert row(results, "spares", "by_km", source="tyres")["stock_upper"] is None
    assert "not_hours" in codes(results, "by_km")


def test_a_system_that_is_too_large_spares_the_others(results):
    assert (
        row(results, "systems", "tangle")["status"]
        == row(results, "maintenance_plans", "tangle")["status"]
        == "too_large"
    )
    assert "limit of 20,000 nodes" in results["findings"].filter(subject="tangle")["message"].item()
    assert results["system_nodes"].filter(system="tangle").height == 92
    assert row(results, "systems", "pumps")["status"] == "ok"


def test_replacement_needs_wear_out_that_is_given_or_shown(results):
    policies = results["replacement_policies"].filter(system="costs")
    assert policies.select("component", "policy", "status").rows() == [
        ("worn", "replace_at_age", "ok"),
        ("random", "run_to_failure", "no_wear_out"),
        ("given", "replace_at_age", "ok"),
        ("young", "run_to_failure", "no_wear_out"),
    ]
    assert policies["age_hours"].to_list()[1:] == [None, pytest.approx(493.047, abs=5e-4), None]
    assert 0 < policies["saving_lower"][0] < policies["saving"][0] < policies["saving_upper"][0] < 1
    assert {"no_wear_out", "unused_component"} <= codes(results, "costs")


def test_spares_pool_a_population_over_all_copies(results):
    found = row(results, "spares", "pumps")
    assert (found["components"], found["units"], found["demand"], found["stock"]) == ("A, B", 10, pytest.approx(2), 5)


def test_the_structure_is_published_for_drawing(results):
    assert row(results, "system_nodes", "costs", node="pair")["switch"] == 0.9
    assert row(results, "system_nodes", "costs", node="random")["mttr"] == pytest.approx(LIVES["random"].mean() / 100)
    assert results["system_members"].filter(system="costs", block="pair")["member"].to_list() == ["worn", "random"]
    assert results["system_links"].filter(system="costs").height == 5


def test_what_is_not_exact_says_so(results):
    assert row(results, "systems", "costs")["availability_status"] == "approximate"
    assert row(results, "maintenance_plans", "costs")["is_mission_exact"] is False
    assert row(results, "maintenance_plans", "spared")["is_mission_exact"] is True


def test_a_system_that_never_fails_has_no_made_up_numbers(results):
    found = row(results, "systems", "immortal")
    assert (found["status"], found["reliability"], found["mttf"], found["hours_to_target"]) == (
        "never_fails",
        1,
        None,
        None,
    )
    assert row(results, "importance", "immortal")["criticality"] is None


def test_a_common_cause_that_outweighs_the_best_member_is_pointed_out(results):
    assert "unlike_members" in codes(results, "unlike") - codes(results, "spared")


def test_a_base_is_evaluated_at_its_what_ifs_mission(results):
    assert row(results, "system_reliability", "pumps", is_top=True, hours=1234)["reliability"] == pytest.approx(
        exp(-0.2468)
    )
    assert row(results, "systems", "pumps")["mission_hours"] == 1000


@pytest.mark.parametrize("table", [table.table_name() for table in TABLES])
def test_estimates_lie_within_their_bounds(results, table):
    frame = results[table]
    assert frame.height
    for name in (column.removesuffix("_lower") for column in frame.columns if column.endswith("_lower")):
        slack = 1e-9 * pl.col(name)
        assert frame.filter(
            (pl.col(f"{name}_lower") - slack > pl.col(name)) | (pl.col(f"{name}_upper") + slack < pl.col(name))
        ).is_empty(), name


@pytest.mark.parametrize(
    ("keys", "message"),
    [(', population = "pmp"', "A.population: .* Did you mean 'pump'"), ("", "has the classes 'pump', 'valve'")],
)
def test_a_population_must_be_named_and_exist(tmp_path, keys, message):
    toml = f'{SOURCES}[systems.s]\ncomponents.A = {{ source = "book"{keys} }}\nblocks.top.series = ["A"]'
    with pytest.raises(ProjectError, match=message):
        Results(tmp_path, toml, FILES)["systems"]
    with pytest.raises(ProjectError, match=message):
        check_project(tmp_path)


def test_a_project_without_systems(tmp_path):
    assert Results(tmp_path, "")["systems"].is_empty()
