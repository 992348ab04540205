"""The headline on assets: those that get worse, and those that are worse than their peers."""

from collections.abc import Iterator

from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from .. import cautions, wording
from ..covariates import effects_of, in_words
from ..layout import anchor
from ..lives import in_own_unit
from ..numbers import estimate, number
from ..reading import QueryRows, Reader, Row
from ..text import shorten
from .lives import lives
from .statement import MOST, Statement, Urgency, the_rest


def assets(reader: Reader) -> Iterator[Statement]:
    # Neither kind may crowd out the other.
    worsening = _worsening(reader, MOST - 1)
    actors = _bad_actors(reader, MOST - max(len(worsening), 1))
    yield from (_trend(reader, row) for row in worsening)
    yield from (_actor(reader, row) for row in actors)
    yield from (*the_rest(worsening), *the_rest(actors))
    if not worsening:
        yield from _without_trends(reader)
    sources = reader.query(
        """SELECT *, source IN (SELECT source FROM windows) AS is_log, (
          SELECT count(*) > 1 FROM failure_rates WHERE source = r.source AND level = 'class') AS is_mixed
        FROM failure_rates r WHERE level = 'all' AND mode IS NULL ORDER BY failures DESC, source LIMIT $most""",
        most=MOST,
    )
    for row in sources:
        kind = "Failure log" if row["is_log"] else "Failure data"
        if sentence := in_words(effects_of(reader, row)):
            yield Statement("note", row["source"], sentence, "", anchor(kind, row["source"]))
        if statements := list(lives(reader, row)):
            yield from statements
            continue
        text = f"had {wording.failure_record(in_own_unit(reader, row), is_mixed=row['is_mixed'])}"
        doubt = cautions.joined(cautions.of_population(reader, row) + cautions.of_source(reader, row["source"]))
        yield Statement("note", row["source"], text, doubt, anchor(kind, row["source"]))


def _worsening(reader: Reader, most: int) -> QueryRows:
    """A source of one class, or a class of one asset, counts once."""
    return reader.query(
        """WITH clear AS (
          FROM trends WHERE verdict = 'worsening' AND q_value < $clear AND NOT is_watch_doubtful
          QUALIFY row_number() OVER (
            PARTITION BY source, failures, round(laplace, 9) ORDER BY level <> 'asset', level DESC, population) = 1)
        SELECT source, level, population, is_watch_doubtful, count(*) OVER () AS urgent FROM clear
        ORDER BY level <> 'class', level <> 'asset', adjusted_p_value, source, population LIMIT $most""",
        clear=SIGNIFICANCE,
        most=most,
    )


def _without_trends(reader: Reader) -> Iterator[Statement]:
    counts = reader.query(
        """SELECT count(p_value) AS tested, count(*) FILTER (verdict = 'worsening' AND q_value < $clear) AS doubtful
        FROM trends""",
        clear=SIGNIFICANCE,
    )[0]
    if counts["doubtful"]:
        text = "Some classes or assets seem to fail more often, but may not have been in service throughout the log."
        yield Statement("check", "", text)
    elif counts["tested"]:
        yield Statement("fine", "", "No class or asset is clearly failing more often than it used to.")


def _trend(reader: Reader, row: Row) -> Statement:
    outlook = reader.query(
        """SELECT f.*, rate * f.hours * f.units AS at_past_rate, is_within_bounds
        FROM (FROM forecasts WHERE $POPULATION AND status = 'ok' AND NOT is_extrapolated) f
          JOIN (FROM failure_rates WHERE $POPULATION) USING (source)
          LEFT JOIN (FROM backtests WHERE $POPULATION) USING (source)
        ORDER BY f.hours DESC LIMIT 1""",
        row,
    ).first
    text, notes = "is failing more and more often", cautions.of_trend(reader, row)
    urgency = "check" if notes else "act"
    if outlook:
        text += (
            f": expect {wording.expected_failures(outlook)} in {number(outlook['hours'] / HOURS_PER_DAY)} days, "
            f"against {number(outlook['at_past_rate'], 2)} at its past average"
        )
        notes.append(wording.forecast_doubt(outlook))
    return _about(reader, urgency, row, f"{text}.", notes)


def _bad_actors(reader: Reader, most: int) -> QueryRows:
    return reader.query(
        """SELECT source, 'asset' AS level, asset AS population, $year * class_rate AS usual,
          $year * shrunk_rate AS yearly, $year * shrunk_rate_lower AS yearly_lower,
          $year * shrunk_rate_upper AS yearly_upper, count(*) OVER () AS urgent
        FROM bad_actors WHERE is_worse_than_class ORDER BY rank, source, asset LIMIT $most""",
        year=HOURS_PER_YEAR,
        most=most,
    )


def _actor(reader: Reader, row: Row) -> Statement:
    text = f"fails about {estimate(row, 'yearly')} times a year, against {number(row['usual'])} for its peers."
    return _about(reader, "act", row, text, [])


def _about(reader: Reader, urgency: Urgency, row: Row, text: str, notes: list[str]) -> Statement:
    doubt = cautions.joined(notes + cautions.of_source(reader, row["source"]), most=3)
    if row["level"] == "all":
        return Statement(urgency, row["source"], text, doubt, anchor("Failure log", row["source"]))
    text = f"({row['level']} in {shorten(row['source'], 30)}) {text}"
    return Statement(urgency, row["population"], text, doubt, anchor(wording.kind_of(row), row["population"]))
