"""Policies, the due list and stock, against integration, simulation and a log worked out step by step."""

import runpy
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from nights import Night
from part_logs import COSTS, LOG, at, log_of, plant, renewal_orders
from scipy import integrate, optimize, stats

from bathtub.pipelines.cli.checking import check_project
from bathtub.report.headlines.actions import actions
from bathtub.report.reading import Reader
from bathtub.warehouse.connection import connect
from bathtub.warehouse.explaining import trace

from fleets import row_of
from support import Results, Warehouse, field_data, write_project

SIMULATION = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/part_plan.py"))
SEAL_COSTS = "part,planned_cost,failure_cost\nseal,1000,5000\n"


@pytest.mark.parametrize("variant", SIMULATION["VARIANTS"])
def test_the_plan_captures_the_saving_of_simulated_plants(tmp_path, variant):
    scored = []
    for seed in range(2):
        (folder := tmp_path / str(seed)).mkdir()
        parts, results = SIMULATION["write_plant"](folder, seed, **SIMULATION["VARIANTS"][variant]), Results(folder)
        scored.append(SIMULATION["scores"](parts, results["part_fits"], results["part_policies"]))
    found = SIMULATION["summary"](pl.concat(scored))
    assert found["captured"] >= 0.93
    assert found["advised"] <= 0.07
    assert found["holds_shape"] >= 0.82


def hourly_cost(fit, age, ratio=5):
    """Barlow and Proschan's cost of age replacement, in planned replacements an hour."""
    life = stats.weibull_min(fit["shape"], scale=fit["scale"])
    return (1 + (ratio - 1) * life.cdf(age)) / integrate.quad(life.sf, 0, min(age, 20 * fit["scale"]))[0]


def best(fit, ratio=5):
    return optimize.minimize_scalar(lambda age: hourly_cost(fit, age, ratio), bounds=(100, 2 * fit["scale"]))


def fit_and_policy(results):
    return (results[table].row(0, named=True) for table in ("part_fits", "part_policies"))


def test_the_age_and_saving_are_those_of_barlow_and_proschan(tmp_path):
    fit, policy = fit_and_policy(plant(tmp_path, renewal_orders("seal", 3, 5000), costs=SEAL_COSTS))
    saved = 1000 * 30 * 8760 * (hourly_cost(fit, np.inf) - best(fit).fun)
    assert (policy["policy"], policy["practice"]) == ("replace_at_age", "run_to_failure")
    assert (policy["age"], policy["saving_per_year"]) == pytest.approx((best(fit).x, saved), rel=2e-3)
    assert policy["age_lower"] < policy["age"] < policy["age_upper"]


def test_without_costs_it_gives_the_ratio_that_saves_one_per_cent(tmp_path):
    fit, policy = fit_and_policy(plant(tmp_path, renewal_orders("seal", 2, 5000, costs=("", ""))))
    ratio = policy["break_even_ratio"]
    assert (policy["policy"], policy["status"], policy["age"]) == (None, "no_costs", None)
    assert best(fit, ratio).fun / hourly_cost(fit, np.inf, ratio) == pytest.approx(0.99, abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "limit", "policy", "practice"),
    [
        (3, 1500, "replace_at_age", "too_early"),
        (3, 2500, "replace_at_age", "about_right"),
        (3, 4500, "replace_at_age", "too_late"),
        (0.8, 2000, "run_to_failure", "useless"),
        (3, 200, None, "unjudged"),
    ],
)
def test_planned_replacements_in_the_log_are_judged(tmp_path, shape, limit, policy, practice):
    results = plant(tmp_path, renewal_orders("seal", shape, 5000, limit=limit, units=60 if limit > 200 else 4))
    fit, row = fit_and_policy(results)
    assert (row["policy"], row["practice"]) == (policy, practice)
    assert row["practice_age"] == pytest.approx(limit, abs=0.1)
    assert bool(row["is_extrapolated"]) == ("extrapolated_age" in results.of_groups("findings", "parts")["code"])
    if practice == "too_early":
        assert row["is_extrapolated"]
    if policy:
        saved = 1000 * 60 * 8760 * (hourly_cost(fit, limit) - hourly_cost(fit, row["age"] or np.inf))
        assert row["saving_per_year"] == pytest.approx(saved, rel=2e-3, abs=100)


@pytest.mark.parametrize(("part", "every", "practice"), [("seal", 2500, "uneven"), ("", 5000, "too_late")])
def test_replacement_by_the_calendar_is_todays_practice(tmp_path, part, every, practice):
    """What it costs is counted from the orders. A renewal that names no part renews the seal too."""
    orders = [
        (asset, start + hours, *rest)
        for start in range(0, 40_000, every)
        for asset, hours, *rest in [
            *renewal_orders("seal", 3, 5000, units=60, hours=every, seed=start),
            *((f"P{unit}", every, "CHG", part, 1000) for unit in range(60)),
        ]
    ]
    _, row = fit_and_policy(plant(tmp_path, orders, 'from = 2020-01-01\nage_at_start = "new"', SEAL_COSTS))
    spent = sum(order[-1] for order in orders) * 8760 / 40_000
    assert row["cost_per_year"] + row["saving_per_year"] == pytest.approx(spent, rel=0.03)
    assert row["practice"] == practice


def test_renewals_that_were_only_not_coded_are_no_practice(tmp_path):
    orders = renewal_orders("seal", 1, 90_000) + renewal_orders("belt", 3, 2000, limit=2000, seed=1)
    orders = [(*order[:3], order[3] if row % 10 else "", order[4]) for row, order in enumerate(orders)]
    assert row_of(plant(tmp_path, orders)["part_policies"], part="seal")["practice"] == "run_to_failure"


def test_renewals_that_were_only_not_coded_make_no_other_part_fail_early(tmp_path):
    seals = renewal_orders("seal", 4, 6000, units=60, limit=3500)
    others = renewal_orders("belt", 3, 1500, units=60, limit=1200, seed=1)
    others = [(*order[:3], order[3] if row % 8 else "", order[4]) for row, order in enumerate(others)]
    fit = row_of(plant(tmp_path, seals + others)["part_fits"], part="seal")
    assert fit["shape_lower"] < 4 < fit["shape_upper"]


def test_a_log_that_ended_long_ago_has_ages_but_no_saving(tmp_path):
    results = plant(tmp_path, renewal_orders("seal", 3, 5000), "until = 2028-01-01", SEAL_COSTS)
    assert results["part_policies"].select("policy", "saving_per_year").rows() == [("replace_at_age", None)]
    assert "none_in_service" in results.of_groups("findings", "parts")["code"]


def test_the_due_list_of_a_log_worked_out_step_by_step(tmp_path):
    """Three pumps, new at the start, for the 8,784 hours of 2020. The seal's shape is known to be 2.

    A's seal fails at 3,000 and 8,000 h, B's at 4,000 h, and C's never. So their ages at the end are 784, 4,784 and
    8,784 h, and the squares of all six lives sum to 3 η².
    """
    orders = [("A", 3000, "CM", "seal", ""), ("A", 8000, "CM", "seal", ""), ("B", 4000, "CM", "seal", "")]
    keys = 'from = 2020-01-01\nuntil = 2020-12-31\nage_at_start = "new"\nrework_hours = 0\nshape = { seal = 2 }\n'
    results = plant(tmp_path, [*orders, ("C", 8700, "PM", "", "")], keys, SEAL_COSTS)
    ages = np.array([784, 4784, 8784])
    scale = np.sqrt((3000**2 + 5000**2 + 4000**2 + (ages**2).sum()) / 3)
    age = best({"shape": 2, "scale": scale}).x
    due = results["due_parts"].sort("asset")
    assert due["age"].to_list() == ages.tolist()
    assert due["is_overdue"].to_list() == [False, True, True]
    assert [(moment - datetime(2021, 1, 1)) / timedelta(hours=1) for moment in due["due_at"]] == pytest.approx(
        age - ages, abs=1
    )
    assert due["failure_probability"].to_list() == pytest.approx(1 - np.exp((ages**2 - (ages + 2160) ** 2) / scale**2))


def test_the_bounds_hold_the_true_chance_of_failing_and_break_even_ratio(tmp_path):
    """300 parts of one Weibull life, with some 40 failures each. The truths are SciPy's.

    85 to 95% is three standard errors to either side.
    """
    true, life = {"shape": 3, "scale": 5000}, stats.weibull_min(3, scale=5000)
    orders = [
        (f"{seed}/{asset}", *order)
        for seed in range(300)
        for asset, *order in renewal_orders("seal", **true, units=8, hours=25_000, costs=("", ""), seed=seed)
    ]
    log = "".join(f"{asset},{asset.split('/')[0]},{at(hours)},CM,seal\n" for asset, hours, *_ in orders)
    keys = f'from = 2020-01-01\nuntil = {at(25_000):%F}\nage_at_start = "new"\nrework_hours = 0'
    results = Results(tmp_path, LOG + keys, {"log.csv": "asset,class,started_at,type,part\n" + log})

    def coverage(rows, figure, truth):
        return np.mean((rows[f"{figure}_lower"].to_numpy() <= truth) & (truth <= rows[f"{figure}_upper"].to_numpy()))

    due = results["due_parts"]
    chance = 1 - life.sf(due["age"] + 2160) / life.sf(due["age"])
    assert 0.85 <= coverage(due, "failure_probability", chance) <= 0.95
    ratio = optimize.brentq(lambda ratio: best(true, ratio).fun / hourly_cost(true, np.inf, ratio) - 0.99, 1.01, 5)
    assert 0.85 <= coverage(results["part_policies"], "break_even_ratio", ratio) <= 0.95


def test_a_part_is_due_at_its_assets_recent_pace(tmp_path):
    """The truck runs 1 km an hour for 10,000 h, and then 4 km an hour. Its tyre fails every 9,000 km or so."""
    hours = [0, 8000, 12_000, 14_500, 16_500, 19_000, 19_500]
    log = "".join(f"T,{at(h)},{'PM' if h == hours[-1] else 'CM'},tyre,{500 + max(h, 4 * h - 30_000)}\n" for h in hours)
    files = {"log.csv": "asset,started_at,type,part,km\n" + log, "parts.csv": SEAL_COSTS.replace("seal", "tyre")}
    results = Results(tmp_path, LOG + COSTS + 'columns.meter = "km"\nmeter_unit = "km"', files)
    due, age = results["due_parts"].row(0, named=True), results["part_policies"]["age"].item()
    assert due["age"] == pytest.approx(2000, abs=100)
    end = results["windows"]["observed_until"].item()
    assert (due["due_at"] - end) / timedelta(hours=1) == pytest.approx((age - due["age"]) / 4, abs=1)


@pytest.mark.parametrize(("shape", "lead"), [(1, 720), (0.8, 2000), (3, 720), (3, 6000)])
def test_stock_meets_its_service_level_in_a_simulation(tmp_path, shape, lead):
    results = plant(tmp_path, renewal_orders("seal", shape, 5000), f"lead_hours = {lead}", SEAL_COSTS)
    (fit, policy), stock = fit_and_policy(results), results["part_stocks"].row(0, named=True)
    random, limit, ages = np.random.default_rng(0), policy["age"] or np.inf, results["due_parts"]["age"].to_numpy()
    worn = (ages / fit["scale"]) ** fit["shape"] + random.exponential(size=(4000, len(ages)))
    now = np.maximum(np.minimum(fit["scale"] * worn ** (1 / fit["shape"]), limit) - ages, 0)
    used = np.zeros(len(now))
    while (now <= lead).any():
        used += (now <= lead).sum(axis=1)
        now += np.minimum(fit["scale"] * random.weibull(fit["shape"], now.shape), limit)
    assert stock["demand"] == pytest.approx(used.mean(), rel=0.03)
    assert (used <= stock["stock"]).mean() >= 0.95 > (used <= stock["stock"] - 2).mean()


def test_a_part_without_a_fit_still_has_its_age_and_stock(tmp_path):
    """Twenty of 40 pumps lose their first seal in 2020, and each gets a new filter every 1,000 h, last at 8,000 h."""
    orders = [(f"P{unit}", 400 * (unit + 1), "CM", "seal", "") for unit in range(20)]
    orders += [(f"P{unit}", hours, "CHG", "filter", "") for unit in range(40) for hours in range(0, 8784, 1000)]
    results = plant(tmp_path, [*orders, ("P0", 784, "CM", "shaft", "")], "from = 2020-01-01\nuntil = 2020-12-31")
    due = results["due_parts"].filter(asset="P0").sort("part").select("part", "age", "failure_probability", "status")
    assert due.rows() == [
        (part, age, None, "no_fit") for part, age in (("filter", 784), ("seal", 8384), ("shaft", 8000))
    ]
    filters, seals = results["part_stocks"].sort("part").iter_rows(named=True)
    assert filters["planned"] == pytest.approx(40, rel=0.01)
    # What a Poisson count predicts of the next, under Jeffreys' prior.
    coming = stats.nbinom(20.5, 8784 / (8784 + 720))
    assert (seals["demand"], seals["stock"]) == pytest.approx((coming.mean(), coming.ppf(0.95)), rel=0.01)


def test_faults_of_the_parts_file_spare_the_rest(tmp_path):
    costs = "class,part,planned_cost\n,Seal,1000\n,beering,500\n,bearing,-3\nPump,seal,800\nPump,bearing,ask\n"
    results = plant(tmp_path, renewal_orders("seal", 3, 5000) + renewal_orders("bearing", 3, 9000, seed=1), costs=costs)
    policies = results["part_policies"].sort("part")
    assert policies.select("status", "planned_cost").rows() == [("no_costs", None), ("ok", 800)]
    assert results.of_groups("findings", "sources")["message"].str.contains("line 4: planned_cost is -3").any()
    message = row_of(results.of_groups("findings", "parts"), code="unknown_part")["message"]
    assert "'beering'" in message
    assert "Did you mean 'bearing'" in message


def test_check_finds_a_misspelt_price_before_any_run(tmp_path):
    files = {"log.csv": log_of(renewal_orders("WTR-PMP", 3, 5000)), "parts.csv": "part,planned_cost\nWTR PMP,500\n"}
    found = check_project(write_project(tmp_path, LOG + COSTS, files)).findings
    assert "Did you mean 'WTR-PMP'" in row_of(found, code="unknown_part")["message"]


def test_a_log_whose_rows_name_no_part_has_an_empty_plan(tmp_path):
    results = plant(tmp_path, [("A", 100, "CM", "", 1), ("A", 900, "CM", "", 1)])
    assert [results[name].height for name in ("part_fits", "part_policies", "due_parts", "part_stocks")] == [0] * 4


def test_the_summary_opens_with_the_plan_which_history_and_explain_follow(tmp_path):
    orders = renewal_orders("seal", 3, 5000) + renewal_orders("<b>", 3, 5000, costs=(9000, 0), seed=1)
    for night, cost in enumerate((1000, 6000)):
        files = {"log.csv": log_of(orders), "parts.csv": f"part,planned_cost\nseal,{cost}\n<b>,1000\n"}
        Night(tmp_path, LOG + COSTS, files).publish(night=night)
        with connect(tmp_path) as connection:
            first = actions(Reader(connection), [])[0]
        assert first.task == "Replace <b> of pump"
    assert Warehouse(tmp_path).rows("SELECT reason, message FROM changes WHERE is_significant") == [
        ("changed_policy", "plant/pump/seal: the policy went from replace at age to run to failure.")
    ]
    steps = {step.title: step.answer.relation.fetchall() for step in trace(tmp_path, "plant", "seal")}
    lines = {f"log.csv:{line}" for line, order in enumerate(orders, 2) if order[3] == "seal"}
    assert steps["Policy"][0][:2] == ("run_to_failure", "no_saving")
    assert len({row[-1] for row in steps["Lives"]} & lines) == len(lines) - 30
    assert steps["Changes, latest first"]


def test_the_excavators_systems_run_to_failure(tmp_path):
    """Each system is many parts, so that its orders come at random or in bursts (Drenick's theorem)."""
    toml = f"""
        [failure_logs.mine]
        path = '{field_data("excavators/systems.csv")}'
        columns = {{ started_at = "date", part = "system", cost = "cost" }}
        types = {{ failure = "PM01", renewal = "PM02" }}
        """
    results = Results(tmp_path, toml)
    assert results["part_policies"]["policy"].to_list() == ["run_to_failure"] * 10
    assert results["assets"].filter("is_end_inferred")["asset"].sort().to_list() == ["A", "B"]
    assert results["due_parts"].filter(status="ok")["asset"].unique().sort().to_list() == ["C", "D", "E"]
