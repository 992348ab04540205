"""Okabe and Ito's colours, which stay apart in every common kind of colour blindness."""

from typing import NamedTuple


class Colour(NamedTuple):
    name: str
    code: str


BLUE = Colour("blue", "#0072b2")
RED = Colour("red", "#d55e00")
GREEN = Colour("green", "#009e73")
ORANGE = Colour("orange", "#e69f00")
PURPLE = Colour("purple", "#cc79a7")
SKY = Colour("light blue", "#56b4e9")
BLACK = Colour("black", "#1d2733")
MUTED = Colour("dark grey", "#52606d")
GREY = Colour("grey", "#7b8794")

SOLID: tuple[int, ...] = ()
DASHED = (6, 4)
DOTTED = (2, 3)

# Series differ in their dashes too, for printers without colour. Red is kept for targets and limits.
SERIES = ((BLUE, SOLID), (ORANGE, (9, 3)), (GREEN, (3, 2)), (PURPLE, (9, 3, 2, 3)), (SKY, (14, 3)), (BLACK, DOTTED))

# From little to much. They differ in lightness, so they stay in order without colour too.
SHADES = (
    Colour("white", "#f5f7f9"),
    Colour("pale orange", "#fde5c4"),
    Colour("orange", "#f5a54a"),
    Colour("dark red", "#b34700"),
)
