"""The action on what failures cost: in money or, if a log has none, in downtime."""

from collections.abc import Iterator

from .. import cautions, wording
from ..layout import anchor
from ..numbers import day, span
from ..plan import rounded
from ..reading import Reader, Row
from ..text import shorten
from .assets import BEYOND_HELP
from .statement import MOST, Action

_NOTABLE_SHARE = 0.05


def costs(reader: Reader) -> Iterator[Action]:
    logs = reader.query(
        """SELECT source, observed_from, sum(cost) AS cost, sum(failure_downtime) AS downtime
        FROM exposures JOIN windows USING (source) GROUP BY ALL
        HAVING sum(cost) > 0 OR downtime > 0 ORDER BY cost DESC NULLS LAST, downtime DESC, source LIMIT $most""",
        most=MOST,
    )
    for log in logs:
        since = f"since {day(log['observed_from'])} its failures have"
        if (log["cost"] or 0) > 0:
            measure, past = "cost", f"{since} cost {_spent(reader, log)}."
        else:
            measure, past = "downtime", f"{since} caused {span(log['downtime'])} of downtime."
        ahead, doubt = _ahead(reader, log, measure)
        yield Action(
            f"Cut the {'repair cost' if measure == 'cost' else measure} of {shorten(log['source'], 30)}",
            f": {past}{ahead}{_largest(reader, log, measure)}",
            cautions.foremost([doubt, *cautions.of_counts(reader, log["source"])]),
            anchor("Failure log", log["source"]),
        )


def _spent(reader: Reader, log: Row) -> str:
    """The sum of the orders for failures and, if it is more, that of their stops, which the rest of the page uses."""
    own = reader.query("SELECT sum(cost) AS cost FROM failure_events WHERE source = $source AND type = 'failure'", log)
    if 0 < (orders := own[0]["cost"] or 0) < (1 - _NOTABLE_SHARE) * log["cost"]:
        return f"{rounded(orders)}, or {rounded(log['cost'])} with other work in the same stops"
    return rounded(log["cost"])


def _largest(reader: Reader, log: Row, measure: str) -> str:
    """A sentence on the part or mode, and the asset still in service, that took the most."""
    is_guessed = reader.query(
        "FROM label_summaries WHERE source = $source AND reviewed + learned + by_keyword > 0", log
    )
    labels = "JOIN event_labels l USING (source, file, line)" if is_guessed else ""
    parts = f"""UNION ALL SELECT 'part', {"l." * bool(is_guessed)}part, sum(cost) FROM failure_events {labels}
          WHERE source = $source AND type = 'failure' GROUP BY ALL"""
    rows = reader.query(
        f"""FROM (
          SELECT 'asset' AS kind, asset AS name, {measure} AS amount
          FROM bad_actors ANTI JOIN ({BEYOND_HELP}) USING (source, asset) WHERE source = $source
          UNION ALL SELECT 'mode', nullif(mode, 'unspecified'), {measure} FROM failure_modes
          WHERE source = $source AND level = 'all'
          {parts * (measure == "cost")})
        WHERE name IS NOT NULL AND amount > 0
        QUALIFY count(*) OVER (PARTITION BY kind) > 1
          AND row_number() OVER (PARTITION BY kind ORDER BY amount DESC, name) = 1""",
        log,
    )
    shown = rounded if measure == "cost" else span
    named = {
        row["kind"]: f"the {row['kind']} {shorten(row['name'], 30)} ({shown(row['amount'])})"
        for row in rows
        if row["amount"] >= _NOTABLE_SHARE * log[measure]
    }
    chosen = filter(None, (named.get("part") or named.get("mode"), named.get("asset")))
    return f" Start with {' and '.join(chosen)}." if named else ""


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
