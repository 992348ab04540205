"""The section on systems: each one's reliability, weak points and service, with its what-ifs beside it."""

from .. import cautions
from ..charts.axes import Linear
from ..layout import Cell, Figure, Listing, Topic, or_failure, panel
from ..numbers import bounds, counted, estimate, percent, span, whole
from ..palette import BLACK, DOTTED, GREY, SERIES
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import sentence, shorten
from ..wording import chance_of_success, time_to_target
from . import maintenance, proof_tests, structure

_MOST_SYSTEMS = 12


def systems(reader: Reader) -> tuple[str, list[Topic]]:
    rows = reader.query(
        """SELECT *, count(*) OVER () AS total FROM systems WHERE base IS NULL
        ORDER BY reliability - target NULLS FIRST, system LIMIT $most""",
        most=_MOST_SYSTEMS,
    )
    return top_of(rows, "systems by shortfall", "systems"), [
        or_failure(row["system"], _system, reader, row) for row in rows
    ]


def _system(reader: Reader, system: Row) -> Topic:
    name, is_tested = system["system"], system["pfd_hours"] is not None
    sentences = [
        sentence(shorten(system["description"], 400)) if system["description"] else "",
        *(proof_tests.in_words(system) if is_tested else _in_words(system)),
        *maintenance.in_words(reader, system),
    ]
    notes = cautions.inherited(cautions.of_system(reader, name)) + cautions.in_full(reader, name, is_system=True)
    family = _with_what_ifs(reader, system)
    curve = proof_tests.curve if is_tested else _reliability
    panels = [structure.diagram(reader, system), curve(reader, system), structure.importance(reader, system)]
    panels += [structure.cut_sets(reader, system)] if system["status"] == "no_probability" else []
    panels += [maintenance.curves(reader, system), *([] if is_tested else [_working(reader, system)])]
    if len(family) > 1:
        panels += [*([] if is_tested else [_what_if_curves(reader, family)]), _what_ifs(reader, family)]
    panels += [maintenance.replacements(reader, system), maintenance.spares(reader, system)]
    return Topic("System", name, sentences, notes, panels)


def _in_words(system: Row) -> list[str]:
    return [
        f"It {chance_of_success(system)}",
        f"Its grade is {system['grade']}." if system["grade"] else "",
        f"Without service it {falls}." if (falls := time_to_target(system)) else "",
        f"From new, its mean life is {estimate(system, 'mttf', span)}." if system["mttf"] is not None else "",
        _availability(system),
    ]


def _availability(system: Row) -> str:
    if system["availability"] is None:
        return ""
    about = "about " if system["availability_status"] == "approximate" else ""
    return (
        f"With repairs it is available {about}{estimate(system, 'availability', percent)} of the time, and down "
        f"{about}{estimate(system, 'downtime_per_year', span)} a year."
    )


def _curve(reader: Reader, system: Row) -> QueryRows:
    return reader.query(
        """SELECT hours, reliability, reliability_lower, reliability_upper FROM system_reliability
        WHERE system = $system AND is_top ORDER BY hours""",
        system,
    )


@panel("Reliability without service", asset="system_reliability")
def _reliability(reader: Reader, system: Row) -> Figure | None:
    curve = _curve(reader, system)
    shown = maintenance.near_mission(curve, system)
    if sum(row["reliability"] is not None or bool(bounds(row, "reliability")) for row in shown) < 2:
        return None
    chart = maintenance.reliability_chart()
    if system["status"] in ("repaired", "non_coherent"):
        chart.y = Linear("Chance of working", is_share=True, from_zero=False)
    chart.band(shown, "hours", "reliability", reader.bounds, sets_scale=True)
    chart.line(shown, "hours", "reliability", "Reliability")
    chart.level(system["target"], f"Target, {percent(system['target'])}")
    chart.moment(system["mission_hours"], f"Mission, {span(system['mission_hours'])}", GREY, DOTTED)
    plan = reader.query("SELECT every_hours FROM maintenance_plans WHERE system = $system", system).first
    if plan and plan["every_hours"] and plan["every_hours"] <= shown[-1]["hours"]:
        chart.moment(plan["every_hours"], f"Service interval, {span(plan['every_hours'])}", BLACK)
    if system["hours_to_target"] and system["hours_to_target"] <= shown[-1]["hours"]:
        chart.points([system], "hours_to_target", "target", f"At target, {span(system['hours_to_target'])}", BLACK)
    return chart.figure(curve)


@panel("How many units work")
def _working(reader: Reader, system: Row) -> Listing | None:
    rows = reader.query(
        """SELECT working, probability FROM working_shares s
        JOIN system_nodes n ON n.system = s.system AND node = block AND is_top
        WHERE s.system = $system AND hours = $mission_hours AND (
          SELECT count(*) FROM system_members WHERE system = $system AND block = node) <= 10
        ORDER BY working DESC""",
        system,
    )
    columns: Columns = {
        "Exactly": lambda row: Cell(counted(row["working"], "unit")),
        "Chance": figures("probability", percent),
    }
    return table(rows, columns, f"Best estimates at {span(system['mission_hours'])}, without repair.")


def _with_what_ifs(reader: Reader, system: Row) -> QueryRows:
    return reader.query(
        """WITH RECURSIVE family AS (
          SELECT $system AS system UNION SELECT s.system FROM systems s JOIN family f ON s.base = f.system)
        SELECT *, count(*) OVER () AS total FROM systems JOIN family USING (system)
        ORDER BY base IS NOT NULL, system LIMIT $most""",
        system,
        most=len(SERIES),
    )


@panel("What-ifs", asset="systems")
def _what_if_curves(reader: Reader, family: QueryRows) -> Figure | None:
    chart = maintenance.reliability_chart()
    curves = [_curve(reader, system) for system in family]
    for system, curve, (colour, dash) in zip(family, curves, SERIES, strict=False):
        shown = maintenance.near_mission(curve, family[0])
        chart.band(shown, "hours", "reliability", colour=colour, sets_scale=True)
        chart.line(shown, "hours", "reliability", system["system"], colour, dash)
    chart.level(family[0]["target"], f"Target, {percent(family[0]['target'])}")
    return chart.figure(*curves, caption=f"Without service. Shading shows {reader.bounds}.")


@panel("What-ifs side by side", width=2)
def _what_ifs(reader: Reader, family: QueryRows) -> Listing | None:
    has_one_mission = len(family.distinct("mission_hours")) == 1
    has_one_target = len(family.distinct("target")) == 1
    columns: Columns = {
        "System": words("system", "description", longest=160),
        "Mission": lambda row: Cell("" if has_one_mission else span(row["mission_hours"]), kind="number"),
        "Average PFD": figures("pfd_average"),
        "SIL band": figures("sil", whole),
        "Reliability": figures("reliability", percent),
        "Target": lambda row: Cell("" if has_one_target else percent(row["target"]), kind="number"),
        "Time to target": figures("hours_to_target", span),
        "Mean life": figures("mttf", span),
        "Caution": lambda row: Cell(_caution(reader, row), kind="doubt"),
    }
    caption = (
        f"Reliability is that at {span(family[0]['mission_hours']) if has_one_mission else 'the mission'}. "
        f"Small figures are {reader.bounds}. {top_of(family, 'systems', 'systems')}"
    )
    return table(family, columns, caption, lambda row: row["base"] is None)


def _caution(reader: Reader, system: Row) -> str:
    missing = [cautions.explained(system["status"])] * (system["reliability"] is None)
    return cautions.joined(missing + cautions.of_system(reader, system["system"]))
