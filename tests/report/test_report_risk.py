"""What the summary and the page say of accidents and of logs of states."""

import pytest

from bathtub.report.headlines import headlines
from bathtub.report.page import write_report
from bathtub.report.reading import Reader
from bathtub.warehouse.connection import connect

PROJECT = """
[accident_reports.site]
path = "site.csv"
from = 2015-01-01
until = 2024-12-31
factors.Shift = { subsystem = "human", states = { night = 1 } }

[accident_reports.peaked]
path = "peaked.csv"

[failure_logs.lifts]
path = "lifts.csv"
from = 2024-01-01
until = 2024-01-10
types = { failure = ["BROKEN"], running = ["ON"] }

[markov.lift]
source = "lifts"
"""
FILES = {
    "site.csv": "occurred_at,fatalities,loss,type,Shift\n2019-09-15,0,900,Fire,day\n"
    + "".join(
        f"{2015 + n}-06-15,2,10,{'Fall' if n % 4 else 'Fire'},{'night' if n % 2 else 'day'}\n" for n in range(10)
    ),
    "peaked.csv": "occurred_at,count\n"
    + "".join(f"{2000 + n},{count}\n" for n, count in enumerate([1, 1, 2, 5, 20, 60, 80, 50, 30, 15, 6])),
    "lifts.csv": "asset,started_at,type\nA,2024-01-01,ON\nA,2024-01-03,BROKEN\nA,2024-01-04,ON\n",
}


@pytest.fixture(scope="module")
def folder(published, tmp_path_factory):
    return published(tmp_path_factory.mktemp("risk"), PROJECT, FILES).folder


@pytest.fixture(scope="module")
def said(folder):
    with connect(folder) as connection:
        return {headline.title: headline for headline in headlines(Reader(connection))}


def test_a_register_leads_with_its_rate_trend_outlook_and_harm(said):
    peaked, site, harm = (statement.text for statement in said["Accidents"].statements)
    assert peaked.startswith("has had 24.5 (")
    assert "The rate is falling: lately it has had 6 a year." in peaked
    assert site.startswith("has had 1.1 (")
    assert "a year, 1 of them fatal. The rate shows no present trend. Expect 1.1 (" in site
    assert "with a chance of 61.4% (" in site
    assert harm == (
        "has 14 of its 20 deaths from “Fall”; 93% of its loss from “Fire”; "
        "the factor “Shift” in 5 of its 10 serious accidents."
    )


def test_harm_by_type_says_how_many_types_are_guesses(published, tmp_path):
    kinds = [("Fall", "fell from ladder")] * 8 + [("Fire", "smoke in store")] * 6 + [("", "fell from ladder")] * 5
    rows = [f"2024-01-{day:02},{kind},{text} {day}" for day, (kind, text) in enumerate(kinds, 1)]
    toml = 'accident_reports.site = { path = "site.csv", columns.text = "text" }'
    warehouse = published(tmp_path, toml, {"site.csv": "\n".join(["occurred_at,type,text", *rows])})
    with connect(warehouse.folder) as connection:
        harm = headlines(Reader(connection))[0].statements[-1].text
    assert harm == "has 13 of its 19 accidents from “Fall”. The type of 5 accidents is guessed from the text."


def test_only_a_model_that_was_asked_for_is_a_headline_and_without_a_limit_it_is_no_alarm(said):
    (statement,) = said["Risk limits"].statements
    assert (statement.subject, statement.urgency) == ("lift", "note")
    assert statement.text.startswith("spends 10% (")


def test_the_page_shows_the_outlook_and_the_states(folder):
    report = write_report(folder)
    assert report.failures == []
    page = report.path.read_text(encoding="utf-8")
    for title in ("The coming year", "Harm by type", "Time in each state", "from the present mix", "are placeholders"):
        assert title in page
