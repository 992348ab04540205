"""Charts with a row for each name. The name stands above its bar, where a long one has room even on a phone."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ..layout import Figure, KeyEntry
from ..palette import BLACK, BLUE, MUTED, Colour
from ..reading import QueryRows
from ..text import fitted, width_of
from .axes import Axis, Scale
from .drawing import GRID, WIDTH, Spec, Text, draw, margins, mark

_ROW_HEIGHT = 34


class Entry(NamedTuple):
    name: str
    text: str
    """The value in words, shown opposite the name."""
    value: float | None
    lower: float | None = None
    upper: float | None = None
    colour: Colour = BLUE
    marker: float | None = None
    """A second value on the same axis, such as the running total."""


def bar_ranking(
    entries: Sequence[Entry], axis: Axis, rows: QueryRows, caption: str = "", key: Sequence[KeyEntry] = ()
) -> Figure | None:
    """Bars from zero, with a stroke between the bounds where there are any."""
    if not (scale := _scale(entries, axis)):
        return None
    bars = [
        {"x": 0, "x2": at, "y": -row - 0.58, "y2": -row - 0.82, "fill": entry.colour.code}
        for row, entry in enumerate(entries)
        if (at := _position(entry.value, axis)) is not None
    ]
    marks = [mark("rect", bars), _strokes(entries, axis, scale, BLACK)]
    return _figure(entries, axis, scale, marks, rows, caption, key)


def interval_ranking(
    entries: Sequence[Entry],
    axis: Axis,
    rows: QueryRows,
    caption: str = "",
    key: Sequence[KeyEntry] = (),
    neutral: float | None = None,
) -> Figure | None:
    """A dot for each estimate on a stroke between its bounds. A stroke with no bound runs to the edge.

    An upright line at `neutral` makes it a forest plot.
    """
    if not entries or not (scale := _scale([*entries, Entry("", "", neutral)], axis)):
        return None
    dots = [
        {"x": at, "y": -row - 0.7, "fill": entry.colour.code}
        for row, entry in enumerate(entries)
        if (at := _position(entry.value, axis)) is not None
    ]
    marks = [_strokes(entries, axis, scale), mark("symbol", dots, size=60)]
    if (at := _position(neutral, axis)) is not None:
        pieces = [{"x": at, "y": -row - 0.52, "y2": -row - 1.05} for row in range(len(entries))]  # Clear of the names.
        marks.insert(0, mark("rule", pieces, stroke=MUTED.code))
    return _figure(entries, axis, scale, marks, rows, caption, key)


def key_of(entries: Sequence[Entry], labels: Mapping[Colour, str], shape: Literal["points", "bars"]) -> list[KeyEntry]:
    """The labels of the colours that the entries use."""
    used = {entry.colour for entry in entries}
    return [KeyEntry(label, colour, shape) for colour, label in labels.items() if colour in used]


def _position(value: float | None, axis: Axis) -> float | None:
    return at if value is not None and math.isfinite(value) and math.isfinite(at := axis.position(value)) else None


def _scale(entries: Sequence[Entry], axis: Axis) -> Scale | None:
    values = (value for entry in entries for value in (entry.value, entry.lower, entry.upper, entry.marker))
    positions = [at for value in values if (at := _position(value, axis)) is not None]
    return axis.scale(min(positions), max(positions)) if positions else None


def _strokes(entries: Sequence[Entry], axis: Axis, scale: Scale, colour: Colour | None = None) -> Spec:
    strokes: list[Spec] = []
    for row, entry in enumerate(entries):
        lower, upper = _position(entry.lower, axis), _position(entry.upper, axis)
        if (lower, upper) != (None, None):
            ends = {"x": scale.low if lower is None else lower, "x2": scale.high if upper is None else upper}
            strokes.append(ends | {"y": -row - 0.7, "stroke": (colour or entry.colour).code})
    return mark("rule", strokes, strokeWidth=1.2 if colour else 2)


def _figure(
    entries: Sequence[Entry],
    axis: Axis,
    scale: Scale,
    marks: list[Spec],
    rows: QueryRows,
    caption: str,
    key: Sequence[KeyEntry],
) -> Figure:
    room = WIDTH - sum(margins(scale)) - 8
    names = (fitted(entry.name, room - width_of(entry.text, 11), 12) for entry in entries)
    texts = [Text(name, scale.low, -row - 0.44, "start", size=12, colour=BLACK) for row, name in enumerate(names)]
    texts += [Text(entry.text, scale.high, -row - 0.44, "end") for row, entry in enumerate(entries)]
    tracks = [{"x": scale.low, "x2": scale.high, "y": -row - 0.7} for row in range(len(entries))]
    markers = [
        {"x": at, "y": -row - 0.7}
        for row, entry in enumerate(entries)
        if (at := _position(entry.marker, axis)) is not None
    ]
    marks = [mark("rule", tracks, stroke=GRID), *marks, mark("symbol", markers, fill=BLACK.code, size=36)]
    lines = Scale(-len(entries) - 0.1, 0, {})
    svg = draw(marks, scale, lines, axis.title, height=_ROW_HEIGHT * len(entries), texts=texts)
    return Figure(svg, key, caption, [rows.sql])
