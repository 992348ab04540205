"""Charts of lines, bands, points and bars. A value that an axis cannot hold is left out, never moved."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..layout import Figure, KeyEntry
from ..palette import BLUE, DASHED, RED, SOLID, Colour
from ..reading import QueryRows, Row
from .axes import Axis, Scale
from .drawing import Spec, draw, mark

_BAND_OPACITY = 0.18


@dataclass
class Chart:
    """Each method adds a layer from columns of `rows`, and an entry to the key if it has a label and draws anything."""

    x: Axis
    y: Axis
    _layers: list[tuple[str, list[Spec], Spec]] = field(default_factory=list[tuple[str, list[Spec], Spec]])
    _key: list[KeyEntry] = field(default_factory=list[KeyEntry])
    _extents: dict[str, list[float]] = field(default_factory=lambda: {"x": [], "y": []})

    def line(
        self,
        rows: Iterable[Row],
        x: str,
        y: str,
        label: str = "",
        colour: Colour = BLUE,
        dash: Sequence[int] = SOLID,
        *,
        is_stepped: bool = False,
        sets_scale: bool = True,
    ) -> None:
        style = {"stroke": colour.code, "strokeWidth": 1.4 if is_stepped else 2, "strokeDash": list(dash)}
        style |= {"interpolate": "step-after" if is_stepped else "linear", "strokeJoin": "round"}
        values = self._place(rows, x=x, y=y)
        self._add("line", values, style, KeyEntry(label, colour, "line", dash), sets_scale)

    def band(
        self, rows: Iterable[Row], x: str, y: str, label: str = "", colour: Colour = BLUE, *, sets_scale: bool = False
    ) -> None:
        """The area between the `_lower` and `_upper` of `y`. An unbounded side runs off the chart."""
        values = self._place(rows, x=x, y=f"{y}_lower", y2=f"{y}_upper", may_be_infinite=True)
        if any(value["y"] != value["y2"] for value in values):
            style = {"fill": colour.code, "fillOpacity": _BAND_OPACITY}
            self._add("area", values, style, KeyEntry(label, colour, "band"), sets_scale)

    def points(self, rows: Iterable[Row], x: str, y: str, label: str = "", colour: Colour = BLUE) -> None:
        values = self._place(rows, x=x, y=y)
        style = {"fill": colour.code, "size": 12 if len(values) > 40 else 36}
        self._add("symbol", values, style, KeyEntry(label, colour, "points"))

    def whiskers(self, rows: Iterable[Row], x: str, y: str, label: str = "", colour: Colour = BLUE) -> None:
        """Upright strokes between the `_lower` and `_upper` of `y`."""
        values = self._place(rows, x=x, y=f"{y}_lower", y2=f"{y}_upper")
        self._add("rule", values, {"stroke": colour.code, "strokeWidth": 1.5}, KeyEntry(label, colour, "upright"))

    def bars(self, rows: Iterable[Row], label: str = "", colour: Colour = BLUE) -> None:
        """Rectangles from the columns left, right, bottom and top."""
        values = self._place(rows, x="left", x2="right", y="bottom", y2="top")
        style = {"fill": colour.code, "stroke": "white", "strokeWidth": 0.6}
        self._add("rect", [each for each in values if each["y"] != each["y2"]], style, KeyEntry(label, colour, "bars"))

    def level(self, y: float | None, label: str, colour: Colour = RED, dash: Sequence[int] = DASHED) -> None:
        """A line across the chart."""
        style = {"stroke": colour.code, "strokeWidth": 1.3, "strokeDash": list(dash)}
        self._add("level", self._place([{"y": y}], y="y"), style, KeyEntry(label, colour, "line", dash))

    def moment(self, x: float | None, label: str, colour: Colour = RED, dash: Sequence[int] = DASHED) -> None:
        """A line up the chart."""
        style = {"stroke": colour.code, "strokeWidth": 1.3, "strokeDash": list(dash)}
        self._add("moment", self._place([{"x": x}], x="x"), style, KeyEntry(label, colour, "upright", dash))

    def take_in(self, y: float) -> None:
        """Stretches the vertical axis to hold `y`."""
        if math.isfinite(at := self.y.position(y)):
            self._extents["y"].append(at)

    def figure(self, *queries: QueryRows, caption: str = "") -> Figure | None:
        """The drawing, or None if there is nothing to draw."""
        if not (self._extents["x"] and self._extents["y"]):
            return None
        x, y = (axis.scale(min(self._extents[name]), max(self._extents[name])) for name, axis in self._axes().items())
        marks = [_to_mark(kind, values, style, x, y) for kind, values, style in self._layers]
        svg = draw(marks, x, y, self.x.title, self.y.title)
        return Figure(svg, self._key, caption.strip(), [rows.sql for rows in queries])

    def _axes(self) -> dict[str, Axis]:
        return {"x": self.x, "y": self.y}

    def _place(self, rows: Iterable[Row], *, may_be_infinite: bool = False, **columns: str) -> list[Spec]:
        axes = self._axes()

        def position(channel: str, value: Any) -> float:
            at = math.nan if value is None or math.isnan(value) else axes[channel[0]].position(value)
            return at if math.isfinite(at) or (may_be_infinite and channel != "x") else math.nan

        placed = ({channel: position(channel, row[column]) for channel, column in columns.items()} for row in rows)
        return [each for each in placed if not any(map(math.isnan, each.values()))]

    def _add(self, kind: str, values: list[Spec], style: Spec, entry: KeyEntry, sets_scale: bool = True) -> None:
        if not values:
            return
        self._layers.append((kind, values, style))
        if entry.label:
            self._key.append(entry)
        for channel, at in (item for each in values for item in each.items()) if sets_scale else ():
            if math.isfinite(at):
                self._extents[channel[0]].append(at)


def _to_mark(kind: str, values: list[Spec], style: Spec, x: Scale, y: Scale) -> Spec:
    if kind == "level":
        return mark("rule", [values[0] | {"x": x.low, "x2": x.high}], **style)
    if kind == "moment":
        return mark("rule", [values[0] | {"y": y.low, "y2": y.high}], **style)
    scales = {"x": x, "y": y}
    near = [{channel: _not_far_off(at, scales[channel[0]]) for channel, at in each.items()} for each in values]
    overflows = any(not scales[name[0]].low <= at <= scales[name[0]].high for each in near for name, at in each.items())
    return mark(kind, near, is_clipped=overflows, **style)


def _not_far_off(at: float, scale: Scale) -> float:
    """SVG has no infinity, so what lies far outside the chart is brought nearer, though never into view."""
    reach = 100 * (scale.high - scale.low)
    return min(max(at, scale.low - reach), scale.high + reach)
