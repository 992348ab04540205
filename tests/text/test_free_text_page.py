"""Follows the walk of docs/free-text.md. The simulated seals have a shape of 3, and the bearings one below 1."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from work_orders import printed_by

PAGE = Path(__file__).parents[2] / "docs" / "free-text.md"


def test_the_walk_from_raw_text_to_a_plan_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = PAGE.read_text(encoding="utf-8").split("\n## ")[1]
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", walk, re.DOTALL):
        if language == "python":
            subprocess.run([sys.executable, "-c", block], cwd=tmp_path, check=True)
        elif language == "toml":
            with (tmp_path / "bathtub.toml").open("a") as file:
                file.write(block)
        elif language == "csv":
            assert (tmp_path / "labels.csv").read_text() == block.replace(",seal,", ",,")
            (tmp_path / "labels.csv").write_text(block)
        elif language == "sh":
            for command in block.splitlines():
                printed = printed_by(*shlex.split(command)[1:])
        else:
            assert printed == block
    assert "seal,replace_at_age" in printed
    assert "bearing,run_to_failure" in printed
