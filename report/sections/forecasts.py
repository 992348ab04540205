"""A log's failures over time, and those to come."""

from ...analysis.frames import SIDES
from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_DAY
from ..cautions import explained
from ..charts.axes import Calendar, Linear
from ..charts.plots import Chart
from ..layout import Cell, Figure, Listing, panel
from ..numbers import counted, day, number, whole
from ..palette import BLACK, DASHED, ORANGE, SERIES
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..wording import expected_failures, expected_losses, forecast_doubt, forecast_period

_STEPS = 120
_MOST_CHECKED = 6
_MEMBERS = {"all": "", "class": " AND class = $population", "asset": " AND asset = $population"}
_VERDICTS = {"worsening": "Failures are coming more often.", "improving": "Failures are coming less often."}
_BASES = {
    "constant_rate": ", going by the average rate",
    "power_law": ", going by the trend",
    "recent_rate": ", going by the recent rate",
    "shrunk_rate": ", going by its own and its peers' average rates",
    "class_power_law": ", going by its class's trend",
    "shrunk_recent_rate": ", going by its own and its peers' recent rates",
    "present_ages": ", going by the ages of the units",
}


def outlook(reader: Reader, population: Row) -> list[str]:
    """Sentences on the trend and the forecast."""
    row = reader.query(
        """SELECT f.*, verdict, q_value, is_watch_doubtful, observed_until, is_within_bounds
        FROM (FROM forecasts WHERE $POPULATION) f JOIN windows USING (source)
          LEFT JOIN (FROM trends WHERE $POPULATION) USING (source)
          LEFT JOIN (FROM backtests WHERE $POPULATION) USING (source)
        ORDER BY abs(f.hours - 90 * 24) LIMIT 1""",
        population,
    ).first
    if not row:
        return []
    if row["model"] == "fallen_silent":
        return ["It has been silent for so long that it has probably left service."]
    trend = _VERDICTS.get(row["verdict"], "")
    if trend and not row["q_value"] < SIGNIFICANCE:
        trend = f"{trend[:-1]}, though among so many tested that may be chance."
    elif row["verdict"] == "improving" and row["is_watch_doubtful"]:
        trend = "Failures seem to come less often, but units may have left service."
    elif row["verdict"] == "worsening" and row["is_watch_doubtful"]:
        trend = "Failures seem to come more often, but idle spells and units added later look like a trend."
    if row["expected_failures"] is None:
        return [trend, f"There is no forecast: {explained(row['status'])}."]
    doubt = f", but {doubt}" if (doubt := forecast_doubt(row)) else ""
    basis = _BASES.get(row["model"].removeprefix("seasonal_"), "") + " and the season" * ("seasonal_" in row["model"])
    return [trend, f"Expect {expected_failures(row)} in {forecast_period(row)}{basis}{doubt}.", expected_losses(row)]


def from_ages(reader: Reader, population: Row) -> list[str]:
    """A sentence on the failures to come among the suspensions of life data."""
    rows = reader.query("FROM forecasts WHERE $POPULATION AND status = 'ok' ORDER BY hours DESC LIMIT 1", population)
    return [
        f"If the {counted(row['units'], 'unit')} still working stay in service, expect {expected_failures(row)} among "
        f"them in {whole(row['hours'] / HOURS_PER_DAY)} days."
        for row in rows
        if not row["is_extrapolated"]
    ]


@panel("Failures so far, and the forecast", asset="forecasts")
def cumulative(reader: Reader, population: Row) -> Figure | None:
    # The line keeps to the time in service: a level stretch before it would look like a bend.
    members = _MEMBERS[population["level"]]
    window = reader.query(
        f"""SELECT epoch(min(watched_from)) AS first, epoch(max(watched_until)) AS last
        FROM assets WHERE source = $source{members}""",
        population,
    )[0]
    if window["first"] is None:
        return None
    past = reader.query(
        f"""SELECT epoch(max(started_at)) AS second, sum(count(*)) OVER (ORDER BY max(started_at)) AS failures
        FROM outages WHERE source = $source{members} AND is_failure AND is_counted
        GROUP BY floor(epoch(started_at) / $step) ORDER BY second""",
        population,
        step=max(round((window["last"] - window["first"]) / _STEPS), 1),
    )
    if not past:
        return None
    ahead = reader.query(
        """SELECT hours, expected_failures, expected_failures_lower, expected_failures_upper,
          epoch(observed_until) + 3600 * hours AS second
        FROM forecasts JOIN windows USING (source)
        WHERE $POPULATION AND status = 'ok' AND NOT is_extrapolated AND model <> 'fallen_silent'
        ORDER BY hours""",
        population,
    )
    total = past[-1]["failures"]
    chart = Chart(Calendar(), Linear("Failures since the start", is_whole=True))
    ends = {"second": window["first"], "failures": 0}, {"second": window["last"], "failures": total}
    chart.line([ends[0], *past, ends[1]], "second", "failures", "Recorded", BLACK, is_stepped=True)
    if ahead:
        path = _onwards(ahead, window["last"], total)
        chart.line(path, "second", "failures", "Forecast", ORANGE, DASHED)
        chart.band(path, "second", "failures", reader.bounds, ORANGE, sets_scale=True)
    return chart.figure(past, ahead, caption="A line that bends upward means that failures are coming more often.")


def _onwards(forecasts: QueryRows, second: float, total: int) -> list[Row]:
    return [{"second": second} | {f"failures{side}": total for side in SIDES}] + [
        {"second": row["second"]}
        | {
            f"failures{side}": None if (more := row[f"expected_failures{side}"]) is None else total + more
            for side in SIDES
        }
        for row in forecasts
    ]


@panel("Failures per unit, by class", asset="cumulative_failures")
def per_unit(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """WITH classes AS (
          SELECT population, failures, count(*) OVER () AS total FROM failure_rates
          WHERE source = $source AND level = 'class' AND mode IS NULL AND failures > 0
          ORDER BY failures DESC, population LIMIT $most)
        SELECT population, axis, hours, mean_failures, mean_failures_lower, mean_failures_upper, total
        FROM cumulative_failures JOIN classes USING (population)
        WHERE source = $source AND level = 'class' ORDER BY failures DESC, population, hours""",
        source,
        most=len(SERIES) - 1,
    )
    chart = Chart(Linear("Running hours of one unit", is_tight=True), Linear("Mean failures of one unit so far"))
    names = rows.distinct("population")
    for name, (colour, dash) in zip(names, SERIES, strict=False):
        chart.band(rows.where(population=name), "hours", "mean_failures", colour=colour)
        chart.line(rows.where(population=name), "hours", "mean_failures", name, colour, dash)
    top = top_of([rows.where(population=name)[0] for name in names], "classes", "cumulative_failures")
    return chart.figure(rows, caption=f"Shading shows {reader.bounds}. {top}")


@panel("How well the forecast has done")
def backtest(reader: Reader, source: Row) -> Listing | None:
    rows = reader.query(
        """SELECT level, population, cut_at, expected_failures, expected_failures_lower, expected_failures_upper,
          observed_failures, if(is_within_bounds, '', 'outside the bounds') AS miss, count(*) OVER () AS total
        FROM backtests WHERE source = $source AND level <> 'asset' AND mode IS NULL AND status = 'ok'
        ORDER BY level, observed_failures DESC, population LIMIT $most""",
        source,
        most=_MOST_CHECKED,
    )
    if not rows:
        return None
    columns: Columns = {
        "Of": lambda row: Cell("The whole log") if row["level"] == "all" else words("population")(row),
        "Predicted": figures("expected_failures", number),
        "Happened": lambda row: figures("observed_failures", whole)(row)._replace(detail=row["miss"]),
    }
    caption = (
        f"Failures from {day(rows[0]['cut_at'])} on, predicted from the log before that day, with {reader.bounds}. "
        + top_of(rows, "rows", "backtests")
    )
    return table(rows, columns, caption, lambda row: bool(row["miss"]))
