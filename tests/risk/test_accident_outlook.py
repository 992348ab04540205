"""The coming year's accidents, and the present trend. Expected values are the constant rate's closed forms."""

import numpy as np
import polars as pl
import pytest

from bathtub.schemas.errors import ProjectError

from support import Results

SOURCE = '[accident_reports.a]\npath = "a.csv"\n'
DECADE = SOURCE + "from = 2015-01-01\nuntil = 2024-12-31\n"
FATAL = "occurred_at,fatalities\n2019-09-15,0\n" + "".join(f"{2015 + n}-06-15,{2 + n % 3}\n" for n in range(10))
PEAKED = [1, 1, 2, 5, 20, 60, 80, 50, 30, 15, 6]


def register(folder, keys, rows, **files):
    return Results(folder, keys, {"a.csv": rows, **{f"{name}.csv": text for name, text in files.items()}})


def yearly(counts, day=""):
    return "occurred_at,count\n" + "".join(f"{2000 + n}{day},{count}\n" for n, count in enumerate(counts))


def forecast(results, severity="all"):
    return results["accident_forecasts"].row(by_predicate=pl.col("severity") == severity, named=True)


def verdict(results):
    return results["accident_rates"].filter(severity="all")["verdict"].item()


@pytest.fixture(scope="module")
def fatal(tmp_path_factory):
    return register(tmp_path_factory.mktemp("fatal"), DECADE, FATAL)


def test_a_steady_register_expects_its_average(fatal):
    assert forecast(fatal)["expected_accidents"] == pytest.approx(1.1, rel=0.01)
    deadly = forecast(fatal, "fatal")
    assert (deadly["hours"], deadly["expected_accidents"]) == pytest.approx((8760, 1), rel=0.01)
    # After 10 in 10 years, the negative binomial chance of none in the next is (10 / 11)¹⁰.
    assert deadly["probability"] == pytest.approx(1 - (10 / 11) ** 10, abs=0.005)
    assert deadly["probability_lower"] < deadly["probability"] < deadly["probability_upper"]


def test_what_never_happened_is_not_called_impossible(fatal):
    general = forecast(fatal, "general")
    assert (general["status"], general["probability"]) == ("no_accidents", None)
    assert general["probability_upper"] == pytest.approx(1 - 0.05**0.1, abs=0.005)


def test_placeholder_limits_and_the_automatic_model_raise_no_alarm(fatal, tmp_path):
    assert fatal["findings"].remove(severity="info").is_empty()
    assert fatal["markov_models"].select("is_automatic", "is_limit_set").row(0) == (True, False)
    keys = 'fn_lines.tolerable = 1e-2\n[markov.a]\nsource = "a"\ntolerable = 0.001'
    asked = register(tmp_path, DECADE + keys, FATAL)
    assert asked["findings"].filter(code="intolerable_frequency")["severity"].item() == "critical"
    assert asked["markov_models"].select("is_automatic", "is_limit_set").row(0) == (False, True)
    assert asked["markov_models"]["hours_to_limit"].item() == fatal["markov_models"]["hours_to_limit"].item()


def test_a_three_state_model_that_is_asked_for_checks_its_keys(tmp_path):
    with pytest.raises(ProjectError, match=r"markov\.m: worst: unknown state 'dire'"):
        register(tmp_path, DECADE + '[markov.m]\nsource = "a"\nworst = "dire"', FATAL)


def test_a_rate_that_peaked_and_fell_is_falling(tmp_path):
    results = register(tmp_path, SOURCE, yearly(PEAKED))
    assert verdict(results) == "improving"
    assert "trend" not in results["findings"]["code"]
    coming = forecast(results)
    assert coming["recent_accidents"] == pytest.approx(6)
    assert coming["expected_accidents"] < np.mean(PEAKED)
    assert forecast(results, "fatal")["status"] == "not_reported"


def test_a_rate_that_keeps_rising_is_rising_and_forecast_above_its_average(tmp_path):
    results = register(tmp_path, SOURCE, yearly(range(10, 110, 10)))
    assert verdict(results) == "worsening"
    assert 90 < forecast(results)["expected_accidents"] < 125


@pytest.mark.parametrize("day", ["-01-01", "-04-01", "-06-15", "-12-31"])
def test_yearly_tallies_are_whole_years_whatever_day_dates_them(tmp_path, day):
    results = register(tmp_path, SOURCE + 'timezone = "Pacific/Auckland"', yearly([100] * 8, day))
    assert forecast(results)["expected_accidents"] == pytest.approx(100, rel=0.005)
    assert results["accident_rates"].filter(severity="all")["laplace"].item() == pytest.approx(0, abs=0.05)


def test_a_rate_that_is_back_at_its_average_is_not_rising(tmp_path):
    results = register(tmp_path, SOURCE, yearly([340, 345, 365, 400, 455, 460, 400]))
    assert results["accident_rates"].filter(severity="all")["p_value"].item() < 1e-4
    assert (verdict(results), "trend" in results["findings"]["code"]) == ("none", False)


def test_quiet_years_do_not_make_an_accident_impossible(tmp_path):
    """Under Jeffreys' prior, the chance of none in one more year after eight with none is √(8 / 9)."""
    coming = forecast(register(tmp_path, SOURCE, yearly([50] * 6 + [0] * 8)))
    assert coming["expected_accidents"] == pytest.approx(0.5 / 8, rel=0.005)
    assert coming["probability"] == pytest.approx(1 - (8 / 9) ** 0.5, rel=0.005)
    assert coming["probability_upper"] < 0.5


def test_the_forecast_is_for_the_fleets_last_size(tmp_path):
    sizes = "year,size\n" + "".join(f"{2000 + n},{n + 1}\n" for n in range(10))
    results = register(tmp_path, SOURCE + 'exposure.path = "s.csv"', yearly(range(10, 110, 10)), s=sizes)
    assert (verdict(results), forecast(results)["expected_accidents"]) == ("none", pytest.approx(100, rel=0.005))


def test_tallies_without_dates_keep_their_rate_and_their_severities_add_up(tmp_path):
    rows = "severity,count\nslight,50\ngeneral,49\nserious,164\n"
    found = register(tmp_path, SOURCE + "exposure_hours = 148920", rows)["accident_forecasts"]
    assert found["expected_accidents"].to_list() == pytest.approx([50 / 17, 49 / 17, 164 / 17, 263 / 17, None])


@pytest.mark.parametrize(
    ("keys", "rows", "status"),
    [
        (SOURCE, "occurred_at\n2020-05-05\n", "no_exposure"),
        (SOURCE, "occurred_at\n2020-05-05\n2020-06-01\n", "ok"),
        (SOURCE, "occurred_at\n2020-05-05\n2020-05-05\n2021-01-01\n", "ok"),
        (DECADE, "occurred_at\n2010-05-05\n", "no_accidents"),
    ],
)
def test_tiny_registers_have_a_status(tmp_path, keys, rows, status):
    assert forecast(register(tmp_path, keys, rows))["status"] == status


def test_a_mistyped_year_is_kept_and_pointed_out(tmp_path):
    rows = "occurred_at\n1919-03-04\n" + "".join(
        f"{2018 + n // 12}-{n % 12 + 1:02}-{n % 27 + 1:02}\n" for n in range(60)
    )
    results = register(tmp_path, SOURCE, rows)
    assert results["accidents"].height == 61
    assert "1919-03-04" in results["findings"].filter(code="stray_accidents")["message"].item()
    assert "stray_accidents" not in register(tmp_path, SOURCE + "from = 1919-01-01", rows)["findings"]["code"]
