"""Fault trees in the Open-PSA format."""

import csv
import json
from math import exp

import pytest

from bathtub.analysis.systems import from_fault_tree, serviced
from bathtub.ingest.open_psa import read_fault_tree
from bathtub.pipelines.cli.checking import check_project
from bathtub.schemas.errors import DataError, ProjectError

from support import Results, field_data, write_project

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
TENTH = '<float value="0.1"/>'


def tree(formula, a=TENTH, more=""):
    values = {"a": a, "b": '<float value="0.2"/>', "c": '<float value="0.3"/>'}
    events = "".join(
        f'<define-basic-event name="{name}">{value}</define-basic-event>' for name, value in values.items()
    )
    gate = f'<define-gate name="top"><label>No flow</label>{formula}</define-gate>'
    gates = f'<define-fault-tree name="t">{gate}{more}</define-fault-tree>'
    return f"<opsa-mef>{gates}<model-data>{events}</model-data></opsa-mef>"


def read(folder, text, top=None):
    (folder / "tree.xml").write_text(text)
    return read_fault_tree(folder, "tree.xml", top)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<and>{A}{B}</and>", 0.02),
        (f"<and>{A}{A}</and>", 0.1),
        (f'<or>{A}<event name="b"/></or>', 0.28),
        (f'<atleast min="2">{A}{B}{C}</atleast>', 0.02 + 0.03 + 0.06 - 2 * 0.006),
        (f'<atleast min="3">{A}{B}{C}</atleast>', 0.006),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<or><and>{A}{B}</and><and><not>{A}</not>{C}</and></or>", 0.02 + 0.27),
    ],
)
def test_gates(tmp_path, formula, expected):
    assert from_fault_tree(read(tmp_path, tree(formula))).unreliability(1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "unit", "exponent"),
    [
        ('<float value="1e-3"/><system-mission-time/>', "", 0.5),
        ('<float value="1e-3"/><int value="24"/>', "", 0.024),
        ('<parameter name="p"/><system-mission-time/>', 'unit="years-1"', 2 * 500 / 8760),
        ('<parameter name="p"/><system-mission-time/>', 'unit="fit"', 1e-6),
    ],
)
def test_exponentials_and_their_units(tmp_path, arguments, unit, exponent):
    parameter = f'<define-parameter name="p" {unit}><float value="2"/></define-parameter>'
    system = from_fault_tree(read(tmp_path, tree(A, f"<exponential>{arguments}</exponential>", parameter)))
    assert system.unreliability(500) == pytest.approx(1 - exp(-exponent))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree(A, more='<define-event-tree name="leak"/>'), "<define-event-tree> in 'leak' is not supported"),
        (tree(A, more='<define-substitution name="s"/>'), "<define-substitution> in 's' is not supported"),
        (tree(A, more='<define-alignment name="s"/>'), "<define-alignment> in 's' is not supported"),
        (tree(A, '<extern-function name="f"/>'), "<extern-function> in 'a' is not supported"),
        (tree(f'<or>{A}<house-event name="h"/></or>'), "unknown 'h'"),
        (tree(f'<or>{A}<basic-event name="bb"/></or>'), "unknown 'bb'. Did you mean 'b'"),
        (tree(A, "<Weibull/>"), "<Weibull> of 'a' cannot take 0 arguments"),
        (tree(A, more='<define-CCF-group name="pumps"/>'), "'pumps' needs two <members>"),
        (tree(A, TENTH * 2), "'a' has 2 formulas or values"),
        (tree(A, "<abs>" * 101 + TENTH + "</abs>" * 101), "nested more than 100 deep"),
        (tree("<not>" * 5000 + A + "</not>" * 5000), "nested too deeply"),
        (tree(f'<cardinality min="2" max="1">{A}{B}</cardinality>'), "max='1'. Choose 2 to 2"),
        (tree(A, '<float value="1.5"/>'), "between 0 and 1"),
        (tree(A, '<float value="nan"/>'), "the value 'nan'"),
        (tree(A, '<exponential><float value="-1"/><system-mission-time/></exponential>'), "the value '-1'"),
        (
            tree(A, '<parameter name="p"/>', '<define-parameter name="p"><parameter name="p"/></define-parameter>'),
            "nested",
        ),
        (tree(f'<atleast min="3">{A}{B}</atleast>'), "Choose 1 to 2"),
        (tree(f"<not>{A}{B}</not>"), "has 2 arguments"),
        (tree('<gate name="g9"/>'), "unknown 'g9'"),
        (tree(f'<or>{A}<gate name="top"/></or>'), "cycle"),
        (tree(A, more=f'<define-gate name="top">{B}</define-gate>'), "defined twice"),
        (tree(A, more=f'<define-gate name="other">{B}</define-gate>'), "several top gates: 'top', 'other'"),
        ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + tree(A, '<float value="&p;"/>'), "entities"),
        ("<opsa-mef>\n<oops>", "line 2"),
        ("<opsa-mef/>", "no gate"),
        ("<html/>", "not <opsa-mef>"),
    ],
    ids=lambda value: value[-40:],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(DataError, match=rf"^tree\.xml: .*{message}"):
        read(tmp_path, text)


def test_a_missing_file(tmp_path):
    with pytest.raises(DataError, match="no such file"):
        read_fault_tree(tmp_path, "tree.xml")


def test_trees_in_a_project(tmp_path):
    aging = '<exponential><float value="1e-3"/><system-mission-time/></exponential>'
    text = tree(f"<or>{A}<and>{B}{C}</and></or>", aging, f'<define-gate name="odd"><xor>{A}{B}</xor></define-gate>')
    toml = """
        [systems]
        t = { open_psa = "tree.xml", top = "top", times = [100], maintenance = {} }
        odd = { like = "t", top = "odd" }
    """
    results = Results(tmp_path, toml, {"tree.xml": text})
    columns = ["status", "reliability", "mttf", "cut_sets"]
    assert results["systems"].select(columns).rows() == [
        ("ok", pytest.approx(0.94 * exp(-0.1)), pytest.approx(940), 2),
        ("non_coherent", pytest.approx(0.8 * exp(-0.1) + 0.2 * (1 - exp(-0.1))), None, None),
    ]
    assert results["cut_sets"]["components"].to_list() == ["a", "b + c"]
    assert results["maintenance_plans"].select("every_hours", "status").rows() == [(24, "ok"), (None, "non_coherent")]
    assert results["system_nodes"].filter(node="top")["description"].item() == "No flow"
    (tmp_path / "tree.xml").write_text(text.replace("1e-3", "2e-3"))
    assert Results(tmp_path)["systems"]["mttf"][0] == pytest.approx(470)


def test_check_knows_the_names_in_a_tree(tmp_path):
    toml = 'systems.t = { open_psa = "tree.xml", maintenance.components = ["a", "topp"] }'
    with pytest.raises(ProjectError, match=r"systems\.t\.maintenance\.components: .* Did you mean 'top'"):
        check_project(write_project(tmp_path, toml, {"tree.xml": tree(A)}))


def test_a_service_does_not_repeat_a_fixed_probability(tmp_path):
    aging = '<exponential><float value="1e-3"/><system-mission-time/></exponential>'
    plan = serviced(from_fault_tree(read(tmp_path, tree(f"<or>{A}{B}</or>", aging))), ["top"], 24)
    assert plan.mission.reliability(2400) == pytest.approx(0.8 * exp(-2.4))
    assert plan.cycle.reliability(2400) == pytest.approx(0.8 * exp(-0.024))


def test_the_aralia_trees_match_scram(tmp_path):
    folder = field_data("aralia")
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    toml = "".join(
        f"systems.{row['tree']}.open_psa = {json.dumps(str(folder / row['tree']) + '.xml')}\n" for row in expected
    )
    found = Results(tmp_path, toml)["systems"].rows_by_key("system", named=True, unique=True)
    assert len(found) == 20
    for row in expected:
        system = found[row["tree"]]
        assert system["unreliability"] == pytest.approx(float(row["probability"]), rel=5e-6, abs=0), row
        if row["non_coherent"] == "1":
            assert (system["status"], system["cut_sets"]) == ("non_coherent", None)
        elif row["products_order_le_20"]:
            assert system["cut_sets"] == int(row["products_order_le_20"]), row
