"""Reads the files of one table of a source."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError, suggest
from ...schemas.paths import matching_files
from ...schemas.project.files import TableFile
from .cells import Cells

_BLANKS = ["", "-", "null", "n/a"]


def read_files(spec: TableFile, folder: Path, *, key: str, timezone: str, extra_headers: Sequence[str] = ()) -> Cells:
    """The cells of the files that `spec` names. `key` is its place in the project file, for messages."""
    files = matching_files(folder, spec.path)
    if not files:
        raise DataError(f"{key}.path: no file matches {spec.path}. Correct the path, which starts at {folder}.")
    tables = [
        pl.read_csv(folder / name, infer_schema=False).with_columns(
            _file=pl.lit(name), _line=pl.int_range(2, pl.len() + 2)
        )
        for name in files
    ]
    text = pl.concat(tables, how="diagonal")
    headers = text.columns[:-2]
    roles = spec.rows.roles()
    own = {name: (name,) for name, role in roles.items() if name in headers or role.is_required}
    mapped = own | spec.columns
    for header in [*(header for listed in mapped.values() for header in listed), *spec.where, *extra_headers]:
        if header not in headers:
            raise DataError(f"{key}: {files[0]} has no header {header!r}. {suggest(header, headers)}")
    columns = {name: pl.lit(None, dtype) for name, dtype in spec.rows.polars_schema().items()}
    problems = [pl.lit(None, pl.String)]
    for name, listed in mapped.items():
        cell = (
            pl.coalesce(map(_cell, listed))
            if roles[name].kind == "category"
            else pl.concat_str(map(_cell, listed), separator="/")
        )
        if roles[name].kind == "timestamp":
            columns[name] = (
                cell.str.to_datetime(time_unit="us", strict=False)
                .dt.replace_time_zone(timezone)
                .dt.convert_time_zone("UTC")
                .dt.replace_time_zone(None)
            )
        else:
            columns[name] = cell.cast(pl.Float64, strict=False) if roles[name].kind == "number" else cell
        problems.append(pl.when(columns[name].is_null()).then(pl.format("{} cannot be read: {}", pl.lit(name), cell)))
    frame = text.select(
        *(_cell(header).alias(f"cell:{header}") for header in extra_headers),
        **columns,
        file="_file",
        line="_line",
        row_hash=pl.struct(headers).hash(),
        is_data=pl.lit(True),
        is_selected=pl.all_horizontal(
            True, *(_cell(header).is_in(values).fill_null(False) for header, values in spec.where.items())
        ),
        problem=pl.coalesce(problems),
    )
    originals = text.select(file="_file", line="_line", raw=pl.concat_str(headers, separator=",", ignore_nulls=True))
    return Cells(
        frame,
        files,
        frozenset(mapped),
        [],
        lambda rows: rows.join(originals, on=["file", "line"], maintain_order="left")["raw"],
    )


def _cell(header: str) -> pl.Expr:
    trimmed = pl.col(header).str.strip_chars()
    return pl.when(~trimmed.str.to_lowercase().is_in(_BLANKS)).then(trimmed)
