"""The manual says what the product does."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from support import bathtub

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("generator", sorted((ROOT / "docs" / "generators").glob("*.py")), ids=lambda path: path.stem)
def test_generated_pages_are_current(generator):
    made = runpy.run_path(generator)
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "Run `make docs`."


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_readmes_query_prints_what_it_shows(demo):
    readme = PAGES[0].read_text(encoding="utf-8")
    command, shown = re.search(r'bathtub (sql --project demo ".*?")\n```\n\n```\n(.*?)```', readme, re.DOTALL).groups()
    done = bathtub(*shlex.split(command), cwd=demo.folder.parent)
    assert done.stdout.split() == shown.split()
