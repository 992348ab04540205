"""The section on the maintenance plan: what to replace, what is due and what to stock."""

from functools import partial

from ...schemas.units import HOURS_PER_DAY
from .. import cautions, plan
from ..charts.axes import Linear, Logarithmic
from ..charts.rankings import Entry, bar_ranking, interval_ranking, key_of
from ..layout import Cell, Figure, Listing, Topic, panel
from ..numbers import MISSING, counted, day, estimate, number, whole
from ..palette import BLUE, ORANGE
from ..reading import Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import shorten

_MOST_ROWS, _MOST_BARS = 15, 8
_AGEING = {ORANGE: "Wears out", BLUE: "No wear-out shown"}


def maintenance_plan(reader: Reader) -> tuple[str, list[Topic]]:
    totals = reader.query(
        """SELECT count(*) AS parts, count(shape) AS fitted, count(*) FILTER (ageing = 'wear_out') AS worn,
          count(age) AS advised, count(*) FILTER (status = 'no_costs') AS unpriced,
          sum(saving_per_year) AS saving FROM part_plan"""
    )[0]
    if not totals["parts"]:
        return "", []
    fitted, worn, advised = (whole(totals[each]) if totals[each] else "none" for each in ("fitted", "worn", "advised"))
    sentences = [
        f"Of {counted(totals['parts'], 'part')}, {fitted} failed often enough for a fit, {worn} showed wear-out, and "
        f"{advised} should be replaced at an age.",
        f"The plan saves about {plan.rounded(totals['saving'])} a year, in the currency of the costs."
        * bool(totals["saving"]),
        f"Without costs there is no age for {counted(totals['unpriced'], 'part')}. {plan.how_to_give_costs(reader)}"
        * bool(totals["unpriced"]),
    ]
    panels = [_policies(reader), _savings(reader), _shapes(reader)]
    topics = [Topic("", "What to replace", sentences, [], panels, is_open=bool(totals["advised"]))]
    if totals["fitted"]:
        none_due = "Nothing, as no part has a replacement age. The details list those likeliest to fail."
        due = _due_counts(reader) if totals["advised"] else [none_due]
        topics.append(Topic("", "What is due", due, [], [_due(reader)]))
    if reader.query("FROM part_stocks LIMIT 1"):
        topics.append(Topic("", "What to stock", [], [], [_stock(reader)]))
    return "", topics


def _due_counts(reader: Reader) -> list[str]:
    return [
        f"At the log's end, {counted(row['overdue'], 'part was', 'parts were')} overdue, and {whole(row['coming'])} "
        f"more due within {plan.SOON_DAYS} days."
        for row in plan.due(reader, 1)
    ]


def _part(reader: Reader, row: Row) -> Cell:
    return Cell(plan.name_of(row), shorten(row["source"], 40) * reader.has_parts_in_several_logs)


@panel("Policies, the largest saving first", width=3)
def _policies(reader: Reader) -> Listing | None:
    rows = plan.policies(reader, _MOST_ROWS)
    columns: Columns = {
        "Part": partial(_part, reader),
        "Advice": lambda row: Cell(" it ".join(plan.advice(row))),
        "Failures": figures("failures", whole),
        "Mean life": lambda row: figures("mean", plan.in_unit(row))(row),
        "Rework": figures("rework_share", lambda share: plan.whole_percent(share) if share else MISSING),
        "Caution": lambda row: Cell(cautions.joined(plan.doubts(reader, row), most=3), kind="doubt"),
    }
    rework = "Rework is the share of its failures that needed a further order. " * any(r["rework_share"] for r in rows)
    caption = f"A part's age runs from its last failure or renewal. {rework}{top_of(rows, 'parts', 'part_policies')}"
    return table(rows, columns, caption, lambda row: bool(row["saving_per_year"]) and row["practice"] != "about_right")


@panel("Saving a year", asset="part_policies")
def _savings(reader: Reader) -> Figure | None:
    rows = plan.policies(reader, _MOST_BARS, "saving_per_year > 0")
    entries = [_entry(row, "saving_per_year") for row in rows]
    caption = f"Against today's practice, with {reader.bounds}. {top_of(rows, 'parts', 'part_policies')}"
    return bar_ranking(entries, Linear("Saving a year"), rows, caption)


@panel("Which parts wear out", asset="part_fits")
def _shapes(reader: Reader) -> Figure | None:
    rows = plan.policies(reader, _MOST_BARS, "shape IS NOT NULL")
    entries = [_entry(row, "shape")._replace(colour=ORANGE if row["ageing"] == "wear_out" else BLUE) for row in rows]
    caption = f"A part wears out if the {reader.bounds} on its Weibull shape lie above\u00a01. "
    caption += top_of(rows, "parts", "part_fits")
    key = key_of(entries, _AGEING, "points")
    return interval_ranking(entries, Logarithmic("Weibull shape"), rows, caption, key, neutral=1)


def _entry(row: Row, column: str) -> Entry:
    return Entry(
        plan.name_of(row),
        estimate(row, column, plan.rounded),
        row[column],
        row[f"{column}_lower"],
        row[f"{column}_upper"],
    )


@panel("The most urgent parts", width=3)
def _due(reader: Reader) -> Listing | None:
    rows = plan.due(reader, _MOST_ROWS)
    columns: Columns = {
        "Asset": words("asset", "class"),
        "Part": words("part"),
        "Age": lambda row: Cell(plan.in_unit(row)(row["age"]) if row["age"] is not None else "unknown", kind="number"),
        "Due": lambda row: Cell(day(row["due_at"]), "overdue" * row["is_overdue"]),
        f"Chance of failing in {plan.SOON_DAYS} days": figures("failure_probability", plan.whole_percent),
    }
    caption = f"As of the log's end, at each asset's recent pace. {top_of(rows, 'parts in service', 'due_parts')}"
    return table(rows, columns, caption, lambda row: row["is_overdue"])


@panel("Stock for the lead time", width=3)
def _stock(reader: Reader) -> Listing | None:
    rows = reader.query(
        "SELECT *, count(*) OVER () AS total FROM part_stocks ORDER BY demand DESC, source, class, part LIMIT $most",
        most=_MOST_ROWS,
    )
    columns: Columns = {
        "Part": partial(_part, reader),
        "Lead time": lambda row: Cell(
            f"{number(row['lead_hours'] / HOURS_PER_DAY)} days", "assumed" * (not row["is_lead_given"]), "number"
        ),
        "Expected use": figures("demand"),
        "Of it planned": figures("planned", lambda planned: number(planned or None)),
        "Stock": figures("stock", whole),
        "Chance that it lasts": figures("achieved_level", plan.whole_percent),
    }
    caption = (
        "Under the plan, overdue parts included. Each failure is taken to use one new part. Use goes by each part's "
        "whole record, so it can differ from the log's forecast, which may follow recent months. "
        f"{top_of(rows, 'parts', 'part_stocks')}"
    )
    return table(rows, columns, caption)
