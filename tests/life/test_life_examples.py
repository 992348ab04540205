"""The examples in the docstrings and the manual run as written."""

import doctest
import re
from pathlib import Path

import pytest

from bathtub.analysis.life import families, study


@pytest.mark.parametrize("module", [families, study])
def test_docstrings(module):
    outcome = doctest.testmod(module)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs/life-data.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL).group(1), names)
    assert names["fit"]["status"] == "ok"
