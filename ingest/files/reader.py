"""Reads the files of one table of a source."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polars as pl

from ...schemas.errors import DataError, some_of
from ...schemas.findings import Finding
from ...schemas.paths import matching_files
from ...schemas.project.files import TableFile
from .cells import Cells
from .format_inference import FormatInference
from .formats import naming
from .grid import Note
from .numbers import are_several
from .parsing import FileJob, ParsedFile, parse_file


class Spread(NamedTuple):
    """How to spread the work on a source's files over workers that see the same folders."""

    map: Callable[[Callable[[FileJob], list[ParsedFile]], list[FileJob]], Iterable[list[ParsedFile]]]
    """Like the built-in `map`: the results come in order."""
    scratch: Path
    """Where the workers leave their rows, as Parquet, until they are gathered."""


def read_files(
    spec: TableFile,
    folder: Path,
    *,
    key: str,
    timezone: str,
    extra_headers: Sequence[str] = (),
    spread: Spread | None = None,
) -> Cells:
    """The cells of the files that `spec` names. `key` is its place in the project file, for messages."""
    names = matching_files(folder, spec.path)
    if not names:
        raise DataError(f"{key}.path: no file matches {spec.path}. Correct the path, which starts at {folder}.")
    jobs = [FileJob(spec, folder, name, key, tuple(extra_headers)) for name in names]
    files, rows = _parse_afar(jobs, spread) if spread and len(jobs) > 1 else _gather(map(parse_file, jobs))
    inference = FormatInference(spec, files, rows, timezone)
    del rows
    with naming(key):
        frame = inference.settle()
    roles = frozenset[str]().union(*(file.roles for file in files))
    notes = [*_file_notes(files), *_absent_roles(files, roles), *_mixed_currencies(files), *inference.notes]
    findings = [Finding(code, key, text, severity) for code, text, severity in notes]
    paths = {file.name: file.path for file in files}
    return Cells(frame, paths, roles, findings, partial(_raw, jobs, paths), _filters(spec))


def _filters(spec: TableFile) -> str:
    return " or ".join(f"`{key}`" for key, given in (("where", spec.where), ("exclude", spec.exclude)) if given)


def _parse_afar(jobs: list[FileJob], spread: Spread) -> tuple[list[ParsedFile], pl.DataFrame]:
    spread.scratch.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=spread.scratch, ignore_cleanup_errors=True) as scratch:
        placed = [replace(job, output=Path(scratch, f"{index}.parquet")) for index, job in enumerate(jobs)]
        return _gather(spread.map(parse_file, placed))


def _gather(parsed: Iterable[list[ParsedFile]]) -> tuple[list[ParsedFile], pl.DataFrame]:
    """What is known of each file, and the rows of all."""
    files, frames = list[ParsedFile](), list[pl.DataFrame]()
    for file in chain.from_iterable(parsed):
        rows = pl.read_parquet(file.rows.read_bytes()) if isinstance(file.rows, Path) else file.rows
        frames.append(rows.with_columns(file=pl.lit(file.name)))
        files.append(replace(file, rows=pl.DataFrame()))
    return files, pl.concat(frames, how="diagonal", rechunk=False)


def _file_notes(files: list[ParsedFile]) -> Iterator[Note]:
    """The first note of each kind and weight, with the other files that have one too."""
    by_code: dict[tuple[str, str | None], dict[str, Note]] = {}
    for file in files:
        for note in file.notes:
            by_code.setdefault((note.code, note.severity), {}).setdefault(file.name, note)
    for notes in by_code.values():
        first, *others = notes
        also = f" The like holds for {some_of(others)}." if others else ""
        yield notes[first]._replace(message=f"{first}: {notes[first].message}{also}")


def _absent_roles(files: list[ParsedFile], roles: frozenset[str]) -> Iterator[Note]:
    for role in sorted(roles):
        if lacking := [file.name for file in files if role not in file.roles]:
            yield Note("missing_column", f"Other files have a `{role}` column, but it is blank for {some_of(lacking)}.")


def _mixed_currencies(files: list[ParsedFile]) -> Iterator[Note]:
    if are_several(currencies := frozenset[str]().union(*(file.currencies for file in files))):
        message = f"The amounts are in {some_of(sorted(currencies))}, and are added up as if these were one currency."
        yield Note("mixed_currencies", f"{message} Convert them to one.")


def _raw(jobs: list[FileJob], paths: dict[str, str], rows: pl.DataFrame) -> pl.Series:
    """Reads the files again, so that no text is held for rows that nobody asks about."""
    found = [pl.DataFrame(schema={"line": pl.Int64, "raw": pl.String, "file": pl.String})]
    lines = {str(name): wanted["line"] for (name,), wanted in rows.select("file", "line").group_by("file")}
    asked = {paths[name] for name in lines}
    for job in (job for job in jobs if job.name in asked):
        with naming(f"{job.key}: {job.name}"):
            grids = job.open()
            found += [grids[name].raw(lines[name]).with_columns(file=pl.lit(name)) for name in grids if name in lines]
    return rows.select("file", "line").join(pl.concat(found), on=["file", "line"], how="left", maintain_order="left")[
        "raw"
    ]
