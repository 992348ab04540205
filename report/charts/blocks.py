"""The reliability block diagram, laid out for a given width. A long series goes on in the next row, like text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ..palette import SHADES, Colour
from ..text import fitted, width_of
from .shapes import TILE_HEIGHT, Box, Label, Shape, Wire, arrowhead, moved, tile, to_svg

_MOST_TILES = 60
_MOST_MEMBERS = 40
_DEEPEST = 6
_GAP = 12
_LEAD = 10
_TILE_WIDTHS = (66, 150)


@dataclass(frozen=True)
class Node:
    name: str
    detail: str
    fill: Colour = SHADES[0]
    members: Sequence[str] = ()
    joint: str = "series"
    """How the members are drawn: in `series`, in `parallel`, or `loose` in a frame."""
    heading: str = ""
    notes: Mapping[str, str] = field(default_factory=dict[str, str])
    """What to write over each member."""


class _Piece(NamedTuple):
    shapes: list[Shape]
    width: float
    height: float
    entry: float
    """The height at which the wire comes in on the left."""
    exit: float


def block_diagram(nodes: Mapping[str, Node], top: str, width: int) -> tuple[str, bool]:
    """The drawing, and whether it shows every component."""
    layout = _Layout(nodes)
    piece = layout.node(top, width - 2 * _LEAD, _depth(nodes, top))
    ends = [
        Wire(0, piece.entry, f"M0,0h{_LEAD}"),
        Wire(_LEAD + piece.width, piece.exit, f"M0,0h{_LEAD}"),
        arrowhead(2 * _LEAD + piece.width, piece.exit, 1, 0),
    ]
    return to_svg([*moved(piece.shapes, _LEAD, 0), *ends], piece.width + 2 * _LEAD, piece.height), layout.is_whole


def _depth(nodes: Mapping[str, Node], top: str) -> int:
    """How many levels of blocks can be opened without crowding the drawing."""
    tiles = [top]
    for depth in range(_DEEPEST):
        tiles = [member for name in tiles for member in nodes[name].members[:_MOST_MEMBERS] or [name]]
        if len(tiles) > _MOST_TILES:
            return depth
    return _DEEPEST


@dataclass
class _Layout:
    nodes: Mapping[str, Node]
    is_whole: bool = True

    def node(self, name: str, room: float, depth: int) -> _Piece:
        node = self.nodes[name]
        inner = room - 2 * _GAP
        if not node.members or not depth or inner < _TILE_WIDTHS[0] + 30:
            self.is_whole &= not node.members
            return _tile(node, room)
        members = [
            _titled(self.node(member, inner, depth - 1), node.notes.get(member, ""), inner, is_wired=False)
            for member in node.members[:_MOST_MEMBERS]
        ]
        if hidden := len(node.members) - len(members):
            self.is_whole = False
            members.append(_tile(Node(f"{hidden:,} more", ""), inner))
        join = {"series": _series, "parallel": _parallel, "loose": _loose}[node.joint]
        return _titled(join(members, room), node.heading, room)


def _tile(node: Node, room: float) -> _Piece:
    needed = max(width_of(node.name, 12), width_of(node.detail, 10)) + 10
    width = round(min(max(needed, _TILE_WIDTHS[0]), _TILE_WIDTHS[1], room))
    return _Piece(tile(width, node.name, node.detail, node.fill), width, TILE_HEIGHT, TILE_HEIGHT / 2, TILE_HEIGHT / 2)


def _titled(piece: _Piece, heading: str, room: float, *, is_wired: bool = True) -> _Piece:
    if not heading:
        return piece
    text = fitted(heading, room - 8, 11)
    width = max(piece.width, min(width_of(text, 11) + 8, room))
    side = (width - piece.width) / 2
    wires = [Wire(0, piece.entry + 16, f"M0,0h{side:.1f}"), Wire(width, piece.exit + 16, f"M0,0h{-side:.1f}")]
    shapes = [Label(width / 2, 11, text), *moved(piece.shapes, side, 16), *wires * is_wired]
    return _Piece(shapes, width, piece.height + 16, piece.entry + 16, piece.exit + 16)


def _rows(pieces: Sequence[_Piece], room: float) -> list[list[_Piece]]:
    rows: list[list[_Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and sum(each.width + _GAP for each in rows[-1]) + piece.width > room:
            rows.append([])
        rows[-1].append(piece)
    return rows


def _row(pieces: Sequence[_Piece]) -> _Piece:
    """Each piece's entry is level with the exit of the one before."""
    shapes: list[Shape] = []
    x = level = top = bottom = 0.0
    for piece in pieces:
        if x:
            shapes.append(Wire(x - _GAP, level, f"M0,0h{_GAP}"))
        y = level - piece.entry
        shapes += moved(piece.shapes, x, y)
        x, level, top, bottom = x + piece.width + _GAP, y + piece.exit, min(top, y), max(bottom, y + piece.height)
    return _Piece(moved(shapes, 0, -top), x - _GAP, bottom - top, -top, level - top)


def _series(pieces: Sequence[_Piece], room: float) -> _Piece:
    if len(_rows(pieces, room)) == 1:
        return _row(pieces)
    rows = [_row(each) for each in _rows(pieces, room - 2 * _GAP)]
    width = max(row.width for row in rows) + 2 * _GAP
    shapes: list[Shape] = [Wire(0, rows[0].entry, f"M0,0h{_GAP}")]
    y = 0.0
    for row, following in pairwise(rows):
        down, onward = row.height - row.exit + _GAP, _GAP + following.entry
        back = f"M0,0h{_GAP / 2}v{down:.1f}h{-row.width - _GAP:.1f}v{onward:.1f}h{_GAP / 2}"
        shapes += [*moved(row.shapes, _GAP, y), Wire(_GAP + row.width, y + row.exit, back)]
        y += row.height + 2 * _GAP
    last = rows[-1]
    shapes += [
        *moved(last.shapes, _GAP, y),
        Wire(_GAP + last.width, y + last.exit, f"M0,0H{width - _GAP - last.width}"),
    ]
    return _Piece(shapes, width, y + last.height, rows[0].entry, y + last.exit)


def _parallel(pieces: Sequence[_Piece], _room: float) -> _Piece:
    width = max(piece.width for piece in pieces) + 2 * _GAP
    shapes: list[Shape] = []
    entries: list[float] = []
    exits: list[float] = []
    y = 0.0
    for piece in pieces:
        side = (width - piece.width) / 2
        entries.append(y + piece.entry)
        exits.append(y + piece.exit)
        shapes += moved(piece.shapes, side, y)
        shapes += [Wire(0, entries[-1], f"M0,0h{side:.1f}"), Wire(width, exits[-1], f"M0,0h{-side:.1f}")]
        y += piece.height + 8
    shapes += [Wire(x, ends[0], f"M0,0v{ends[-1] - ends[0]:.1f}") for x, ends in ((0, entries), (width, exits))]
    return _Piece(shapes, width, y - 8, (entries[0] + entries[-1]) / 2, (exits[0] + exits[-1]) / 2)


def _loose(pieces: Sequence[_Piece], room: float) -> _Piece:
    shapes: list[Shape] = []
    width, y = 0.0, 8.0
    for row in _rows(pieces, room - 2 * _GAP):
        x = float(_GAP)
        for piece in row:
            shapes += moved(piece.shapes, x, y)
            x += piece.width + _GAP
        width, y = max(width, x), y + max(piece.height for piece in row) + 8
    return _Piece([Box(0, 0, width, y), *shapes], width, y, y / 2, y / 2)
