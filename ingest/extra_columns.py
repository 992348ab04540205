"""Columns that the project file names by their headers and that have no role: covariates and breakdowns."""

import polars as pl

from ..schemas.project.failures import Fitted
from ..schemas.project.files import TableFile
from ..schemas.tables.covariates import CovariateValues
from .files.ambiguity import DECIMAL, Evidence, Tally, choose
from .files.formats import naming
from .files.normalisation import unified
from .files.numbers import read_numbers
from .files.two_readings import has_reading
from .reading import Reading

# Among numbers, a few words such as "unknown" are blanks, and do not make a category of the column.
_LEAST_SHARE_OF_NUMBERS = 0.8


def numbers_under(header: str, rows: pl.DataFrame, table: TableFile, reading: Reading) -> pl.Series:
    """Null where a cell is no number."""
    cells = rows[f"cell:{header}"]
    both = read_numbers(cells)
    first, second = both["first"], both["second"]
    kinds = (first.is_not_null() & second.is_null(), first.is_null() & second.is_not_null(), first != second)
    only_first, only_second, either = (Tally.of(kind, cells, rows["line"]) for kind in kinds)
    evidence = Evidence(table.path, header, only_first, only_second, either, favours_first=False)
    with naming(reading.key):
        return both[choose(DECIMAL, table.decimal, [evidence], [])]


def covariate_values(rows: pl.DataFrame, source: Fitted, table: TableFile, reading: Reading) -> pl.DataFrame:
    """From the rows of life data or, if they have an `asset`, of a register. `table` is where they were read."""
    found, unit = [CovariateValues.from_rows()], ["asset"] if "asset" in rows.columns else ["file", "line"]
    for header in dict.fromkeys(source.covariates):
        filled = rows.select(f"cell:{header}", "line", *{*unit} - {"line"}).drop_nulls(f"cell:{header}")
        cells = filled[f"cell:{header}"]
        if header not in source.categories and _are_numbers(cells):
            values = {"number": numbers_under(header, filled, table, reading)}
        else:
            values = {"category": unified(cells, {})}
        found.append(filled.select(*unit, covariate=pl.lit(header), **values).drop_nulls(list(values)))
    return pl.concat(found, how="diagonal_relaxed")


def _are_numbers(cells: pl.Series) -> bool:
    """A leading zero marks a code, such as 007."""
    is_number = has_reading(read_numbers(cells))
    return is_number.sum() >= _LEAST_SHARE_OF_NUMBERS * len(cells) and not cells.str.contains(r"^0\d").any()
