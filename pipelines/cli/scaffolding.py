"""Writes new projects, and never over a user's files."""

import shutil
from pathlib import Path

from ... import examples
from ...schemas.errors import ProjectError
from ...schemas.paths import PROJECT_FILE

_EXAMPLES = Path(examples.__file__).parent


def write_empty_project(folder: Path) -> Path:
    target = folder / PROJECT_FILE
    if target.exists():
        raise ProjectError(f"{target} exists already. Edit it, or name another folder.")
    _copy(_EXAMPLES / "empty.toml", target)
    return target


def write_example(folder: Path) -> None:
    example = _EXAMPLES / "project"
    copies = {path: folder / path.relative_to(example) for path in sorted(example.rglob("*")) if path.is_file()}
    for original, target in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == original.read_bytes()):
            raise ProjectError(
                f"{target} differs from the example's, and was left alone. "
                f"Run that project with `bathtub run {folder}`, or name another folder."
            )
    for original, target in copies.items():
        _copy(original, target)


def _copy(original: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, target)
    except OSError as error:
        raise ProjectError(f"{target} cannot be written: {error.strerror}. Name another folder.") from None
