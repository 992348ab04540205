"""Where a project's files are, and what they hold."""

import glob
import hashlib
import shutil
from collections.abc import Generator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from uuid import uuid4

PROJECT_FILE = "bathtub.toml"
WAREHOUSE_FILE = "warehouse.duckdb"
REPORT_FILE = "report.html"
STATE_FOLDER = ".bathtub"
LEARNED_FOLDER = "learned"


def matching_files(folder: Path, pattern: str) -> list[str]:
    """The files that a path or glob names, in name order and as relative to `folder` as the pattern is."""
    if (folder / pattern).is_file():
        return [pattern]
    found = (Path(name) for name in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    # An open workbook has a lock file beside it, whose name starts with ~$.
    return sorted(path.as_posix() for path in found if (folder / path).is_file() and not path.name.startswith("~$"))


@contextmanager
def scratch_folder(parent: Path, prefix: str) -> Generator[Path]:
    """Has its parent's permissions. `tempfile`'s are for their owner alone, and on Windows a file keeps that."""
    folder = parent / f"{prefix}{uuid4().hex[:12]}"
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def written_whole(target: Path) -> Generator[Path]:
    """A path to write to, which then takes the place of `target`. Several writers may be at it at once."""
    draft = target.with_name(f"{uuid4().hex}.draft")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def sha256_of(path: Path) -> str:
    """The hash of a file's bytes, computed once for as long as the file is untouched."""
    status = path.stat()
    return _sha256(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=65_536)
def _sha256(path: Path, _status: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
