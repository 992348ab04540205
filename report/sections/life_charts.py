"""The charts of a selected fit beside the lives that it was fitted to."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise, takewhile

from ...schemas.families import FAMILY_NAMES
from ..charts.axes import Linear, Logarithmic, Probability
from ..charts.plots import Chart
from ..layout import Figure, Panel, panel
from ..lives import family_label
from ..numbers import counted, percent, span
from ..palette import BLACK, DOTTED, GREY, SKY
from ..reading import QueryRows, Reader, Row

_CROWDED = 0.6
"""The share of a histogram in its first bar above which the bars are widened step by step."""
_MOST_BARS = 12
_FEWEST_FOR_A_BEND = 3


def of_failures(reader: Reader, fit: Row) -> list[Panel]:
    points, curve = _points(reader, fit), _curve(reader, fit)
    if not curve:
        return []
    return [
        panel("Probability plot of times to failure", asset="fits")(_probability_plot)(reader, fit, points, curve),
        panel("Histogram of times to failure")(_histogram)(reader, fit, points, curve),
        _reliability(reader, fit, points, _without_tail(curve)),
        _hazard(fit, points, _without_tail(curve)),
    ]


def of_repairs(reader: Reader, fit: Row) -> list[Panel]:
    points, curve = _points(reader, fit), _curve(reader, fit)
    return [
        panel("Probability plot of repair times")(_probability_plot)(reader, fit, points, curve),
        panel("Histogram of repair times")(_histogram)(reader, fit, points, curve),
    ]


def _points(reader: Reader, fit: Row) -> QueryRows:
    """Kaplan-Meier starts at `from_age`, so to lie beside the fit it takes the share that gets there from the fit."""
    return reader.query(
        """WITH points AS (FROM life_points WHERE $POPULATION AND measure = $measure),
        fitted AS (
          SELECT coalesce(arg_min(reliability, abs(time - (SELECT min(from_age) FROM points))), 1) AS reached
          FROM life_curves WHERE $POPULATION AND measure = $measure)
        SELECT time / $unit_hours AS time, probability, reached * reliability AS reliability,
          reached * reliability_lower AS reliability_lower, reached * reliability_upper AS reliability_upper,
          from_age / $unit_hours AS from_age, reached, is_off_fit
        FROM points, fitted ORDER BY time""",
        fit,
    )


def _curve(reader: Reader, fit: Row) -> QueryRows:
    return reader.query(
        """SELECT time / $unit_hours AS time, reliability, reliability_lower, reliability_upper,
          density * $unit_hours AS density, hazard * $unit_hours AS hazard,
          1 - reliability AS failed, 1 - reliability_upper AS failed_lower, 1 - reliability_lower AS failed_upper
        FROM life_curves WHERE $POPULATION AND measure = $measure ORDER BY time""",
        fit,
    )


def _without_tail(curve: QueryRows) -> QueryRows:
    """The curve until hardly a unit survives, as a long tail would squeeze the rest against the axis."""
    end = next((place for place, row in enumerate(curve) if row["reliability"] < 0.005), len(curve))
    shown = QueryRows(curve[: end + 1])
    shown.sql = curve.sql
    return shown


def _probability_plot(reader: Reader, fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    if not points:
        return None
    # The exponential and the families of three parameters have no paper of their own.
    family = fit["family"] if len(FAMILY_NAMES[fit["family"]].parameters) == 2 else "weibull"
    is_failure = fit["measure"] == "failure"
    x = (Logarithmic if FAMILY_NAMES[family].is_logarithmic else Linear)(_time_title(fit))
    paper = FAMILY_NAMES[family].label
    chart = Chart(x, Probability(f"Share {'failed' if is_failure else 'repaired'}, on {paper} paper", family))
    chart.band(curve, "time", "failed", reader.bounds)
    chart.line(curve, "time", "failed", _fit_label(fit), sets_scale=False)
    chart.points(points, "time", "probability", "Recorded", BLACK)
    # However badly the line fits, some of it stays in view.
    if middle := [row["failed"] for row in curve if row["time"] >= points[len(points) // 2]["time"]]:
        chart.take_in(y=middle[0])
    thinned = (
        f" {counted(len(points), 'point')} stand for {fit['failures']:,} times."
        if fit["failures"] > len(points) >= 100
        else ""
    )
    return chart.figure(
        points, curve, caption=_remark(points, curve, fit["time_unit"]) + thinned + _unseen(fit, points)
    )


def _remark(points: QueryRows, curve: QueryRows, unit: str) -> str:
    if bent := _off_the_line(points, curve):
        return f"The points bend away from the line {_stretch(bent, unit)}, so do not trust the fit there."
    if len(tail := _stray_tail(points, curve)) >= _FEWEST_FOR_A_BEND:
        return f"The points leave the line {_stretch(tail, unit)}, but are too few to be sure that the fit fails there."
    return "The nearer the points lie to the line, the better the fit."


def _unseen(fit: Row, points: QueryRows) -> str:
    if not points or points[0]["reached"] > 0.99:
        return ""
    age, share = span(points[0]["from_age"], fit["time_unit"]), percent(1 - points[0]["reached"])
    return f" The records cannot show a life under {age}: the {share} that end by then are taken from the fit."


def _stretch(points: list[Row], unit: str) -> str:
    """Where the points lie. In a tail, the few that lie further out are no proof that the fit holds again."""
    first, last = span(points[0]["time"], unit), span(points[-1]["time"], unit)
    if points[0]["probability"] > 0.9:
        return f"from {first} on"
    if points[-1]["probability"] < 0.1:
        return f"up to {last}"
    return f"at {first}" if first == last else f"between {first} and {last}"


def _off_the_line(points: QueryRows, curve: QueryRows) -> list[Row]:
    """The points at which the fit plainly misses the data.

    `is_off_fit` looks at the gap in probability. The paper stretches the tails, where a gap that is too small for it
    stands out, so a point is also off if its odds and the fit's differ twofold and their bounds do not meet.
    """

    def is_far_above(one: Row, other: Row) -> bool:
        high, low = one["reliability"], other["reliability"]
        lowest, highest = one["reliability_lower"], other["reliability_upper"]
        return None not in (high, low, lowest, highest) and lowest > highest and _has_twice_the_odds(high, low)

    grid = [row["time"] for row in curve]
    in_tails: list[Row] = []
    start: Row = dict.fromkeys(("reliability", "reliability_upper"), points[0]["reached"])
    # The times may be rounded, so a fit may pass anywhere through a step.
    for before, point in pairwise([start, *points]):
        earlier, later = bisect_right(grid, point["time"]) - 1, bisect_left(grid, point["time"])
        outlives = earlier >= 0 and is_far_above(point, curve[earlier])
        falls_short = later < len(grid) and is_far_above(curve[later], before)
        if outlives or falls_short:
            in_tails.append(point)
    is_bent = len(in_tails) >= _FEWEST_FOR_A_BEND
    return [point for point in points if point["is_off_fit"] or (is_bent and point in in_tails)]


def _stray_tail(points: QueryRows, curve: QueryRows) -> list[Row]:
    """The last points, as far back as each lies twofold off the line. They look bent, whatever the bounds."""
    grid = [row["time"] for row in curve]

    def is_astray(point: Row) -> bool:
        earlier, later = bisect_right(grid, point["time"]) - 1, bisect_left(grid, point["time"])
        outlives = earlier >= 0 and _has_twice_the_odds(curve[earlier]["failed"], point["probability"])
        return outlives or (later < len(grid) and _has_twice_the_odds(point["probability"], curve[later]["failed"]))

    return list(takewhile(is_astray, reversed(points)))[::-1]


def _has_twice_the_odds(chance: float | None, other: float | None) -> bool:
    return chance is not None and other is not None and chance * (1 - other) > 2 * other * (1 - chance)


def _histogram(reader: Reader, fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    bins = reader.query(
        """SELECT time_from / $unit_hours AS "left", time_to / $unit_hours AS "right", 0 AS bottom,
          density * (time_to - time_from) AS top
        FROM life_histograms WHERE $POPULATION AND measure = $measure AND time_to > time_from ORDER BY time_from""",
        fit,
    )
    if len(bins) < 2:
        return None
    is_crowded = (bins[0]["top"] or 0) > _CROWDED * sum(row["top"] or 0 for row in bins)
    widening = _widening_bars(points) if is_crowded else []
    bars = widening or bins
    left, right = bars[0]["left"], bars[0]["right"]
    fitted = [
        row | {"share": row["density"] * (row["time"] * math.log(right / left) if widening else right - left)}
        for row in curve
        if row["density"] is not None
    ]
    things = "lives" if fit["measure"] == "failure" else "repairs"
    x = (Logarithmic if widening else Linear)(_time_title(fit))
    chart = Chart(x, Linear(f"Share of {things} that end in each bar", is_share=True))
    chart.bars(bars, "Recorded", SKY)
    chart.line(fitted, "time", "share", _fit_label(fit), sets_scale=False)
    start = left if widening else (right - left) / 2
    chart.take_in(y=max((row["share"] for row in fitted if start <= row["time"] <= bars[-1]["right"]), default=0))
    caption = f"A few {things} are far longer than the rest, so the axis is logarithmic. " * bool(widening)
    caption += "The bars allow for the lives that have not ended in a failure." if fit["suspensions"] else ""
    return chart.figure(points if widening else bins, curve, caption=caption)


def _widening_bars(points: QueryRows) -> list[Row]:
    """Bars of equal width on a logarithmic axis, from the falls of the Kaplan-Meier estimate."""
    known = [point for point in points if point["time"] > 0 and point["reliability"] is not None]
    times = [point["time"] for point in known]
    if not known or times[-1] < 10 * times[0]:
        return []
    reached = known[0].get("reached", 1.0)
    survival, is_truncated = [reached, *(point["reliability"] for point in known)], reached < 1
    # With less than a doubling, times in whole days would leave some of the first bars empty. Where they are truncated
    # at half a day, trebling from there puts every edge between two days.
    ratio = max(3.0 if is_truncated else 2.0, (times[-1] / times[0]) ** (1 / (min(_MOST_BARS, len(known)) - 1)))
    start = times[0] / (2 if is_truncated else math.sqrt(ratio))
    edges = [start * ratio**step for step in range(math.floor(math.log(times[-1] / start, ratio)) + 2)]
    return [
        {"left": left, "right": right, "bottom": 0}
        | {"top": survival[bisect_left(times, left)] - survival[bisect_left(times, right)]}
        for left, right in pairwise(edges)
    ]


@panel("Reliability", asset="life_curves")
def _reliability(reader: Reader, fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    chart = Chart(Linear(_time_title(fit), is_tight=True), Linear("Chance of no failure so far", is_share=True))
    chart.band(curve, "time", "reliability", reader.bounds)
    chart.line(curve, "time", "reliability", _fit_label(fit))
    steps = [{"time": points[0]["from_age"], "reliability": points[0]["reached"]}, *points] if points else []
    chart.line(steps, "time", "reliability", "Recorded", BLACK, is_stepped=True, sets_scale=False)
    _mark_last_failure(chart, points, curve)
    return chart.figure(curve, points, caption=_unseen(fit, points).strip())


@panel("Hazard")
def _hazard(fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    if fit["family"] == "exponential":  # Its level line would only show what it assumes.
        return None
    unit = fit["time_unit"]
    # A hazard that is infinite at zero would flatten the rest of the curve.
    shown = [
        row | {"rate": 1000 * row["hazard"]}
        for row in curve
        if row["hazard"] is not None and row["time"] >= curve[-1]["time"] / 100
    ]
    chart = Chart(Linear(_time_title(fit), is_tight=True), Linear(f"Failures per 1,000 {unit}, among survivors"))
    chart.line(shown, "time", "rate", _fit_label(fit))
    meaning = "Rising means wear-out; falling, early failures. It is as uncertain as the fit's parameters."
    _mark_last_failure(chart, points, curve)
    return chart.figure(curve, caption=meaning)


def _mark_last_failure(chart: Chart, points: QueryRows, curve: QueryRows) -> None:
    if points and curve[-1]["time"] > 1.2 * points[-1]["time"]:
        chart.moment(points[-1]["time"], "Oldest failure; beyond it, extrapolated", GREY, DOTTED)


def _time_title(fit: Row) -> str:
    if fit["measure"] == "repair":
        return f"Repair time in {fit['time_unit']}"
    return "Running hours since the last repair" if fit["is_log"] else f"Age in running {fit['time_unit']}"


def _fit_label(fit: Row) -> str:
    label = family_label(fit)
    return "Constant rate" if fit["method"] == "counts" else f"{label[0].upper()}{label[1:]} fit"
