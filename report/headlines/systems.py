"""The headlines on systems and their service."""

from collections.abc import Iterator

from .. import cautions, wording
from ..layout import anchor
from ..numbers import estimate, percent, span
from ..reading import Reader, Row
from ..text import shorten
from .statement import MOST, Statement, Urgency, the_rest


def targets(reader: Reader) -> Iterator[Statement]:
    rows = reader.query(
        """SELECT *, CASE WHEN coalesce(reliability, reliability_upper) < target THEN 'act'
            WHEN coalesce(reliability_lower, reliability) >= target THEN 'fine' ELSE 'check' END AS urgency,
          count(if(urgency <> 'fine', 1, NULL)) OVER () AS urgent
        FROM systems WHERE base IS NULL
          AND (pfd_hours IS NULL OR system IN (SELECT subject FROM findings WHERE code = 'below_target'))
        ORDER BY urgency, reliability - target, system LIMIT $most""",
        most=MOST,
    )
    for row in rows:
        said = _of_system(reader, row["urgency"], row, wording.chance_of_success(row))
        yield _improving(reader, row, said) if said.urgency == "act" else said
    yield from the_rest(rows)
    tested = reader.query(
        """SELECT *, CASE WHEN coalesce(pfd_average, pfd_average_lower) > pfd_target THEN 'act'
            WHEN coalesce(pfd_average_upper, pfd_average) <= pfd_target THEN 'fine' ELSE 'check' END AS urgency,
          count(if(urgency <> 'fine', 1, NULL)) OVER () AS urgent
        FROM systems WHERE base IS NULL AND pfd_hours IS NOT NULL
        ORDER BY urgency, pfd_average / pfd_target DESC, system LIMIT $most""",
        most=MOST,
    )
    for row in tested:
        said = _of_system(reader, row["urgency"], row, wording.failure_on_demand(row))
        yield _testing(row, said) if said.urgency == "act" else said
    yield from the_rest(tested)


def _improving(reader: Reader, system: Row, said: Statement) -> Statement:
    weakest = reader.query(
        "FROM importance WHERE system = $system AND criticality > 0 ORDER BY criticality DESC, component LIMIT 1",
        system,
    ).first
    start = f", starting with {shorten(weakest['component'], 40)}" if weakest else ""
    text = (
        f"falls under its {percent(system['target'])} target after {estimate(system, 'hours_to_target', span)} "
        f"without service, and has to last {span(system['mission_hours'])}."
        if system["hours_to_target"]
        else said.text
    )
    return said.calling_for(f"Improve {shorten(system['system'])}{start}", text)


def _testing(system: Row, said: Statement) -> Statement:
    """A safety function comes before a system that only has to keep running."""
    name = shorten(system["system"])
    if system["longest_test_hours"] is None:
        return said.calling_for(f"Improve {name}", stake=1)
    return said.calling_for(f"Proof-test {name} more often", wording.longest_test_interval(system), stake=1)


def services(reader: Reader) -> Iterator[Statement]:
    plans = reader.query(
        """SELECT p.*, hours_to_target, hours_to_target_lower, hours_to_target_upper,
          every_hours < hours AND is_mission_exact
            AND mission_reliability <= p.reliability + 1e-9 * (1 - p.reliability) AS is_idle
        FROM maintenance_plans p JOIN systems USING (system)
        WHERE base IS NULL ORDER BY every_hours NULLS FIRST, system LIMIT $most""",
        most=MOST,
    )
    for row in plans:
        text = f"{wording.time_to_target(row) or 'is serviced'}; {wording.service(row)}"
        doubt = "with no wear-out shown, the service may prevent no failure" if row["is_idle"] else ""
        yield _of_system(reader, "note" if row["every_hours"] else "check", row, text, doubt)
    tested = reader.query(
        """FROM systems WHERE base IS NULL AND test_hours IS NOT NULL
        ORDER BY longest_test_hours / test_hours NULLS FIRST, system LIMIT $most""",
        most=MOST,
    )
    for row in tested:
        yield _of_system(reader, "note", row, wording.longest_test_interval(row))
    replacements = reader.query(
        """SELECT system, component, age_hours FROM replacement_policies JOIN systems USING (system)
        WHERE base IS NULL AND policy = 'replace_at_age' ORDER BY age_hours, system, component LIMIT 1"""
    )
    for row in replacements:
        text = f"costs least if {shorten(row['component'])} is replaced at an age of about {span(row['age_hours'])}."
        yield _of_system(reader, "note", row, text)
    yield from _repairs_to_come(reader)
    unplanned = reader.query(
        """FROM systems ANTI JOIN maintenance_plans USING (system)
        WHERE base IS NULL AND hours_to_target > 0 AND pfd_hours IS NULL
        ORDER BY hours_to_target, system LIMIT $most""",
        most=MOST,
    )
    for row in unplanned:
        yield _of_system(reader, "note", row, f"has no service plan, and {wording.time_to_target(row)}.")


def _repairs_to_come(reader: Reader) -> Iterator[Statement]:
    rows = reader.query(
        """SELECT f.*, observed_until, is_within_bounds
        FROM (FROM forecasts WHERE level = 'all' AND status = 'ok') f JOIN windows USING (source)
          LEFT JOIN (FROM backtests WHERE level = 'all') USING (source)
        QUALIFY f.hours = min(f.hours) OVER () ORDER BY f.expected_failures DESC, source LIMIT $most""",
        most=MOST,
    )
    for row in rows:
        text = f"can expect {wording.expected_failures(row)} in {wording.forecast_period(row)}."
        doubt = cautions.foremost([wording.forecast_doubt(row), *cautions.of_counts(reader, row["source"])])
        yield Statement("note", row["source"], text, doubt, anchor("Failure log", row["source"]))


def _of_system(reader: Reader, urgency: Urgency, row: Row, text: str, doubt: str = "") -> Statement:
    doubt = cautions.foremost([doubt, *cautions.of_system(reader, row["system"])])
    urgency = "check" if doubt and urgency == "fine" else urgency
    return Statement(urgency, row["system"], text, doubt, anchor("System", row["system"]))
