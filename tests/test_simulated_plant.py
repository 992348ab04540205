"""The demo finds the parameters that its plant was simulated from.

Each estimate must lie within 3.3 standard errors of the truth, which chance alone misses once in a thousand.
"""

import calendar
import math
from pathlib import Path

import pytest
from scipy import stats

from bathtub.examples import simulated_plant as plant

ALLOWED_ERRORS = stats.norm.isf(0.0005)
IN_BOUNDS = stats.norm.isf(0.05)


def assert_recovers(row, truth):
    """`row` is an estimate with its 90% bounds, which give its standard error on a logarithmic scale."""
    estimate, lower, upper = row
    error = math.log(upper / lower) / (2 * IN_BOUNDS)
    assert error < 0.3
    assert abs(math.log(estimate / truth)) < ALLOWED_ERRORS * error


def with_bounds(name):
    return f"{name}, {name}_lower, {name}_upper"


def test_the_shipped_files_are_the_generators(tmp_path):
    plant.write_plant(tmp_path)
    shipped = Path(plant.__file__).parent / "project" / "data"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in shipped.glob("simulated_*")
    }


@pytest.mark.parametrize(
    ("population", "measure", "family", "parameter", "truth"),
    [
        ("pump", "failure", "weibull", "shape", plant.PUMP_SHAPE),
        ("pump", "failure", "weibull", "scale", plant.PUMP_SCALE),
        ("motor", "failure", "exponential", "rate", plant.MOTOR_RATE),
        ("motor", "failure", "weibull", "shape", 1),
        ("valve", "failure", "lognormal", "mu", plant.VALVE_MU),
        ("valve", "failure", "lognormal", "sigma", plant.VALVE_SIGMA),
        ("all", "repair", "lognormal", "mu", plant.REPAIR_MU),
        ("all", "repair", "lognormal", "sigma", plant.REPAIR_SIGMA),
    ],
)
def test_life_distributions(demo, population, measure, family, parameter, truth):
    query = f"""select {with_bounds(parameter)} from fits where source = 'simulated_plant' and mode is null
        and method = 'mle' and population = ? and measure = ? and family = ?"""
    assert_recovers(demo.row(query, population, measure, family), truth)


def test_only_the_compressors_are_worsening(demo):
    classes = "from trends where source = 'simulated_plant' and level = 'class' and verdict = 'worsening'"
    assert demo.value(f"select population {classes}") == "compressor"
    assert_recovers(demo.row(f"select {with_bounds('power_law_shape')} {classes}"), plant.COMPRESSOR_SHAPE)


def test_the_bad_fan_alone_is_worse_than_its_class(demo):
    assert demo.value("select asset from bad_actors where is_worse_than_class") == plant.BAD_FAN


@pytest.mark.parametrize(("severity", "truth"), plant.ACCIDENT_RATES.items())
def test_accident_rates(demo, severity, truth):
    """Serious accidents are too few for standard errors, so the same one-in-a-thousand band is Poisson's."""
    exposure = sum(workers * 24 * (365 + calendar.isleap(year)) for year, workers in plant.WORKERS.items())
    fewest, most = stats.poisson.interval(0.999, truth * exposure)
    query = "select exposure, rate from accident_rates where source = 'simulated_site' and severity = ?"
    found_exposure, rate = demo.row(query, severity)
    assert found_exposure == exposure
    assert fewest <= rate * exposure <= most
