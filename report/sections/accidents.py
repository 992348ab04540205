"""A source of accidents: by year, severity and type, and what they cost."""

from ...schemas.units import HOURS_PER_YEAR
from .. import cautions, outlook
from ..charts.axes import Linear, Logarithmic, Years
from ..charts.plots import Chart
from ..charts.rankings import Entry, bar_ranking
from ..layout import Cell, Figure, KeyEntry, Listing, Topic, panel
from ..numbers import calendar_span, counted, estimate, number, percent, span, whole
from ..palette import BLACK, BLUE, DASHED, DOTTED, GREEN, ORANGE, RED, SKY
from ..reading import Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import listing, shorten
from . import factors

_MOST_TYPES = 8
_SEVERITIES = {"serious": RED, "general": ORANGE, "slight": SKY}


def accident_topic(reader: Reader, source: Row) -> Topic:
    """From the row of `accident_rates` for all severities; its figures are null for a source of factors alone."""
    notes = cautions.in_full(reader, source["source"])
    if source["accidents"] is None:
        return Topic("Accident factors", source["source"], [], notes, factors.panels(reader, source))
    record = f"{counted(source['accidents'], 'accident')} in {calendar_span(source['hours'])}"
    pace = f": one every {estimate(source, 'hours_between', span)}." if source["hours_between"] else "."
    panels = [draw(reader, source) for draw in (_years, _severities, _forecasts, _types, _harm, _fn_curve, _losses)]
    harm = outlook.harm(reader, source)
    sentences = [
        record + pace,
        f"It {outlook.present_rate(reader, source)}",
        outlook.coming_year(reader, source),
        harm and f"It {harm}",
    ]
    return Topic("Accidents", source["source"], sentences, notes, panels + factors.panels(reader, source))


@panel("Accidents by year", asset="accident_years")
def _years(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT year, severity, accidents, hours FROM accident_years
        WHERE source = $source AND severity <> 'all' ORDER BY year""",
        source,
    )
    chart = Chart(Years(), Linear("Accidents", is_whole=True))
    tops: dict[int, int] = dict.fromkeys(rows.distinct("year"), 0)
    for severity, colour in _SEVERITIES.items():
        bars: list[Row] = []
        for row in rows.where(severity=severity):
            year, bottom = row["year"], tops[row["year"]]
            tops[year] += row["accidents"]
            bars.append({"left": year - 0.4, "right": year + 0.4, "bottom": bottom, "top": tops[year]})
        chart.bars(bars, severity.capitalize(), colour)
    partial = dict.fromkeys(
        str(row["year"]) for row in rows if (row["hours"] or 0) < 0.95 * HOURS_PER_YEAR and row["hours"]
    )
    caption = f"Only part of {listing(list(partial))} was observed." if partial else ""
    return chart.figure(rows, caption=caption)


@panel("Accidents by severity", asset="accident_rates")
def _severities(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT severity, accidents, $year * rate_per_hour AS yearly,
          $year * rate_per_hour_lower AS yearly_lower, $year * rate_per_hour_upper AS yearly_upper
        FROM accident_rates WHERE source = $source AND severity <> 'all'""",
        source,
        year=int(HOURS_PER_YEAR),
    )
    entries = [
        Entry(
            severity.capitalize(),
            f"{estimate(row, 'yearly')} a year · {whole(row['accidents'])} in all",
            row["yearly"],
            row["yearly_lower"],
            row["yearly_upper"],
            colour,
        )
        for severity, colour in _SEVERITIES.items()
        for row in rows.where(severity=severity)
    ]
    key = [KeyEntry(reader.bounds, BLACK, "line")]
    return bar_ranking(entries, Linear("Accidents a year, in the whole source"), rows, key=key)


@panel("The coming year", asset="accident_forecasts")
def _forecasts(reader: Reader, source: Row) -> Listing | None:
    rows = reader.query(
        """SELECT * FROM accident_forecasts WHERE source = $source AND status IN ('ok', 'no_accidents')
        ORDER BY list_position(['all', 'slight', 'general', 'serious', 'fatal'], severity)""",
        source,
    )
    columns: Columns = {
        "Accidents": lambda row: Cell(row["severity"].capitalize(), row["model"].replace("_", " ")),
        "To expect": figures("expected_accidents"),
        "Chance of any": figures("probability", outlook.chance),
    }
    return table(rows, columns, f"Small figures are {reader.bounds}, and the model that the past supports.")


@panel("Harm by type", width=2)
def _harm(reader: Reader, source: Row) -> Listing | None:
    rows = outlook.harm_by_type(reader, source)
    if not any(row["type"] and (row["serious"] or row["injuries"] or row["loss"]) for row in rows):
        return None
    del rows[_MOST_TYPES:]
    columns: Columns = {
        "Type": lambda row: Cell(shorten(row["type"] or "not stated")),
        "Serious accidents": figures("serious", whole),
        "Deaths": figures("deaths", whole),
        "Injuries": figures("injuries", whole),
        "Share of the loss": figures("loss_share", percent),
    }
    return table(rows, columns, top_of(rows, "types", "accidents"))


@panel("Accidents by type", asset="accident_breakdowns")
def _types(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT value, accidents, share, count(*) OVER () AS total FROM accident_breakdowns
        WHERE source = $source AND breakdown = 'type' AND severity = 'all' AND accidents > 0
        ORDER BY accidents DESC, value LIMIT $most""",
        source,
        most=_MOST_TYPES,
    )
    if not any(row["value"] for row in rows):
        return None
    entries = [
        Entry(row["value"] or "not stated", f"{whole(row['accidents'])} · {percent(row['share'])}", row["accidents"])
        for row in rows
    ]
    return bar_ranking(entries, Linear("Accidents", is_whole=True), rows, top_of(rows, "types", "accident_breakdowns"))


@panel("F-N curve: how often lives are lost", asset="fn_curves")
def _fn_curve(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT fatalities, frequency, frequency_lower, frequency_upper, tolerable, negligible, is_per_unit,
          is_limit_set
        FROM fn_curves WHERE source = $source AND status = 'ok' ORDER BY fatalities""",
        source,
    )
    if not rows:
        return None
    whose = "for one unit" if rows[0]["is_per_unit"] else "in the whole source"
    chart = Chart(
        Logarithmic("N, deaths in one accident", is_whole=True),
        Logarithmic(f"Accidents a year with N or more deaths, {whose}"),
    )
    for column, colour, dash in (("tolerable", RED, DASHED), ("negligible", GREEN, DOTTED)):
        if len(rows) > 1:
            chart.line(rows, "fatalities", column, f"{column.capitalize()} limit", colour, dash)
        else:
            chart.points(rows, "fatalities", column, f"{column.capitalize()} limit", colour)
    chart.whiskers(rows, "fatalities", "frequency", reader.bounds)
    chart.line(rows, "fatalities", "frequency")
    chart.points(rows, "fatalities", "frequency", "Recorded", BLUE)
    caption = "Above the tolerable limit, risk must be reduced; between the limits, as far as is reasonable."
    if not rows[0]["is_limit_set"]:
        caption = "These limits are placeholders: set “fn_lines” to those that apply to you."
    return chart.figure(rows, caption=caption)


@panel("Losses to expect")
def _losses(reader: Reader, source: Row) -> Listing | None:
    rows = reader.query(
        """SELECT CASE measure WHEN 'fatalities' THEN 'Deaths' WHEN 'injuries' THEN 'Injuries' ELSE 'Loss' END AS what,
          total, per_year, per_year_lower, per_year_upper
        FROM accident_losses WHERE source = $source ORDER BY measure""",
        source,
    )
    columns: Columns = {
        "What": words("what"),
        "Recorded": figures("total", whole),
        "A year": figures("per_year", number),
    }
    caption = (
        f"Small figures are {reader.bounds}. They cannot allow for an accident far worse than any recorded. "
        "Loss is in the file's currency."
    )
    return table(rows, columns, caption)
