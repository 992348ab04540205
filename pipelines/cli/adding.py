"""Adds a file to a project, and shows what was understood of it."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import polars as pl
from pydantic import ValidationError

from ...ingest.adding.draft import headers_in
from ...ingest.adding.kinds import kind_named
from ...ingest.adding.project_file import append, given_keys, heading_for, path_within
from ...ingest.adding.proposal import Proposal, propose
from ...ingest.adding.toml_text import source_text
from ...ingest.databases.extracts import Extracts
from ...schemas.errors import ProjectError, some_of
from ...schemas.paths import PROJECT_FILE
from ...schemas.project import Project, load_project
from ...schemas.project.databases import Database
from ...schemas.project.settings import Settings
from .scaffolding import write_empty_project
from .terminal import printable
from .trial import Trial, try_source

_WIDTH = 110
_CELL_WIDTH = 22


def origin_of(file: str | None, url_env: str | None, query: str | None) -> str | Database:
    if file is not None and url_env is None and query is None:
        return file
    if file is None and url_env and query and query.strip():
        with suppress(ValidationError):
            return Database(url_env=url_env, query=query)
        raise ProjectError("--url-env must name an environment variable, such as CMMS_URL. Put the URL in that.")
    raise ProjectError("Give either a FILE, or both --query and --url-env.")


def add_source(
    origin: str | Database, folder: Path, *, kind: str | None, name: str | None, settings: Sequence[str]
) -> None:
    folder = folder.resolve()
    project = load_project(folder) if (folder / PROJECT_FILE).exists() else None
    given, named_kind = given_keys(settings), kind_named(kind) if kind else None
    with TemporaryDirectory(prefix="bathtub-") as scratch:
        if isinstance(origin, Database):
            home = Path(scratch)
            Extracts(home, folder).refresh(origin, key="--query")
            proposal = propose(home, given | {"path": origin.label}, named_kind, project)
            # The query is written in place of its extract's path.
            proposal = replace(
                proposal, keys=proposal.keys | {"database": origin.model_dump()}, description="a database"
            )
        else:
            home, proposal = folder, propose(folder, given | {"path": path_within(folder, origin)}, named_kind, project)
        heading = heading_for(project, proposal.kind, proposal.keys, name)
        trial = _tried(proposal, heading[1], home, project)
    if project is None:
        print(printable(f"Started {write_empty_project(folder)}."))
    target = append(project or load_project(folder), heading, source_text(heading, proposal))
    print(printable("\n".join(_account(proposal, trial))))
    added = f"Added [{'.'.join(heading)}] to {target.name}"
    if proposal.is_complete:
        print(printable(f"\n{added}. Next: `bathtub check`, then `bathtub run`."))
    else:
        print(printable(f"\n{added} as comments. Fill in what is missing, and remove the # before each key."))


def _tried(proposal: Proposal, name: str, home: Path, project: Project | None) -> Trial:
    """A side table is tried with its source, unless the two are in different folders."""
    kind, source = proposal.kind, proposal.spec
    if source is None or (kind.parent and project and project.folder != home):
        return Trial({}, [])
    if kind.parent and project:
        parent = project.sources[name]
        field = next(key for key, field in type(parent).model_fields.items() if kind.name in (key, field.alias))
        source = parent.model_copy(update={field: source})
    return try_source(home, kind.parent or kind.name, name, source, project.settings if project else Settings())


def _account(proposal: Proposal, trial: Trial) -> Iterator[str]:
    rows = "" if proposal.rows is None else f"{proposal.rows:,} rows of "
    yield f"{proposal.keys['path']} is read as {proposal.kind.title}: {rows}{proposal.description}.\n"
    for role, parts in proposal.keys["columns"].items():
        if parts:
            yield f"  {role:<13} {_named(parts)}"
    for meaning, values in proposal.keys.get("types", {}).items():
        yield from _wrapped(some_of(headers_in(values), 12), f"  {meaning:<13} ")
    if proposal.unused:
        yield from _wrapped(some_of((header[:40] for header in proposal.unused), 12), f"  {'not used':<13} ")
    if proposal.preview.height:
        yield ""
        yield from _table(proposal.preview)
    if trial.figures:
        yield "\nA run would find:"
        yield from (f"  {label:<13} {figure}" for label, figure in trial.figures.items())
    reasons = [reason for own in proposal.reasons.values() for reason in own]
    if remarks := [*(doubt.message for doubt in proposal.doubts), *reasons, *trial.remarks]:
        yield "\nTo check:"
    for remark in remarks:
        yield from _wrapped(remark, "  - ")


def _named(parts: Any) -> str:
    if isinstance(parts, list):
        return " + ".join(map(_named, cast("list[object]", parts)))
    return parts if isinstance(parts, str) else ", else ".join(map(_named, parts["first_of"]))


def _wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_long_words=False)


def _table(frame: pl.DataFrame) -> Iterator[str]:
    rows = [frame.columns, *([_cell(value) for value in row] for row in frame.iter_rows())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= _CELL_WIDTH else f"{text[: _CELL_WIDTH - 3]}..."
