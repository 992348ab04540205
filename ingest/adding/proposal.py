"""Looks at a file, drafts a source for it, and tries the draft on the whole file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError

from ...schemas.errors import DataError, ProjectError
from ...schemas.paths import matching_files
from ...schemas.project.files import FileForm, TableFile
from ..files.ambiguity import AmbiguityError
from ..files.cells import Cells
from ..files.formats import naming
from ..files.reader import read_files
from .draft import Doubt, Draft
from .kinds import Kind, recognise
from .sample import FileSample

Form = TypeVar("Form", bound=FileForm)

_SHOWN_ROWS = 5


@dataclass(frozen=True)
class Proposal:
    kind: Kind
    keys: dict[str, Any]
    description: str
    doubts: list[Doubt]
    is_complete: bool
    """Whether it has every key that the project file requires. If not, it is written as comments."""
    rows: int | None
    preview: pl.DataFrame
    """The first rows as they were read. Times with an offset are in UTC."""
    unused: list[str]


def propose(folder: Path, given: Mapping[str, Any], kind: Kind | None) -> Proposal:
    """`given` holds `path`, and whatever other keys the user has set."""
    first = matching_files(folder, given["path"])[0]
    form = _validated(FileForm, {key: value for key, value in given.items() if key in FileForm.model_fields})
    with naming(first):
        named = [header for headers in given.get("columns", {}).values() for header in headers]
        sample = FileSample.of(folder / first, form, named)
        kind, draft = recognise(sample, given, kind)
    keys = draft.keys()
    unmapped = [
        name for name, role in kind.model.rows.roles().items() if role.is_required and not keys["columns"].get(name)
    ]
    for role in unmapped:
        keys["columns"].pop(role, None)
        draft.doubt(f"Which column is `{role}`? Name its header in `columns`.")
    unset = [key for key, field in kind.model.model_fields.items() if field.is_required() and key not in keys]
    # Any figure serves to try the rest.
    spec = _validated(kind.model, keys | dict.fromkeys(unset, 1))
    rows, preview = (None, pl.DataFrame()) if unmapped else _review(_try(spec, folder, draft), draft)
    where = f", header on line {sample.header_line}" if sample.header_line > 1 else ""
    unused = [column.header for column in draft.free()]
    return Proposal(
        kind, keys, sample.description + where, draft.doubts, not (unmapped or unset), rows, preview, unused
    )


def _validated(model: type[Form], keys: dict[str, Any]) -> Form:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f" {part}" for part in first["loc"][:1])
        raise ProjectError(f"--set{place}: {first['msg'].removeprefix('Value error, ')}") from None


def _try(spec: TableFile, folder: Path, draft: Draft) -> Cells:
    """Reads the file, taking the first answer to each ambiguity for the preview only."""
    while True:
        try:
            return read_files(spec, folder, key="", timezone="UTC")
        except AmbiguityError as error:
            message = str(error).removeprefix(": ")
            settings = [{error.key: answer} for answer in error.answers]
            draft.doubts.insert(0, Doubt(f"{message} Until then a run stops; the rows shown take the first.", settings))
            spec = spec.model_copy(update=settings[0])
        except DataError as error:
            raise DataError(str(error).removeprefix(": ")) from None


def _review(cells: Cells, draft: Draft) -> tuple[int, pl.DataFrame]:
    data = cells.frame.filter("is_data")
    draft.doubts += [Doubt(finding.message) for finding in cells.findings]
    if (bad := data.filter(pl.col("problem").is_not_null())).height:
        line, problem = bad.select("line", "problem").row(0)
        draft.doubt(
            f"{bad.height:,} of {data.height:,} rows cannot be read, and will be rejected. Line {line}: {problem}."
        )
    shown = data.filter("is_selected", pl.col("problem").is_null()).head(_SHOWN_ROWS)
    return data.height, shown.select("line", *(role for role in data.columns if role in cells.roles))
