"""Trends in simulated logs whose units enter late or are scrapped. `pytest -s` prints the shares."""

import numpy as np
import polars as pl
import pytest

from fleets import LOG, REGISTER, START, day, log_of, row_of
from support import Results

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLASSES, SIZE, WINDOW = 200, 12, 3650
UNITS = CLASSES * SIZE
UNTIL = f"until = {day(WINDOW - 1)}\n"


def simulate(*, scrapped=0.0, stagger=0.0, shape=1.0):
    """The failures and the register of unlike units, each of which would have eight failures in ten years."""
    random = np.random.default_rng(4)
    entries = random.uniform(0, stagger * WINDOW, UNITS)
    ages = np.cumsum(random.exponential(1 / 8, (UNITS, 60)), axis=1) / random.gamma(6, 1 / 6, (UNITS, 1))
    days = entries[:, None] + WINDOW * ages ** (1 / shape)
    last = np.minimum(random.geometric(scrapped, UNITS), 60) - 1 if scrapped else np.full(UNITS, 59)
    units, order = np.nonzero((days < WINDOW) & (np.arange(60) <= last[:, None]))
    register = {
        "asset": [f"A{unit}" for unit in range(UNITS)],
        "class": np.arange(UNITS) // SIZE,
        "installed_at": list(map(day, entries)),
        "retired_at": [day(time + 30) if time + 30 < WINDOW else None for time in days[np.arange(UNITS), last]],
    }
    return pl.DataFrame({"unit": units, "day": days[units, order]}), pl.DataFrame(register)


def csv_of(rows):
    return log_of(rows["unit"], rows["day"], **{"class": rows["unit"] // SIZE}, **rows.drop("unit", "day").to_dict())


def trends_of(folder, rows, keys="", register=None):
    files = {"log.csv": csv_of(rows)}
    if register is not None:
        files["register.csv"], keys = register.write_csv(), REGISTER + keys
    return Results(folder, LOG + UNTIL + keys, files)["trends"]


def share(trends, level, *verdicts):
    return trends.filter(level=level)["verdict"].is_in(verdicts or ["worsening", "improving"]).mean()


def plain_laplace(rows, start):
    """Of each class, from each unit's `start` to the window's end (Cox and Lewis, 1966)."""
    lateness, variance = pl.col("day") - (start + WINDOW) / 2, (WINDOW - start) ** 2 / 12
    terms = rows.with_columns(lateness=lateness, variance=variance).filter(pl.col("day") > start)
    return terms.group_by(pl.col("unit") // SIZE).agg(z=pl.sum("lateness") / pl.sum("variance").sqrt())["z"]


@pytest.mark.parametrize("is_registered", [True, False])
@pytest.mark.parametrize(("scrapped", "stagger"), [(0, 0.8), (0, 0.1), (0.2, 0), (0.5, 0.8), (1, 0), (1, 0.8)])
def test_scrapping_and_staggered_entry_are_no_trend(tmp_path, scrapped, stagger, is_registered):
    rows, register = simulate(scrapped=scrapped, stagger=stagger)
    trends = trends_of(tmp_path, rows, register=register if is_registered else None)
    classes, assets = share(trends, "class"), share(trends, "asset")
    print(f"false trends: {scrapped=} {stagger=} {is_registered=} {classes=:.3f} {assets=:.3f}")
    assert max(classes, assets) <= 0.07


@pytest.mark.parametrize(("scrapped", "stagger"), [(0, 0.8), (0, 0.4), (0.2, 0), (0.5, 0.8)])
def test_nor_are_they_in_a_log_too_small_to_show_them(tmp_path, monkeypatch, scrapped, stagger):
    """Twelve units seldom prove that some came or went. With that proof ruled out, one log stands for 200 such."""
    monkeypatch.setattr("bathtub.analysis.fleet.observation._FLEET_CHANCE", 0)
    trends = trends_of(tmp_path, simulate(scrapped=scrapped, stagger=stagger)[0])
    classes, plain = share(trends, "class"), (trends.filter(level="class")["p_value"] < 0.05).mean()
    print(f"false trends in small logs: {scrapped=} {stagger=} {classes=:.3f} {plain=:.3f}")
    assert classes <= 0.07 < plain


@pytest.mark.parametrize("keys", [f"from = {START}", f"fleet = {{ 0 = {SIZE} }}", "undated register"])
@pytest.mark.parametrize(("scrapped", "stagger"), [(0, 0.4), (0.2, 0), (1, 0)])
def test_nor_where_the_project_gives_no_dates_for_its_units(tmp_path, monkeypatch, scrapped, stagger, keys):
    monkeypatch.setattr("bathtub.analysis.fleet.observation._FLEET_CHANCE", 0)
    rows, register = simulate(scrapped=scrapped, stagger=stagger)
    given = (keys, None) if "=" in keys else ("", register.select("asset", "class"))
    classes = share(trends_of(tmp_path, rows, *given), "class")
    print(f"false trends with no dates: {scrapped=} {stagger=} {keys=} {classes=:.3f}")
    assert classes <= 0.07


@pytest.mark.parametrize(("scrapped", "keys"), [(0, f'from = {START}\nage_at_start = "new"'), (0.1, "")])
def test_a_true_trend_in_dated_units_is_found(tmp_path, scrapped, keys):
    rows, register = simulate(scrapped=scrapped, shape=2)
    found = share(trends_of(tmp_path, rows, keys, None if keys else register), "class", "worsening")
    print(f"true trends in dated units: {scrapped=} {found=:.2f}")
    assert found > 0.95


def test_a_true_trend_is_found_where_services_show_that_the_units_were_there(tmp_path):
    """The units are serviced yearly. One in six comes at half time, which casts doubt on the others' starts."""
    days = np.random.default_rng(1).uniform(0, 365, (UNITS, 1)) + 365 * np.arange(10)
    services = pl.DataFrame({"unit": np.arange(UNITS).repeat(10), "day": days.ravel(), "type": "service"})
    rows = pl.concat([simulate(shape=2)[0].with_columns(type=pl.lit("fault")), services])
    rows = rows.remove(pl.col("unit") % 6 == 0, pl.col("day") < WINDOW / 2)
    keys = 'types = { failure = "fault", preventive = "service" }'
    found = share(trends_of(tmp_path, rows, keys), "class", "worsening")
    print(f"true trends in serviced units: {found=:.2f}")
    assert found > 0.95


def test_without_dates_a_true_trend_is_found_where_later_failures_show_it(tmp_path):
    """A steady twin of each unit enters just before the same first failure, and has as many after it.

    Only the times of those later failures tell the two apart, so no valid test can use more.
    """
    worsening, first = simulate(shape=2)[0], pl.col("day").min().over("unit")
    evenly = first + pl.Series(np.random.default_rng(1).random(worsening.height)) * (WINDOW - first)
    twins = worsening.with_columns(day=pl.when(pl.col("day") > first).then(evenly).otherwise(first))
    found = share(trends_of(tmp_path / "worsening", worsening), "class", "worsening")
    false = share(trends_of(tmp_path / "twins", twins), "class")
    shown, fooled = ((z > 1.96).mean() for z in (plain_laplace(worsening, first), plain_laplace(twins, pl.lit(0))))
    print(f"undated units: {found=:.2f}, plainly {shown=:.2f}; their steady twins: {false=:.3f}, plainly {fooled=:.2f}")
    assert found > 0.85 * shown
    assert false <= 0.07
    assert fooled > 0.9


def test_a_rise_that_late_entries_could_explain_is_pointed_out_and_the_user_can_settle_it(tmp_path):
    files = {"log.csv": log_of(range(100), WINDOW * np.sqrt(np.arange(100) / 100))}
    unsettled = [(keys, "none", "unconfirmed_trend") for keys in ("", f"from = {START}")]
    settled = [(keys, "worsening", "trend") for keys in ('in_service = "window"', "fleet = { pump = 500 }")]
    for number, (keys, verdict, code) in enumerate(unsettled + settled):
        results = Results(tmp_path / str(number), LOG + keys, files)
        assert row_of(results["trends"], level="all")["verdict"] == verdict
        assert [found for found in results.of_groups("findings", "fleet")["code"] if "trend" in found] == [code]
