"""A system's service, replacements and spares."""

from ..cautions import explained
from ..charts.axes import Linear
from ..charts.plots import Chart
from ..layout import Cell, Figure, Listing, panel
from ..numbers import bounds, estimate, percent, span, whole
from ..palette import BLACK, BLUE, DOTTED, ORANGE, SOLID
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import sentence
from ..wording import service

_MOST = 7


def reliability_chart() -> Chart:
    return Chart(
        Linear("Hours since new", is_tight=True), Linear("Chance of no failure", is_share=True, from_zero=False)
    )


def near_mission(curve: QueryRows, system: Row) -> list[Row]:
    """The part of a curve that shows the mission and, unless that is far off, the fall to the target."""
    mission = system["mission_hours"]
    end = max(mission, min(1.2 * (system["hours_to_target"] or 0), 10 * mission))
    return [row for row in curve if row["hours"] <= end]


def in_words(reader: Reader, system: Row) -> list[str]:
    plan = reader.query("FROM maintenance_plans WHERE system = $system", system).first
    if not plan:
        return []
    if plan["cycle_reliability"] is None:
        return [sentence(service(plan))]
    return [
        sentence(service(plan)),
        f"With that service, at {span(plan['hours'])} its cycle reliability is "
        f"{estimate(plan, 'cycle_reliability', percent)}, and its chance of no failure since new is "
        f"{'' if plan['is_mission_exact'] else 'at least '}{estimate(plan, 'mission_reliability', percent)}.",
    ]


@panel("Before and after service", asset="maintained_reliability")
def curves(reader: Reader, system: Row) -> Figure | None:
    rows = reader.query(
        """SELECT hours, reliability, cycle_reliability, cycle_reliability_lower, cycle_reliability_upper,
          mission_reliability, mission_reliability_lower, mission_reliability_upper
        FROM maintained_reliability WHERE system = $system AND hours <= $mission_hours ORDER BY hours""",
        system,
    )
    if not rows:
        return None
    chart = reliability_chart()
    chart.band(rows, "hours", "cycle_reliability", colour=ORANGE)
    chart.band(rows, "hours", "mission_reliability", colour=BLUE, sets_scale=True)
    chart.line(rows, "hours", "cycle_reliability", "With service: cycle", ORANGE, SOLID)
    chart.line(rows, "hours", "mission_reliability", "With service: mission", BLUE, SOLID)
    chart.line(rows, "hours", "reliability", "No service", BLACK, DOTTED)
    chart.level(system["target"], f"Target, {percent(system['target'])}")
    caption = (
        "Cycle reliability restarts the serviced parts' clocks at each service. Mission reliability is the chance of "
        "no failure at all since new; service raises it only by renewing worn parts or failed backups."
    )
    if reader.query("SELECT 1 FROM maintenance_plans WHERE system = $system AND NOT is_mission_exact", system):
        caption += " Here it errs on the low side, as a serviced part backs up one that is not."
    has_bounds = any(bounds(row, "mission_reliability") for row in rows)
    return chart.figure(rows, caption=f"{caption} {f'Shading shows {reader.bounds}.' * has_bounds}")


@panel("When to replace parts")
def replacements(reader: Reader, system: Row) -> Listing | None:
    rows = reader.query(
        """SELECT component, policy, age_hours, saving, status, count(*) OVER () AS total FROM replacement_policies
        WHERE system = $system ORDER BY saving DESC NULLS LAST, component LIMIT $most""",
        system,
        most=_MOST,
    )
    columns: Columns = {"Part": words("component"), "Replace": _policy, "Cost saved": figures("saving", percent)}
    caption = "Best estimates of the cheapest policy, against replacing on failure. "
    return table(rows, columns, caption + top_of(rows, "parts", "replacement_policies"))


def _policy(row: Row) -> Cell:
    if row["policy"] == "replace_at_age":
        return Cell(f"at {span(row['age_hours'])}")
    return Cell("on failure" if row["policy"] else "unknown", explained(row["status"]))


@panel("Spares to stock")
def spares(reader: Reader, system: Row) -> Listing | None:
    rows = reader.query(
        """SELECT components, lead_hours, service_level, stock, stock_lower, stock_upper, status,
          count(*) OVER () AS total
        FROM spares WHERE system = $system ORDER BY demand DESC NULLS LAST, components LIMIT $most""",
        system,
        most=_MOST,
    )
    if not rows:
        return None
    caption = (
        f"Enough to last the lead time with a chance of {percent(rows[0]['service_level'])}. "
        f"Small figures are {reader.bounds}. {top_of(rows, 'stocks', 'spares')}"
    )
    columns: Columns = {"For": words("components"), "Lead time": figures("lead_hours", span), "Spares": _stock}
    return table(rows, columns, caption)


def _stock(row: Row) -> Cell:
    is_known = row["stock"] is not None or row["stock_upper"] is not None
    return figures("stock", whole)(row) if is_known else Cell("unknown", explained(row["status"]))
