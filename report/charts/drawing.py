"""Draws Vega specifications as compact SVG of one width, which is that of a phone."""

import hashlib
import json
import re
from typing import Any

import vl_convert

from ..palette import BLACK
from .axes import Scale

Spec = dict[str, Any]

WIDTH = 350
_FONT = "Arial, Helvetica, 'Liberation Sans', sans-serif"
_MUTED = "#52606d"
_LETTER_WIDTH = 6.4
_CONFIG = {
    "aria": False,
    "text": {"font": _FONT, "fontSize": 12, "fill": BLACK.code},
    "axis": {
        "labelFont": _FONT,
        "labelFontSize": 11,
        "labelColor": _MUTED,
        "labelPadding": 5,
        "titleFont": _FONT,
        "titleFontSize": 11,
        "titleFontWeight": "normal",
        "titleColor": _MUTED,
        "titleLimit": WIDTH - 20,
        "gridColor": "#e4e8ec",
        "domainColor": "#9aa5b1",
        "grid": True,
        "ticks": False,
    },
}
_UNNEEDED = re.compile(
    r' (?:class|pointer-events|aria-[a-z]+|role|xmlns:xlink|version|font-family)="[^"]*"| opacity="1"'
)
_EMPTY_PATH = re.compile(r'<path d="(?:M0,0h0v0h0Z)?"[^>]*/>')


def mark(kind: str, values: list[Spec], *, is_clipped: bool = False, **channels: Any) -> Spec:
    """A Vega mark with its data. `values` hold the channels that vary, such as x and y; the others are constants."""
    varying = {
        name: {"field": name} | ({"scale": name[0]} if name in ("x", "x2", "y", "y2") else {})
        for name in next(iter(values), ())
    }
    encoded = varying | {name: {"value": value} for name, value in channels.items()}
    return {"type": kind, "clip": is_clipped, "values": values, "encode": {"enter": encoded}}


def draw(marks: list[Spec], x: Scale, y: Scale, *, x_title: str, y_title: str = "", height: int = 180) -> str:
    """An SVG of `marks`. Without a title, the vertical axis is left out."""
    left = round(8 + _LETTER_WIDTH * max(map(len, y.labels.values()), default=0)) if y_title else 4
    padding = {"left": left, "right": 6, "top": 26 if y_title else 2, "bottom": 38}
    axes = [_axis("x", x, x_title) | {"orient": "bottom", "labelFlush": True, "titlePadding": 6}]
    if y_title:
        upright = {"titleAngle": 0, "titleAlign": "left", "titleX": 1 - left, "titleY": -13}
        axes.append(_axis("y", y, y_title) | {"orient": "left", "domain": False} | upright)
    else:
        axes[0]["grid"] = False
    spec = {
        "width": WIDTH - left - padding["right"],
        "height": height,
        "padding": padding,
        "autosize": "none",
        "background": "white",
        "config": _CONFIG,
        "data": [{"name": f"data{index}", "values": each["values"]} for index, each in enumerate(marks)],
        "scales": [_scale("x", x, "width"), _scale("y", y, "height")],
        "axes": axes,
        "marks": [each | {"values": None, "from": {"data": f"data{index}"}} for index, each in enumerate(marks)],
    }
    return _compact(vl_convert.vega_to_svg(spec, allowed_base_urls=[]))


def _scale(name: str, scale: Scale, extent: str) -> Spec:
    return {"name": name, "type": "linear", "domain": [scale.low, scale.high], "range": extent, "zero": False}


def _axis(name: str, scale: Scale, title: str) -> Spec:
    label = f"{json.dumps(list(scale.labels.values()))}[indexof({json.dumps(list(scale.labels))}, datum.value)]"
    return {
        "scale": name,
        "title": title,
        "values": list(scale.labels),
        "labelOverlap": "greedy",
        "labelSeparation": 6 if name == "x" else 1,
        "encode": {"labels": {"update": {"text": {"signal": label}}}},
    }


def _compact(svg: str) -> str:
    """Drops idle attributes and digits, and gives clip paths names that no other chart on the page has."""
    prefix = "c" + hashlib.sha256(svg.encode()).hexdigest()[:8]

    def tag(match: re.Match[str]) -> str:
        short = re.sub(r"(?<=\d\.\d\d)\d+(?![\de])", "", _UNNEEDED.sub("", match[0]))
        return re.sub(r"(?<=[#\"])clip(?=\d)", prefix, short)

    return _EMPTY_PATH.sub("", re.sub(r"<[^>]*>", tag, svg)).replace("<svg", f'<svg font-family="{_FONT}"', 1)
