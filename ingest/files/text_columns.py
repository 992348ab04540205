"""The columns that stay text: identifiers, categories, free text and the extra cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import polars as pl

from ...schemas.project.files import TableFile
from .ambiguity import Tally
from .columns import Columns
from .grid import Note, Piece
from .normalisation import NAMELIKE_BLANKS, fold, meaningful, trimmed

_GROUPING_ROLES = ("asset", "class", "population", "type")
_ROUNDED = r"(?:^|/)\d(?:[.,]\d+)?E\+\d\d(?:$|/)"


@dataclass(frozen=True)
class TextColumns:
    spec: TableFile
    columns: Columns

    def read(self, piece: Piece) -> pl.DataFrame:
        def cell(name: str, column: str) -> pl.Expr:
            return meaningful(pl.col(column), self.spec.blank_values, self.spec.names_in(name))

        texts = {f"cell:{name}": cell(name, column) for name, column in self.columns.extra.items()}
        for name, choices in self._roles("identifier").items():
            texts[name] = pl.coalesce(_joined([cell(name, column) for column in columns]) for columns in choices)
        for name, choices in self._roles("category").items():
            texts[name] = pl.coalesce(cell(name, column) for column in chain(*choices))
        for name, choices in self._roles("text").items():
            texts[name] = pl.coalesce(_in_a_row([cell(name, column) for column in columns]) for columns in choices)
        return piece.cells.select(**texts)

    def rounded(self, texts: pl.DataFrame) -> Iterator[tuple[str, pl.Series]]:
        """Where a spreadsheet saved long numbers as 4.00012E+11, which would all pass for one order or asset."""
        for role in self._roles("identifier"):
            if texts[role].str.contains("E+", literal=True).any():
                yield role, texts[role].str.contains(_ROUNDED).fill_null(False)

    def doubtful_blanks(self, piece: Piece, texts: pl.DataFrame, is_wanted: pl.Series) -> Iterator[Note]:
        roles = self._roles("identifier") | self._roles("category")
        for role in sorted(roles, key=lambda role: role not in _GROUPING_ROLES):
            for column in chain(*roles[role]) if texts[role].has_nulls() else ():
                is_lost = is_wanted & texts[role].is_null() & piece.cells[column].is_in(NAMELIKE_BLANKS)
                lost = Tally.of(is_lost, piece.cells[column], piece.lines)
                if lost.cells and fold(lost.text) not in map(fold, self.spec.blank_values):
                    place = f"{lost.text!r} under {self.columns.name_of(column)!r}, as on line {lost.line},"
                    message = f'{place} is read as blank. If it is a name, set real_values = ["{lost.text}"].'
                    yield Note("assumed_blank", message, "warning" if role in _GROUPING_ROLES else "info")

    def _roles(self, kind: str) -> dict[str, list[list[str]]]:
        roles = self.spec.rows.roles()
        return {name: columns for name, columns in self.columns.roles.items() if roles[name].kind == kind}


def _in_a_row(parts: list[pl.Expr]) -> pl.Expr:
    return trimmed(pl.concat_str(parts, separator=" ", ignore_nulls=True)) if len(parts) > 1 else parts[0]


def _joined(parts: list[pl.Expr]) -> pl.Expr:
    return pl.concat_str(parts, separator="/") if len(parts) > 1 else parts[0]
