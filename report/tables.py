"""Tables of a query's rows."""

from collections.abc import Callable, Sequence

from .layout import Cell, Listing
from .numbers import MISSING, Formatter, bounds, number, whole
from .reading import QueryRows, Row
from .text import shorten

Column = Callable[[Row], Cell]
Columns = dict[str, Column]


def table(
    rows: QueryRows, columns: Columns, caption: str = "", stands_out: Callable[[Row], bool] = lambda _: False
) -> Listing | None:
    """A table of `rows`, without the columns that are empty throughout. A caution on every row is given once."""
    doubt = ""
    cells = {header: [cell(row) for row in rows] for header, cell in columns.items()}
    filled = {header: each for header, each in cells.items() if any(map(_says_something, each))}
    for header, (first, *others) in list(filled.items()):
        if first.kind == "doubt" and set(others) == {first}:
            del filled[header]
            doubt = first.text
    lines = list(zip(zip(*filled.values(), strict=True), map(stands_out, rows), strict=False))
    return Listing(list(filled), lines, caption, [rows.sql], doubt) if lines else None


def words(column: str, detail: str = "", longest: int = 80) -> Column:
    """A column of text, with another below it."""
    return lambda row: Cell(shorten(row[column] or MISSING, longest), shorten(row.get(detail) or "", longest))


def figures(column: str, form: Formatter = number) -> Column:
    """A column of numbers, with their bounds if the row has them."""
    return lambda row: Cell(form(row[column]), bounds(row, column, form), "number")


def top_of(rows: Sequence[Row], things: str, table_name: str) -> str:
    """Says that `rows` are only the first of as many as their column `total` counts, if they are."""
    if not rows or rows[0]["total"] <= len(rows):
        return ""
    return f"Shown: the top {len(rows)} of {whole(rows[0]['total'])} {things}. The table {table_name} has them all."


def _says_something(cell: Cell) -> bool:
    return bool(cell.detail) or cell.text not in (MISSING, "")
