"""Where in one file the headers stand that a source names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import polars as pl

from ...schemas.errors import DataError, suggest
from ...schemas.project.files import TableFile
from .grid import Piece
from .headers import Header, Wanted

SHEET, FILE = "(sheet)", "(file)"
"""These serve as headers, of a column that holds the sheet's or the file's name in every row."""


def wanted_by(spec: TableFile, extra_headers: Sequence[str]) -> Wanted:
    def real(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in (SHEET, FILE))

    own = {
        name: role for name, role in spec.rows.roles().items() if name not in spec.columns and not role.is_named_only
    }
    choices = [list(map(real, spec.choices(role))) for role in spec.columns]
    named = [header for first, *others in choices if not others for header in first]
    required = [name for name, role in own.items() if role.is_required]
    values = [*map(spec.names_in, (*spec.rows.roles(), *extra_headers)), *spec.where.values(), *spec.exclude.values()]
    return Wanted(
        real((*named, *required, *spec.where, *spec.exclude, *extra_headers)),
        tuple(own),
        tuple(chain(*values)),
        tuple(several for several in choices if several[1:]),
    )


@dataclass(frozen=True)
class Columns:
    """The values are the names of a piece's columns."""

    header: Header
    roles: dict[str, list[list[str]]]
    """For each role, those of its choices that the file has."""
    where: list[tuple[str, tuple[str, ...]]]
    exclude: list[tuple[str, tuple[str, ...]]]
    extra: dict[str, str]
    twins: list[list[int]]
    """The columns that share a header which is used."""
    constants: dict[str, str]
    """The text of `SHEET` and `FILE`, where they are used."""

    @classmethod
    def of(cls, spec: TableFile, header: Header, extra_headers: Sequence[str], names: Mapping[str, str]) -> "Columns":
        """`names` has the text of `FILE` and, in a workbook, of `SHEET`."""
        twins: list[list[int]] = []
        constants: dict[str, str] = {}

        def column(name: str, use: str) -> str:
            if positions := header.positions(name):
                twins.extend([positions] if len(positions) > 1 else [])
                return str(positions[0])
            if name not in names:
                raise _missing(name, use, header)
            constants[name] = names[name]
            return name

        def present(role: str) -> list[list[str]]:
            choices = spec.choices(role)
            found = [choice for choice in choices if header.has([name for name in choice if name not in names])]
            return [[column(name, f"columns.{role}") for name in choice] for choice in found or choices if choice]

        roles = {role: present(role) for role in spec.columns}
        taken = {column for choices in roles.values() for column in chain(*choices)}
        for name, role in spec.rows.roles().items():
            is_free = bool(header.positions(name)) and taken.isdisjoint(map(str, header.positions(name)))
            if name not in roles and (role.is_required or (is_free and not role.is_named_only)):
                roles[name] = [[column(name, "")]]
        return cls(
            header,
            {role: roles[role] for role in spec.rows.roles() if roles.get(role)},
            [(column(name, "where"), values) for name, values in spec.where.items()],
            [(column(name, "exclude"), words) for name, words in spec.exclude.items()],
            {name: column(name, "the project file") for name in extra_headers},
            twins,
            constants,
        )

    def name_of(self, column: str) -> str:
        return column if column in self.constants else self.header.names[int(column)]

    def with_constants(self, piece: Piece) -> Piece:
        added = (pl.lit(text).alias(name) for name, text in self.constants.items())
        return piece._replace(cells=piece.cells.with_columns(added)) if self.constants else piece

    def check_twins(self, piece: Piece) -> None:
        for first, *others in self.twins:
            for other in others:
                lines = piece.lines.filter(piece.cells[str(first)].ne_missing(piece.cells[str(other)]))
                if len(lines):
                    one, two = (self.header.names[position] for position in (first, other))
                    raise DataError(
                        f"the header {self.header.cells[first]!r} is ambiguous: it stands over several columns, which "
                        f"differ on line {lines[0]}. In `columns`, name one of them, as {one!r} or {two!r}."
                    )


def _missing(name: str, use: str, header: Header) -> DataError:
    if name == SHEET:
        return DataError(f"it is no workbook, so it has no {SHEET!r}, which {use} names. Its own name is {FILE!r}.")
    row = f" on line {header.line}" if header.line else ""
    advice = suggest(name, (cell[:60] for cell in header.names))
    if use:
        return DataError(f"it has no header {name!r}{row}, which {use} names. {advice}")
    return DataError(f"it has no header {name!r}{row}. Name the one that holds `{name}` in `columns`. {advice}")
