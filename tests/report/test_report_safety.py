"""What the page and the summary say of proof tests, and of a tree without probabilities."""

import re

from bathtub.pipelines.cli.summary import print_summary
from bathtub.report.page import write_report

PROJECT = """
    systems.logic.open_psa = "logic.xml"
    [systems.trip]
    pfd_target = 0.01
    components.PT = { family = "exponential", rate = 2.5e-6, proof_test_hours = 8760 }
    blocks.top.series = ["PT"]
    [systems.twice_a_year]
    like = "trip"
    components.PT.proof_test_hours = 4380
    [systems.loop]
    components.PT = { family = "exponential", rate = 1e-7, proof_test_hours = 4380 }
    components.XV = { family = "exponential", rate = 1e-6, proof_test_hours = 8760 }
    blocks.top.series = ["PT", "XV"]
"""
LOGIC = '<opsa-mef><define-gate name="g"><and><event name="a"/><event name="b"/></and></define-gate></opsa-mef>'


def test_a_tested_system_leads_with_its_pfd_and_a_bare_tree_with_its_cut_sets(published, tmp_path, capsys):
    warehouse = published(tmp_path, PROJECT, {"logic.xml": LOGIC})
    assert write_report(tmp_path).failures == []
    print_summary(tmp_path)
    printed, page = " ".join(capsys.readouterr().out.split()), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "trip has an average PFD of 0.0109, in the band of SIL 1, and is over its limit of 0.01" in printed
    assert "only the PFD's part of a SIL claim" in printed
    assert "every 8,760 h; its average PFD stays under 0.01 up to 8,054 h." in printed  # 1 − (1 − exp(−λT)) / λT = 0.01
    assert re.search(r"loop is proof-tested every 4,380 h to 8,760 h; [^;]* all intervals changed in", printed)
    assert "logic has 1 minimal cut set and 0 single points of failure" in printed
    assert "90%" not in printed.split("trip has")[1].split("logic")[0]
    assert all(words in page for words in ("Probability of failure on demand", "SIL band", "a + b"))
    assert warehouse.value("select pfd_average < base_pfd_average from what_ifs")
