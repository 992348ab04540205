"""Every finding has its few words, and those that bear on a system's figures stand beside them."""

import ast
import re
from pathlib import Path

import bathtub
from bathtub.pipelines.summary import print_summary
from bathtub.report.phrases import PHRASES

RAISERS = {"Finding", "Note", "note", "_findings", "_each_source"}
STATUSES_USED_AS_CODES = {"no_accidents", "no_events", "no_exposure", "no_failures", "not_hours"}


def codes_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in RAISERS:
            texts = (str(each.value) for each in node.args[:2] if isinstance(each, ast.Constant))
            yield from (text for text in texts if re.fullmatch("(?!(critical|warning|info)$)[a-z_]+", text))


def test_the_phrases_are_those_of_the_codes_that_are_raised():
    package = Path(bathtub.__file__).parent
    paths = [path for part in ("analysis", "assets", "ingest", "warehouse") for path in (package / part).rglob("*.py")]
    assert {code for path in paths for code in codes_in(path)} | STATUSES_USED_AS_CODES == PHRASES.keys()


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
