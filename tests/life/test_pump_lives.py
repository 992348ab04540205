"""The pump study of Ozor and Mbohwa (2018). Exact values were recomputed from its data with SciPy."""

from importlib.resources import files

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analysis.life import LifeStudy

from support import Results

EXAMPLE = files("bathtub.examples") / "project"
TIMES = pl.read_csv(str(EXAMPLE / "data/pump_times.csv"), null_values="-")["ttf_hours"].drop_nulls().to_numpy()


@pytest.fixture(scope="module")
def pump(tmp_path_factory):
    data = {name: (EXAMPLE / name).read_bytes() for name in ("data/pump_times.csv", "data/pump_cycles.csv")}
    results = Results(tmp_path_factory.mktemp("pump"), (EXAMPLE / "studies/pump.toml").read_text("utf-8"), data)
    return lambda table, measure="failure", **match: results[table].filter(measure=measure, **match)


def printed(*values):
    """Equal to the last digit given."""
    return tuple(pytest.approx(float(value), abs=0.51 * 10 ** -len(value.partition(".")[2])) for value in values)


def test_descriptive_statistics(pump):
    summary = pump("life_summaries")
    moments = summary.select("failures", "mean", "standard_deviation", "skewness", "excess_kurtosis")
    assert moments.row(0) == printed("25", "815.2", "687.81", "2.2263", "7.3486")
    assert summary.select(r"^p\d+$").row(0) == printed("64.895", "343", "715.33", "1130.7", "2840.0")


def test_histogram(pump):
    bins = pump("life_histograms")
    counts, edges = np.histogram(TIMES, 5)
    assert bins["failures"].to_list() == counts.tolist()
    assert [*bins["time_from"], bins["time_to"][-1]] == pytest.approx(edges)
    assert bins["density"].to_list() == pytest.approx(np.histogram(TIMES, 5, density=True)[0])


def test_the_weibull_has_the_best_plot(pump):
    lines = pump("fits", method="rank_regression")
    assert tuple(lines["r_squared"]) == printed("0.919480", "0.973217", "0.937714", "0.784450")
    assert lines.filter(family="weibull").select("shape", "scale").row(0) == printed("1.254307", "896.7074")


def test_the_selected_fit(pump):
    selected = pump("fits", is_selected=True)
    assert selected.select("family", "method").rows() == [("weibull", "mle")]
    assert "R²" in selected["reason"].item()
    figures = selected.select("shape", "scale", "log_likelihood", "mean", "median", "b10").row(0)
    assert figures == printed("1.294230", "884.6325", "-191.304195", "817.7642", "666.4615", "155.4623")


def test_design_life_and_residual_life():
    study = LifeStudy({"time": TIMES}, select_by="r_squared")
    unit = study.residual_lives(pl.DataFrame({"age": [500]}))
    found = study.reliable_lives([0.66])["life"], study.curves([500])["mean_residual_life"], unit["mean_residual_life"]
    assert tuple(column.item() for column in found) == printed("448.8078", "657.4616", "657.4616")


def test_fitted_and_empirical_curves(pump):
    curves, model = pump("life_curves"), stats.weibull_min(1.294230, scale=884.6325)
    time = curves["time"].to_numpy()
    expected = model.sf(time), model.pdf(time), model.pdf(time) / model.sf(time)
    np.testing.assert_allclose(curves.select("reliability", "density", "hazard").to_numpy().T, expected, rtol=1e-5)

    points, rank = pump("life_points"), np.arange(1, 26)
    assert points["probability"].to_list() == pytest.approx((rank - 0.3) / 25.4)
    assert points["density"].to_list()[:-1] == pytest.approx(1 / (25.4 * np.diff(TIMES)))
    assert points["hazard"].to_list()[:-1] == pytest.approx(1 / ((25.7 - rank[:-1]) * np.diff(TIMES)))


def test_tests_of_fit(pump):
    assert pump("fit_tests", test="mann").select("statistic", "p_value").row(0) == printed("0.976268", "0.5232")
    assert tuple(pump("fit_tests", test="lilliefors", family="normal")["statistic"]) == printed("0.147373")


def test_repair_times(pump):
    selected = pump("fits", "repair", is_selected=True)
    assert selected.select("family", "rate", "r_squared").row(0) == ("exponential", *printed("0.00814067", "0.979558"))
    assert pump("fits", "repair", method="mle").sort("aicc")["family"][0] == "weibull"
    statistic, p_value = pump("fit_tests", "repair", test="bartlett").select("statistic", "p_value").row(0)
    assert (statistic,) == printed("16.140636")
    assert p_value == pytest.approx(2 * stats.chi2(25).cdf(16.140636))
