import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    tops = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    found = {".".join(("bathtub", *path.parent.relative_to(ROOT).parts)) for top in tops for path in top.rglob("*.py")}
    assert set(listed) == {"bathtub", *found}
