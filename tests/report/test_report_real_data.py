"""Charts of skewed data, and the fleet's table where the page has little room."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from bathtub.report import page
from bathtub.report.cautions import in_brief
from bathtub.report.sections import fleet, life_charts

from support import field_data

QUANTILES = (np.arange(400) + 0.5) / 400


def text_of(warehouse):
    assert page.write_report(warehouse.folder).failures == []
    return (warehouse.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("far_out", [0, 8])
def test_only_a_bent_probability_plot_says_so(published, tmp_path, far_out):
    times = [*stats.lognorm(0.5, scale=100).ppf(QUANTILES), *(3000 + 500 * np.arange(far_out))]
    files = {"lives.csv": "time\n" + "\n".join(map(str, times))}
    text = text_of(published(tmp_path, 'life_data.seal.path = "lives.csv"', files))
    assert ("bend away from the line" in text) == ("so the axis is logarithmic" in text) == bool(far_out)


@pytest.mark.parametrize("stretch", [1, 1.3])
def test_a_tail_off_the_line_but_within_its_bounds_gets_a_milder_remark(published, tmp_path, stretch):
    times = stats.lognorm(0.5, scale=100).ppf(QUANTILES)
    times[-3:] *= stretch
    files = {"lives.csv": "time\n" + "\n".join(map(str, times))}
    text = text_of(published(tmp_path, 'life_data.seal.path = "lives.csv"', files))
    assert ("too few to be sure that the fit fails" in text) == (stretch > 1)
    assert "R² mean a better fit" in text


def test_widening_bars_hold_the_shares_that_numpy_counts():
    times = stats.lognorm(2).ppf(QUANTILES)
    points = [{"time": time, "reliability": 1 - rank / 400} for rank, time in enumerate(times, 1)]
    bars = life_charts._widening_bars(points)
    counts, _ = np.histogram(times, [bars[0]["left"], *(bar["right"] for bar in bars)])
    assert counts.sum() == 400
    assert [bar["top"] for bar in bars] == pytest.approx(counts / 400)


@pytest.fixture(scope="module")
def excavators(published, tmp_path_factory):
    toml = f"""
        [failure_logs.mine]
        path = '{field_data("excavators/systems.csv")}'
        columns = {{ started_at = "date", cost = "cost", part = "system" }}
        types = {{ failure = "PM01", renewal = "PM02" }}
    """
    return text_of(published(tmp_path_factory.mktemp("excavators"), toml))


def test_the_excavators_charts_read(excavators):
    whole_log = excavators.partition("Asset in mine")[0]
    assert all(each in whole_log for each in ("axis is logarithmic", "Clearly better", "points leave the line"))
    assert "R²" not in whole_log  # Lives in whole days have none.
    assert "mean life" not in excavators  # Beside the MTBF, it would be a second figure for the same thing.


def test_the_excavators_cost_comes_before_the_parts_that_stay_as_they_are(excavators):
    tasks = re.findall(r"<li><a [^>]*>(.*?)</a>", excavators)
    assert (tasks[0], tasks[-1]) == ("Cut the repair cost of mine", "Keep running 10 parts to failure")
    assert "Stock spares" not in tasks  # Its parts are whole systems, and nobody stocks an engine for each order.
    assert "Nothing, as no part has a replacement age" in excavators
    assert excavators.count(f"For every row: {in_brief('unnamed_parts')}") == 1


def test_an_excavator_that_left_has_no_forecast_and_its_chart_ends_with_it(excavators):
    """But for a few stray rows, those of B end in July 2004, and the log in 2011."""
    study = excavators.partition("<h4>B</h4>")[2].partition("</article>")[0]
    assert "probably left service" in study
    assert "Expect" not in study
    assert max(re.findall(r">(20\d\d)</text>", study)) == "2004"


def test_a_problems_share_is_of_all_orders_and_a_reason_for_rejection_is_given_once(published, tmp_path):
    texts = ["oil leak"] * 4 + ["pump not working"] * 2 + ["see the foreman"] * 14
    rows = [f"A,2024-01-{day:02},{text}" for day, text in enumerate(texts, 1)]
    files = {f"log{n}.csv": "\n".join(["asset,started_at,text", *rows[n::2], f",2024-01-0{n + 1},"]) for n in (0, 1)}
    toml = """settings.max_rejected = 0.2
        failure_logs.plant = { path = "log*.csv", columns.text = "text" }"""
    text = text_of(published(tmp_path, toml, files))
    assert all(f">{label}</text>" in text for label in ("4 · 20%", "not working", "2 · 10%"))
    assert re.findall(r'"Rows">(\d+)', text) == ["2"]


def test_a_log_with_a_meter_gives_its_mtbf_in_that_unit(published, tmp_path):
    rows = [f"A,2024-01-{day:02},{500 * day}" for day in range(1, 12)]
    toml = 'failure_logs.plant = { path = "log.csv", columns.meter = "km", meter_unit = "km" }'
    text = text_of(published(tmp_path, toml, {"log.csv": "\n".join(["asset,started_at,km", *rows])}))
    assert "By the meter, the MTBF is 455\u00a0km (" in text  # 5,000 km over 11 failures.


def test_parts_from_keywords_alone_are_called_guessed_but_not_unsure(published, tmp_path):
    rows = [f"A,2024-01-{day:02},seal leak" for day in range(1, 11)]
    toml = 'failure_logs.plant = { path = "log.csv", columns.text = "text", keywords.seal = ["seal"] }'
    text = text_of(published(tmp_path, toml, {"log.csv": "\n".join(["asset,started_at,text", *rows])}))
    assert "10 of 10 rows is guessed from the text, and none of those are unsure" in text


@pytest.fixture(scope="module")
def wordy(published, tmp_path_factory):
    """300 assets with three long orders each, of which the last asset costs most."""
    rows = [
        f"A{asset},{datetime(2024, 1, 1) + timedelta(hours=asset + 2000 * order)},{asset + 1},{'leak & <noise> ' * 9}"
        for asset in range(300)
        for order in range(3)
    ]
    files = {"log.csv": "\n".join(["asset,started_at,cost,text", *rows])}
    toml = 'failure_logs.plant = { path = "log.csv", columns.text = "text" }'
    return published(tmp_path_factory.mktemp("wordy"), toml, files)


def test_the_orders_are_shortened_before_any_asset_is_left_out(wordy, monkeypatch):
    full = text_of(wordy)
    table = len(re.search(r"<tr><td>A299.*<tr><td>A0<td>", full, re.DOTALL)[0].encode())
    for share, is_whole in ((0.5, True), (0.1, False)):
        most = len(full.encode()) - round((1 - share) * table)
        monkeypatch.setattr(page, "_MOST_BYTES", most)
        text = text_of(wordy)
        assert len(text.encode()) <= most
        assert (text.count("<tr><td>A") == 300, "of 300 assets. The table exposures" not in text) == (is_whole,) * 2


def test_of_too_many_assets_the_costliest_are_listed(wordy, monkeypatch):
    monkeypatch.setattr(fleet, "_LARGEST_WHOLE", 299)
    monkeypatch.setattr(fleet, "_TOP", 2)
    text = text_of(wordy)
    assert re.findall(r"<tr><td>(A\d+)", text) == ["A299", "A298"]
    assert "the top 2 of 300 assets" in text
