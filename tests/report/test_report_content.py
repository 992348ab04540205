"""What the page, the summary and Dagster's Markdown say."""

import base64
import html
import re
import shutil
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from bathtub.pipelines.cli.summary import print_summary
from bathtub.report.charts import rendering
from bathtub.report.page import write_report
from bathtub.report.sections import components
from bathtub.warehouse.connection import connect

COUNTS = """
    [failure_counts.handbook]
    path = "counts.csv"
    hours_are = "total"

    [systems.line]
    times = [100]
    components.P = { source = "handbook", population = "c0" }
    blocks.top = { series = ["P"] }
"""


def counts(classes, failures):
    rows = "".join(f"c{number},2,{failures + number},100000\n" for number in range(classes))
    return {"counts.csv": f"population,units,failures,hours\n{rows}"}


def page_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def words_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.fixture(scope="module")
def handbook(published, tmp_path_factory):
    return published(tmp_path_factory.mktemp("handbook"), COUNTS, counts(25, 95)).folder


@pytest.fixture
def small(handbook, tmp_path):
    """A project of 25 classes and a system. Its reliability, exp(−0.095), is just above the target of 0.9."""
    return shutil.copytree(handbook, tmp_path / "small")


def test_the_demo_has_every_kind_of_chart(demo):
    titles = set(re.findall("<figcaption>(.*?)</figcaption>", page_of(demo.folder)))
    assert titles >= {
        "Mean time between failures",
        "Failures by failure mode",
        "Downtime by failure mode",
        "Cost by failure mode",
        "Probability plot of times to failure",
        "Histogram of times to failure",
        "Reliability",
        "Hazard",
        "Failures so far, and the forecast",
        "Fits and tests of the times to failure",
        "Block diagram",
        "Reliability without service",
        "Before and after service",
        "What-ifs side by side",
        "Accidents by year",
        "Accidents by severity",
        "Accidents by type",
        "State diagram",
        "Chance of each state",
        "The worst state against its limit",
        "Risk of each subsystem",
        "Joint states by risk level",
        "F-N curve: how often lives are lost",
        "What became of each row",
        "Why rows were rejected",
    }


def test_the_published_figures_stand_with_their_doubts(demo):
    """The figures are those of the unloading study: R = 0.4351, 45 days, and 0.8129 in the last cycle."""
    page = page_of(demo.folder)
    first_screen = words_of(page.partition('<section id="components">')[0])
    assert re.search(r"unloading is under its 90% target[^()]* 43\.5% \(.*?\)\. Caution: implausible", first_screen)
    assert re.search(r"every 45 days \(1,080 h\)\. Caution: with no wear-out shown", first_screen)
    assert re.search(
        r"cycle reliability is 81\.3% \(.*?\), and its chance of no failure since new is 43\.5%", words_of(page)
    )


def test_a_source_and_the_model_of_its_name_keep_their_own_cautions(demo):
    risk = words_of(page_of(demo.folder).partition('<section id="risk">')[2].partition("<section")[0])
    topics = re.split(
        "(?=Accidents simulated_site|Accidents waterway|Accident factors|Markov model [a-z_]+ [SI])", risk
    )
    source, model = (
        next(each for each in topics if each.startswith(f"{kind} simulated_site"))
        for kind in ("Accidents", "Markov model")
    )
    assert ("fn_lines" in source, "fn_lines" in model) == (True, False)
    assert not any("hold for the whole fleet" in each for each in topics if each.startswith("Accidents"))


def test_a_mission_reliability_that_errs_low_says_so_and_what_ifs_show_their_targets(published, tmp_path):
    toml = """
        [systems.pair]
        times = [1000]
        components = { A = { family = "exponential", rate = 1e-3 }, B = { family = "exponential", rate = 1e-3 } }
        blocks.top = { parallel = ["A", "B"] }
        maintenance = { components = ["A"], every_hours = 100 }
        [systems.lax]
        like = "pair"
        target = 0.77
    """
    write_report(published(tmp_path, toml).folder)
    words = words_of(page_of(tmp_path))
    assert "no failure since new is at least 60%" in words  # 1 − (1 − 1/e)²
    assert "may prevent no failure" not in words
    assert "lax 60% 77%" in words


def test_every_query_runs_as_it_is_shown(awkward, awkward_report):
    scripts = set(re.findall("<pre>(.*?)</pre>", page_of(awkward_report.path.parent), re.DOTALL))
    assert len(scripts) > 40
    with connect(awkward.folder) as connection:
        for script in scripts:
            first, *others = html.unescape(script).split(";\n\n")
            assert connection.sql(first).fetchall(), first
            for query in others:
                connection.sql(query).fetchall()


def test_dagsters_markdown_holds_images_and_plain_text(awkward_report, names):
    markdown = awkward_report.markdown
    assert {"failure_rates", "fits", "system_reliability", "markov_probabilities", "fn_curves"} <= markdown.keys()
    inline = [child for token in MarkdownIt().parse("\n\n".join(markdown.values())) for child in token.children or ()]
    # This parser takes no SVG for an image, so those lines count as text.
    assert {token.type for token in inline} == {"text"}
    assert any(names["markdown"] in token.content for token in inline)
    for text in markdown.values():
        images = re.findall(r"^!\[.*\]\(data:image/svg\+xml;base64,(.*)\)$", text, re.MULTILINE)
        assert {ElementTree.fromstring(base64.b64decode(each)).tag for each in images} == {
            "{http://www.w3.org/2000/svg}svg"
        }


def test_the_summary_prints_names_as_text(awkward, names, capsys):
    print_summary(awkward.folder)
    printed = capsys.readouterr().out
    assert names["markdown"] in printed
    assert "bell\ufffd\ufffd[31m\ufffdturn stays under" in printed
    assert not re.search("[\x00-\x09\x0b-\x1f\u202e]", printed)


def test_the_summary_is_short_and_says_what_to_do(demo, capsys):
    print_summary(demo.folder)
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) <= 40
    assert "Systems against their targets [act]" in printed
    assert "renews FM, ST-1, ST-2 and PDP every 45 days" in " ".join(printed.split())


def test_sections_without_data_are_left_out_and_a_cut_list_says_so(small):
    assert write_report(small).failures == []
    assert re.findall('<section id="(.*?)"', page_of(small)) == ["attention", "components", "systems", "data"]
    assert "the top 20 of 25 classes" in page_of(small)


def test_a_target_inside_the_bounds_is_not_called_met(small, capsys):
    print_summary(small)
    printed = capsys.readouterr().out
    assert "Systems against their targets [check]\n  - line may be under its 90% target" in printed


def test_the_first_screen_tells_what_changed(small, published, capsys):
    for files, expected in [({}, "No headline result has changed"), (counts(25, 400), "last run [check]\n  - line")]:
        published(small, COUNTS, files)
        print_summary(small)
        assert expected in capsys.readouterr().out
    write_report(small)
    assert "Significant" in page_of(small)


def test_an_empty_project_says_how_to_begin(published, tmp_path, capsys):
    assert write_report(published(tmp_path, "").folder).failures == []
    print_summary(tmp_path)
    assert "bathtub add FILE" in page_of(tmp_path)
    assert "bathtub add FILE" in capsys.readouterr().out


@pytest.mark.parametrize(("module", "name"), [(rendering.vl_convert, "vega_to_svg"), (components, "with_record")])
def test_a_part_that_fails_is_reported_and_spares_the_rest(small, monkeypatch, module, name):
    def fail(*_, **__):
        raise RuntimeError("out of ink")

    monkeypatch.setattr(module, name, fail)
    (small / ".bathtub" / "charts.json").unlink(missing_ok=True)
    report = write_report(small)
    assert report.failures
    assert all("out of ink" in failure for failure in report.failures)
    assert "This report is incomplete" in page_of(small)
    assert "Block diagram" in page_of(small)


def test_unchanged_charts_are_not_drawn_again(small, monkeypatch):
    (small / ".bathtub").mkdir(exist_ok=True)
    (small / ".bathtub" / "charts.json").write_text("damaged")
    write_report(small)
    first = page_of(small)
    monkeypatch.delattr(rendering.vl_convert, "vega_to_svg")
    assert write_report(small).failures == []
    assert page_of(small) == first


def test_a_page_that_cannot_be_written_is_reported(small):
    (small / "report.html").mkdir()
    report = write_report(small)
    assert report.path is None
    assert "report.html cannot be written" in report.failures[0]
