"""Whatever a release offered is still offered: released_surface.json lists it, and a release may only add to it.

`python tests/test_released_surface.py` records the surface of a new release.
"""

import inspect
import json
import re
import runpy
import tempfile
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import pytest

from bathtub.schemas.project import Project
from bathtub.schemas.project.files import TableFile

from support import Warehouse, bathtub

RECORD = Path(__file__).with_name("released_surface.json")
LIBRARIES = ("pipelines", "warehouse", "analysis.life", "analysis.fleet", "analysis.systems", "analysis.risk")
NESTED = runpy.run_path(str(Path(__file__).parents[1] / "docs/generators/project_file.py"))["_nested"]


def arguments(function):
    """Each as `name`, or `name=default`; a `*` marks those that only a keyword can give."""
    return [
        f"{'*' * (each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD))}{each.name}"
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    found = {"schemas.errors.BathtubError": import_module("bathtub.schemas.errors").BathtubError}
    for library in LIBRARIES:
        module = import_module(f"bathtub.{library}")
        found |= {f"{library}.{name}": getattr(module, name) for name in module.__all__}
    for name, value in dict(found).items():
        if inspect.isclass(value):
            own = {member for base in value.__mro__ if base.__module__.startswith("bathtub") for member in vars(base)}
            own |= {field.name for field in fields(value)} if is_dataclass(value) else set()
            found |= {f"{name}.{member}": getattr(value, member, None) for member in own if member[0] != "_"}

    def is_called(value):
        return inspect.isroutine(value) or (inspect.isclass(value) and not issubclass(value, Exception))

    return {name: arguments(value) if callable(value) and is_called(value) else [] for name, value in found.items()}


def commands():
    names = re.findall(r"^  (\w+) ", bathtub("--help").stdout.partition("Commands:")[2], re.MULTILINE)
    return {
        name: sorted(set(re.findall(r"^  (--\w+)", bathtub(name, "--help").stdout, re.MULTILINE))) for name in names
    }


def keys(model=Project, path=""):
    found = {path: [field.alias or name for name, field in model.model_fields.items()]}
    if issubclass(model, TableFile):
        found[f"{path}.columns"] = list(model.rows.roles())
    for inner_path, inner in NESTED(model, f"{path}." if path else ""):
        found |= keys(inner, inner_path)
    return found


def relations(warehouse):
    here = "database_name = current_database() and schema_name = 'main'"
    columns = f"select table_name, list(column_name || ' ' || data_type) from duckdb_columns() where {here} group by 1"
    macros = f"select function_name || '()', [parameters::varchar] from duckdb_functions() where {here}"
    return dict(warehouse.rows(f"{columns} union all {macros}"))


def missing(released, present):
    return [(name, item) for name, items in released.items() for item in items if item not in present.get(name, ())] + [
        name for name in released if name not in present
    ]


@pytest.fixture(scope="module")
def released():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def test_python_calls_still_bind(released):
    present = python_names()
    assert missing(released["python"], present) == []
    for name, old in released["python"].items():
        positional = [each for each in old if each[0] != "*"]
        assert present[name][: len(positional)] == positional, name
        assert all("=" in each for each in present[name] if each not in old), f"{name} requires a new argument"


def test_commands_keep_their_flags(released):
    assert missing(released["commands"], commands()) == []


def test_the_project_file_keeps_its_keys(released):
    assert missing(released["keys"], keys()) == []


def test_the_warehouse_keeps_its_tables_columns_and_macros(released, demo):
    assert missing(released["relations"], relations(demo)) == []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        bathtub("demo", folder)
        parts = {"python": python_names(), "commands": commands(), "keys": keys()}
        parts["relations"] = relations(Warehouse(folder))
    lines = (
        f'"{part}": {{\n' + ",\n".join(f"  {json.dumps(n)}: {json.dumps(items[n])}" for n in sorted(items)) + "\n}"
        for part, items in parts.items()
    )
    RECORD.write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")
