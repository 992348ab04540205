"""Boxes, wires and labels, from which the diagrams are put together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..palette import BLACK, MUTED, Colour
from ..templating import render
from ..text import fitted


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str = "none"
    radius: float = 4


@dataclass(frozen=True)
class Wire:
    x: float
    y: float
    path: str
    is_filled: bool = False


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    size: int = 11
    colour: str = MUTED.code
    align: str = "middle"
    is_bold: bool = False


Shape = Box | Wire | Label
TILE_HEIGHT = 36
NARROW, WIDE = 348, 880


def tile(width: float, name: str, detail: str, fill: Colour) -> list[Shape]:
    """A box at the origin with a name and, below it, a detail."""
    ink = "white" if _is_dark(fill) else BLACK.code
    return [
        Box(0, 0, width, TILE_HEIGHT, fill.code),
        Label(width / 2, 15 if detail else 22, fitted(name, width - 8, 12), 12, ink, is_bold=True),
        Label(width / 2, 29, fitted(detail, width - 4, 10), 10, ink),
    ]


def arrowhead(x: float, y: float, dx: int, dy: int) -> Wire:
    """A head whose tip is at (x, y) and that points along one axis."""
    return Wire(x, y, f"M0,0L{-7 * dx - 3 * dy},{-7 * dy - 3 * dx}L{-7 * dx + 3 * dy},{-7 * dy + 3 * dx}Z", True)


def moved(shapes: Iterable[Shape], x: float, y: float) -> list[Shape]:
    return [replace(shape, x=shape.x + x, y=shape.y + y) for shape in shapes]


def to_svg(shapes: Sequence[Shape], width: float, height: float) -> str:
    """The shapes with a margin of one pixel, which holds their outlines."""
    return render("diagram.svg", shapes=moved(shapes, 1, 1), width=math.ceil(width) + 2, height=math.ceil(height) + 2)


def _is_dark(colour: Colour) -> bool:
    red, green, blue = bytes.fromhex(colour.code[1:])
    return 0.299 * red + 0.587 * green + 0.114 * blue < 130
