"""Draws charts as compact SVG of one width, which is that of a phone.

Vega draws the marks. The labels are fitted and set here, since measuring them would take it longer than all the rest.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import count, pairwise
from typing import Any, Literal, NamedTuple

from ..palette import MUTED, Colour
from ..text import fitted, legible, width_of
from .axes import Scale
from .rendering import render

Spec = dict[str, Any]

WIDTH = 350
GRID, _EDGE = "#e4e8ec", "#9aa5b1"
_FONTS = "Arial, Helvetica, 'Liberation Sans', sans-serif"
_SIZE = 11
_UNNEEDED = re.compile(r' (?:class|pointer-events|aria-\w+|role|xmlns:xlink|version)="[^"]*"| opacity="1"')
_EMPTY_PATH = re.compile(r'<path d="(?:M0,0h0v0h0Z)?"[^>]*/>')


class Text(NamedTuple):
    """A label at a position on the scales, moved from there by `dx` and `dy` pixels."""

    text: str
    x: float
    y: float
    anchor: Literal["start", "middle", "end"]
    dx: int = 0
    dy: int = 0
    size: int = _SIZE
    colour: Colour = MUTED

    def to_svg(self, across: float, down: float) -> str:
        """Given the pixel at which its position lies."""
        style = f'text-anchor="{self.anchor}" font-size="{self.size}" fill="{self.colour.code}"'
        return f'<text x="{across + self.dx:.1f}" y="{down + self.dy:.1f}" {style}>{escape(legible(self.text))}</text>'


def mark(kind: str, values: list[Spec], *, is_clipped: bool = False, **channels: Any) -> Spec:
    """A Vega mark with its data. `values` hold the channels that vary, such as x and y; the others are constants."""
    varying = {
        name: {"field": name} | ({"scale": name[0]} if name in ("x", "x2", "y", "y2") else {})
        for name in next(iter(values), ())
    }
    encoded = varying | {name: {"value": value} for name, value in channels.items()}
    return {"type": kind, "clip": is_clipped, "values": values, "encode": {"enter": encoded}}


def margins(x: Scale, least_left: float = 4) -> tuple[int, int]:
    """The room that the outermost labels of the horizontal axis need on the left and on the right."""
    reach = [(_along(x, at), width_of(label, _SIZE) / 2) for at, label in x.labels.items()]
    left = max([least_left, *(half - share * WIDTH / 2 for share, half in reach)])
    right = max([4, *(half - (1 - share) * WIDTH / 2 for share, half in reach)])
    return round(left + 1), round(right + 1)


def draw(
    marks: list[Spec],
    x: Scale,
    y: Scale,
    x_title: str,
    y_title: str = "",
    height: int = 180,
    texts: Sequence[Text] = (),
) -> str:
    """An SVG of `marks` and `texts`. Without a title, the vertical axis is left out."""
    left, right = margins(x, 5 + max((width_of(label, _SIZE) for label in y.labels.values()), default=0))
    width, top = WIDTH - left - right, 26 if y_title else 2
    x = _thinned(x, width)
    marks = [each for each in (_rules(x, y, height), *marks) if each["values"]]
    spec = {
        "width": width,
        "height": height,
        "padding": {"left": left, "right": right, "top": top, "bottom": 38},
        "autosize": "none",
        "background": "white",
        "config": {"aria": False},
        "data": [{"name": f"data{index}", "values": each["values"]} for index, each in enumerate(marks)],
        "scales": [_scale("x", x, "width"), _scale("y", y, "height")],
        "marks": [each | {"values": None, "from": {"data": f"data{index}"}} for index, each in enumerate(marks)],
    }
    lettering = "".join(
        each.to_svg(left + width * _along(x, each.x), top + height * (1 - _along(y, each.y)))
        for each in (*_labels(x, y, x_title, y_title, left), *texts)
    )
    return f"{_compact(render(spec)).removesuffix('</svg>')}{lettering}</svg>"


def _along(scale: Scale, at: float) -> float:
    return (at - scale.low) / (scale.high - scale.low)


def _thinned(x: Scale, width: float) -> Scale:
    """The scale with every label, every second or every third, whichever first keeps them apart."""
    choices = (list(x.labels.items())[::stride] for stride in count(1))

    def are_apart(first: tuple[float, str], second: tuple[float, str]) -> bool:
        return width * (_along(x, second[0]) - _along(x, first[0])) > width_of(first[1] + second[1], _SIZE) / 2 + 4

    return x._replace(labels=dict(next(each for each in choices if all(are_apart(*two) for two in pairwise(each)))))


def _scale(name: str, scale: Scale, extent: str) -> Spec:
    return {"name": name, "type": "linear", "domain": [scale.low, scale.high], "range": extent, "zero": False}


def _rules(x: Scale, y: Scale, height: int) -> Spec:
    """The horizontal axis, with a grid if the vertical one has labels, and else with ticks."""
    reach, colour = (y.high, GRID) if y.labels else (y.low - 3 * (y.high - y.low) / height, _EDGE)
    upright = [{"x": at, "x2": at, "y": y.low, "y2": reach, "stroke": colour} for at in x.labels]
    levels = dict.fromkeys(y.labels, GRID) | {y.low: _EDGE}
    level = [{"x": x.low, "x2": x.high, "y": at, "y2": at, "stroke": stroke} for at, stroke in levels.items()]
    return mark("rule", upright + level)


def _labels(x: Scale, y: Scale, x_title: str, y_title: str, left: int) -> Iterator[Text]:
    yield from (Text(label, at, y.low, "middle", dy=15) for at, label in x.labels.items())
    yield from (Text(label, x.low, at, "end", -5, 4) for at, label in y.labels.items())
    yield Text(fitted(x_title, WIDTH - 10, _SIZE), (x.low + x.high) / 2, y.low, "middle", dy=32)
    if y_title:
        yield Text(fitted(y_title, WIDTH - 10, _SIZE), x.low, y.high, "start", 1 - left, -14)


def _compact(svg: str) -> str:
    """Drops idle attributes and digits, and gives clip paths names that no other chart on the page has."""
    prefix = "c" + hashlib.sha256(svg.encode()).hexdigest()[:8]

    def tag(match: re.Match[str]) -> str:
        short = re.sub(r"(?<=\d\.\d\d)\d+(?![\de])", "", _UNNEEDED.sub("", match[0]))
        return re.sub(r"(?<=[#\"])clip(?=\d)", prefix, short)

    return _EMPTY_PATH.sub("", re.sub(r"<[^>]*>", tag, svg)).replace("<svg", f'<svg font-family="{_FONTS}"', 1)
