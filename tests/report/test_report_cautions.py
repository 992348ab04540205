"""The findings that bear on a figure stand beside it, in the warehouse and in the summary."""

import re

from part_logs import COSTS, LOG, log_of, renewal_orders

from bathtub.pipelines.cli.summary import print_summary


def test_a_target_that_is_met_on_an_unsettled_shape_is_not_called_fine(published, tmp_path, capsys):
    toml = """
        [life_data.seal]
        path = "lives.csv"
        [systems.line]
        times = [10]
        components.S = { source = "seal" }
        blocks.top = { series = ["S"] }
    """
    warehouse = published(tmp_path, toml, {"lives.csv": "time\n300\n600\n900\n1300\n2100\n"})
    assert warehouse.rows("SELECT code FROM findings") == [("uncertain_shape",)]
    print_summary(tmp_path)
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(
        r"targets \[check\] - line meets [^\[]* Caution: a constant rate that the data do not settle", printed
    )
    assert warehouse.rows("SELECT code, origin_subject FROM cautions WHERE result = 'system'") == [
        ("uncertain_shape", "seal")
    ]


def test_advice_on_a_part_says_that_its_planned_work_may_have_replaced_it(published, tmp_path, capsys):
    log = log_of(renewal_orders("seal", 3, 5000, limit=7000)).replace("CHG", "PM")
    published(tmp_path, LOG + COSTS, {"log.csv": log, "parts.csv": "part,planned_cost\nseal,500\n"})
    print_summary(tmp_path)
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"1\. Replace seal [^:]* Caution: planned work that may have replaced the part", printed)


def test_advice_gives_a_known_shape_without_bounds(published, tmp_path, capsys):
    published(tmp_path, LOG + "shape = 3\n", {"log.csv": log_of(renewal_orders("seal", 3, 5000))})
    print_summary(tmp_path)
    assert "It wears out (shape 3);" in " ".join(capsys.readouterr().out.split())


def test_failures_that_name_no_part_caution_every_part_of_their_log(published, tmp_path):
    header, *rows = log_of(renewal_orders("seal", 3, 5000)).splitlines()
    log = "\n".join([header, *(row if place % 4 else row.replace("seal", "") for place, row in enumerate(rows))])
    warehouse = published(tmp_path, LOG, {"log.csv": log})
    cautioned = warehouse.rows("SELECT result, subject FROM cautions WHERE code = 'unnamed_parts'")
    assert cautioned == warehouse.rows("SELECT 'part', concat_ws('/', source, class, part) FROM part_fits") != []


def test_a_sources_caution_passes_to_all_that_rests_on_it(published, tmp_path):
    toml = """
        [failure_logs.plant]
        path = "log.csv"
        [systems.line]
        components.P = { source = "plant" }
        blocks.top = { series = ["P"] }
        [markov.pump]
        states = ["up", "down"]
        transitions = [{ from = "up", to = "down", source = "plant", population = "all" }]
    """
    warehouse = published(tmp_path, toml, {"log.csv": "asset,started_at\nA,2024-01-01\nA,2024-02-01\n"})
    assert set(warehouse.rows("SELECT result, subject FROM cautions WHERE code = 'no_register'")) == {
        ("source", "plant"),
        *((result, subject) for result in ("rate", "fit") for subject in ("plant", "plant/A")),
        ("system", "line"),
        ("model", "pump"),
    }
