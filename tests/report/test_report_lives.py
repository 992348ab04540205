"""Life data leads with its life, in its own unit."""

import re

import pytest

from bathtub.report.headlines import headlines
from bathtub.report.page import write_report
from bathtub.report.reading import Reader
from bathtub.warehouse import connect

FILES = {
    "old.csv": "time,status\n"
    + "".join(f"{years},F\n" for years in (38, 40, 41, 43, 45))
    + "".join(f"{years},S\n" for years in (20, 22, 25, 27, 28, 30, 31, 33, 35, 36)),
    "weak.csv": "time,status,count\n"
    + "".join(f"{time},F,1\n" for time in (1, 2, 4, 7, 11, 16, 24, 35, 50, 75, 120, 210))
    + "5000,S,988\n",
    "idle.csv": "time,status,count\n500,S,10\n",
}
TOML = """
    life_data.old = { path = "old.csv", time_unit = "years" }
    life_data.weak = { path = "weak.csv" }
    life_data.idle = { path = "idle.csv", time_unit = "cycles", shape = 2 }
"""


@pytest.fixture(scope="module")
def warehouse(published, tmp_path_factory):
    return published(tmp_path_factory.mktemp("lives"), TOML, FILES)


def test_the_headline_gives_each_life_in_its_own_unit(warehouse):
    with connect(warehouse.folder) as connection:
        said = {one.subject: one.text for each in headlines(Reader(connection)) for one in each.statements}
    said = {subject: text.replace("\u00a0", " ") for subject, text in said.items()}
    assert re.match(r"wears out: its mean life is 41\.\d years .* B10.* is 3\d\.?\d? years", said["old"])
    assert said["weak"].startswith("has no mean life: only 1.2% (")
    # 913.52 cycles times Γ(1.5).
    assert "its mean life is at least 810 cycles" in said["idle"]


def test_a_weak_batch_that_a_plain_weibull_may_explain_is_not_stated_as_fact(published, tmp_path):
    rows = "".join(f"{time},F,1\n" for time in (2, 10, 25, 60, 110, 200)) + "600,S,994\n"
    warehouse = published(tmp_path, 'life_data.weak = { path = "a.csv" }', {"a.csv": "time,status,count\n" + rows})
    with connect(warehouse.folder) as connection:
        said = {one.subject: one.text for each in headlines(Reader(connection)) for one in each.statements}
    assert said["weak"].startswith("may have no mean life")
    assert "do not rule out that all can" in warehouse.value(
        "SELECT message FROM findings WHERE code = 'extrapolated_fit'"
    )


def test_the_page_shows_the_same(warehouse):
    report = write_report(warehouse.folder)
    assert report.failures == []
    page = (warehouse.folder / "report.html").read_text(encoding="utf-8")
    for text in ("Age in running years", "Limited-failure Weibull fit", "Weibull of known shape", "is withheld"):
        assert text in page
    assert "865,000" not in page
