"""Prints a query's answer as a table, as CSV or as JSON."""

import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from rich.cells import cell_len

from ...warehouse.querying import Answer
from .terminal import printable

_MOST_TABLE_ROWS = 1000


def print_table(answer: Answer) -> None:
    rows = _cells(answer.first(_MOST_TABLE_ROWS + 1))
    print("\n".join(_lines(answer, rows[:_MOST_TABLE_ROWS])))
    if len(rows) > _MOST_TABLE_ROWS:
        print(f"These are the first {_MOST_TABLE_ROWS:,} rows. --format csv gives all.", file=sys.stderr)


def print_section(title: str, note: str, answer: Answer, most_rows: int) -> None:
    """Prints nothing if there are no rows."""
    if rows := _cells(answer.first(most_rows + 1)):
        lines = [*([note] if note else []), *_lines(answer, rows[:most_rows])]
        if len(rows) > most_rows:
            lines.append(f"... and {answer.count() - most_rows:,} more, which --rows shows.")
        print(title, *(f"  {line}" for line in lines), "", sep="\n")


def print_csv(answer: Answer) -> None:
    _redirect_as_utf8()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    rows: Iterable[Sequence[str | None]] = answer.texts()
    first = list(islice(rows, 1))  # A query that fails must print nothing.
    for batch in ([answer.columns], first, rows):
        # Data that goes to a file or a program stays as it is.
        writer.writerows(([printable(text or "") for text in row] for row in batch) if sys.stdout.isatty() else batch)


def print_json(answer: Answer) -> None:
    opening = "["
    for record in answer.records():
        sys.stdout.write(f"{opening}\n  {json.dumps(record)}")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def _redirect_as_utf8() -> None:
    """Windows would write its own code page, and change the line breaks within cells."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", newline="")


def _lines(answer: Answer, rows: list[list[str]]) -> Iterator[str]:
    """Columns as wide as their content, so that no figure is ever cut."""
    header, are_numbers = answer.columns, answer.are_numbers
    shown = [[printable(text).replace("\t", "\\t").split("\n") for text in row] for row in (header, *rows)]
    widths = [max(cell_len(line) for cell in column for line in cell) for column in zip(*shown, strict=True)]
    shown.insert(1, [["-" * width] for width in widths])
    for row in shown:
        for depth in range(max(map(len, row))):
            texts = (cell[depth] if depth < len(cell) else "" for cell in row)
            yield "  ".join(map(_pad, texts, widths, are_numbers)).rstrip()


def _cells(answer: Answer) -> list[list[str]]:
    are_fractions = answer.are_fractions
    return [list(map(_cell, row, are_fractions)) for row in answer.texts()]


def _cell(text: str | None, is_fraction: bool) -> str:
    if text is None:
        return "NULL"
    return _rounded(float(text)) if is_fraction else text


def _rounded(number: float) -> str:
    """Six digits, or more where that would hide whole units or turn a reliability into 1."""
    if 1e6 <= abs(number) < 1e15:
        return f"{number:.0f}"
    return repr(number) if 0.99999 < number < 1 else f"{number:.6g}"


def _pad(text: str, width: int, is_number: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if is_number else text + gap
