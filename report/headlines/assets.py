"""The headline on assets: those that get worse, and those that are worse than their like."""

from collections.abc import Iterator

from ...schemas.units import HOURS_PER_YEAR
from .. import doubts, wording
from ..layout import anchor
from ..numbers import estimate, number
from ..reading import Reader, Row
from ..text import shorten
from .statement import MOST, Statement, the_rest


def assets(reader: Reader) -> Iterator[Statement]:
    worsening, actors = _worsening(reader), _bad_actors(reader)
    # One of each kind comes first, so that neither crowds out the other.
    yield from (*worsening[:1], *actors[:1], *worsening[1:], *actors[1:])
    if not worsening and reader.query("SELECT 1 FROM trends WHERE p_value IS NOT NULL LIMIT 1"):
        yield Statement("fine", "", "No class or asset is clearly failing more often than it used to.")
    sources = reader.query(
        """SELECT *, source IN (SELECT source FROM windows) AS is_log, (
          SELECT count(*) > 1 FROM failure_rates WHERE source = r.source AND level = 'class') AS is_mixed
        FROM failure_rates r WHERE level = 'all' AND mode IS NULL ORDER BY failures DESC, source LIMIT $most""",
        most=MOST,
    )
    for row in sources:
        text = f"had {wording.failure_record(row, is_mixed=row['is_mixed'])}"
        doubt = doubts.resting_on(doubts.of_population(reader, row) + doubts.of_source(reader, row["source"]))
        kind = "Failure log" if row["is_log"] else "Failure data"
        yield Statement("note", row["source"], text, doubt, anchor(kind, row["source"]))


def _worsening(reader: Reader) -> list[Statement]:
    rows = reader.query(
        """WITH clear AS (
          FROM trends WHERE verdict = 'worsening' AND q_value < 0.05
          QUALIFY row_number() OVER (
            PARTITION BY source, failures, round(laplace, 9) ORDER BY level <> 'asset', level DESC, population) = 1)
        SELECT source, level, population, count(*) OVER () AS urgent FROM clear
        ORDER BY level <> 'class', level <> 'asset', adjusted_p_value, source, population LIMIT $most""",
        most=MOST,
    )
    return [*(_trend(reader, row) for row in rows), *the_rest(rows)]


def _trend(reader: Reader, row: Row) -> Statement:
    outlook = reader.query(
        """SELECT f.*, rate * f.hours * f.units AS at_past_rate
        FROM (FROM forecasts WHERE $POPULATION AND status = 'ok' AND NOT is_extrapolated) f
          JOIN (FROM failure_rates WHERE $POPULATION) USING (source) ORDER BY f.hours DESC LIMIT 1""",
        row,
    ).first
    text = f"{_whose(row)}is failing more and more often"
    if outlook:
        text += (
            f": expect {wording.expected_failures(outlook)} in {number(outlook['hours'] / 24)} days, against "
            f"{number(outlook['at_past_rate'], 2)} at its past average"
        )
    statement = _about(reader, row, f"{text}.")
    doubt = doubts.of_trend(reader, row["source"])
    return statement._replace(urgency="check", doubt=doubt) if doubt else statement


def _bad_actors(reader: Reader) -> list[Statement]:
    rows = reader.query(
        """SELECT source, 'asset' AS level, asset AS population, $year * class_rate AS usual,
          $year * shrunk_rate AS yearly, $year * shrunk_rate_lower AS yearly_lower,
          $year * shrunk_rate_upper AS yearly_upper, count(*) OVER () AS urgent
        FROM bad_actors WHERE is_worse_than_class ORDER BY rank, source, asset LIMIT $most""",
        year=HOURS_PER_YEAR,
        most=MOST,
    )
    texts = (
        f"{_whose(row)}is put at {estimate(row, 'yearly')} failures a year, against {number(row['usual'])} for its peers."
        for row in rows
    )
    return [*(_about(reader, row, text) for row, text in zip(rows, texts, strict=True)), *the_rest(rows)]


def _whose(row: Row) -> str:
    return "" if row["level"] == "all" else f"({row['level']} in {shorten(row['source'], 30)}) "


def _about(reader: Reader, row: Row, text: str) -> Statement:
    doubt = doubts.resting_on(doubts.of_source(reader, row["source"]))
    if row["level"] == "all":
        return Statement("act", row["source"], text, doubt, anchor("Failure log", row["source"]))
    return Statement("act", row["population"], text, doubt, anchor(wording.kind_of(row), row["population"]))
