"""A system's row of `systems`, its cut sets, and R(t) of every node with its bounds."""

from contextlib import suppress

import numpy as np
import polars as pl

from ...analysis.arrays import Floats
from ...analysis.systems.availability import SteadyState, steady_state
from ...analysis.systems.blocks import AtLeast, Parallel
from ...analysis.systems.cut_sets import MinimalCutSets, minimal_cut_sets
from ...analysis.systems.diagram import TooLargeError
from ...analysis.systems.fault_trees import UNKNOWN
from ...analysis.systems.importance import fails_alone
from ...analysis.systems.lives import Distribution, Life, as_column
from ...analysis.systems.model import SystemModel
from ...analysis.systems.shares import working_shares
from ...analysis.systems.uncertainty import Bounds, Estimate
from ...schemas.fault_tree import ALWAYS, NEVER
from .case import Case, with_bounds
from .structure import Row

_LONG_RUN = ("availability", "failures_per_year", "downtime_per_year")
_ENDLESS = 1e5


def grade_of(reliability: float) -> str:
    return "good" if reliability > 0.9 else "sufficient" if reliability >= 0.8 else "insufficient"


def identity(case: Case) -> Row:
    keys = case.keys
    return {"description": keys.description, "base": keys.like, "mission_hours": keys.mission, "target": keys.target}


def life_figures(case: Case) -> Row:
    if not case.has_lifetime:
        return {"status": case.status}
    to_target = _time("hours_to_target", case.hours_to_target, case.bounds(lambda s: s.hours_to(case.keys.target)))
    if case.is_known and case.tree and case.tree.has_timed_causes:
        return {"status": "common_cause_shares", **to_target}
    mttf = case.within_reason(case.model.mttf()) if case.is_known else None
    endless = "never_fails" if case.has_means else "no_mean"
    return {
        "status": endless if case.is_known and mttf is None else case.status,
        **_time("mttf", mttf, case.bounds(SystemModel.mttf) if mttf or case.has_means else None),
        **to_target,
    }


def _time(name: str, hours: float | None, bounds: Bounds | None) -> Row:
    """As in `fits`, an upper bound that is absurdly far out bounds nothing, and is null."""
    row = with_bounds(name, hours, bounds)
    nearest, upper = hours or row[f"{name}_lower"], row[f"{name}_upper"]
    return row | {f"{name}_upper": None} if nearest and upper and upper > _ENDLESS * nearest else row


def long_run_figures(case: Case) -> Row:
    if case.has_proof_tests:
        return {"availability_status": "hidden_failures"}
    status = case.data_status(case.model.top)
    repairs = {name: part.mttr for name, part in case.parts.items() if part.mttr is not None}
    if len(repairs) < len(case.model.components):
        return {"availability_status": "no_repair_times"}
    if not case.has_means:
        return {"availability_status": "no_mean"}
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
    model = case.model
    if case.tree and NEVER in case.tree.events:
        return MinimalCutSets(0, [])
    if case.tree and case.gaps:
        # Among equal events, the smallest sets come first.
        model = model.with_components(dict.fromkeys(model.components, UNKNOWN))
    if model.structure.is_coherent:
        with suppress(TooLargeError):
            return minimal_cut_sets(model, case.keys.mission)
    return None


def weak_point_figures(case: Case, cuts: MinimalCutSets | None) -> Row:
    structure, layout = case.model.structure, case.model.layout
    alone = (item for item, is_fatal in zip(structure.items, fails_alone(structure), strict=True) if is_fatal)
    return {
        "cut_sets": cuts.total if cuts and cuts.total < 2**63 else None,
        "single_points": sum(layout.kind_of(item) == "component" and item not in (ALWAYS, NEVER) for item in alone),
    }


def cut_set_rows(case: Case, cuts: MinimalCutSets | None) -> list[Row]:
    if cuts is None or not (case.is_known or case.tree):
        return []
    whole = float(case.model.unreliability(case.keys.mission)) if case.is_known else None
    return [
        {
            "rank": rank,
            "size": len(components),
            "components": " + ".join(components),
            "probability": probability if case.is_known else None,
            "share": min(probability / whole, 1) if whole else None,
        }
        for rank, (components, probability) in enumerate(cuts.most_probable, 1)
    ]


_MOST_NODES_WITH_BOUNDS = 200
"""In a larger system only the top has bounds."""


def reliability_rows(case: Case) -> pl.DataFrame:
    hours = _curve_hours(case)
    curves = case.model.curves(hours)
    points = np.array(list(curves.values()))
    points[[case.data_status(node) != "ok" for node in curves]] = np.nan
    logs = np.array(_log_bounds(case, list(curves), hours))
    return pl.DataFrame(
        {
            "node": np.repeat(list(curves), len(hours)),
            "hours": np.tile(hours, len(curves)),
            "reliability": points[:, 0].ravel(),
            "reliability_lower": np.exp(logs[:, 0]).ravel(),
            "reliability_upper": np.exp(logs[:, 1]).ravel(),
            "unreliability": points[:, 1].ravel(),
            "unreliability_lower": np.abs(np.expm1(logs[:, 1])).ravel(),
            "unreliability_upper": np.abs(np.expm1(logs[:, 0])).ravel(),
        },
        nan_to_null=True,
    ).with_columns(is_top=pl.col("node") == case.model.top)


def _curve_hours(case: Case) -> Floats:
    """Fine up to the mission and around the target, and on to the last time that matters."""
    if case.model.is_timeless:
        return case.given_hours
    mission, to_target = case.keys.mission, case.hours_to_target or 0
    end = max(float(case.given_hours[-1]), 1.25 * to_target)
    early = np.linspace(0.0, 2.0 * to_target, 11) if 10 * to_target < mission else ()
    return case.hours_with([early, np.linspace(0, mission, 41), np.linspace(mission, end, 21)])


def _log_bounds(case: Case, nodes: list[str], hours: Floats) -> list[Bounds]:
    """Bounds on ln R. Each node has its own draws, because the extra failure must go where it hurts that node most."""
    model, none = case.model, Bounds(*np.full((2, len(hours)), np.nan))
    found: dict[Life | str, Bounds] = {}

    def of(node: str) -> Bounds:
        key = node if node in model.layout.gates else model.lives[node]
        if key not in found:
            draws = case.draws if node == model.top else case.draws_of(node)
            logs = draws.system.log_reliability(as_column(hours)) if draws and not draws.is_certain else None
            found[key] = none if draws is None or logs is None else draws.between(logs)
        return found[key]

    is_small = len(nodes) <= _MOST_NODES_WITH_BOUNDS
    return [of(node) if case.is_estimated and (is_small or node == model.top) else none for node in nodes]


def share_rows(case: Case) -> pl.DataFrame:
    frames = [pl.DataFrame()]
    hours = case.given_hours
    for name, block in case.model.blocks.items():
        if case.parts and isinstance(block, AtLeast | Parallel) and case.data_status(name) == "ok":
            with suppress(TooLargeError):
                shares = working_shares(case.model, name, hours).T
                time, working = np.indices(shares.shape).reshape(2, -1)
                columns = {"block": name, "hours": hours[time], "working": working, "probability": shares.ravel()}
                frames.append(pl.DataFrame(columns))
    return pl.concat(frames, how="diagonal")
