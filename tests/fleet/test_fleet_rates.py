from pathlib import Path

import polars as pl
import pytest
from scipy import stats

from bathtub import examples
from bathtub.analysis.fleet import failure_modes, failure_rates

from fleets import row_of
from support import Results

DATA = Path(examples.__file__).with_name("project") / "data"


def unloading(folder, hours_are):
    return Results(
        folder,
        f"""
        [failure_counts.truck]
        path = '{DATA}/unloading_components.csv'
        columns = {{ population = "symbol" }}
        hours_are = "{hours_are}"
        modes = {{ path = '{DATA}/unloading_failure_modes.csv', columns = {{ population = "symbol" }} }}
        """,
    )


def doubted(results):
    return set(results["findings"].filter(code="implausible_exposure")["subject"])


def test_the_unloading_study_gives_its_published_rate_and_its_handbook_rows_are_doubted(tmp_path):
    """Mohammed et al. (2020) print the pump's rate and MTTF. Their OREDA rows come to 167 to 1,064 years a unit."""
    results = unloading(tmp_path, "per_unit")
    pump = row_of(results["failure_rates"], population="PDP")
    assert (pump["rate"], pump["mttf"]) == pytest.approx((1.65344e-5, 60_480), rel=1e-5)
    handbook = pl.read_csv(DATA / "unloading_components.csv").filter(origin="OREDA")["symbol"]
    assert doubted(results) == {f"truck/{symbol}" for symbol in handbook}
    listed = results["failure_modes"]
    assert listed.height == pl.read_csv(DATA / "unloading_failure_modes.csv").n_unique()
    assert listed.select("level", "share", "status").unique().rows() == [("class", None, "not_counted")]


def test_hours_read_as_totals_are_plausible(tmp_path):
    results = unloading(tmp_path, "total")
    assert row_of(results["failure_rates"], population="BV")["rate"] == pytest.approx(328 / 9_324_700)
    assert doubted(results) == set()


@pytest.mark.parametrize("failures", [1, 5, 1000])
def test_at_each_bound_the_count_has_the_tail_probability(failures):
    rate = row_of(failure_rates(pl.DataFrame({"failures": [failures], "exposure": [250.0]}), confidence=0.8))
    assert stats.poisson.sf(failures - 1, 250 * rate["rate_lower"]) == pytest.approx(0.1)
    assert stats.poisson.cdf(failures, 250 * rate["rate_upper"]) == pytest.approx(0.1)
    assert (rate["mttf_lower"], rate["mttf_upper"]) == pytest.approx((1 / rate["rate_upper"], 1 / rate["rate_lower"]))


def test_no_failure_still_bounds_the_rate_and_no_exposure_gives_none():
    rates = failure_rates(pl.DataFrame({"kind": ["a", "b"], "failures": [0, 1], "exposure": [600.0, 0]}), by="kind")
    assert rates.select("rate", "rate_upper", "mttf", "mttf_upper", "status").rows() == [
        (0, pytest.approx(stats.expon.isf(0.05) / 600), None, None, "no_failures"),
        (None, None, None, None, "no_exposure"),
    ]


def test_only_assets_with_a_size_count_in_the_rate_per_size():
    pipes = pl.DataFrame({"failures": [2, 1, 50], "exposure": [10.0, 20, 10], "size": [100.0, 25, None]})
    assert row_of(failure_rates(pipes))["rate_per_size"] == pytest.approx(3 / 1500)


def test_shares_of_modes_have_the_bounds_of_scipys_exact_binomial_test():
    counts = pl.DataFrame({"mode": ["seal", None, "bearing", "seal"], "failures": [4, 1, 3, 2], "cost": [1.0, 2, 4, 1]})
    modes = failure_modes(counts)
    assert modes.select("mode", "failures", "cost_share").rows() == [
        ("seal", 6, 0.25),
        ("bearing", 3, 0.5),
        ("unspecified", 1, 0.25),
    ]
    assert modes["cumulative_share"].to_list() == pytest.approx([0.6, 0.9, 1])
    for mode in modes.to_dicts():
        exact = stats.binomtest(mode["failures"], 10).proportion_ci(0.9)
        assert (mode["share_lower"], mode["share_upper"]) == pytest.approx(tuple(exact))


@pytest.mark.parametrize(
    ("columns", "options", "complaint"),
    [
        ({"failures": [1]}, {}, "'exposure' is missing"),
        ({"failures": [-1], "exposure": [1.0]}, {}, "row 0 holds -1"),
        ({"failures": [1], "exposure": [float("nan")]}, {}, "row 0 holds nan"),
        ({"failures": ["x"], "exposure": [1.0]}, {}, "must hold numbers"),
        ({"failures": [1], "exposure": [1.0]}, {"confidence": 90}, "between 0 and 1"),
    ],
)
def test_bad_input_is_named(columns, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        failure_rates(pl.DataFrame(columns), **options)
