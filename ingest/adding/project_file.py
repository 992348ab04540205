"""Finds a new source's place in the project, and appends it without touching what is there."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from ...schemas.errors import DataError, ProjectError, some_of, suggest
from ...schemas.paths import matching_files
from ...schemas.project import Project, load_project
from ...schemas.project.loading import read_document
from .kinds import Kind

_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def path_within(folder: Path, file: str) -> str:
    """A file or glob, given from the current folder or the project's, as the project file names it."""
    for start in (Path.cwd(), folder):
        if matching_files(start, file):
            path = Path(os.path.normpath(start / file))
            path = path.parent.resolve() / path.name
            if not str(path).isprintable():
                raise DataError(f"{file!r} has a name that a project file cannot hold. Rename it.")
            return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    advice = (
        f"Name a file in it, or several as '{Path(file, '*.csv')}'." if Path(file).is_dir() else "Correct the path."
    )
    raise DataError(f"No file matches {file}. {advice}")


def given_keys(settings: Sequence[str]) -> dict[str, Any]:
    """The keys of `--set KEY=VALUE`. A value that is not TOML is taken as text."""
    keys: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        table, _, name = key.partition(".")
        if (
            not equals
            or table in ("path", "database")
            or bool(name) != isinstance(keys.get(table, {} if name else None), dict)
        ):
            raise ProjectError(f"--set {setting}: write it as date_order=dmy or columns.asset=Tag.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        if table == "columns":
            if not name:
                raise ProjectError(f"--set {setting}: name one role at a time, as in columns.asset=Tag.")
            parts = cast("list[Any]", value) if isinstance(value, list) else [value]
            value = [part if hasattr(part, "keys") else str(part) for part in parts]
        keys[table] = keys.get(table, {}) | {name: value} if name else value
    return keys


def heading_for(project: Project | None, kind: Kind, keys: Mapping[str, Any], name: str | None) -> tuple[str, ...]:
    """The new table's key: a source's own, or that of a side table under its source."""
    sources, path = project.sources if project else {}, keys["path"]
    if kind.parent:
        return kind.parent, _parent(getattr(project, kind.parent, {}), kind, path, name), kind.name
    if name in sources:
        raise ProjectError(f"The project has a source {name!r} already. Choose another --name.")
    if name:
        return kind.name, name
    if same := [other for other, source in sources.items() if source.path == path]:
        raise ProjectError(f"{path} is the source {same[0]!r} already. To add it a second time, give a --name.")
    title = re.sub(r"(\.\w+)?(\.gz)?$", "", Path(path).name, count=1)
    if "database" in keys:
        table = re.search(r"(?i)\bfrom\s+(?:\S+\.)?[\"`\[]?(\w+)", keys["database"]["query"])
        title = table[1] if table else ""
    stem = re.sub(r"\W+", "_", title.lower()).strip("_") or "data"
    names = (stem, *(f"{stem}_{number}" for number in range(2, len(sources) + 2)))
    return kind.name, next(free for free in names if free not in sources)


def _parent(candidates: dict[str, Any], kind: Kind, path: str, name: str | None) -> str:
    if not candidates:
        raise ProjectError(
            f"{path} looks like {kind.title}, which belongs to one of the {kind.parent}. "
            "Add that first, or give another --kind."
        )
    if name and name not in candidates:
        raise ProjectError(f"--name: there is no {kind.parent}.{name}. {suggest(name, candidates)}")
    if not name and len(candidates) > 1:
        raise ProjectError(f"{path} looks like {kind.title}. Say with --name which it is for: {some_of(candidates)}.")
    name = name or next(iter(candidates))
    if candidates[name].model_dump(by_alias=True)[kind.name]:
        raise ProjectError(f"{kind.parent}.{name} has its `{kind.name}` already. To replace it, remove it first.")
    return name


def append(project: Project, heading: Sequence[str], text: str) -> Path:
    """Appends `text` to the project file or, for a side table, to the file of its source. Returns that file."""
    homes = (file for file in project.files if heading[1] in read_document(file.parent, file.name).get(heading[0], {}))
    target = next(homes, project.files[0])
    before = target.read_bytes()
    encoding = _MARKS.get(before[:2], "utf-8")
    existing = before.decode(encoding)
    text = ("\n" if existing.endswith("\n") else "\n\n") + text
    addition = (text.replace("\n", "\r\n") if "\r\n" in existing else text).encode(encoding)
    try:
        with target.open("ab", buffering=0) as file:
            try:
                if file.write(addition) < len(addition):
                    raise OSError(0, "the disk is full")
                load_project(project.folder)
            except BaseException:
                file.truncate(len(before))
                raise
    except OSError as error:
        raise ProjectError(f"{target} cannot be written: {error.strerror}. Add this to it yourself:\n{text}") from None
    except ProjectError as error:
        raise ProjectError(f"{target} is unchanged, since with this it would not load:\n{text}\n{error}") from None
    return target
