"""A system's row of `systems`, and its cut sets."""

from contextlib import suppress

from ..availability import SteadyState, steady_state
from ..cut_sets import MinimalCutSets, minimal_cut_sets
from ..diagram import TooLargeError
from ..estimates import Estimate
from ..importance import fails_alone
from ..lives import Distribution
from ..model import SystemModel
from .case import Case, finite, with_bounds
from .drawing import Row

_LONG_RUN = ("availability", "failures_per_year", "downtime_per_year")


def grade_of(reliability: float) -> str:
    return "good" if reliability > 0.9 else "sufficient" if reliability >= 0.8 else "insufficient"


def identity(case: Case) -> Row:
    keys = case.keys
    return {"description": keys.description, "base": keys.like, "mission_hours": keys.mission, "target": keys.target}


def life_figures(case: Case) -> Row:
    if not case.has_lifetime:
        return {"status": case.status}
    mttf = finite(case.model.mttf()) if case.is_known else None
    return {
        "status": "never_fails" if case.is_known and mttf is None else case.status,
        **with_bounds("mttf", mttf, case.bounds(SystemModel.mttf)),
        **with_bounds("hours_to_target", case.hours_to_target, case.bounds(lambda s: s.hours_to(case.keys.target))),
    }


def long_run_figures(case: Case) -> Row:
    status = case.data_status(case.model.top)
    repairs = {name: part.mttr for name, part in case.parts.items() if part.mttr is not None}
    if len(repairs) < len(case.model.components):
        return {"availability_status": "no_repair_times"}
    try:
        state = steady_state(case.model, repairs) if case.is_known else None
        drawn = _drawn_state(case, repairs)
    except TooLargeError:
        return {"availability_status": "too_large"}
    row: Row = {"availability_status": "approximate" if case.is_known and _is_approximate(case) else status}
    for name in _LONG_RUN:
        bounds = case.draws.between(getattr(drawn, name)) if drawn and case.draws else None
        row |= with_bounds(name, getattr(state, name, None), bounds)
    return row


def _drawn_state(case: Case, repairs: dict[str, float]) -> SteadyState | None:
    estimates = {name: part.repair for name, part in case.parts.items() if isinstance(part.repair, Estimate)}
    if not (estimates or case.is_estimated) or (draws := case.draws) is None:
        return None
    return steady_state(draws.system, repairs | {name: draws.of(one).mean() for name, one in estimates.items()})


def _is_approximate(case: Case) -> bool:
    """The chain of a standby block is exact for single components with constant rates."""
    members = (name for standby in case.model.layout.standbys.values() for name in standby.members)
    lives = (case.model.components.get(name) for name in members)
    return not all(isinstance(life, Distribution) and life.family.name == "exponential" for life in lives)


def cut_sets_of(case: Case) -> MinimalCutSets | None:
    if case.model.structure.is_coherent:
        with suppress(TooLargeError):
            return minimal_cut_sets(case.model, case.keys.mission)
    return None


def weak_point_figures(case: Case, cuts: MinimalCutSets | None) -> Row:
    structure, layout = case.model.structure, case.model.layout
    alone = (item for item, is_fatal in zip(structure.items, fails_alone(structure), strict=True) if is_fatal)
    return {
        "cut_sets": cuts.total if cuts and cuts.total < 2**63 else None,
        "single_points": sum(layout.kind_of(item) == "component" for item in alone),
    }


def cut_set_rows(case: Case, cuts: MinimalCutSets | None) -> list[Row]:
    if cuts is None or not case.is_known:
        return []
    whole = float(case.model.unreliability(case.keys.mission))
    return [
        {
            "rank": rank,
            "size": len(components),
            "components": " + ".join(components),
            "probability": probability,
            "share": min(probability / whole, 1) if whole else None,
        }
        for rank, (components, probability) in enumerate(cuts.most_probable, 1)
    ]
