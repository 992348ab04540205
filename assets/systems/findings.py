"""What a careful analyst would point out about a system."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...analysis.systems.diagram import TooLargeError
from ...analysis.systems.layout import label
from ...analysis.systems.lives import as_column
from ...schemas.errors import some_of
from ...schemas.findings import Finding
from .case import FEWEST_DRAWS, Case
from .maintenance import ServicePlan

Figures = Mapping[str, Any]

_UNKNOWN_LIVES = {
    "no_failures": "have had no failure, so there are bounds but no estimate",
    "no_exposure": "have no running time in the data, so there is no result",
    "not_hours": "have lives that are not measured in time, so there is no result",
}


def too_large(case: Case, error: TooLargeError) -> Finding:
    message = f"The system was not solved: {error}. Split it into parts that share less; `node_limit` caps nodes."
    return Finding("too_large", case.name, message)


def about_model(case: Case) -> Iterator[Finding]:
    if unused := [name for name in case.keys.components if name not in case.parts]:
        message = f"No block uses {some_of(unused)}, so no result counts them. Add each to a block, or remove it."
        yield Finding("unused_component", case.name, message)
    if case.tree and case.gaps:
        message = (
            f"The tree gives no probability for {some_of(case.gaps)}, so it has no figures. Give each a value, "
            "or add the file of values to `open_psa`."
        )
        yield Finding("no_probability", case.name, message)
    for status, consequence in _UNKNOWN_LIVES.items():
        if names := [name for name, part in case.parts.items() if part.status == status]:
            remedy = "Give each a `family` with assumed parameters, or a wider population."
            yield Finding(status, case.name, f"The populations of {some_of(names)} {consequence}. {remedy}")
    if names := [name for name, part in case.parts.items() if part.hides_wear_out]:
        message = (
            f"The populations of {some_of(names)} wear out, but a prior gives them a constant rate here. That "
            "overstates the risk when they are new and understates it when they are old, and leaves no replacement "
            "age. Remove the prior to use their fits."
        )
        yield Finding("hidden_wear_out", case.name, message)


def about_results(case: Case, row: Figures) -> Iterator[Finding]:
    if case.is_estimated and case.affordable_draws < FEWEST_DRAWS:
        message = "The system is too large to sample, so its figures have no bounds although its data are uncertain."
        yield Finding("no_bounds", case.name, message)
    if case.model.structure.is_coherent and row["cut_sets"] is None:
        yield Finding("too_large", case.name, "Its minimal cut sets are too many to count.", "info")
    yield from _about_common_causes(case)
    best = row["reliability"] if case.is_known else row["reliability_upper"]
    # A system with proof tests is judged by its PFD, unless it was given a target for its reliability too.
    has_target = case.keys.is_target_given or not case.has_proof_tests
    if has_target and best is not None and best < case.keys.target:
        yield Finding("below_target", case.name, _shortfall(case, row, best), "info" if case.keys.like else "critical")


def _about_common_causes(case: Case) -> Iterator[Finding]:
    """Among very unlike members, a share of their mean hazard can pass the whole hazard of the best."""
    model, mission = case.model, as_column(case.keys.mission)
    for cause in model.layout.causes if case.is_known else ():
        logs = [sum(model.components[name].log_reliability(mission).item() for name in one) for one in cause.trains]
        if model.lives[cause.item].log_reliability(mission).item() < max(logs) * (1 + 1e-9):
            message = (
                f"The {label(cause.item)} strikes more often than {some_of(cause.trains[logs.index(max(logs))])} fails "
                "from all causes, so the reliability is too low. A beta factor suits like members: lower it, or put "
                "the common cause in series as a component of its own."
            )
            yield Finding("unlike_members", case.name, message)


def _shortfall(case: Case, row: Figures, best: float) -> str:
    target = case.keys.target
    message = (
        f"Reliability at {case.keys.mission:,.6g} h is {'' if case.is_known else 'at most '}{_beside(best, target)}"
    )
    if case.is_known and row["reliability_lower"] is not None:
        low, high = (_beside(row[f"reliability_{side}"], target) for side in ("lower", "upper"))
        message += f" ({100 * case.confidence:.4g}% bounds {low} to {high})"
    message += f", below the target of {target}."
    if case.hours_to_target:
        message += f" It falls to the target after {_hours(case.hours_to_target)}."
    if case.is_known and len(critical := case.importance.filter("is_critical")["component"]):
        message += f" Most of the risk comes from {some_of(critical)}."
    return message


def _beside(value: float, target: float) -> str:
    """With enough digits to tell it from the target."""
    for digits in range(3, 17):
        rounded = float(f"{value:.{digits}g}")
        if rounded < 1 and (rounded - target) * (value - target) > 0:
            return f"{value:.{digits}g}"
    return str(value)


def _hours(hours: float) -> str:
    return f"{hours:,.0f} h" if hours >= 100 else f"{hours:.3g} h"


def about_plan(case: Case, plan: ServicePlan) -> Iterator[Finding]:
    row: Figures = plan.row
    if row["status"] == "no_interval" and case.hours_to_target is not None:
        message = "Reliability falls to the target within a day, so no service interval holds it. Set `every_hours`."
        yield Finding("no_interval", case.name, message)
    if row.get("mission_reliability") is None:
        return
    components = dict.fromkeys(name for node in plan.renewed for name in case.model.components_under(node))
    if ageless := [name for name in components if not _wears_out(case, name)]:
        message = (
            f"The service renews {some_of(ageless)}, for which no wear-out is shown. At {case.keys.mission:,.6g} h the "
            f"chance of no failure is {'' if row['is_mission_exact'] else 'at least '}{row['mission_reliability']:.4g} "
            f"with service and {row['reliability']:.4g} without; the cycle reliability of "
            f"{row['cycle_reliability']:.4g} forgets earlier failures. Against failures that come at random, a "
            "service only brings back redundant parts that have failed. A better part or more redundancy helps."
        )
        yield Finding("no_wear_out", case.name, message, "info" if case.keys.like else "warning")


def _wears_out(case: Case, component: str) -> bool:
    part = case.parts.get(component)
    return part is not None and (part.wears_out or part.hides_wear_out)


def about_replacements(case: Case, rows: Sequence[Figures]) -> Iterator[Finding]:
    if names := [row["component"] for row in rows if row["status"] == "no_wear_out"]:
        message = f"No wear-out is shown for {some_of(names)}, so replacing by age saves nothing. Run them to failure."
        yield Finding("no_wear_out", case.name, message, "info")
