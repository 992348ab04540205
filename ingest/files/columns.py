"""Where in one file the headers stand that a source names."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from ...schemas.errors import DataError, suggest
from ...schemas.project.files import TableFile
from .grid import Piece
from .headers import Header, Wanted


def wanted_by(spec: TableFile, extra_headers: Sequence[str]) -> Wanted:
    own = {
        name: role for name, role in spec.rows.roles().items() if name not in spec.columns and not role.is_named_only
    }
    named = [header for headers in spec.columns.values() for header in headers]
    required = [name for name, role in own.items() if role.is_required]
    values = [*map(spec.names_in, (*spec.rows.roles(), *extra_headers)), *spec.where.values()]
    return Wanted((*named, *required, *spec.where, *extra_headers), tuple(own), tuple(chain(*values)))


@dataclass(frozen=True)
class Columns:
    """The values are the names of a piece's columns."""

    header: Header
    roles: dict[str, list[str]]
    where: list[tuple[str, tuple[str, ...]]]
    extra: dict[str, str]
    twins: list[list[int]]
    """The columns that share a header which is used."""

    @classmethod
    def of(cls, spec: TableFile, header: Header, extra_headers: Sequence[str]) -> "Columns":
        twins: list[list[int]] = []

        def column(name: str, use: str) -> str:
            if not (positions := header.positions(name)):
                raise _missing(name, use, header)
            twins.extend([positions] if len(positions) > 1 else [])
            return str(positions[0])

        roles = {role: [column(name, f"columns.{role}") for name in names] for role, names in spec.columns.items()}
        taken = {int(column) for columns in roles.values() for column in columns}
        for name, role in spec.rows.roles().items():
            is_free = bool(header.positions(name)) and taken.isdisjoint(header.positions(name))
            if name not in roles and (role.is_required or (is_free and not role.is_named_only)):
                roles[name] = [column(name, "")]
        return cls(
            header,
            {role: roles[role] for role in spec.rows.roles() if roles.get(role)},
            [(column(name, "where"), values) for name, values in spec.where.items()],
            {name: column(name, "the project file") for name in extra_headers},
            twins,
        )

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
    row = f" on line {header.line}" if header.line else ""
    advice = suggest(name, (cell[:60] for cell in header.names))
    if use:
        return DataError(f"it has no header {name!r}{row}, which {use} names. {advice}")
    return DataError(f"it has no header {name!r}{row}. Name the one that holds `{name}` in `columns`. {advice}")
