"""Fault trees in the Open-PSA format."""

import csv
import json
from functools import reduce
from hashlib import sha256
from itertools import permutations, product
from math import exp, prod
from operator import eq
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from bathtub.analysis.systems import Draws, from_fault_tree, serviced
from bathtub.analysis.systems.expressions import Evaluator
from bathtub.assets.engine.fingerprints import included_hashes
from bathtub.ingest.open_psa import read_fault_tree
from bathtub.pipelines.cli.checking import check_project
from bathtub.schemas.errors import DataError, ProjectError
from bathtub.schemas.fault_tree import OPERATORS, Expression, operands_of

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


def of(operator, *arguments):
    inner = "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{operator}>{inner}</{operator}>"


def parameter(name, value, unit=""):
    return f'<define-parameter name="{name}" unit="{unit}">{of("add", value)}</define-parameter>'


TIME, P, Q = "<system-mission-time/>", '<parameter name="p"/>', '<parameter name="q"/>'
TRUE, FALSE = '<constant value="true"/>', '<constant value="false"/>'


def system_of(folder, text, keys=""):
    return Results(folder, f'[systems.t]\nopen_psa = "tree.xml"\n{keys}', {"tree.xml": text})


@pytest.mark.parametrize(
    ("opening", "truth"),
    [
        ("and", all),
        ("or", any),
        ("nand", lambda states: not all(states)),
        ("nor", lambda states: not any(states)),
        ("xor", lambda states: sum(states) % 2),
        ("iff", lambda states: reduce(eq, states)),
        ("imply", lambda states: states[0] <= states[1]),
        ('atleast min="2"', lambda states: sum(states) >= 2),
        ('cardinality min="1" max="2"', lambda states: 1 <= sum(states) <= 2),
        ('cardinality min="0" max="1"', lambda states: sum(states) <= 1),
    ],
)
def test_every_gate_with_constants_matches_its_truth_table(tmp_path, opening, truth):
    chances = {A: 0.1, B: 0.2, TRUE: 1, FALSE: 0}
    for count in (2,) if opening == "imply" else (2, 3):
        for members in permutations(chances, count):
            expected = sum(
                prod(chances[m] if state else 1 - chances[m] for m, state in zip(members, states, strict=True))
                for states in product((False, True), repeat=count)
                if truth(states)
            )
            text = tree(f"<{opening}>{''.join(members)}</{opening.split()[0]}>")
            assert from_fault_tree(read(tmp_path, text)).unreliability(1) == pytest.approx(expected), members


def test_a_tree_that_cannot_fail_has_no_cut_set(tmp_path):
    results = system_of(tmp_path, tree(f'<and>{A}<event name="h"/></and>', more='<define-house-event name="h"/>'))
    assert results["systems"].select("unreliability", "cut_sets", "single_points").row(0) == (0, 0, 0)


TESTED = (1e-4, 2e-3, 0.05, 720, 100, 0.01, 20)


@pytest.mark.parametrize(
    ("value", "hours", "expected"),
    [
        (of("Weibull", 1000, 2, 100, TIME), 600, 1 - exp(-0.25)),
        (of("Weibull", 1000, 2, 0, TIME), 500, 1 - exp(-0.25)),
        (of("GLM", 0.3, 0.01, 0.03, TIME), 25, 0.25 + 0.05 * exp(-1)),
        (of("periodic-test", 1e-3, 720, 100, TIME), 1000, 1 - exp(-0.18)),
        (of("periodic-test", 1e-3, 720, 100, TIME), 820, 1 - exp(-0.72)),
        # The next five are from SCRAM 0.16.2.
        (of("periodic-test", 1e-4, 0.05, 720, 100, TIME), 830, 0.0430688),
        (of("periodic-test", *TESTED, 1, 0.9, 0.02, TIME), 50, 0.00498752),
        (of("periodic-test", *TESTED, 1, 0.9, 0.02, TIME), 830, 0.101338),
        (of("periodic-test", *TESTED, 1, 0.9, 0.02, TIME), 8760, 0.126126),
        (of("periodic-test", *TESTED, 0, 0.9, 0.02, TIME), 830, 1),
        (of("sub", 1, of("exp", of("neg", of("mul", 1e-3, TIME)))), 500, 1 - exp(-0.5)),
        (of("div", of("mod", 7, 4), of("pow", 2, 3), of("sqrt", 4)), 1, 3 / 16),
        (of("switch", of("case", of("lt", TIME, 10), 0.1), of("case", of("df", 1, 2), 0.2), 0.3), 20, 0.2),
        (of("ite", of("and", 1, of("not", '<bool value="true"/>')), 0.4, of("mean", 0.1, 0.2)), 1, 0.15),
    ],
    ids=lambda value: str(value)[:14],
)
def test_expressions(tmp_path, value, hours, expected):
    assert from_fault_tree(read(tmp_path, tree(A, value))).unreliability(hours) == pytest.approx(expected, rel=5e-6)


def test_every_operator_that_is_read_can_be_computed():
    for operator in OPERATORS:
        count = next(count for count in range(1, 12) if operands_of(operator, count))
        expression = Expression(operator, (Expression("number", value=1),) * count)
        assert np.isfinite(Evaluator().value(expression, np.ones(()))), operator


SIGMA = np.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("value", "truth"),
    [
        (of("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3)),
        (of("normal-deviate", 0.3, 0.02), stats.norm(0.3, 0.02)),
        (of("lognormal-deviate", -5, 0.5), stats.lognorm(0.5, scale=exp(-5))),
        (of("lognormal-deviate", 1e-3, 3, 0.95), stats.lognorm(SIGMA, scale=1e-3 * exp(-(SIGMA**2) / 2))),
        (of("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (of("beta-deviate", 3, 400), stats.beta(3, 400)),
        (
            of("histogram", 0.1, of("bin", 0.2, 2), of("bin", 0.5, 4)),
            stats.rv_histogram(([2, 4], [0.1, 0.2, 0.5]), density=False),
        ),
        (
            of("histogram", 100, of("bin", 150, 0.02), of("bin", 160, 0.05), of("bin", 200, 0.01)),
            stats.rv_discrete(values=([0.01, 0.02, 0.05], [0.4, 0.5, 0.1])),
        ),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_deviate_gives_its_mean_and_all_its_users_share_its_draws(tmp_path, value, truth):
    twin = f'<define-basic-event name="twin">{P}</define-basic-event>{parameter("p", value)}'
    system = from_fault_tree(read(tmp_path, tree(f'<and>{A}<event name="twin"/></and>', P, twin)))
    assert system.unreliability(1) == pytest.approx(truth.mean() ** 2)
    bounds = Draws(system, 1).bounds(lambda drawn: drawn.unreliability(1))
    assert bounds == pytest.approx(truth.ppf([0.05, 0.95]) ** 2, rel=1e-3)


def test_deviates_give_a_system_its_bounds(tmp_path):
    text = tree(A, of("exponential", of("uniform-deviate", 1e-3, 3e-3), TIME))
    row = system_of(tmp_path, text, "maintenance.every_hours = 100")["systems"].row(0, named=True)
    assert [row["mttf"], row["mttf_lower"], row["mttf_upper"]] == pytest.approx([500, 1e3 / 2.9, 1e3 / 1.1], rel=1e-3)


def test_a_computed_law_has_the_mean_of_its_closed_form(tmp_path):
    system = from_fault_tree(read(tmp_path, tree(A, of("GLM", 0.1, 1e-4, 0, TIME))))
    assert system.mttf() == pytest.approx(0.9 / 1e-4, rel=1e-6)


def test_a_parameter_that_doubles_at_each_step_is_computed_once(tmp_path):
    steps = (parameter(f"p{n + 1}", of("mean", *[f'<parameter name="p{n}"/>'] * 2)) for n in range(40))
    text = tree(A, '<parameter name="p40"/>', parameter("p0", of("exponential", 1e-4, TIME)) + "".join(steps))
    assert system_of(tmp_path, text)["systems"]["unreliability"].item() == pytest.approx(1 - exp(-0.876))


@pytest.mark.parametrize(
    ("value", "units", "expected"),
    [
        (of("exponential", P, Q), ("years-1", "years"), 1 - exp(-0.4)),
        (of("exponential", of("mul", 3, P), Q), ("years-1", "hours"), 1 - exp(-1.2 / 8760)),
        (of("exponential", of("div", 1, Q), TIME), ("", "years"), 1 - exp(-0.5)),
        (of("exponential", P, '<system-mission-time unit="years"/>'), ("years-1", ""), 1 - exp(-0.2)),
        (of("mul", P, 2), ("hours-1", ""), 0.4),
        (P, ("demands", ""), 0.2),
        (of("exponential", P, 2), ("years-1", ""), "time has no unit, beside a value in years"),
        (of("exponential", 0.1, Q), ("", "years"), "rate has no unit, beside a value in years"),
        (of("exponential", 0.1, '<system-mission-time unit="years"/>'), ("", ""), "rate has no unit"),
        (P, ("years-1", ""), "probability cannot be in years-1"),
        (of("mul", P, 2), ("years-1", ""), "probability cannot be in years-1"),
        (of("exponential", Q, TIME), ("", "hours"), "rate cannot be in hours"),
        (of("exponential", of("add", P, 0.1), TIME), ("years-1", ""), "has no unit"),
        (of("exponential", of("div", P, 8760), TIME), ("years-1", ""), "converts a value in years-1"),
        (of("exponential", '<parameter name="p" unit="fit"/>', TIME), ("hours-1", ""), "takes it in fit"),
        (of("add", 0.9, P), ("", ""), "'1.1' as its probability"),
        (of("log", of("neg", P)), ("", ""), "'nan' as its probability"),
        (of("exponential", of("neg", P), TIME), ("", ""), "'-0.2' as its rate"),
        (of("uniform-deviate", P, 0.1), ("", ""), "out of order"),
    ],
)
def test_units_and_computed_values_are_checked(tmp_path, value, units, expected):
    text = tree(A, value, parameter("p", 0.2, units[0]) + parameter("q", 2, units[1]))
    if isinstance(expected, str):
        with pytest.raises(DataError, match=rf"^tree\.xml: .*{expected}"):
            check_project(system_of(tmp_path, text).project.folder)
    else:
        assert from_fault_tree(read(tmp_path, text)).unreliability(8760) == pytest.approx(expected)


def group(model, factors, members="xyz"):
    listed = "".join(f'<basic-event name="{name}"/>' for name in members)
    given = "".join(of("factor", factor) for factor in factors)
    parts = of("members", listed) + of("distribution", 0.1) + of("factors", given)
    return f'<define-CCF-group name="pumps" model="{model}">{parts}</define-CCF-group>'


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], (0.8, 0, 0.2)),
        ("MGL", [0.2, 0.1], (0.8, 0.09, 0.02)),
        ("MGL", [0.2], (0.8, 0.1, 0)),
        ("alpha-factor", [0.7, 0.2, 0.1], (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
        ("phi-factor", [0.7, 0.2, 0.1], (0.7, 0.2, 0.1)),
    ],
)
def test_two_of_three_with_a_common_cause(tmp_path, model, factors, shares):
    one, two, three = (0.1 * share for share in shares)
    holds = (1 - two) ** 3 * (1 - three) * stats.binom.cdf(1, 3, one)
    vote = '<atleast min="2"><event name="x"/><event name="y"/><event name="z"/></atleast>'
    system = from_fault_tree(read(tmp_path, tree(vote, more=group(model, factors))))
    assert system.reliability(1) == pytest.approx(holds, rel=1e-12)


def test_shares_of_a_rising_probability_give_no_mttf(tmp_path):
    """The pair would last for ever with the chance 0.29, and the tree 3e7 h in place of about 14,000."""
    pumps = group("beta-factor", [0.2], "xy").replace(TENTH, of("exponential", 1e-4, TIME))
    text = tree(f'<or>{A}<and><event name="x"/><event name="y"/></and></or>', of("exponential", 1e-8, TIME), pumps)
    row = system_of(tmp_path, text)["systems"].row(0, named=True)
    assert (row["status"], row["mttf"]) == ("common_cause_shares", None)
    down = 1 - exp(-1e-4 * row["hours_to_target"])
    assert (1 - 0.2 * down) * (1 - (0.8 * down) ** 2) == pytest.approx(0.9, rel=1e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (group("MGL", [0.1] * 3), r"levels \[2, 3, 4\]"),
        (group("beta-factor", [0.1] * 2), "takes one <factor>"),
        (group("phi-factor", [0.5, 0.2]), "do not add up to 1"),
        (group("mgl", [0.1]), "Did you mean 'MGL'"),
        (group("MGL", [0.1] * 39, ["x", *range(39)]), "limit of 5,000 events"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_wrong_common_cause_group_is_named(tmp_path, given, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, tree('<event name="x"/>', more=given))


def test_private_names_paths_and_padding(tmp_path):
    inner = f"""
        <define-component name="pump" role="private">
          <define-gate name="top"><and><event name=" a "/><event name="t.b"/><event name="t.a"/></and></define-gate>
          <define-basic-event name="a"><parameter name="p"/></define-basic-event>{parameter("p", 0.5)}
        </define-component>{parameter("p", 0.9)}
        <define-basic-event name="a" role="private"><float value=" 0.4 "/></define-basic-event>
        <define-basic-event name="b" role="private"><parameter name="pump.p"/></define-basic-event>"""
    found = read(tmp_path, tree('<gate name="pump.top"/>', more=inner))
    assert set(found.events) == {"t.pump.a", "t.a", "t.b"}
    assert from_fault_tree(found).unreliability(1) == pytest.approx(0.5 * 0.5 * 0.4)


LOGIC = of("opsa-mef", f'<define-gate name="top"><or><and>{B}{C}</and>{A}</or></define-gate>')
VALUES = of(
    "opsa-mef", of("model-data", *(f'<define-basic-event name="{n}">{TENTH}</define-basic-event>' for n in "abc"))
)
XINCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{}" xpointer="xpointer(/opsa-mef/*)"/>'


def test_a_tree_without_probabilities_gives_its_cut_sets(tmp_path):
    results = system_of(tmp_path, LOGIC, "maintenance = {}")
    assert results["systems"].select("status", "unreliability", "cut_sets").row(0) == ("no_probability", None, 2)
    assert results["cut_sets"].select("components", "probability").rows() == [("a", None), ("b + c", None)]
    assert results["system_reliability"]["reliability"].is_null().all()
    assert results["findings"]["code"].to_list() == ["no_probability"]


def test_a_tree_lists_its_plain_probabilities_and_rates(tmp_path):
    found = read(
        tmp_path, tree(f"<or>{A}{B}</or>", '<exponential><float value="1e-4"/><system-mission-time/></exponential>')
    )
    assert (found.probabilities, found.rates) == ({"b": 0.2}, {"a": 1e-4})


def test_files_and_includes_make_one_model_and_a_change_to_any_is_seen(tmp_path):
    files = {
        "logic.xml": LOGIC,
        "data/all.xml": of("opsa-mef", XINCLUDE.format("more.xml"), '<include file="values.xml"/>'),
        "data/more.xml": of("opsa-mef", '<include file="values.xml"/>'),
        "data/values.xml": VALUES,
    }
    results = Results(tmp_path, 'systems.t.open_psa = ["logic.xml", "data/all.xml"]', files)
    assert results["systems"]["unreliability"].item() == pytest.approx(0.109)
    included = {
        name: sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("data/more.xml", "data/values.xml")
    }
    assert included_hashes(results.project) == included
    (tmp_path / "data/values.xml").write_text(VALUES.replace("0.1", "0.5"))
    assert Results(tmp_path)["systems"]["unreliability"].item() == pytest.approx(0.625)


@pytest.mark.parametrize(
    ("pointer", "expected"),
    [
        ("/opsa-mef", 0.109),
        ("//model-data", 0.109),
        ("/opsa-mef/*[1]/define-basic-event[@name='a']", "unknown 'b'"),
        ("/opsa-mef/modeldata", "selects nothing"),
        ("//*//*", "not supported"),
    ],
)
def test_an_xpointer_selects_what_is_included(tmp_path, pointer, expected):
    (tmp_path / "values.xml").write_text(VALUES)
    text = LOGIC.replace("<opsa-mef>", "<opsa-mef>" + XINCLUDE.format("values.xml").replace("/opsa-mef/*", pointer))
    if isinstance(expected, str):
        with pytest.raises(DataError, match=expected):
            read(tmp_path, text)
    else:
        assert from_fault_tree(read(tmp_path, text)).unreliability(1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../values.xml", "outside the project"),
        ("link.xml", "outside the project"),
        ("tree.xml", "leads back to itself"),
        ("none.xml", "no such file as 'none.xml'"),
        ("0.xml", "limit of 1,000"),
    ],
)
def test_an_include_stays_inside_the_project_and_its_limits(tmp_path, name, message):
    doubling = {f"{n}.xml": of("model-data", f'<include file="{n + 1}.xml"/>' * 2) for n in range(30)}
    folder = write_project(tmp_path / "project", "", {**doubling, "30.xml": "<model-data/>", "../values.xml": VALUES})
    (folder / "link.xml").symlink_to(tmp_path / "values.xml")
    with pytest.raises(DataError, match=message):
        read(folder, of("opsa-mef", f'<include file="{name}"/>'))


def test_scrams_examples(tmp_path):
    """The expected values are SCRAM's, at 8,760 h."""
    expected = {
        "BSCU": 0.112409,
        "HIPPS": 0.00162091,
        "three_motor": 0.0211538,
        "common_cause": 0.0622587,
        "chinese": 0.00456932,
        "mgl_ccf": 0.0162948,
        "nand": 0.98,
        "iff": 0.404,
        "constant_propagation": 0.02,
    }
    files = {name: [str(path) for path in field_data("open_psa").glob(f"{name}*.xml")] for name in expected}
    toml = "".join(f"systems.{name}.open_psa = {json.dumps(paths)}\n" for name, paths in files.items())
    found = Results(tmp_path, toml)["systems"].rows_by_key("system", named=True, unique=True)
    assert {name: row["unreliability"] for name, row in found.items()} == pytest.approx(expected, rel=5e-6)
    # SCRAM's average is by the trapezoidal rule, in steps of an hour.
    hipps = found["HIPPS"]
    assert (hipps["status"], hipps["pfd_average"], hipps["sil"]) == ("repaired", pytest.approx(0.0123726, rel=1e-3), 1)


CASES = Path(__file__).with_name("trees")


@pytest.mark.parametrize(
    ("names", "expected"),
    [("house", 0.03), ("logic values", 0.28), ("padded", 0.28), ("demands", 0.2), ("private", 0.02), ("path", 0.19)],
)
def test_trees_as_people_write_them(names, expected):
    found = read_fault_tree(CASES, [f"{name}.xml" for name in names.split()])
    assert from_fault_tree(found).unreliability(8760) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["years_literal", "years_frequency", "bare_rate_years_time"])
def test_years_that_may_not_match_are_refused(name):
    with pytest.raises(DataError, match="the units of 'a' do not match"):
        read_fault_tree(CASES, f"{name}.xml")


def test_a_unit_on_a_number_counts_as_on_a_parameter(tmp_path):
    yearly = '<exponential><float value="0.4" unit="years-1"/><system-mission-time/></exponential>'
    assert from_fault_tree(read(tmp_path, tree(A, yearly))).unreliability(8760) == pytest.approx(1 - exp(-0.4))


@pytest.mark.parametrize(
    "arguments",
    [
        '<float value="0.4"/><float value="1" unit="years"/>',
        '<float value="1e-3" unit="demands"/><system-mission-time/>',
        '<float value="1e-3" unit="hours-1"/><int value="10" unit="demands"/>',
    ],
)
def test_a_rate_and_a_time_of_different_kinds_are_refused(tmp_path, arguments):
    with pytest.raises(DataError, match="the units of 'a' do not match"):
        read(tmp_path, tree(A, f"<exponential>{arguments}</exponential>"))


def test_the_outermost_element_may_be_open_psa(tmp_path):
    assert read(tmp_path, tree(A).replace("opsa-mef", "open-psa")).top == "top"
