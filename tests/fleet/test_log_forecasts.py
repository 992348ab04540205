"""From logs and life data to `forecasts` and `trends`, on made-up cases and simulated logs."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from bathtub.analysis.forecasting.present_ages import from_present_ages

from fleets import LOG, REGISTER, START, day, log_of, row_of
from support import Results, field_data

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = Path(__file__).with_name("cases")
WINDOW = f"from = {START}\nuntil = 2022-12-31"


def case(folder, name):
    files = {f"{part}.csv": (CASES / f"{name}_{part}.csv").read_bytes() for part in ("log", "register")}
    return Results(folder, f"{LOG}{REGISTER}from = 1985-01-01\nuntil = 2024-12-31", files)


def test_units_that_fail_at_a_constant_rate_and_are_scrapped_have_no_trend(tmp_path):
    results = case(tmp_path, "flat")
    assert set(results["trends"]["verdict"]) == {"none"}
    year = results["forecasts"].filter(hours=8760, status="ok")
    unit = row_of(year, level="class")
    assert (unit["model"], unit["units"]) == ("present_ages", 134)
    assert unit["expected_failures"] == pytest.approx(1.33, abs=0.02)
    assert year.filter(level="asset")["expected_failures"].sum() == pytest.approx(unit["expected_failures"])


def test_units_that_wear_out_and_are_scrapped_are_forecast_from_their_ages(tmp_path):
    results = case(tmp_path, "worn")
    trend, year = row_of(results["trends"], level="class"), row_of(results["forecasts"], level="all", hours=8760)
    assert (trend["verdict"], trend["power_law_shape"]) == ("worsening", pytest.approx(4, abs=0.1))
    assert year["expected_failures"] == pytest.approx(5.55, abs=0.1)
    assert 1 <= year["expected_failures_lower"] <= 2
    assert 10 <= year["expected_failures_upper"] <= 11


def test_the_transformers_in_service(tmp_path):
    """ReLife's data set; the Weibull's figure is from SciPy. The normal is selected, and says much the same."""
    toml = f"""
        [life_data.grid]
        path = "{field_data("grid/power_transformer.csv").as_posix()}"
        columns = {{ time = "time", status = "event", entry = "entry" }}
        time_unit = "years"
    """
    results = Results(tmp_path, toml)
    lives, weibull = results["lifetimes"].filter("is_censored"), results["fits"].filter(family="weibull", method="mle")
    ages, units = (lives[name].cast(float).to_numpy() for name in ("time", "count"))
    total, _ = from_present_ages(weibull, np.zeros(len(ages), int), ages, units, 8760, 0.9)
    assert total.expected == pytest.approx([16.2003], abs=5e-4)
    year = row_of(results["forecasts"], hours=8760)
    assert (year["units"], year["expected_failures"]) == (1332, pytest.approx(16.2003, rel=0.02))


def test_life_data_cannot_lose_more_units_than_it_has_and_cycles_have_no_calendar(tmp_path):
    rows = "time,status\n" + "".join(f"{time},F\n" for time in range(900, 1100, 20)) + "500,S\n" * 7
    toml = '[life_data.a]\npath = "a.csv"\n[life_data.b]\npath = "a.csv"\ntime_unit = "cycles"'
    forecasts = Results(tmp_path, toml, {"a.csv": rows})["forecasts"]
    assert set(forecasts["source"]) == {"a"}
    assert forecasts.filter(hours=8760).select("^expected_failures.*$").row(0) == pytest.approx((7, 7, 7))


def test_an_asset_that_came_late_has_no_trend_and_keeps_its_own_pace(tmp_path):
    keys = (
        'columns = { started_at = "start", type = "kind" }\ntypes = { failure = ["fault"], preventive = ["service"] }'
    )
    for mode in ("inferred", "window"):
        files = {"log.csv": (CASES / "late_entry.csv").read_bytes()}
        results = Results(tmp_path / mode, f'{LOG}{keys}\nin_service = "{mode}"', files)
        assert row_of(results["trends"], population="NEW")["verdict"] == "none"
        ahead = row_of(results["forecasts"], population="NEW", hours=2160)
        assert ahead["expected_failures"] == pytest.approx(4.5, rel=0.15)


def test_an_asset_that_has_fallen_silent_is_expected_to_stay_so(tmp_path):
    random = np.random.default_rng(1)
    assets, days = random.integers(0, 6, 1500), random.integers(0, 1825, 1500)
    is_kept = (assets > 0) | (days < 1400)
    results = Results(tmp_path, f"{LOG}until = {day(1824)}", {"log.csv": log_of(assets[is_kept], days[is_kept])})
    year = results["forecasts"].filter(hours=8760)
    assert set(year["status"]) == {"ok"}
    assert year.filter(pl.col("expected_failures") < 1).select("population", "model").rows() == [
        ("A0", "fallen_silent")
    ]
    # Five assets, each with a failure on 13% of the days.
    assert row_of(year, level="all")["expected_failures"] == pytest.approx(5 * 365 * 0.128, rel=0.1)


def test_a_silence_that_the_whole_log_shares_is_no_departure(tmp_path):
    random = np.random.default_rng(1)
    assets, days = random.integers(0, 6, 4000), random.integers(0, 1780, 4000)
    is_kept = (assets > 0) | (days < 1400)
    rows = log_of([*assets[is_kept], 1], [*days[is_kept], 1824])
    silent = Results(tmp_path, LOG, {"log.csv": rows})["forecasts"].filter(model="fallen_silent")
    assert set(silent["population"]) == {"A0"}


@pytest.mark.parametrize("keys", ["", "fleet = { pump = 50 }"])
@pytest.mark.parametrize(("first", "last"), [(1780, 1824), (1700, 1800), (1200, 1600)])
def test_a_stretch_that_is_missing_from_a_log_is_no_quiet_time(tmp_path, first, last, keys):
    """Fifty assets, with one failure a day among them."""
    days = np.delete(np.arange(1825), np.s_[first:last])
    assets = np.random.default_rng(1).integers(0, 50, len(days))
    forecasts = Results(tmp_path, LOG + keys, {"log.csv": log_of(assets, days)})["forecasts"].filter(hours=2160)
    assert row_of(forecasts, level="all")["expected_failures"] == pytest.approx(90, rel=0.03)
    assert forecasts.filter(level="asset")["expected_failures"].sum() == pytest.approx(90, rel=0.1)


def test_a_yearly_shutdown_is_expected_again(tmp_path):
    days = np.flatnonzero((np.arange(1825) - 100) % 365 >= 90)
    forecasts = Results(tmp_path, LOG, {"log.csv": log_of(days % 7, days)})["forecasts"]
    assert row_of(forecasts, level="all", hours=8760)["expected_failures"] == pytest.approx(365 - 90, rel=0.05)


def test_the_excavator_that_left_raises_no_trend_and_the_busiest_is_still_there(tmp_path):
    toml = f"""
        [failure_logs.mine]
        path = '{field_data("excavators/systems.csv")}'
        columns = {{ started_at = "date" }}
        types = {{ failure = "PM01", renewal = "PM02" }}
    """
    results = Results(tmp_path, toml)
    assert row_of(results["trends"], population="A")["laplace"] > 3
    assert "mine/A" not in results.of_groups("findings", "fleet").filter(code="trend")["subject"]
    assert set(results["forecasts"].filter(model="fallen_silent")["population"]) == {"A", "B"}
    assert set(results["bad_actors"].filter("is_worse_than_class")["asset"]) == {"B", "D"}


@pytest.mark.parametrize("powers", [(1, 0.3), (0.5, 1), (2, 0.5)])
def test_another_log_with_the_same_names_changes_nothing(tmp_path, powers):
    random, files = np.random.default_rng(5), {}
    for name, power, days in zip(("log", "earlier"), powers, (1500, 2200), strict=True):
        assets = random.integers(0, 30, 300)
        columns = {"class": assets % 3, "cost": random.gamma(1, days, 300), "duration": random.exponential(4, 300)}
        files[f"{name}.csv"] = log_of(assets, days * random.random(300) ** power, **columns)
    alone = Results(tmp_path / "alone", LOG, files)
    both = Results(tmp_path / "both", f'[failure_logs.earlier]\npath = "earlier.csv"\n{LOG}', files)
    for table in ("forecasts", "backtests", "trends", "failure_rates", "bad_actors"):
        assert_frame_equal(both[table].filter(source="log"), alone[table], rel_tol=1e-12, abs_tol=0)


def test_a_season_is_followed(tmp_path):
    random = np.random.default_rng(2)
    rate = 1 + 0.8 * np.cos(2 * np.pi * (np.arange(1825) - 45) / 365)
    days = np.repeat(np.arange(1825), random.poisson(2 * rate))
    results = Results(
        tmp_path, f"{LOG}until = {day(1824)}", {"log.csv": log_of(random.integers(0, 300, len(days)), days)}
    )
    whole = results["forecasts"].filter(level="all")
    assert set(whole["model"]) == {"seasonal_constant_rate"}
    assert whole["expected_failures"].to_list() == pytest.approx([2 * rate[:d].sum() for d in (30, 90, 365)], rel=0.08)


@pytest.mark.parametrize(("growth", "verdict"), [(0, "none"), (-0.5, "improving")])
def test_a_season_is_no_trend_but_one_beside_it_is_found(tmp_path, growth, verdict):
    """Two years that open with the busy months."""
    years = np.arange(730) / 365
    rate = (1 + 0.6 * np.sin(2 * np.pi * years)) * (1 + growth * years / 2)
    days = np.searchsorted(np.cumsum(rate), np.arange(0, rate.sum(), 0.5))
    keys = f'from = {START}\nuntil = {day(729)}\nin_service = "window"'
    trend = row_of(
        Results(tmp_path, LOG + keys, {"log.csv": log_of(np.arange(len(days)) % 40, days)})["trends"], level="all"
    )
    assert trend["verdict"] == verdict
    assert trend["laplace"] < -4


def test_one_date_a_month_feigns_no_season_that_would_hide_a_trend(tmp_path):
    """Two years, in which the failures of a month fall steadily from 215 to 169."""
    dates = pl.date_range(date(2021, 1, 1), date(2022, 12, 1), "1mo", eager=True)
    months = np.repeat(np.arange(24), 215 - 2 * np.arange(24))
    rows = pl.DataFrame({"asset": np.arange(len(months)) % 250 + 1, "started_at": dates.gather(months)})
    keys = 'from = 2020-12-17\nuntil = 2022-12-31\nin_service = "window"'
    trends = Results(tmp_path, LOG + keys, {"log.csv": rows.write_csv()})["trends"]
    assert row_of(trends, level="all")["verdict"] == "improving"


@pytest.mark.parametrize(
    ("months", "dated_by", "keys"), [(1, "start", ""), (3, "end", ""), (12, "start", WINDOW), (12, "end", WINDOW)]
)
def test_a_log_of_one_date_a_month_or_year_keeps_its_rate(tmp_path, months, dated_by, keys):
    """Eight years of ten failures a month."""
    edges = pl.date_range(START, date(2023, 1, 1), f"{months}mo", eager=True)
    dates = edges[:-1] if dated_by == "start" else edges[1:].dt.offset_by("-1d")
    rows = pl.DataFrame(
        {"asset": np.arange(960) % 120 + 1, "started_at": dates.gather(np.arange(960) // (10 * months))}
    )
    results = Results(tmp_path, LOG + keys, {"log.csv": rows.write_csv()})
    whole, trial = results["forecasts"].filter(level="all"), row_of(results["backtests"], level="all")
    assert set(whole["model"]) == {"constant_rate"}
    assert whole["expected_failures"].to_list() == pytest.approx((whole["hours"] * 120 / 8766).to_list(), rel=0.01)
    assert (trial["observed_failures"], trial["expected_failures"]) == (120, pytest.approx(120, rel=0.01))


def test_a_class_that_came_late_keeps_its_own_pace(tmp_path):
    """Two classes of 20 assets, each with a failure every other day; the second for the last 100 days only."""
    days = np.append(np.arange(0, 1825, 2), np.arange(1726, 1825, 2))
    is_new = np.arange(len(days)) >= 913
    rows = log_of(np.arange(len(days)) % 20 + 20 * is_new, days, **{"class": np.where(is_new, "new", "old")})
    year = Results(tmp_path, LOG, {"log.csv": rows})["forecasts"].filter(hours=8760)
    assert row_of(year, population="new")["expected_failures"] == pytest.approx(365 / 2, rel=0.1)
    assert row_of(year, level="all")["expected_failures"] == pytest.approx(365, rel=0.1)


def test_costs_and_downtime_are_forecast_with_bounds_that_simulation_confirms(tmp_path):
    random = np.random.default_rng(3)
    count, keys = 3000, f"from = {START}\nuntil = {day(1824)}\nfleet = {{ pump = 400 }}"
    losses = {"cost": random.gamma(0.5, 2000, count), "duration": random.exponential(4, count)}
    rows = log_of(random.integers(0, 400, count), random.integers(0, 1825, count), **losses)
    month = row_of(Results(tmp_path, LOG + keys, {"log.csv": rows})["forecasts"], level="all", hours=720)
    failures = random.poisson(count * 30 / 1825, 100_000)
    for name, totals in (("cost", random.gamma(0.5 * failures, 2000)), ("downtime", random.gamma(failures, 4))):
        found = [month[f"expected_{name}{side}"] for side in ("", "_lower", "_upper")]
        assert found == pytest.approx([totals.mean(), *np.quantile(totals, [0.05, 0.95])], rel=0.07)


@pytest.mark.parametrize(
    ("yearly", "verdict"),
    [([1, 1, 2, 5, 20, 60, 80, 50, 30, 15, 6], "improving"), ([1, 1, 2, 5, 20, 60, 80, 80, 80, 80, 80], "worsening")],
)
def test_a_verdict_speaks_of_the_present(tmp_path, yearly, verdict):
    days = np.concatenate([365 * (year + (np.arange(count) + 0.5) / count) for year, count in enumerate(yearly)])
    keys = f'from = {START}\nuntil = {day(365 * len(yearly) - 1)}\nage_at_start = "new"'
    trend = row_of(Results(tmp_path, LOG + keys, {"log.csv": log_of([1] * len(days), days)})["trends"], level="all")
    assert (trend["laplace"] > 3, trend["verdict"]) == (True, verdict)
