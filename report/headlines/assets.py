"""The headline on assets: those that get worse, and those that are worse than their peers."""

from collections.abc import Iterator

from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from .. import cautions, wording
from ..covariates import effects_of, in_words
from ..layout import anchor
from ..lives import in_own_unit
from ..numbers import counted, estimate, number, whole
from ..reading import QueryRows, Reader, Row
from ..text import shorten
from .lives import lives
from .statement import MOST, Statement, Urgency, the_rest

# Nothing can be done about an asset that has left, or that only stands for “not recorded”.
BEYOND_HELP = """SELECT source, asset FROM exposures WHERE NOT is_in_service
  UNION ALL SELECT source, asset FROM assets WHERE is_placeholder
  UNION ALL SELECT source, population FROM forecasts WHERE model = 'fallen_silent'"""
_RISING = f"""FROM trends t ANTI JOIN ({BEYOND_HELP}) b
    ON level = 'asset' AND b.source = t.source AND b.asset = population
  WHERE mode IS NULL AND verdict = 'worsening' AND q_value < $clear
    AND (t.source, level, population) NOT IN (
      SELECT (source, level, population) FROM forecasts WHERE status = 'none_in_service')"""
_MATERIAL_RISE = 1.2
"""How far a forecast must lie above its past average, or an asset above its peers, to call for action."""
_CROWD, _CROWDED_SHARE = 10, 0.2
"""If so many of a group's failed assets, and such a share of them, stand out, it is probably not of one kind."""


def assets(reader: Reader) -> Iterator[Statement]:
    # Neither kind may crowd out the other.
    worsening = _worsening(reader, MOST - 1)
    actors = _bad_actors(reader, MOST - max(len(worsening) - len(worsening.where(is_material=False)), 1))
    yield from (_trend(reader, row) for row in worsening)
    yield from (_actor(reader, row) for row in actors)
    yield from (*the_rest(worsening), *the_rest(actors.where(is_crowd=False)))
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
        doubt = cautions.foremost(cautions.of_population(reader, row) + cautions.of_source(reader, row["source"]))
        yield Statement("note", row["source"], text, doubt, anchor(kind, row["source"]))


def _worsening(reader: Reader, most: int) -> QueryRows:
    """With their longest forecasts. A source of one class, or a class of one asset, counts once."""
    return reader.query(
        f"""WITH clear AS (
          SELECT source, level, population, adjusted_p_value FROM ({_RISING}) WHERE NOT is_watch_doubtful
          QUALIFY row_number() OVER (
            PARTITION BY source, failures, round(laplace, 9) ORDER BY level <> 'asset', level DESC, population) = 1),
        ahead AS (
          FROM forecasts SEMI JOIN clear USING (source, level, population)
          WHERE mode IS NULL AND status = 'ok' AND NOT is_extrapolated
          QUALIFY hours = max(hours) OVER (PARTITION BY source, level, population))
        SELECT source, level, population, f.hours, f.expected_failures, f.expected_failures_lower,
          f.expected_failures_upper, f.is_extrapolated, is_within_bounds, rate * f.hours * f.units AS at_past_rate,
          $year * (f.expected_failures - at_past_rate) / f.hours AS excess,
          f.expected_failures > $material * at_past_rate AS is_material, count(*) OVER () AS urgent
        FROM clear LEFT JOIN ahead f USING (source, level, population)
          LEFT JOIN (FROM failure_rates WHERE mode IS NULL) USING (source, level, population)
          LEFT JOIN (FROM backtests WHERE mode IS NULL) USING (source, level, population)
        ORDER BY is_material IS false, is_material IS false AND level = 'asset', level <> 'class', level <> 'asset',
          excess DESC NULLS LAST, adjusted_p_value, source, population
        LIMIT $most""",
        clear=SIGNIFICANCE,
        year=HOURS_PER_YEAR,
        material=_MATERIAL_RISE,
        most=most,
    )


def _without_trends(reader: Reader) -> Iterator[Statement]:
    if reader.query(f"{_RISING} LIMIT 1", clear=SIGNIFICANCE):
        text = "Some classes or assets seem to fail more often, but may not have been in service throughout the log."
        yield Statement("check", "", text)
    elif reader.query("SELECT 1 FROM trends WHERE p_value IS NOT NULL LIMIT 1"):
        yield Statement("fine", "", "No class or asset in service is clearly failing more often than it used to.")


def _trend(reader: Reader, row: Row) -> Statement:
    if row["expected_failures"] is None:
        return _about(reader, "act", row, "is failing more and more often.")
    expected = (
        f"expect {wording.expected_failures(row)} in {number(row['hours'] / HOURS_PER_DAY)} days, "
        f"against {number(row['at_past_rate'], 2)} at its past average."
    )
    if row["is_material"]:
        return _about(reader, "act", row, f"is failing more and more often: {expected}", wording.forecast_doubt(row))
    text = f"fails more often than it did at first, but no marked rise is forecast: {expected}"
    return _about(reader, "check", row, text, wording.forecast_doubt(row))


def _bad_actors(reader: Reader, most: int) -> QueryRows:
    """The shrunk rate picks and ranks them. The rate to show is the counted one, which the reader can check."""
    return reader.query(
        f"""WITH actors AS (
          SELECT *, count(*) OVER peers AS failed, count(if(is_worse_than_class, 1, NULL)) OVER peers AS worse
          FROM bad_actors WINDOW peers AS (PARTITION BY source, class))
        SELECT source, 'asset' AS level, asset AS population, $year * class_rate AS usual,
          failures, $year * rate AS yearly, $year * rate_lower AS yearly_lower, $year * rate_upper AS yearly_upper,
          $year * shrunk_rate - usual AS excess, shrunk_rate > $material * class_rate AS is_material, failed, worse,
          worse >= greatest($crowd, $share * failed) AS is_crowd, count(if(NOT is_crowd, 1, NULL)) OVER () AS urgent
        FROM actors ANTI JOIN ({BEYOND_HELP}) USING (source, asset) JOIN (
          SELECT source, population AS asset, rate_lower, rate_upper FROM failure_rates
          WHERE level = 'asset' AND mode IS NULL) USING (source, asset)
        WHERE is_worse_than_class
        ORDER BY is_material DESC, excess * cost / failures DESC NULLS LAST, excess DESC, source, asset
        LIMIT $most""",
        year=HOURS_PER_YEAR,
        material=_MATERIAL_RISE,
        crowd=_CROWD,
        share=_CROWDED_SHARE,
        most=most,
    )


def _actor(reader: Reader, row: Row) -> Statement:
    own = f"has had {counted(row['failures'], 'failure')}, or {estimate(row, 'yearly')} a year"
    text = f"{own}, against {number(row['usual'])} in its peer group."
    crowd = f"{whole(row['worse'])} of {whole(row['failed'])} assets stand out, so they may be of unlike kinds"
    return _about(reader, "act" if row["is_material"] else "check", row, text, crowd * row["is_crowd"])


def _about(reader: Reader, urgency: Urgency, row: Row, text: str, doubt: str = "") -> Statement:
    """`excess` in the row counts the failures a year that are too many, and with their cost ranks the action."""
    doubt = cautions.foremost([doubt, *cautions.of_counts(reader, row["source"])])
    if row["level"] == "all":
        said = Statement(urgency, row["source"], text, doubt, anchor("Failure log", row["source"]))
    else:
        placed = f"({row['level']} in {shorten(row['source'], 30)}) {text}"
        said = Statement(urgency, row["population"], placed, doubt, anchor(wording.kind_of(row), row["population"]))
    if urgency != "act" or row["excess"] is None:
        return said
    cost = reader.query(
        """SELECT $excess * nullif(greatest(sum(cost) / sum(failures), 0), 0) AS yearly FROM exposures
        WHERE source = $source AND ($level = 'all' OR if($level = 'class', class, asset) = $population)""",
        row,
    )[0]["yearly"]
    money = f" Bad luck aside, the excess costs about {number(float(f'{cost:.2g}'))} a year." if cost else ""
    level = row["level"]
    task = f"Investigate {f'the {level} ' * (level != 'all')}{shorten(said.subject)}"
    return said.calling_for(task, text + money, cost or row["excess"])._replace(is_quoted=True)
