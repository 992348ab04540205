"""The list of what to do, and the summary's one screen."""

import re
from datetime import date, timedelta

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
    counts = demo.row("""SELECT count(*) FILTER (due_at <= observed_until), count(*) FILTER (due_at > observed_until)
        FROM due_parts JOIN windows USING (source) WHERE due_at < observed_until + INTERVAL 90 DAY""")
    assert tuple(map(int, re.findall(r"\d+", found[2].task + found[2].text)[:2])) == counts
    estimates = [each for each in found if "overdue" not in each.task]
    assert all(re.search(r" \([\d,.]+ to ", each.text) for each in estimates)


def test_stock_is_advised_for_the_parts_that_have_a_replacement_age(demo):
    with connect(demo.folder) as connection:
        (stock,) = plan.stock(Reader(connection))
    advised = demo.rows("SELECT stock::VARCHAR, part FROM part_plan WHERE age > 0")
    assert set(re.findall(r"(\d+) × (.+?)(?:,| and|\.)", stock.text)) == set(advised)
    assert stock.doubt == "a lead time of 30 days is assumed"


def test_no_sentence_has_two_cautions(demo, awkward):
    for warehouse in (demo, awkward):
        with connect(warehouse.folder) as connection:
            statements = [each for headline in headlines(Reader(connection)) for each in headline.statements]
        doubts = [each.doubt for each in (*statements, *to_do(warehouse)) if each.doubt]
        assert doubts
        assert not any(";" in doubt for doubt in doubts)


def test_repair_cost_is_named_and_an_asset_that_has_left_gets_no_action(published, tmp_path):
    days = {"gone": range(1, 61), "bad": range(1, 361, 6), **{f"P{n}": range(n + 1, 361, 90) for n in range(8)}}
    rows = [
        f"{asset},2024-{1 + (day - 1) // 30:02}-{1 + (day - 1) % 30 * 28 // 30:02} {day % 24:02}:00,CM,{cost}"
        for asset, own in days.items()
        for day in own
        for cost in [{"bad": 400, "gone": 500}.get(asset, 100)]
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
    # 60 failures at 400, 60 at 500, and 32 at 100.
    assert cost.text.startswith(": since 1 Jan 2024 its failures have cost 57,200. Expect ")
    assert cost.text.endswith("Start with the asset bad (24,000).")
    assert asset.task == "Investigate the asset bad"


def log_of(published, folder, days, cost=lambda _: 100, more=()):
    """A log in which each asset fails on its days of 2024."""
    rows = [
        f"{asset},{date(2024, 1, 1) + timedelta(days=day)},CM,{cost(asset)}" for asset in days for day in days[asset]
    ]
    toml = 'failure_logs.plant = { path = "log.csv", types = { failure = "CM", renewal = "PM" } }'
    return published(folder, toml, {"log.csv": "\n".join(["asset,started_at,type,cost", *rows, *more])})


def test_the_costliest_asset_is_the_one_that_tops_the_fleets_table(published, tmp_path):
    days = {"A": range(0, 360, 30), "B": range(5, 360, 36)}
    (cost,) = to_do(log_of(published, tmp_path, days, more=["B,2024-01-06,PM,5000"]))
    # 22 failures at 100, and a renewal in the stop of one of B's ten.
    assert "have cost 2,200, or 7,200 with other work in the same stops." in cost.text
    assert cost.text.endswith("Start with the asset B (6,000).")


def test_assets_are_ranked_by_money_and_show_their_counted_rates(published, tmp_path):
    days = {"often": range(0, 360, 4), "oftener": range(0, 360, 3), "dear": range(0, 360, 6)}
    days |= {f"P{n}": range(n, 360, 60) for n in range(20)}
    found = to_do(log_of(published, tmp_path, days, cost=lambda asset: 1000 if asset == "dear" else 100))
    assert [each.task for each in found[1:]] == ["Investigate the asset dear", "Investigate the asset oftener"]
    # The log runs for 357 days, so 60 failures are 60 × 365 / 357 a year.
    assert found[1].text.startswith(": it has had 60 failures, or 61.3 (")
    assert not any(each.doubt for each in found)  # The log has no register, which changes none of these figures.


@pytest.mark.parametrize(("failures", "is_action"), [(1150, False), (1400, True)])
def test_only_a_marked_excess_over_its_peers_makes_an_asset_an_action(published, tmp_path, failures, is_action):
    counts = {"worst": failures, "best": 2000 - failures} | {f"P{n}": 1000 for n in range(4)}
    days = {asset: [4000 * place // count for place in range(count)] for asset, count in counts.items()}
    warehouse = log_of(published, tmp_path, days)
    assert warehouse.rows("SELECT asset FROM bad_actors WHERE is_worse_than_class") == [("worst",)]
    assert ("Investigate the asset worst" in [each.task for each in to_do(warehouse)]) == is_action


def test_a_crowd_of_bad_actors_is_taken_for_a_fleet_of_two_kinds(published, tmp_path):
    days = {f"tram{n}": range(n, 360, 12) for n in range(12)} | {f"bus{n}": [10 * n] for n in range(36)}
    _, first, *others = (each.doubt for each in to_do(log_of(published, tmp_path, days)))
    assert first == "12 of 48 assets stand out, so they may be of unlike kinds (also for action 3)"
    assert others == [""]


@pytest.mark.parametrize(
    ("keys", "cost", "task", "ending"),
    [
        ("", "", "Name the parts of plant", "ready to paste."),
        ('keywords.seal = ["seal"]', 900, "Give costs for seal", "part and planned_cost, and “bathtub add” it."),
        ('keywords.seal = ["seal"]', "", "Give costs for seal", "and failure_cost, and “bathtub add” it."),
    ],
)
def test_a_log_without_a_plan_is_told_the_next_step(published, tmp_path, keys, cost, task, ending):
    rows = [
        f"P{n},{date(2024, 1, 1) + timedelta(days=day)},seal leak,{cost}"
        for n in range(8)
        for day in range(n, 700, 80 + 5 * n)
    ]
    toml = f'[failure_logs.plant]\npath = "log.csv"\ncolumns.text = "text"\n{keys}'
    found = to_do(published(tmp_path, toml, {"log.csv": "\n".join(["asset,started_at,text,cost", *rows])}))
    (step,) = (each for each in found if each.task.startswith(("Name", "Give")))
    assert step.task == task
    assert step.text.endswith(ending)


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
