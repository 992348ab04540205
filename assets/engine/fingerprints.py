"""Fingerprints: equal for two results only if the same code and libraries made them from the same inputs."""

import hashlib
import os
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import cast

from pydantic_core import to_json

from ... import __version__
from ...ingest.open_psa.documents import model_files
from ...schemas.paths import matching_files, sha256_of
from ...schemas.project import Project
from ...schemas.project.base import Section
from ...schemas.project.systems import System

_PACKAGE = Path(__file__).parents[2]


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(to_json([_code(), _libraries(), *parts])).hexdigest()[:32]


def file_hashes(folder: Path, value: object) -> dict[str, str]:
    """The hash of each file that a section of the project file, or a mapping of them, reads."""
    if isinstance(value, System):
        files = model_files(folder, value.paths())
        return {str(file).removeprefix(str(folder.resolve())): sha256_of(file) for file in files}
    if isinstance(value, Section):
        return {name: sha256_of(folder / name) for path in value.paths() for name in matching_files(folder, path)}
    values = cast("Mapping[str, object]", value).values() if isinstance(value, Mapping) else ()
    return {name: digest for inner in values for name, digest in file_hashes(folder, inner).items()}


def included_hashes(project: Project) -> dict[str, str]:
    """Of the files that only a fault tree's own text names."""
    folder, hashes = project.folder.resolve(), dict[str, str]()
    for system in project.systems.values():
        named = {(folder / path).resolve() for path in system.paths()}
        included = (file for file in model_files(folder, system.paths()) if file not in named)
        hashes |= {Path(os.path.relpath(file, folder)).as_posix(): sha256_of(file) for file in included}
    return hashes


@cache
def _code() -> list[str]:
    """The version alone would not tell two commits apart."""
    layers = ("analysis", "assets", "ingest", "schemas", "warehouse")
    paths = (path for layer in layers for path in sorted((_PACKAGE / layer).rglob("*")))
    return [__version__, *(sha256_of(path) for path in paths if path.suffix in (".py", ".toml"))]


@cache
def _libraries() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for requirement in metadata.requires("bathtub") or ():
        if "extra ==" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            with suppress(metadata.PackageNotFoundError):
                versions[name] = metadata.version(name)
    return versions
