"""Draws Vega specifications as compact SVG of one width, which is that of a phone."""

import hashlib
import json
import re
from itertools import count, pairwise
from typing import Any

from ..palette import BLACK, MUTED
from ..text import fitted, width_of
from .axes import Scale
from .rendering import render

Spec = dict[str, Any]

WIDTH = 350
_FONTS = "Arial, Helvetica, 'Liberation Sans', sans-serif"
# vl-convert carries this font, which is as wide as Arial.
_MEASURED = "Liberation Sans"
_SIZE = 11
# Measuring text is most of Vega's time, so labels are fitted here and its own limits are off.
_CONFIG = {
    "aria": False,
    "text": {"font": _MEASURED, "fontSize": 12, "fill": BLACK.code},
    "axis": {
        "labelFont": _MEASURED,
        "labelFontSize": _SIZE,
        "labelColor": MUTED.code,
        "labelPadding": 5,
        "labelLimit": 0,
        "titleFont": _MEASURED,
        "titleFontSize": _SIZE,
        "titleFontWeight": "normal",
        "titleColor": MUTED.code,
        "gridColor": "#e4e8ec",
        "domainColor": "#9aa5b1",
        "grid": True,
        "ticks": False,
    },
}
_UNNEEDED = re.compile(r' (?:class|pointer-events|aria-\w+|role|xmlns:xlink|version|font-family)="[^"]*"| opacity="1"')
_EMPTY_PATH = re.compile(r'<path d="(?:M0,0h0v0h0Z)?"[^>]*/>')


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


def draw(marks: list[Spec], x: Scale, y: Scale, *, x_title: str, y_title: str = "", height: int = 180) -> str:
    """An SVG of `marks`. Without a title, the vertical axis is left out."""
    left, right = margins(x, 5 + max((width_of(label, _SIZE) for label in y.labels.values()), default=0))
    width = WIDTH - left - right
    axes = [_axis("x", _thinned(x, width), x_title) | {"orient": "bottom", "titlePadding": 6}]
    if y_title:
        upright = {"titleAngle": 0, "titleAlign": "left", "titleX": 1 - left, "titleY": -13}
        axes.append(_axis("y", y, y_title) | {"orient": "left", "domain": False} | upright)
    else:
        axes[0] |= {"grid": False, "ticks": True, "tickSize": 3, "tickColor": "#9aa5b1", "labelPadding": 3}
    spec = {
        "width": width,
        "height": height,
        "padding": {"left": left, "right": right, "top": 26 if y_title else 2, "bottom": 38},
        "autosize": "none",
        "background": "white",
        "config": _CONFIG,
        "data": [{"name": f"data{index}", "values": each["values"]} for index, each in enumerate(marks)],
        "scales": [_scale("x", x, "width"), _scale("y", y, "height")],
        "axes": axes,
        "marks": [each | {"values": None, "from": {"data": f"data{index}"}} for index, each in enumerate(marks)],
    }
    return _compact(render(spec))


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


def _axis(name: str, scale: Scale, title: str) -> Spec:
    label = f"{json.dumps(list(scale.labels.values()))}[indexof({json.dumps(list(scale.labels))}, datum.value)]"
    return {
        "scale": name,
        "title": fitted(title, WIDTH - 10, _SIZE),
        "values": list(scale.labels),
        "encode": {"labels": {"update": {"text": {"signal": label}}}},
    }


def _compact(svg: str) -> str:
    """Drops idle attributes and digits, and gives clip paths names that no other chart on the page has."""
    prefix = "c" + hashlib.sha256(svg.encode()).hexdigest()[:8]

    def tag(match: re.Match[str]) -> str:
        short = re.sub(r"(?<=\d\.\d\d)\d+(?![\de])", "", _UNNEEDED.sub("", match[0]))
        return re.sub(r"(?<=[#\"])clip(?=\d)", prefix, short)

    return _EMPTY_PATH.sub("", re.sub(r"<[^>]*>", tag, svg)).replace("<svg", f'<svg font-family="{_FONTS}"', 1)
