"""Gamma priors on rates. Expected values are from SciPy's gamma and negative binomial distributions."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import posterior_rates
from bathtub.pipelines.cli.checking import check_project
from bathtub.schemas.errors import ProjectError

from support import Results, write_project

POSTERIOR = ["posterior_rate", "posterior_rate_lower", "posterior_rate_upper"]
FILES = {
    "plant.csv": "population,hours,failures\npump,4800,0\nfan,20000,2\nvalve,9000,1",
    "book.csv": "population,hours,failures\npumps,1000000,40\nspare,1000,0",
    "seals.csv": "population,time,status\nseal,300,F\nseal,500,S",
}
SOURCES = """
[failure_counts.book]
path = "book.csv"
hours_are = "total"
[life_data.seals]
path = "seals.csv"
time_unit = "cycles"
priors.seal = { rate = 0.001, worth_failures = 3 }
[failure_counts.plant]
path = "plant.csv"
hours_are = "total"
"""


def rate_of(results, source, population):
    return results["failure_rates"].filter(source=source, population=population).row(0, named=True)


def test_a_population_that_never_failed_gets_a_rate_beside_its_plain_one(tmp_path):
    results = Results(tmp_path, f"{SOURCES}priors.pump = {{ rate = {1.6 / 365_000}, worth_failures = 1.6 }}", FILES)
    pump = rate_of(results, "plant", "pump")
    assert [pump[name] for name in POSTERIOR] == pytest.approx([4.3267e-6, 5.627e-7, 1.1031e-5], rel=1e-4)
    assert (pump["rate"], pump["status"]) == (0, "no_failures")
    assert [rate_of(results, "plant", other)["posterior_rate"] for other in ("fan", "all")] == [None, None]
    assert "prior_conflict" not in results.of_groups("findings", "fleet")["code"]
    advice = dict(results.of_groups("findings", "life").filter(code="few_failures").select("subject", "message").rows())
    assert ["posterior_rate" in advice[f"plant/{name}"] for name in ("pump", "fan")] == [True, False]


def test_a_handbook_lends_its_rate_and_an_only_class_its_prior(tmp_path):
    results = Results(
        tmp_path, SOURCES + 'priors.fan = { source = "book", population = "pumps", worth_failures = 2 }', FILES
    )
    assert rate_of(results, "plant", "fan")["posterior_rate"] == pytest.approx((2 + 2) / (2 / 4e-5 + 20_000))
    for population in ("seal", "all"):
        assert rate_of(results, "seals", population)["posterior_rate"] == pytest.approx(4 / 3800)


@pytest.mark.parametrize(("population", "shape", "hours"), [("pump", 2, 24_800), ("fan", 4, 40_000)])
def test_systems_and_markov_models_use_the_posterior(tmp_path, population, shape, hours):
    toml = f"""{SOURCES}priors.{population} = {{ rate = 1e-4, worth_failures = 2 }}
        [systems.line]
        components.A = {{ source = "plant", population = "{population}" }}
        blocks.top = {{ series = ["A"] }}
        mission_hours = 5000
        [markov.chain]
        states = ["up", "down"]
        transitions = [{{ from = "up", to = "down", source = "plant", population = "{population}" }}]
        times = [5000]
        """
    results, posterior = Results(tmp_path, toml, FILES), stats.gamma(shape, scale=1 / hours)
    survival = np.exp(-5000 * np.array([posterior.mean(), *posterior.ppf([0.95, 0.05])]))
    system = results["systems"].select("reliability", "reliability_lower", "reliability_upper").row(0)
    assert system == pytest.approx(survival, rel=1e-3)
    up = results["markov_probabilities"].filter(start="up", state="up", hours=5000)
    assert up.select("probability", "probability_lower", "probability_upper").row(0) == pytest.approx(survival)
    assert results["markov_transitions"]["status"].to_list() == ["ok"]
    assert not {"no_events", "no_failures"} & set(results.of_groups("findings", "systems", "risk")["code"])


@pytest.mark.parametrize(("rate", "verdict"), [(1e-6, "too low"), (1e-2, "too high")])
def test_data_that_contradict_the_prior_raise_a_finding(tmp_path, rate, verdict):
    results = Results(tmp_path, f"{SOURCES}priors.fan = {{ rate = {rate}, worth_failures = 5 }}", FILES)
    found = results.of_groups("findings", "fleet").filter(code="prior_conflict")
    assert found["subject"].to_list() == ["plant/fan"]
    assert verdict in found["message"].item()


def test_the_chance_of_the_count_is_negative_binomial():
    counts = pl.DataFrame({"failures": [0, 1, 9, 40, 0], "exposure": [1e5] * 4 + [0.0]})
    found = posterior_rates(counts.with_columns(prior_rate=5e-5, worth_failures=2.5))
    prior, seen = stats.nbinom(2.5, 5e4 / (5e4 + counts["exposure"].to_numpy())), counts["failures"].to_numpy()
    expected = np.minimum(2 * np.minimum(prior.cdf(seen), prior.sf(seen - 1)), 1)
    assert found["prior_p_value"].to_list() == pytest.approx(expected)
    assert found["posterior_rate"][-1] == pytest.approx(5e-5)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("pump = { worth_failures = 2 }", "either a `rate`"),
        ("pump = { rate = 1e-5, source = 'book' }", "either a `rate`"),
        ("pump = { source = 'books' }", "Did you mean 'book'"),
        ("pumps = { rate = 1e-5 }", "Did you mean 'pump'"),
        ("pump = { source = 'book' }", "Add `population`"),
        ("pump = { source = 'book', population = 'spare' }", "no failure in 'book'"),
        ("pump = { source = 'seals' }", "counts in cycles"),
        ("fan = { source = 'plant', population = 'fan' }", "count twice"),
    ],
)
def test_wrong_priors(tmp_path, prior, message):
    with pytest.raises(ProjectError, match=message):
        Results(tmp_path, f"{SOURCES}priors.{prior}", FILES)["failure_rates"]


def test_check_finds_a_misspelt_population(tmp_path):
    with pytest.raises(ProjectError, match="Did you mean 'pump'"):
        check_project(write_project(tmp_path, SOURCES + "priors.pumps = { rate = 1e-5 }", FILES))
