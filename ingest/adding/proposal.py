"""Looks at a file, drafts a source for it, and tries the draft on the whole file."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import polars as pl
from pydantic import ValidationError

from ...schemas.errors import DataError, ProjectError, some_of
from ...schemas.paths import matching_files
from ...schemas.project import Project
from ...schemas.project.files import EVERY_SHEET, FileForm, TableFile
from ..files.ambiguity import AmbiguityError
from ..files.cells import Cells
from ..files.formats import naming
from ..files.reader import read_files
from .draft import Doubt, Draft, headers_in
from .kinds import Kind, recognise
from .sample import FileSample

Form = TypeVar("Form", bound=FileForm)

_SHOWN_ROWS = 5


@dataclass(frozen=True)
class Proposal:
    kind: Kind
    keys: dict[str, Any]
    description: str
    reasons: Mapping[str, list[str]]
    """Why some of the keys are there."""
    doubts: list[Doubt]
    spec: TableFile | None
    """The source, with the first answer to each ambiguity. None if it lacks a key that the project file requires."""
    rows: int | None
    preview: pl.DataFrame
    """The first rows as they were read. Times with an offset are in UTC."""
    unused: list[str]

    @property
    def is_complete(self) -> bool:
        """If not, it is written as comments."""
        return self.spec is not None


def propose(folder: Path, given: Mapping[str, Any], kind: Kind | None, project: Project | None) -> Proposal:
    """`given` holds `path`, and whatever other keys the user has set."""
    files = matching_files(folder, given["path"])
    form = _validated(FileForm, {key: value for key, value in given.items() if key in FileForm.model_fields})
    sample = FileSample.of(folder, files, form, headers_in(given.get("columns", {})))
    with naming(files[0]):
        kind, draft = recognise(sample, given, kind, lambda: _logged_assets(project))
    if sample.sheets:
        draft.guess(
            "sheet",
            EVERY_SHEET,
            f"Every sheet with these columns is read: {some_of(sample.sheets.cells.unique(maintain_order=True), 24)}.",
        )
    if sample.partial:
        draft.doubt(f"Only some of the files or sheets have {some_of(sample.partial)}, so no role is given to that.")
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
    rows, preview = None, pl.DataFrame()
    if not unmapped:
        spec, cells = _try(spec, folder, draft)
        keys, (rows, preview) = draft.keys(), _review(cells)
        if "class_pattern" in keys and "class" in preview.columns:
            preview = preview.with_columns(pl.col("class").str.extract(keys["class_pattern"]))
    is_complete = not (unmapped or unset)
    filters = {*keys.get("exclude", ()), *keys.get("where", ())}
    unused = [column.header for column in draft.free() if column.header not in filters]
    return Proposal(
        kind,
        keys,
        sample.description,
        draft.reasons,
        draft.doubts,
        spec if is_complete else None,
        rows,
        preview,
        unused,
    )


def _logged_assets(project: Project | None) -> pl.Series:
    names = [pl.Series(dtype=pl.String)]
    for log in project.failure_logs.values() if project else ():
        if project and not (log.register_ or log.database):
            with suppress(DataError):  # The trial tells what is wrong with it.
                names.append(read_files(log, project.folder, key="", timezone="UTC").frame["asset"])
    return pl.concat(names).drop_nulls().unique()


def _validated(model: type[Form], keys: dict[str, Any]) -> Form:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f" {part}" for part in first["loc"][:1])
        raise ProjectError(f"--set{place}: {first['msg'].removeprefix('Value error, ')}") from None


def _try(spec: TableFile, folder: Path, draft: Draft) -> tuple[TableFile, Cells]:
    """Reads the file, taking the first answer to each ambiguity for the trial only."""
    while True:
        try:
            return spec, read_files(spec, folder, key="", timezone="UTC")
        except AmbiguityError as error:
            message = str(error).removeprefix(": ")
            settings = [{error.key: answer} for answer in error.answers]
            if error.key == "date_order" and _has_dotted_dates(draft):
                draft.guess(error.key, "dmy", "Dates with dots have the day first.")
            elif error.key == "decimal" and "with commas" in draft.sample.description:
                draft.guess(error.key, ".", "Where commas part the cells, 1,234 is taken to be over a thousand.")
            else:
                until = "Until then a run stops; the figures shown take the first."
                draft.doubts.insert(0, Doubt(f"{message} {until}", settings))
            spec = spec.model_copy(update=settings[0])
        except DataError as error:
            raise DataError(str(error).removeprefix(": ")) from None


def _has_dotted_dates(draft: Draft) -> bool:
    return any(column.looks_like(r"^\d\d?\.\d\d?\.\d{4}") for columns in draft.columns.values() for column in columns)


def _review(cells: Cells) -> tuple[int, pl.DataFrame]:
    data = cells.frame.filter("is_data")
    shown = data.filter("is_selected", pl.col("problem").is_null()).head(_SHOWN_ROWS)
    return data.height, shown.select("line", *(role for role in data.columns if role in cells.roles))
