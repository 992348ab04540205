"""A system's service plan, and its reliability under that plan."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.project.systems import Maintenance
from ...arrays import Floats
from ..importance import fails_alone
from ..layout import label
from ..maintenance import service_interval, serviced
from .case import Case
from .drawing import Row

_SERVICES_DRAWN = 48


@dataclass(frozen=True)
class Plan:
    renewed: list[str]
    row: Row
    curves: pl.DataFrame


def plan_row(case: Case, keys: Maintenance, status: str) -> Row:
    """What is known of a plan before the system is solved."""
    return {
        "every_hours": keys.every_hours,
        "hours": case.keys.mission,
        "components": ", ".join(keys.components) or None,
        "is_interval_given": keys.every_hours is not None,
        "is_list_given": bool(keys.components),
        "status": status,
    }


def plan_of(case: Case, keys: Maintenance) -> Plan:
    renewed = list(dict.fromkeys(keys.components)) or _critical(case)
    every = keys.every_hours or service_interval(case.hours_to_target or 0)
    status = case.status
    if status == "ok" and not (every and renewed):
        status = "no_interval" if renewed else "never_fails"
    row = plan_row(case, keys, status) | {"every_hours": every, "components": ", ".join(renewed) or None}
    if not (every and renewed and status in ("ok", "no_failures")):
        return Plan(renewed, row, pl.DataFrame())
    curves = _curves(case, renewed, every)
    row |= curves.row(by_predicate=pl.col("hours") == case.keys.mission, named=True)
    row["is_mission_exact"] = _is_exact(case, renewed, every)
    return Plan(renewed, row, curves)


def _critical(case: Case) -> list[str]:
    """A common cause is nothing that can be renewed, so the components that it strikes stand in for it."""
    if not case.is_known:
        return []
    struck = {label(cause.item): list(cause.items) for cause in case.model.layout.causes}
    critical = case.importance.filter("is_critical")["component"]
    return list(dict.fromkeys(name for item in critical for name in struck.get(item, [item])))


def _curves(case: Case, renewed: list[str], every: float) -> pl.DataFrame:
    end = max(case.keys.mission, 2 * every)
    services = every * np.arange(1, min(int(end / every), _SERVICES_DRAWN) + 1)
    grid = case.hours_with([np.linspace(0, end, 41), services[services < end] + every / 100])
    # Services keep their exact times: rounded up, they would show the value just after.
    is_apart = ~np.isclose(services[:, None], case.given_hours, rtol=1e-12, atol=0).any(axis=1)
    near_service = np.isclose(grid[:, None], services, rtol=1e-6, atol=0).any(axis=1)
    hours = np.unique(np.r_[grid[~near_service], services[is_apart], case.given_hours])
    columns: dict[str, Floats] = {"hours": hours}
    if case.is_known:
        columns["reliability"] = case.model.reliability(hours)
    point = serviced(case.model, renewed, every)
    draws = case.draws if case.is_estimated else None
    drawn = serviced(draws.system, renewed, every) if draws else None
    for kind in ("cycle", "mission"):
        name = f"{kind}_reliability"
        if case.is_known:
            columns[name] = getattr(point, kind).reliability(hours)
        if draws:
            columns[f"{name}_lower"], columns[f"{name}_upper"] = draws.between(getattr(drawn, kind).reliability(hours))
    return pl.DataFrame(columns).with_columns(every_hours=pl.lit(every))


def _is_exact(case: Case, renewed: list[str], every: float) -> bool:
    plan = serviced(case.model, renewed, every)
    structure = plan.mission.structure
    return bool(fails_alone(structure)[[structure.rows[part] for part in plan.parts]].all())
