"""The factors behind a source's accidents, and the risk of their subsystems."""

from ..charts.axes import Linear, Logarithmic
from ..charts.plots import Chart
from ..charts.rankings import Entry, bar_ranking, interval_ranking
from ..layout import Figure, KeyEntry, Panel, panel
from ..numbers import estimate, whole
from ..palette import BLUE, SERIES
from ..reading import Reader, Row
from ..tables import top_of

_MOST = 8


def panels(reader: Reader, source: Row) -> list[Panel]:
    return [_ranking(reader, source), _seriousness(reader, source), _subsystems(reader, source)]


@panel("Most frequent factors", asset="factor_ranking")
def _ranking(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT factor, subsystem, accidents, count(*) OVER () AS total FROM factor_ranking
        WHERE source = $source AND accidents > 0 ORDER BY rank, factor LIMIT $most""",
        source,
        most=_MOST,
    )
    entries = [
        Entry(f"{row['factor']} ({row['subsystem']})", whole(row["accidents"]), row["accidents"]) for row in rows
    ]
    axis = Linear("Accidents in which the factor was not normal", is_whole=True)
    return bar_ranking(entries, axis, rows, top_of(rows, "factors", "factor_ranking"))


@panel("Factors that go with serious accidents")
def _seriousness(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT factor, serious_ratio, serious_ratio_lower, serious_ratio_upper, count(*) OVER () AS total
        FROM factor_ranking WHERE source = $source AND ratio_status = 'ok'
        ORDER BY serious_ratio_lower DESC, factor LIMIT $most""",
        source,
        most=_MOST,
    )
    sides = ("serious_ratio", "serious_ratio_lower", "serious_ratio_upper")
    entries = [Entry(row["factor"], estimate(row, "serious_ratio"), *(row[side] for side in sides)) for row in rows]
    caption = (
        "Above 1, an accident is more often serious with the factor than without. That does not prove a cause. "
        + top_of(rows, "factors", "factor_ranking")
    )
    key = [KeyEntry(f"Estimate and {reader.bounds}", BLUE, "points")]
    return interval_ranking(entries, Logarithmic("Times as often serious"), rows, caption, key, neutral=1)


@panel("Risk of each subsystem", asset="subsystem_reliability")
def _subsystems(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT subsystem, hours, risk, risk_lower, risk_upper FROM subsystem_reliability
        WHERE source = $source AND is_worst ORDER BY max(risk) OVER (PARTITION BY subsystem) DESC, subsystem, hours""",
        source,
    )
    chart = Chart(Logarithmic("Hours"), Linear("Chance of an accident in its worst state", is_share=True))
    names = rows.distinct("subsystem")
    for name, (colour, dash) in zip(names, SERIES, strict=False):
        curve = rows.where(subsystem=name)
        chart.band(curve, "hours", "risk", colour=colour)
        chart.line(curve, "hours", "risk", name, colour, dash)
    top = top_of([{"total": len(names)}] * len(SERIES), "subsystems", "subsystem_reliability")
    whose = "one unit of exposure" if source["is_per_unit"] else "the whole source, not for one unit"
    return chart.figure(rows, caption=f"This holds for {whose}. Shading shows {reader.bounds}. {top}")
