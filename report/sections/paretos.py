"""Where the failures, the downtime and the cost come from: by mode, by problem and by asset."""

from typing import NamedTuple

from ...schemas.units import HOURS_PER_YEAR
from ..charts.axes import Linear
from ..charts.rankings import Entry, bar_ranking, interval_ranking, key_of
from ..layout import Figure, KeyEntry, Panel, panel
from ..numbers import Formatter, counted, number, percent, span
from ..palette import BLACK, BLUE, GREEN, RED
from ..reading import Reader, Row
from ..tables import top_of

_MOST = 8


class _Measure(NamedTuple):
    column: str
    form: Formatter
    remark: str = ""


_FAILURES = _Measure("failures", number)
_ORDERS = _Measure("orders", number)
_DOWNTIME = _Measure("downtime", span)
_COST = _Measure("cost", number, "Cost is in the file's currency.")


def of_modes(reader: Reader, source: Row) -> list[Panel]:
    return [
        panel(f"{each.column.capitalize()} by failure mode", asset="failure_modes")(_modes)(reader, source, each)
        for each in (_FAILURES, _DOWNTIME, _COST)
    ]


def of_problems(reader: Reader, source: Row) -> list[Panel]:
    return [
        panel(f"{each.column.capitalize()} by problem", asset="failure_problems")(_problems)(reader, source, each)
        for each in (_ORDERS, _DOWNTIME, _COST)
    ]


def of_assets(reader: Reader, source: Row) -> list[Panel]:
    return [_worst_rates(reader, source)] + [
        panel(f"{each.column.capitalize()} by asset")(_assets)(reader, source, each) for each in (_DOWNTIME, _COST)
    ]


def _modes(reader: Reader, source: Row, measure: _Measure) -> Figure | None:
    return _pareto(reader, source, measure, "mode", "failure_modes", "source = $source AND level = 'all'")


def _problems(reader: Reader, source: Row, measure: _Measure) -> Figure | None:
    unnamed = reader.query(
        f"""SELECT sum({measure.column}) FILTER (problem IS NULL) / sum({measure.column}) AS part
        FROM failure_problems WHERE source = $source AND {measure.column} > 0""",
        source,
    )[0]["part"]
    left_out = f" Those that name no problem make up {percent(unnamed)}." if unnamed else ""
    measure = measure._replace(remark=f"From the text of the orders for failures.{left_out} {measure.remark}".strip())
    return _pareto(reader, source, measure, "problem", "failure_problems", "source = $source")


def _assets(reader: Reader, source: Row, measure: _Measure) -> Figure | None:
    measure = measure._replace(remark=f"Of failures, with any other work in the same stop. {measure.remark}".strip())
    return _pareto(reader, source, measure, "asset", "bad_actors", "source = $source")


def _pareto(reader: Reader, source: Row, measure: _Measure, name: str, table: str, which: str) -> Figure | None:
    amount = measure.column
    rows = reader.query(
        f"""SELECT {name}, {amount}, {amount} / sum({amount}) OVER () AS part,
          sum({amount}) OVER (ORDER BY {name} IS NULL, {amount} DESC, {name}) / sum({amount}) OVER () AS running_total,
          count({name}) OVER () AS total
        FROM {table} WHERE {which} AND {amount} > 0 QUALIFY {name} IS NOT NULL
        ORDER BY {amount} DESC, {name} LIMIT $most""",
        source,
        most=_MOST,
    )
    if len(rows) < 2:
        return None
    entries = [
        Entry(
            row[name].replace("_", " ") if name == "problem" else row[name],
            f"{measure.form(row[amount])} · {percent(row['part'])}",
            row["part"],
            marker=min(row["running_total"], 1),
        )
        for row in rows
    ]
    key = [KeyEntry("Share", BLUE, "bars"), KeyEntry("Running total", BLACK, "points")]
    caption = f"{measure.remark} {top_of(rows, f'{name}s with {amount}', table)}"
    return bar_ranking(entries, Linear(f"Share of all {amount}", is_share=True), rows, caption.strip(), key)


@panel("Assets that fail most often", asset="bad_actors")
def _worst_rates(reader: Reader, source: Row) -> Figure | None:
    rows = reader.query(
        """SELECT asset, failures, is_worse_than_class, shrunk_rate_upper < class_rate AS is_better,
          $year * shrunk_rate AS yearly,
          $year * shrunk_rate_lower AS yearly_lower, $year * shrunk_rate_upper AS yearly_upper,
          count(*) OVER () AS total
        FROM bad_actors WHERE source = $source ORDER BY rank, asset LIMIT $most""",
        source,
        year=int(HOURS_PER_YEAR),
        most=_MOST,
    )
    if len(rows) < 2:
        return None
    entries = [
        Entry(
            row["asset"],
            f"{number(row['yearly'])} a year · {counted(row['failures'], 'failure')}",
            row["yearly"],
            row["yearly_lower"],
            row["yearly_upper"],
            RED if row["is_worse_than_class"] else GREEN if row["is_better"] else BLUE,
        )
        for row in rows
    ]
    labels = {RED: "Clearly worse than its peers", BLUE: "Not clearly different", GREEN: "Clearly better"}
    key = key_of(entries, labels, "points")
    caption = (
        f"With {reader.bounds}. Each rate is drawn toward its peers' average, so that bad luck does not top the list. "
        + top_of(rows, "assets that failed", "bad_actors")
    )
    return interval_ranking(entries, Linear("Failures per year of running"), rows, caption, key)
