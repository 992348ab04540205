"""Follows docs/first-project.md to the letter. Its MTTF bounds are 2T/χ² with 14 and 12 degrees of freedom."""

import re
import shlex
from pathlib import Path

from support import bathtub

PAGE = Path(__file__).parents[2] / "docs" / "first-project.md"


def test_the_walk_through_prints_what_it_shows(tmp_path):
    printed, compared = "", 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if language == "csv":
            (tmp_path / "orders.csv").write_text(block)
        elif language == "toml":
            project_file = tmp_path / "bathtub.toml"
            project_file.write_text(re.sub(r"(?m)^types = .*\n", block, project_file.read_text()))
        elif language == "sh":
            for command in block.splitlines():
                done = bathtub(*shlex.split(command)[1:], cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                printed = done.stdout
        else:
            assert block in printed
            compared += 1
    assert compared == 2
    assert (tmp_path / "report.html").is_file()
