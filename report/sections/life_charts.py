"""The charts of a selected fit beside the lives that it was fitted to."""

from ...schemas.families import FAMILY_NAMES
from ..charts.axes import Linear, Logarithmic, Probability
from ..charts.plots import Chart
from ..layout import Figure, Panel, panel
from ..lives import family_label
from ..numbers import counted
from ..palette import BLACK, DOTTED, GREY, SKY
from ..reading import QueryRows, Reader, Row


def of_failures(reader: Reader, fit: Row) -> list[Panel]:
    points, curve = _points(reader, fit), _curve(reader, fit)
    if not curve:
        return []
    return [
        panel("Probability plot of times to failure", asset="fits")(_probability_plot)(reader, fit, points, curve),
        panel("Histogram of times to failure")(_histogram)(reader, fit, curve),
        _reliability(reader, fit, points, _without_tail(curve)),
        _hazard(reader, fit, points, _without_tail(curve)),
    ]


def of_repairs(reader: Reader, fit: Row) -> list[Panel]:
    points, curve = _points(reader, fit), _curve(reader, fit)
    return [
        panel("Probability plot of repair times")(_probability_plot)(reader, fit, points, curve),
        panel("Histogram of repair times")(_histogram)(reader, fit, curve),
    ]


def _points(reader: Reader, fit: Row) -> QueryRows:
    return reader.query(
        """SELECT time / $unit_hours AS time, probability, reliability FROM life_points
        WHERE $POPULATION AND measure = $measure ORDER BY time""",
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
    return chart.figure(points, curve, caption=f"The nearer the points lie to the line, the better the fit.{thinned}")


def _histogram(reader: Reader, fit: Row, curve: QueryRows) -> Figure | None:
    bins = reader.query(
        """SELECT time_from / $unit_hours AS "left", time_to / $unit_hours AS "right", 0 AS bottom,
          density * (time_to - time_from) AS top
        FROM life_histograms WHERE $POPULATION AND measure = $measure AND time_to > time_from ORDER BY time_from""",
        fit,
    )
    if len(bins) < 2:
        return None
    width = bins[0]["right"] - bins[0]["left"]
    fitted = [{"time": row["time"], "share": row["density"] * width} for row in curve if row["density"] is not None]
    things = "lives" if fit["measure"] == "failure" else "repairs"
    chart = Chart(Linear(_time_title(fit)), Linear(f"Share of {things} that end in each bar", is_share=True))
    chart.bars(bins, "Recorded", SKY)
    chart.line(fitted, "time", "share", _fit_label(fit), sets_scale=False)
    chart.take_in(y=max((row["share"] for row in fitted if width / 2 <= row["time"] <= bins[-1]["right"]), default=0))
    caption = "The bars allow for the lives that have not ended in a failure." if fit["suspensions"] else ""
    return chart.figure(bins, curve, caption=caption)


@panel("Reliability", asset="life_curves")
def _reliability(reader: Reader, fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    chart = Chart(Linear(_time_title(fit), is_tight=True), Linear("Chance of no failure so far", is_share=True))
    chart.band(curve, "time", "reliability", reader.bounds)
    chart.line(curve, "time", "reliability", _fit_label(fit))
    steps = [{"time": 0, "reliability": 1}, *points]
    chart.line(steps if points else [], "time", "reliability", "Recorded", BLACK, is_stepped=True, sets_scale=False)
    _mark_last_failure(chart, points, curve)
    return chart.figure(curve, points)


@panel("Hazard")
def _hazard(reader: Reader, fit: Row, points: QueryRows, curve: QueryRows) -> Figure | None:
    unit = fit["time_unit"]
    # Only the exponential's hazard has bounds: those of its rate.
    limits = {side: fit[side] and 1000 * fit[side] for side in ("rate_lower", "rate_upper")}
    # A hazard that is infinite at zero would flatten the rest of the curve.
    shown = [
        row | limits | {"rate": 1000 * row["hazard"]}
        for row in curve
        if row["hazard"] is not None and row["time"] >= curve[-1]["time"] / 100
    ]
    chart = Chart(Linear(_time_title(fit), is_tight=True), Linear(f"Failures per 1,000 {unit}, among survivors"))
    chart.band(shown, "time", "rate", reader.bounds, sets_scale=True)
    chart.line(shown, "time", "rate", _fit_label(fit))
    meaning = (
        "It is level because the exponential assumes so."
        if fit["family"] == "exponential"
        else "Rising means wear-out; falling, early failures. It is as uncertain as the fit's parameters."
    )
    _mark_last_failure(chart, points, curve)
    return chart.figure(curve, caption=meaning)


def _mark_last_failure(chart: Chart, points: QueryRows, curve: QueryRows) -> None:
    if points and curve[-1]["time"] > 1.2 * points[-1]["time"]:
        chart.moment(points[-1]["time"], "Oldest failure; beyond it, extrapolated", GREY, DOTTED)


def _time_title(fit: Row) -> str:
    return f"Age in running {fit['time_unit']}" if fit["measure"] == "failure" else f"Repair time in {fit['time_unit']}"


def _fit_label(fit: Row) -> str:
    label = family_label(fit)
    return "Constant rate" if fit["method"] == "counts" else f"{label[0].upper()}{label[1:]} fit"
