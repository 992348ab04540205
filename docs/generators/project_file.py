"""Writes docs/project-file.md from the models of the project file."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bathtub.schemas.project import Project
from bathtub.schemas.project.files import TableFile, WindowedFile

PAGE = Path(__file__).parents[1] / "project-file.md"
OPENING = """\
# The project file

Every key of `bathtub.toml`. This page is written by `make docs`.

Paths are relative to the project's folder, times are in hours, and a year is 8,760 hours. An unknown key is an error.
`include = ["studies/*.toml"]`, at the top of the file, adds more files of the same form; names are unique across all.
Where a list is expected, one value will do.
"""
_NAMED_ONLY = " List it in `columns`: a header of this name is not enough."


def page() -> str:
    common = WindowedFile.model_fields
    sections = [
        OPENING,
        "## Keys of every source\n\nSide tables, such as a register, take them too.\n",
        _keys(TableFile.model_fields),
        "Failure logs and accident reports also take:\n",
        _keys({name: field for name, field in common.items() if name not in TableFile.model_fields}),
        *(part for path, model in _nested(Project, "") for part in _section(path, model, depth=2)),
    ]
    return "\n".join(sections)


def _section(path: str, model: type[BaseModel], depth: int) -> Iterator[str]:
    yield f"{'#' * depth} `{path}`\n"
    is_file = issubclass(model, TableFile)
    common = WindowedFile.model_fields if is_file else {}
    if own := {name: field for name, field in model.model_fields.items() if name not in common}:
        yield _keys(own)
    if is_file:
        roles = model.rows.roles().items()
        rows = [
            (f"`{name}`", "required" * role.is_required, role.description + _NAMED_ONLY * role.is_named_only)
            for name, role in roles
        ]
        yield _table(("Role in `columns`", "", "Meaning"), rows)
    for inner_path, inner in _nested(model, f"{path}."):
        yield from _section(inner_path, inner, depth=3)


def _nested(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, type[BaseModel]]]:
    for name, field in model.model_fields.items():
        if issubclass(model, TableFile) and name in TableFile.model_fields:
            continue
        suffix = {dict: ".NAME", tuple: "[]"}.get(get_origin(field.annotation), "")
        for inner in _parts(field.annotation):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield f"{prefix}{field.alias or name}{suffix}", inner


def _parts(annotation: object) -> Iterator[object]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _keys(fields: Mapping[str, FieldInfo]) -> str:
    rows = [(f"`{field.alias or name}`", _default(field), _meaning(field)) for name, field in fields.items()]
    return _table(("Key", "Default", "Meaning"), rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory:
        return ""
    return "" if field.default in (None, (), {}) or isinstance(field.default, BaseModel) else _literal(field.default)


def _meaning(field: FieldInfo) -> str:
    choices = [value for part in _parts(field.annotation) if get_origin(part) is Literal for value in get_args(part)]
    listed = f" One of {', '.join(map(_literal, choices))}." if len(choices) > 1 else ""
    return " ".join((field.description or "See its own table below.").split()) + listed


def _literal(value: object) -> str:
    return f"`{json.dumps(value)}`"


def _table(header: tuple[str, ...], rows: list[tuple[str, str, str]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '&#124;') for cell in line)} |\n" for line in lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
