"""The section on the fleet: one table in which to find any asset."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...analysis.frames import SIDES
from ...schemas.tables.trends import SIGNIFICANCE
from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR
from ..layout import Directory, Topic, panel
from ..numbers import number, whole
from ..plan import SOON_DAYS
from ..reading import QueryRows, Reader, Row
from ..tables import top_of
from ..text import shorten

_LARGEST_WHOLE, _TOP = 20_000, 5_000
"""A fleet of up to the first number of assets is listed whole. Of a larger one, the second number is."""
# How many orders and due parts an asset shows, and the letters of an order. The first that fits the page is taken.
_DETAILS = ((3, 80), (1, 60), (1, 28), (1, 10))
_RATE, _FORECAST = "Failures a year", f"Expected in {SOON_DAYS} days"
_NUMBERS = ("Failures", _RATE, _FORECAST, "Downtime, h", "Cost")
_DUE, _ORDERS = "Due parts", "Latest orders"


def fleet(reader: Reader, room: int) -> tuple[str, list[Topic]]:
    """`room` is how many bytes of the page are left."""
    found = _directory(reader, room)
    return "", [Topic("", "Find an asset", [], [], [found], is_open=True)] if found.content or found.failure else []


@panel("The assets of the logs", width=3)
def _directory(reader: Reader, room: int) -> Directory | None:
    if not (rows := _assets(reader)):
        return None
    figures = {header: [cell(row) for row in rows] for header, cell in _columns(rows).items()}
    directory, shown = Directory({}, _NUMBERS, (_DUE, _ORDERS), "", [rows.sql]), 0
    for most, letters in _DETAILS:
        cells = figures | {
            _DUE: [_list(row["due"], most, _DETAILS[0][1]) for row in rows],
            _ORDERS: [_list(row["orders"], most, letters) for row in rows],
        }
        directory = directory._replace(columns={header: each for header, each in cells.items() if any(each)})
        if (shown := directory.lines_within(room)) == len(rows):
            break
    caption = (
        f"Brackets hold {reader.bounds}. Rates are per year of running. An asset's peers are its class, or else its "
        "log. Downtime and cost are those of failures, with any other work in the same stop. "
        f"{top_of(rows[:shown], 'assets', 'exposures')}"
    )
    columns = {header: each[:shown] for header, each in directory.columns.items()}
    return directory._replace(columns=columns, caption=caption)


def _assets(reader: Reader) -> QueryRows:
    return reader.query(
        """WITH listed AS (
          SELECT source, asset, class, failures, cost, nullif(failure_downtime, 0) AS downtime, is_in_service,
            count(*) OVER () AS total
          FROM exposures WHERE asset IS NOT NULL AND source IN (SELECT source FROM windows)
          QUALIFY total <= $whole
            OR row_number() OVER (ORDER BY cost DESC NULLS LAST, failures DESC, source, asset) <= $top),
        rates AS (
          SELECT source, population AS asset, $year * rate AS yearly, $year * rate_lower AS yearly_lower,
            $year * rate_upper AS yearly_upper
          FROM failure_rates WHERE level = 'asset' AND mode IS NULL),
        ahead AS (
          SELECT source, population AS asset, expected_failures, expected_failures_lower, expected_failures_upper,
            model = 'fallen_silent' AS is_silent
          FROM forecasts WHERE level = 'asset' AND mode IS NULL AND hours = $soon AND status = 'ok'),
        worsening AS (
          SELECT source, population AS asset, true AS is_worsening FROM trends
          WHERE level = 'asset' AND mode IS NULL AND verdict = 'worsening' AND q_value < $clear
            AND NOT is_watch_doubtful),
        due AS (
          SELECT source, asset,
            list(concat_ws(' ', due_at::DATE, part) || if(is_overdue, ', overdue', '') ORDER BY due_at, part) AS due
          FROM due_parts SEMI JOIN listed USING (source, asset)
          WHERE due_at IS NOT NULL AND status <> 'probably_left' GROUP BY ALL),
        latest AS (
          SELECT source, asset, started_at, line, coalesce(text, part, mode, type) AS work
          FROM failure_events SEMI JOIN listed USING (source, asset) WHERE type <> 'idle'
          QUALIFY row_number() OVER (PARTITION BY source, asset ORDER BY started_at DESC, line DESC) <= $orders),
        orders AS (
          SELECT source, asset,
            list(concat_ws(' ', started_at::DATE, work) ORDER BY started_at DESC, line DESC) AS orders
          FROM latest GROUP BY ALL)
        SELECT * FROM listed
          LEFT JOIN rates USING (source, asset) LEFT JOIN ahead USING (source, asset)
          LEFT JOIN (SELECT source, asset, is_worse_than_class FROM bad_actors) USING (source, asset)
          LEFT JOIN worsening USING (source, asset) LEFT JOIN due USING (source, asset)
          LEFT JOIN orders USING (source, asset)
          LEFT JOIN (SELECT source, asset, is_placeholder FROM assets) USING (source, asset)
        ORDER BY cost DESC NULLS LAST, failures DESC, source, asset""",
        whole=_LARGEST_WHOLE,
        top=_TOP,
        year=int(HOURS_PER_YEAR),
        soon=int(SOON_DAYS * HOURS_PER_DAY),
        clear=SIGNIFICANCE,
        orders=_DETAILS[0][0],
    )


def _columns(rows: QueryRows) -> dict[str, Callable[[Row], str]]:
    has_sources = len(rows.distinct("source")) > 1
    return {
        "Asset": lambda row: shorten(row["asset"], 120),
        "Class and log" if has_sources else "Class": lambda row: _group(row["class"], row["source"] * has_sources),
        "Failures": lambda row: whole(row["failures"]),
        _RATE: partial(_estimate, "yearly"),
        _FORECAST: partial(_estimate, "expected_failures"),
        "Downtime, h": lambda row: _plain(row["downtime"]),
        "Cost": lambda row: "" if row["cost"] is None else whole(row["cost"]),
        "Remark": _remark,
    }


@lru_cache(maxsize=1024)
def _group(*names: str | None) -> str:
    return "\n".join(shorten(name) for name in names if name)


def _estimate(column: str, row: Row) -> str:
    value, lower, upper = (_plain(row[column + side]) for side in SIDES)
    return f"{value}\n({lower} to {upper})" if value and lower and upper and lower != upper else value


@lru_cache(maxsize=4096)
def _plain(value: float | None) -> str:
    """Without a power of ten, since the page sorts by the digits that it shows."""
    return "" if value is None else whole(value) if value >= 100 else number(round(value, 3))


def _remark(row: Row) -> str:
    remarks = {
        "perhaps “not recorded”": row["is_placeholder"],
        "left service": row["is_in_service"] is False,
        "probably left": row["is_silent"] and row["is_in_service"],
        "worse than peers": row["is_worse_than_class"],
        "worsening": row["is_worsening"],
    }
    return "\n".join(remark for remark, holds in remarks.items() if holds)


def _list(items: list[str] | None, most: int, letters: int) -> str:
    """Each item begins with its date, so its end is what goes."""
    cut = (item if len(item) <= letters + 1 else f"{item[:letters]}…" for item in (items or ())[:most])
    return "\n".join(shorten(item, 3 * letters) for item in cut)
