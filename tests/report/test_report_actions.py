"""The list of what to do, and the summary's one screen."""

import re

import pytest

from bathtub.pipelines.cli.summary import print_summary
from bathtub.report.headlines import headlines, plan
from bathtub.report.headlines.actions import actions
from bathtub.report.page import write_report
from bathtub.report.reading import Reader
from bathtub.warehouse.connection import connect


def to_do(warehouse):
    with connect(warehouse.folder) as connection:
        reader = Reader(connection)
        return actions(reader, headlines(reader))


def test_the_plan_comes_first_then_risks_and_then_costs(demo):
    found = to_do(demo)
    savers = demo.rows("SELECT part FROM part_policies ORDER BY saving_per_year DESC NULLS LAST LIMIT 2")
    assert [each.task for each in found[:2]] == [f"Replace {part}" for (part,) in savers]
    assert [each.task.split()[0] for each in found[2:]] == ["Replace", "Reduce", "Improve", "Cut", "Investigate"]
    estimates = [each for each in found if "overdue" not in each.task]
    assert all(re.search(r" \([\d,.]+ to ", each.text) for each in estimates)


def test_no_sentence_has_two_cautions(demo, awkward):
    for warehouse in (demo, awkward):
        with connect(warehouse.folder) as connection:
            statements = [each for headline in headlines(Reader(connection)) for each in headline.statements]
        doubts = [each.doubt for each in (*statements, *to_do(warehouse)) if each.doubt]
        assert doubts
        assert not any(";" in doubt for doubt in doubts)


def test_repair_cost_is_named_and_an_asset_that_has_left_is_not_investigated(published, tmp_path):
    days = {"gone": range(1, 61), "bad": range(1, 361, 6), **{f"P{n}": range(n + 1, 361, 90) for n in range(8)}}
    rows = [
        f"{asset},2024-{1 + (day - 1) // 30:02}-{1 + (day - 1) % 30 * 28 // 30:02} {day % 24:02}:00,CM,{cost}"
        for asset, own in days.items()
        for day in own
        for cost in [400 if asset == "bad" else 100]
    ]
    files = {
        "log.csv": "\n".join(["asset,started_at,type,cost", *rows, "bad,2024-06-30,PM,9999"]),
        "register.csv": "asset,retired_at\n" + "".join(f"{name},{'2024-03-01' * (name == 'gone')}\n" for name in days),
    }
    toml = """[failure_logs.plant]
        path = "log.csv"
        register.path = "register.csv"
        types = { failure = "CM", preventive = "PM" }"""
    warehouse = published(tmp_path, toml, files)
    assert {asset for (asset,) in warehouse.rows("SELECT asset FROM bad_actors WHERE is_worse_than_class")} == {
        "bad",
        "gone",
    }
    cost, asset = to_do(warehouse)
    # 60 failures at 400, and 92 at 100.
    assert cost.text.startswith(": its failures have cost 33,200, 72.3% on the asset bad. Expect ")
    assert asset.task == "Investigate bad"


@pytest.mark.parametrize(("columns", "lines"), [(80, 24), (100, 30), (200, 60)])
def test_the_summary_fits_the_terminal_and_keeps_its_actions(demo, capsys, monkeypatch, columns, lines):
    for name, value in {"TTY_COMPATIBLE": 1, "TERM": "xterm", "COLUMNS": columns, "LINES": lines}.items():
        monkeypatch.setenv(name, str(value))
    print_summary(demo.folder)
    printed = re.sub("\x1b.*?m", "", capsys.readouterr().out).splitlines()
    assert len(printed) <= min(lines, 40) - 2
    assert max(map(len, printed)) <= columns
    assert sum(bool(re.match(r" \d\. ", line)) for line in printed) == len(to_do(demo))


def test_an_action_that_fails_is_reported_and_spares_the_rest(published, tmp_path, monkeypatch):
    def stock(_):
        raise RuntimeError("out of ink")

    monkeypatch.setattr(plan, "stock", stock)
    report = write_report(published(tmp_path, "").folder)
    assert report.failures == ["The actions on stock could not be written: RuntimeError: out of ink"]
