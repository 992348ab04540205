"""Known shapes, weak batches and offsets, from the project file to the plans."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from support import Results

EVEN = (np.arange(40) + 0.5) / 40
WEAK_BATCH = "".join(f"{time},F,1\n" for time in (1, 2, 4, 7, 11, 16, 24, 35, 50, 75, 120, 210)) + "5000,S,988\n"
EARLY = stats.weibull_min(0.3, scale=1e8)
SHIFTED = stats.weibull_min(1.5, 2000, 1000)
TOML = """
    [life_data.weak]
    path = "weak.csv"
    [life_data.early]
    path = "early.csv"
    [life_data.shifted]
    path = "shifted.csv"
    families = ["weibull_3p", "limited_weibull"]
    [life_data.known]
    path = "known.csv"
    shape = { seal = 3, belt = 2, fuse = 4, sael = 3 }

    [systems.given.components]
    weak = { family = "limited_weibull", shape = 1, scale = 100, fraction = 0.05 }
    late = { family = "weibull_3p", shape = 2, scale = 1000, offset = 500 }
    [systems.given.blocks]
    top = { series = ["weak", "late"] }
"""
SYSTEM = """
    [systems.{name}]
    mission_hours = {mission}
    spares = {{ lead_hours = 720, copies = 100 }}
    components.part = {{ source = "{source}", population = "{population}", mttr = 5, pm_cost = 1, failure_cost = 5 }}
    blocks.top = {{ series = ["part"] }}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    early = "".join(f"{time},F,1\n" for time in EARLY.ppf((np.arange(300) + 0.5) / 10_000))
    known = [f"seal,{time},F,1" for time in (2500, 3600, 4000, 4800, 5500)] + ["belt,500,S,10", "hose,70,F,1"]
    known += [f"fuse,{time},F,1" for time in stats.expon(scale=100).ppf(EVEN)]
    files = {
        "weak.csv": "time,status,count\n" + WEAK_BATCH,
        "early.csv": f"time,status,count\n{early}{EARLY.ppf(0.03)},S,9700\n",
        "shifted.csv": "time\n" + "\n".join(map(str, SHIFTED.ppf(EVEN))),
        "known.csv": "population,time,status,count\n" + "\n".join(known),
    }
    systems = [(name, name, "all", mission) for name, mission in {"weak": 720, "early": 720, "shifted": 2500}.items()]
    systems += [(name, "known", name, 400) for name in ("seal", "belt")]
    toml = TOML + "".join(SYSTEM.format(name=n, source=s, population=p, mission=m) for n, s, p, m in systems)
    return Results(tmp_path_factory.mktemp("models"), toml, files)


def of_system(results, table, system):
    return results[table].row(by_predicate=pl.col("system") == system, named=True)


def test_each_population_gets_the_model_that_its_source_asks_for(results):
    selected = results["fits"].filter("is_selected", (pl.col("source") == "known") == (pl.col("level") == "class"))
    assert set(selected.select("source", "population", "family", "method", "status").rows()) == {
        ("weak", "all", "limited_weibull", "mle", "ok"),
        ("early", "all", "weibull", "mle", "extrapolated"),
        ("shifted", "all", "weibull_3p", "mle", "ok"),
        ("known", "seal", "weibull", "fixed_shape", "ok"),
        ("known", "belt", "weibull", "fixed_shape", "no_failures"),
        ("known", "fuse", "weibull", "fixed_shape", "ok"),
        ("known", "hose", "exponential", "counts", "ok"),
    }
    assert set(results["fits"].filter(family="weibull_3p")["source"]) == {"shifted"}
    assert results["fits"].filter(source="known", level="all", method="fixed_shape").is_empty()


def test_findings(results):
    codes = ["extrapolated_fit", "contradicted_shape", "unused_shape", "few_failures"]
    found = results["findings"].filter(pl.col("code").is_in(codes))
    assert set(found.select("code", "subject", "severity").rows()) == {
        ("extrapolated_fit", "weak", "warning"),
        ("extrapolated_fit", "early", "warning"),
        ("contradicted_shape", "known/fuse", "warning"),
        ("unused_shape", "known", "warning"),
        ("few_failures", "known/hose", "warning"),
    }
    assert "a share of 0.012" in found.filter(subject="weak")["message"].item()


@pytest.mark.parametrize(("system", "failed"), [("weak", 0.012), ("early", EARLY.cdf(720))])
def test_a_life_without_a_mean_has_a_reliability_but_nothing_is_planned_on_it(results, system, failed):
    row = of_system(results, "systems", system)
    assert 1 - row["reliability"] == pytest.approx(failed, rel=0.01)
    assert row["reliability_lower"] < row["reliability"] < row["reliability_upper"]
    assert (row["status"], row["availability_status"]) == ("no_mean", "no_mean")
    assert [row[name] for name in ("mttf", "mttf_upper", "availability")] == [None] * 3
    stock, policy = (of_system(results, table, system) for table in ("spares", "replacement_policies"))
    assert (stock["status"], stock["stock"], policy["status"], policy["policy"]) == ("no_mean", None, "no_mean", None)


def test_a_known_shape_reaches_systems_and_plans(results):
    """The two scales are the closed forms of test_life_models.py."""
    seal = of_system(results, "systems", "seal")
    assert seal["reliability"] == pytest.approx(stats.weibull_min(3, scale=4320.5006).sf(400))
    policy = of_system(results, "replacement_policies", "seal")
    life, ages = stats.weibull_min(3, scale=4320.5006), np.arange(1, 6000)
    costs = (1 + 4 * life.cdf(ages)) / np.cumsum(life.sf(ages - 0.5))
    assert policy["age_hours"] == pytest.approx(ages[np.argmin(costs)], abs=1)
    belt = of_system(results, "systems", "belt")
    assert (belt["status"], belt["reliability"]) == ("no_failures", None)
    assert belt["reliability_lower"] == pytest.approx(stats.weibull_min(2, scale=913.5209).sf(400), rel=1e-3)


def test_an_offset_reaches_systems_and_plans(results):
    row = of_system(results, "systems", "shifted")
    assert [row["reliability"], row["mttf"]] == pytest.approx([SHIFTED.sf(2500), SHIFTED.mean()], rel=0.02)
    assert row["mttf_lower"] < SHIFTED.mean() < row["mttf_upper"]
    assert 2000 < of_system(results, "replacement_policies", "shifted")["age_hours"] < 2200


def test_components_may_be_given_three_parameters(results):
    row = of_system(results, "systems", "given")
    hours, late = row["mission_hours"], stats.weibull_min(2, 500, 1000)
    assert row["reliability"] == pytest.approx((1 - 0.05 * stats.expon(scale=100).cdf(hours)) * late.sf(hours))
    assert row["mttf"] == pytest.approx(0.95 * late.mean() + 0.05 * 100, rel=1e-5)


def one_system(folder, rows, keys=""):
    toml = f'[life_data.a]\npath = "a.csv"\n{keys}' + SYSTEM.format(name="s", source="a", population="all", mission=100)
    return Results(folder, toml, {"a.csv": "time,status,count\n" + rows})


def test_a_system_has_no_absurd_upper_bound(tmp_path):
    """The Weibull, which five early failures do not rule out, would put the MTTF's at 1e30 h."""
    rows = "".join(f"{time},F,1\n" for time in (2, 30, 300, 600, 990)) + "1000,S,2000"
    row = of_system(one_system(tmp_path, rows), "systems", "s")
    assert row["mttf_lower"] < row["mttf"] == pytest.approx(2_001_922 / 5)
    assert [row["mttf_upper"], row["hours_to_target_upper"]] == [None, None]


@pytest.mark.parametrize(("shape", "status"), [(3, "hidden_wear_out"), (1, "no_wear_out")])
def test_a_prior_does_not_send_a_part_that_wears_out_to_run_to_failure(tmp_path, shape, status):
    results = one_system(tmp_path, "900,F,1\n1000,S,4", f"shape = {shape}\npriors.all = {{ rate = 1e-4 }}")
    policy = of_system(results, "replacement_policies", "s")
    assert (policy["status"], policy["policy"]) == (status, None if shape > 1 else "run_to_failure")
    assert {code for code in results.of_groups("findings", "systems")["code"] if "wear_out" in code} == {status}


def test_a_limited_weibull_of_which_all_can_fail_has_a_mean(tmp_path):
    given = 'family = "limited_weibull", shape = 2.5, scale = 1000, fraction = 1'
    toml = SYSTEM.replace('source = "{source}", population = "{population}"', given).format(name="s", mission=100)
    policy = of_system(Results(tmp_path, toml), "replacement_policies", "s")
    assert policy["age_hours"] == pytest.approx(493.047, abs=1e-3)


def test_in_a_log_assets_take_the_shape_of_their_class_and_modes_say_what_they_assume(tmp_path):
    random = np.random.default_rng(1)
    rows = [
        f"{kind},{kind}{unit},{datetime(2021, 1, 1) + timedelta(hours=hour):%F %T},leak\n"
        for kind in ("pump", "fan")
        for unit in range(2)
        for hour in np.cumsum(400 * random.weibull(2, 10))
    ]
    toml = '[failure_logs.site]\npath = "log.csv"\nshape = { pump = 2, fan1 = 1.5 }'
    selected = Results(tmp_path, toml, {"log.csv": "class,asset,started_at,mode\n" + "".join(rows)})["fits"]
    selected = selected.filter("is_selected")
    known = selected.filter(method="fixed_shape").select("population", "mode", "shape")
    assert set(known.rows()) == {("pump", None, 2), ("pump0", None, 2), ("pump1", None, 2), ("fan1", None, 1.5)}
    says_so = selected.filter(pl.col("reason").str.contains("renew the whole asset.*role `part`"))
    assert set(says_so.select("population", "mode").rows()) == {("pump", "leak"), ("fan", "leak")}
