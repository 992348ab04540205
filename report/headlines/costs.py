"""The action on what failures cost: in money or, if a log has none, in downtime."""

from collections.abc import Iterator

from .. import cautions, wording
from ..layout import anchor
from ..numbers import percent, span
from ..plan import rounded
from ..reading import Reader, Row
from ..text import shorten
from .statement import MOST, Action

_NOTABLE_SHARE = 0.05


def costs(reader: Reader) -> Iterator[Action]:
    logs = reader.query(
        """SELECT source, sum(cost) AS cost, sum(failure_downtime) AS downtime
        FROM exposures WHERE source IN (SELECT source FROM windows) GROUP BY source
        HAVING sum(cost) > 0 OR downtime > 0 ORDER BY cost DESC NULLS LAST, downtime DESC, source LIMIT $most""",
        most=MOST,
    )
    for log in logs:
        if log["cost"] and (spent := _spent(reader, log)):
            measure, past = "cost", spent
        elif log["downtime"]:
            measure, past = "downtime", f"its failures have caused {span(log['downtime'])} of downtime."
        else:
            continue
        ahead, doubt = _ahead(reader, log, measure)
        yield Action(
            f"Cut the {'repair cost' if measure == 'cost' else measure} of {shorten(log['source'], 30)}",
            f": {past}{ahead}",
            cautions.foremost([doubt, *cautions.of_source(reader, log["source"])]),
            anchor("Failure log", log["source"]),
        )


def _spent(reader: Reader, log: Row) -> str:
    """What the orders for failures add up to, and the part, mode and asset that took the most of it."""
    is_guessed = reader.query(
        "FROM label_summaries WHERE source = $source AND reviewed + learned + by_keyword > 0", log
    )
    parts = "JOIN event_labels l USING (source, file, line)" if is_guessed else ""
    rows = reader.query(
        f"""WITH sums AS (
          SELECT {"l." * bool(is_guessed)}part AS named, mode, asset, sum(cost) AS cost FROM failure_events {parts}
          WHERE source = $source AND type = 'failure' GROUP BY ALL)
        SELECT kind, name, sum(cost) AS cost, (SELECT sum(cost) FROM sums) AS total
        FROM (UNPIVOT sums ON named AS part, mode, asset INTO NAME kind VALUE name) GROUP BY kind, name
        QUALIFY row_number() OVER (PARTITION BY kind ORDER BY sum(cost) DESC NULLS LAST, name) = 1
        ORDER BY kind DESC""",
        log,
    )
    if not rows or not (total := rows[0]["total"] or 0) > 0:
        return ""
    largest = [row for row in rows if _NOTABLE_SHARE * total <= (row["cost"] or 0) < total][:2]
    shares = [f"{percent(row['cost'] / total)} on the {row['kind']} {shorten(row['name'], 30)}" for row in largest]
    return f"its failures have cost {rounded(total)}{', ' * bool(shares)}{' and '.join(shares)}."


def _ahead(reader: Reader, log: Row, measure: str) -> tuple[str, str]:
    """A sentence on the longest forecast that does not outreach the log, and its caution."""
    row = reader.query(
        f"""SELECT f.*, observed_until, is_within_bounds
        FROM (FROM forecasts WHERE level = 'all' AND mode IS NULL) f JOIN windows USING (source)
          LEFT JOIN (FROM backtests WHERE level = 'all' AND mode IS NULL) USING (source)
        WHERE source = $source AND expected_{measure} > 0
        ORDER BY f.is_extrapolated, if(f.is_extrapolated, 1, -1) * f.hours""",
        log,
    ).first
    if not row:
        return "", ""
    expected = wording.expected_loss(row, measure)
    return f" Expect {expected} more in {wording.forecast_period(row)}.", wording.forecast_doubt(row)
