"""Reads the project file and those that it includes, and words what is wrong with them."""

import codecs
import glob
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from ..errors import ProjectError
from ..paths import PROJECT_FILE, matching_files
from .base import Texts, as_list
from .project import Project

Document = dict[str, Any]

_SECRET_KEYS = {"webhook", "command", "database"}
_PATH_KEYS = {"path", "include", "open_psa", "labels"}
_BACKSLASHES = (
    r"In double quotes a backslash starts an escape. Put a path in single quotes, as 'C:\Users\log.csv', or write "
    "it with forward slashes."
)


def load_project(folder: Path | str = ".") -> Project:
    """The validated project in `folder`. Raises `ProjectError`, naming the file and key that are wrong."""
    folder = Path(folder).resolve()
    if not (folder / PROJECT_FILE).is_file():
        raise ProjectError(f"There is no {PROJECT_FILE} in {folder}. Name a project's folder, or run `bathtub init`.")
    documents: dict[str, Document] = {}
    _gather(folder, PROJECT_FILE, documents)
    merged, origins = _merge(documents)
    try:
        return Project.model_validate(merged).read_from(tuple(folder / name for name in documents))
    except ValidationError as error:
        raise ProjectError(_explain(error.errors()[0], origins)) from None


def _gather(folder: Path, name: str, documents: dict[str, Document]) -> None:
    documents[name] = read_document(folder, name)
    for key, path in _paths_in(documents[name]):
        # Some letters after a backslash are valid escapes, as in "data\new.csv".
        if re.search(r"[\b\t\n\f\r]", path) and not matching_files(folder, path):
            raise ProjectError(f"{name}: {key}: there is no file {path!r}. {_BACKSLASHES}")
    try:
        patterns = TypeAdapter[tuple[str, ...]](Texts).validate_python(documents[name].pop("include", ()))
    except ValidationError:
        raise ProjectError(f'{name}: include must be a list of paths, such as ["studies/*.toml"].') from None
    for pattern in patterns:
        included = [os.path.normpath(match) for match in matching_files(folder, pattern)]
        if not included and glob.escape(pattern) == pattern:
            raise ProjectError(f"{name}: include: there is no file {pattern}. Correct or remove the path.")
        for match in included:
            if match not in documents:
                _gather(folder, match, documents)


def _paths_in(value: object, keys: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in cast("Document", value).items():
            yield from _paths_in(inner, (*keys, key))
    elif keys[-1] in _PATH_KEYS and "columns" not in keys:
        yield from ((".".join(keys), path) for path in cast("list[object]", as_list(value)) if isinstance(path, str))


def read_document(folder: Path, name: str) -> Document:
    try:
        content = (folder / name).read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise ProjectError(f"{name} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise ProjectError(f"{name} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        is_escape = re.match(r"Invalid hex value|Unescaped '\\'|Escaped character", str(error))
        raise ProjectError(f"{name} is not valid TOML: {error}.{f' {_BACKSLASHES}' if is_escape else ''}") from None


def _merge(documents: dict[str, Document]) -> tuple[Document, dict[tuple[object, ...], str]]:
    """One document from all, and the file that each of its top two levels of keys came from."""
    merged: Document = {}
    origins: dict[tuple[object, ...], str] = {}
    for file, document in documents.items():
        for kind, section in document.items():
            if not isinstance(section, dict):
                raise ProjectError(f"{file}: the key {kind!r} must stand under a heading such as [settings].")
            origins.setdefault((kind,), file)
            for name, value in cast("Document", section).items():
                if first := origins.get((kind, name)):
                    raise ProjectError(f"{file}: {kind}.{name} is also defined in {first}. Rename or remove one.")
                origins[kind, name] = file
                merged.setdefault(kind, {})[name] = value
    return merged, origins


def _explain(error: ErrorDetails, origins: dict[tuple[object, ...], str]) -> str:
    location = error["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if error["type"] == "value_error":
        problem = error["msg"].removeprefix("Value error, ")
    elif error["type"] == "missing":
        problem = "this key is required. Add it."
    else:
        given = repr(error["input"])
        # The message goes into the warehouse's history, and a table or an address may hold a password.
        is_secret = _SECRET_KEYS.intersection(location) or "://" in given or "{" in given
        problem = f"{error['msg'].replace('Input should', 'it must')}{'' if is_secret else f', not {given}'}."
    # A check across sections names its key at the start of its message.
    path = location if len(location) > 1 else tuple(problem.partition(":")[0].split("."))
    file = origins.get(path[:2]) or origins.get(location[:1], PROJECT_FILE)
    key = "" if problem.startswith(f"{key}.") else key
    return ": ".join(part for part in (file, key, problem) if part)
