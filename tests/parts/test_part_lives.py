"""A clock for each part: what restarts it, which orders are one failure, and the fit among unlike units."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from part_logs import LOG, at, log_of, plant, renewal_orders
from scipy import integrate, optimize, stats

from fleets import row_of
from support import Results

WINDOW = "from = 2020-01-01\nuntil = 2020-12-31\n"


def lives(results, part):
    return results["part_lifetimes"].filter(part=part).select("time", "ended_by").rows()


ORDERS = [
    ("A", 100, "CM", "seal", 10),
    ("A", 300, "CM", "belt", 10),
    ("A", 1000, "CM", "seal", 10),
    ("A", 1030, "CM", "seal", 5),
    ("A", 1500, "PM", "seal", 1),
    ("A", 2000, "CHG", "seal", 4),
    ("A", 2500, "CM", "", 7),
    ("A", 3000, "CHG", "", 50),
    ("A", 4000, "CM", "belt", 10),
]


def test_an_order_restarts_its_own_part_and_an_overhaul_all(tmp_path):
    results = plant(tmp_path, ORDERS, WINDOW + "rework_hours = 0")
    ends = [(900, "failure"), (30, "failure"), (970, "renewal"), (1000, "overhaul"), (5784, "window")]
    assert lives(results, "seal") == ends
    assert lives(results, "belt") == [(2700, "overhaul"), (1000, "failure"), (4784, "window")]
    assert results["part_fits"]["status"].to_list() == ["too_few_failures"] * 2


@pytest.mark.parametrize(
    ("kind", "text", "is_warned"),
    [
        ("PM", "", True),
        ("PM", "per schedule", True),
        ("PM", "inspected", False),
        ("PM", "replaced", False),
        ("CHG", "", False),
    ],
)
def test_planned_work_that_may_have_replaced_its_part_is_pointed_out(tmp_path, kind, text, is_warned):
    orders = renewal_orders("seal", 3, 5000, limit=7000) + renewal_orders("belt", 1, 5000, seed=1)
    planned = sum(order[2] == "CHG" for order in orders)
    # Two among hundreds are too few to matter.
    rows = [*orders, ("P1", 900, "CHG", "belt", 1), ("P2", 900, "CHG", "belt", 1)]
    log = "asset,class,started_at,part,type,text\n" + "".join(
        f"{asset},pump,{at(hours)},{part},{'CM,' if own == 'CM' else f'{kind},{text}'}\n"
        for asset, hours, own, part, _ in rows
    )
    results = Results(tmp_path, LOG + 'columns.text = "text"' * bool(text), {"log.csv": log})
    found = results.of_groups("findings", "parts").filter(code="unrenewed_parts", severity="warning")
    assert found["subject"].to_list() == ["plant/pump/seal"] * is_warned
    assert all(message.startswith(f"{planned} `preventive` orders") and text in message for message in found["message"])


def test_the_first_stretch_counts_if_the_assets_were_new(tmp_path):
    assert lives(plant(tmp_path, ORDERS, WINDOW + 'age_at_start = "new"'), "belt")[0] == (300, "failure")


def test_a_repeat_order_joins_its_failure_and_adds_to_its_cost(tmp_path):
    results = plant(tmp_path, ORDERS, WINDOW + "rework_hours = 72")
    merged = results["part_lifetimes"].filter(part="seal").select("time", "entry", "repeats", "cost").rows()
    assert merged[:2] == [(900, 72, 1, 15), (1000, 102, 0, 4)]
    fit = row_of(results["part_fits"], part="seal")
    assert (fit["failures"], fit["rework_share"]) == (2, 0.5)
    assert row_of(results["part_policies"], part="seal")["failure_cost"] == 12.5


@pytest.mark.parametrize(("shape", "scale"), [(0.8, 5000), (1, 5000), (3, 5000), (3, 400)])
def test_rework_is_judged_from_the_gaps(tmp_path, shape, scale):
    orders, random = renewal_orders("seal", shape, scale, hours=8 * scale), np.random.default_rng(1)
    again = [(asset, hours + random.uniform(10, 60), *rest) for asset, hours, *rest in orders if random.random() < 0.25]
    assert plant(tmp_path / "clean", orders)["part_fits"]["rework_hours"].item() == 0
    fit = plant(tmp_path / "reworked", orders + again)["part_fits"].row(0, named=True)
    assert 48 <= fit["rework_hours"] <= 120
    assert fit["rework_share"] == pytest.approx(len(again) / len(orders), abs=0.05)


def test_like_units_get_scipys_censored_weibull(tmp_path):
    results = plant(tmp_path, renewal_orders("seal", 2.5, 5000), "rework_hours = 0")
    rows, fit = results["part_lifetimes"], results["part_fits"].row(0, named=True)
    data = stats.CensoredData.right_censored(rows["time"].to_numpy(), (rows["ended_by"] != "failure").to_numpy())
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=5000)
    assert (fit["shape"], fit["scale"], fit["unit_variance"]) == pytest.approx((shape, scale, 0), rel=1e-4)


def test_unlike_units_get_the_frailty_fit_that_quadrature_gives(tmp_path):
    scales = np.random.default_rng(0).lognormal(np.log(5000), 0.4, 12)
    orders = [
        (f"P{unit}", *rest)
        for unit, scale in enumerate(scales)
        for _, *rest in renewal_orders("seal", 3, scale, units=1, seed=unit)
    ]
    results = plant(tmp_path, orders, "rework_hours = 0")
    units = [
        (rows["time"].to_numpy() / 5000, (rows["ended_by"] == "failure").to_numpy())
        for rows in results["part_lifetimes"].partition_by("asset")
    ]
    frailties = np.geomspace(1e-7, 80, 600)

    def cost(point):
        shape, rate, variance = np.exp(point)
        density, total = stats.gamma.pdf(frailties, 1 / variance, scale=variance), 0
        for time, failed in units:
            given = (frailties * rate) ** failed.sum() * np.exp(-frailties * rate * (time**shape).sum())
            total += np.log(shape * time[failed] ** (shape - 1)).sum()
            total += np.log(integrate.trapezoid(density * given * frailties, np.log(frailties)))
        return -total

    shape, _, variance = np.exp(optimize.minimize(cost, [1, 0, 0], method="Nelder-Mead").x)
    fit = results["part_fits"].row(0, named=True)
    assert (fit["shape"], fit["unit_variance"]) == pytest.approx((shape, variance), rel=5e-3)


def test_an_asset_that_outlasts_all_its_parts_has_probably_left(tmp_path):
    orders = renewal_orders("seal", 4, 5000)
    whole = plant(tmp_path / "whole", orders)["part_fits"]["shape"].item()
    results = plant(tmp_path, [order for order in orders if order[0] != "P0" or order[1] < 31_000])
    assert results["due_parts"].filter(status="probably_left")["asset"].to_list() == ["P0"]
    assert results["part_policies"]["units"].item() == 29
    assert results["part_fits"]["shape"].item() == pytest.approx(whole, rel=0.02)


def test_a_known_shape_needs_few_failures(tmp_path):
    results = plant(tmp_path, ORDERS, WINDOW + 'rework_hours = 0\nshape = { "pump/belt" = 2, blet = 3, A = 2 }')
    fit = row_of(results["part_fits"], part="belt")
    # Nelson (1985): the scale is the root of the summed powers per failure.
    assert (fit["shape"], fit["scale"]) == pytest.approx((2, np.linalg.norm([2700, 1000, 4784])))
    assert "names 'blet', which" in row_of(results.of_groups("findings", "parts"), code="unknown_part")["message"]


def dated(lives, days=1400):
    """A log of the days on which each unit's seal failed."""
    orders = {(unit, int(day)) for unit, own in enumerate(lives.cumsum(axis=1)) for day in own[own < days]}
    log = "".join(f"P{unit},{date(2020, 1, 1) + timedelta(days=day)},CM,seal\n" for unit, day in sorted(orders))
    return {"log.csv": "asset,started_at,type,part\n" + log}


@pytest.mark.parametrize(("shape", "days", "family"), [(1, 2, "exponential"), (0.8, 3, "weibull"), (2, 4, "weibull")])
def test_dates_without_a_time_do_not_bend_short_lives(tmp_path, shape, days, family):
    results = Results(tmp_path, LOG, dated(days * np.random.default_rng(0).weibull(shape, (4, 900))))
    fits = results["fits"].filter(pl.col("mode").is_null(), level="all", method="mle")
    assert fits.filter("is_selected")["family"].item() == family
    for fit in (row_of(fits, family="weibull"), results["part_fits"].row(0, named=True)):
        assert (fit["shape"], fit["scale"]) == pytest.approx((shape, 24 * days), rel=0.1)


@pytest.mark.parametrize(
    ("period", "shift", "hours"), [("1w", "0d", 168), ("1mo", "0d", 730), ("1mo", "-1d", 730), ("1q", "14d", 2190)]
)
@pytest.mark.parametrize("shape", [1, 2.5])
def test_dates_that_stand_for_weeks_or_months_do_not_bend_lives(tmp_path, shape, period, shift, hours):
    """Simulated lives of four periods, each dated by its period's first, last or middle day."""
    ends = 4 * hours * np.random.default_rng(0).weibull(shape, (200, 60)).cumsum(axis=1)
    units, _ = np.nonzero(is_seen := ends < 60 * hours)
    moment = pl.datetime(2000, 1, 3) + pl.duration(minutes=pl.Series(60 * ends[is_seen]).cast(pl.Int64))
    day = moment.dt.truncate(period).dt.offset_by(shift).dt.date()
    log = pl.select(asset=pl.Series(units + 1), started_at=day, type=pl.lit("CM"), part=pl.lit("seal"))
    results = Results(tmp_path, LOG, {"log.csv": log.with_row_index("order").write_csv()})
    assert results["windows"]["resolution"].item() == hours
    # A constant rate puts about an eighth of its failures in a period that has one already.
    assert ("coarse_dates" in results.of_groups("findings", "sources")["code"]) == (shape == 1)
    for fit in (row_of(results["fits"], level="all", family="weibull", method="mle"), row_of(results["part_fits"])):
        assert (fit["shape"], fit["scale"]) == pytest.approx((shape, 4 * hours), rel=0.1)


@pytest.mark.parametrize(
    ("shape", "days", "keys"), [(1, 9, ""), (1, 9, "rework_hours = 12"), (1, 9, "rework_hours = 40"), (4, 3, "")]
)
def test_whole_days_show_no_rework_wear_out_or_unlike_units_of_their_own(tmp_path, shape, days, keys):
    """The rounding that is left flattens a shape of 4 over three days by up to a tenth."""
    results = Results(tmp_path, LOG + keys, dated(days * np.random.default_rng(0).weibull(shape, (8, 900))))
    fit = results["part_fits"].row(0, named=True)
    assert (fit["shape"], fit["unit_variance"]) == pytest.approx((shape, 0), rel=0.1)
    assert keys or fit["rework_hours"] == 0


def test_a_component_takes_its_life_from_a_part(tmp_path):
    system = (
        '[systems.line]\nmission_hours = 2000\nblocks.top = { series = ["S"] }\ncomponents.S = { source = "plant", '
    )
    orders = renewal_orders("seal", 3, 5000) + renewal_orders("belt", 1, 2000, seed=1) + [("P1", 50, "CM", "cap", 1)]
    results = plant(tmp_path, orders, system + 'population = "pump", part = "seal" }')
    fit, line = row_of(results["part_fits"], part="seal"), results["systems"].row(0, named=True)
    assert line["reliability"] == pytest.approx(stats.weibull_min.sf(2000, fit["shape"], scale=fit["scale"]))
    assert line["reliability_lower"] < line["reliability"] < line["reliability_upper"]

    rare = plant(tmp_path, orders, system + 'part = "cap" }')
    assert rare["systems"]["mttf"].item() == pytest.approx(rare["exposures"]["exposure"].sum())
    with pytest.raises(Exception, match=r"components.S.part: .* has no part 'sael'. Did you mean 'seal'"):
        plant(tmp_path, orders, system + 'part = "sael" }')["systems"]


@pytest.mark.parametrize("keys", ["", 'from = 2020-01-01\nage_at_start = "new"'])
def test_unlike_machines_in_one_class_each_keep_their_own_parts(tmp_path, keys):
    seals = renewal_orders("seal", 3, 5000, units=20)
    belts = [(f"Fan {asset}", *rest) for asset, *rest in renewal_orders("belt", 4, 3000, seed=1)]
    alone, mixed = plant(tmp_path / "alone", seals, keys), plant(tmp_path, seals + belts, keys)
    fit = row_of(mixed["part_fits"], part="seal")
    assert (fit["shape"], fit["scale"]) == pytest.approx(alone["part_fits"].select("shape", "scale").row(0), rel=0.01)
    assert fit["units_without"] == 30
    assert mixed["part_policies"].sort("part")["units"].to_list() == [30, 20]
    assert mixed["due_parts"]["status"].to_list() == ["ok"] * 50
    assert "unlike_assets" in mixed.of_groups("findings", "parts")["code"]


def test_a_part_that_is_no_longer_logged_does_not_put_its_asset_out_of_service(tmp_path):
    seals = [order for order in renewal_orders("seal", 4, 5000) if order[0] != "P0" or order[1] < 25_000]
    results = plant(tmp_path, seals + renewal_orders("belt", 1, 2000, seed=1))
    assert "probably_left" not in results["due_parts"].filter(asset="P0")["status"]


def test_the_parts_of_old_assets_are_not_taken_to_be_as_old(tmp_path):
    """The pumps were installed 20,000 h, or four seals, before the log begins."""
    orders = [(asset, hours - 20_000, *rest) for asset, hours, *rest in renewal_orders("seal", 3, 5000)]
    register = "asset,installed_at\n" + "".join(f"P{unit},{at(-20_000)}\n" for unit in range(30))
    keys = LOG + 'from = 2020-01-01\nregister = { path = "register.csv" }\n'
    files = {"log.csv": log_of(orders), "register.csv": register}
    unknown, installed = (
        Results(tmp_path / age, f'{keys}age_at_start = "{age}"', files)["part_fits"] for age in ("unknown", "installed")
    )
    assert installed.select("shape", "scale").row(0) == pytest.approx(unknown.select("shape", "scale").row(0))


def test_orders_that_overlap_share_their_downtime(tmp_path):
    log = "".join(f"A,{at(start)},{at(end)},CM,seal\n" for start, end in [(0, 10), (2, 8), (5, 12), (900, 904)])
    results = Results(tmp_path, LOG + "downtime_cost = 100", {"log.csv": "asset,started_at,ended_at,type,part\n" + log})
    assert results["part_policies"]["failure_cost"].item() == 100 * (12 + 4) / 2


def test_costs_that_were_not_booked_do_not_lower_the_mean(tmp_path):
    results = plant(tmp_path, [("A", 1000 * n, "CM", "seal", cost) for n, cost in enumerate([40, 0, "", -90, 60])])
    assert results["part_policies"]["failure_cost"].item() == 50
    message = row_of(results.of_groups("findings", "parts"), code="unbooked_costs")["message"]
    assert "1 cost nothing and 1 have a negative cost" in message
