"""`bathtub review`: adds the least sure texts to the labels files."""

import shutil
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePath

import polars as pl

from ...assets.engine.cache import Cache, gathered
from ...assets.labels import event_labels
from ...assets.labels.review import least_sure
from ...assets.outline import Outline
from ...ingest.files.formats import naming
from ...ingest.reviews import read_reviews, with_rows
from ...report.numbers import counted
from ...report.saving import replacing
from ...schemas.errors import ProjectError, suggest
from ...schemas.project import Project, load_project
from ...schemas.tables.events import FailureEvents
from ...schemas.tables.labels import EventLabels


def review_labels(folder: Path, source: str | None, most: int) -> Iterator[str]:
    """Yields a sentence for each log. The guesses are those that a run would make now."""
    project = load_project(folder).on_cluster(None)  # A cluster could not see the scratch folder.
    files = _labels_files(project, source)
    with tempfile.TemporaryDirectory(prefix="bathtub-") as scratch:
        cache = Cache(project, Outline.of(project).steps(), folder=Path(scratch))
        logs = [cache.stage(step, {}) for step in cache.steps if step.source in files]
        labels = cache.stage(event_labels, {FailureEvents: gathered(FailureEvents, logs)}).scan(EventLabels)
        for name, file in files.items():
            key = f"failure_logs.{name}.labels"
            listed = read_reviews(project.folder, file, key=key)
            rows = least_sure(labels.filter(source=name), listed["text"], most)
            if rows.height:
                with naming(f"{key}: {file}"):
                    _append((project.folder / file).resolve(), rows)
            yield f"{name}: {_outcome(rows, listed, folder / file)}"


def _labels_files(project: Project, source: str | None) -> dict[str, str]:
    logs = {name: log for name, log in project.failure_logs.items() if log.columns.get("text")}
    if source is not None and source not in project.failure_logs:
        raise ProjectError(f"--source {source!r} is no failure log. {suggest(source, project.failure_logs)}")
    if not (names := [name for name in logs if source in (None, name)]):
        raise ProjectError("There is no free text to review. Name its header as `text` in a failure log's `columns`.")
    if not (files := {name: file for name in names if (file := logs[name].labels)}):
        raise ProjectError(f'Add labels = "labels.csv" under [failure_logs.{names[0]}], to name the file for review.')
    for name, file in files.items():
        path, pattern = PurePath(file), PurePath(logs[name].path or "")
        if fnmatch(str(path), str(pattern)) and len(path.parts) == len(pattern.parts):
            raise ProjectError(f"failure_logs.{name}.labels: the log's `path` would take in {file}. Put it elsewhere.")
    return files


def _append(path: Path, rows: pl.DataFrame) -> None:
    content = with_rows(path, rows)
    with replacing(path) as draft:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)


def _outcome(rows: pl.DataFrame, listed: pl.DataFrame, path: Path) -> str:
    waiting = listed.filter(pl.col("part").is_null(), pl.col("text").is_not_null()).height
    if rows.is_empty():
        return f"no text is left to add. {path} has {counted(waiting, 'text')} with no `part` yet."
    return (
        f"added {counted(rows.height, 'text')}, of {counted(int(rows['rows'].sum()), 'row')}, to {path}. Write the "
        "right `part` beside each, or copy its `guess` there; then `bathtub run`."
    )
