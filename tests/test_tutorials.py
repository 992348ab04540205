"""Follows the tutorials, and compares what they show with what is printed. They share one project, to spare runs."""

import re
import shlex
import shutil
from pathlib import Path

from work_orders import printed_by

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "docs" / f"tutorial-{job}.md" for job in ("plan", "weibull", "system", "accidents")]


def test_the_tutorials_print_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name in re.findall(r"`(simulated_\w+\.csv)`", text):
        shutil.copy(ROOT / "examples" / "project" / "data" / name, name)

    printed, shown, later = {}, {}, []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "csv":
            Path("pumps.csv").write_text(block)
        elif language == "toml":
            with Path("bathtub.toml").open("a") as file:
                file.write(block)
        elif language == "sh":
            for line in block.splitlines():
                command = tuple(shlex.split(line)[1:])
                if command[0] == "add":
                    printed[command] = printed_by(*command)
                else:
                    later.append(command)
        else:
            shown[command] = block
    printed |= {command: printed_by(*command) for command in dict.fromkeys(later)}

    assert len(shown) == text.count("```text")
    for command, block in shown.items():
        assert " ".join(block.split()) in " ".join(printed[command].split()), command
