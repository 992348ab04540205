"""A system's service plan, when to replace each component, and how many to stock."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ...analysis.arrays import Floats
from ...analysis.systems.importance import fails_alone
from ...analysis.systems.layout import label
from ...analysis.systems.lives import Distribution
from ...analysis.systems.maintenance import service_interval, serviced
from ...analysis.systems.model import SystemModel
from ...analysis.systems.replacement import best_replacement, cost_per_hour, run_to_failure
from ...analysis.systems.spares import stock_for
from ...analysis.systems.uncertainty import Bounds, Draws, Estimate
from ...schemas.project.systems import Maintenance, StockKeys
from .case import Case, with_bounds
from .structure import Row

_SERVICES_DRAWN = 48


@dataclass(frozen=True)
class ServicePlan:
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


def plan_of(case: Case, keys: Maintenance) -> ServicePlan:
    renewed = list(dict.fromkeys(keys.components)) or _critical(case)
    every = keys.every_hours or service_interval(case.hours_to_target or 0)
    status = case.status
    if status == "ok" and not (every and renewed):
        status = "no_interval" if renewed else "never_fails"
        if renewed and case.hours_to_target is None and not case.has_means:
            status = "stays_above_target"
    row = plan_row(case, keys, status) | {"every_hours": every, "components": ", ".join(renewed) or None}
    if not (every and renewed and status in ("ok", "no_failures")):
        return ServicePlan(renewed, row, pl.DataFrame())
    curves = _curves(case, renewed, every)
    row |= curves.row(by_predicate=pl.col("hours") == case.keys.mission, named=True)
    row["is_mission_exact"] = _is_exact(case, renewed, every)
    return ServicePlan(renewed, row, curves)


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


_MOST_DEMAND = 1e12


class _OwnDraws(NamedTuple):
    life: Distribution
    between: Callable[[Floats], Bounds]


def replacement_rows(case: Case) -> Iterator[Row]:
    for name, part in case.parts.items():
        keys = case.keys.components[name]
        if keys.pm_cost is None or keys.failure_cost is None:
            continue
        if (status := "hidden_wear_out" if part.hides_wear_out else part.planning_status) != "ok":
            yield {"component": name, "status": status}
            continue
        costs = (keys.pm_cost, keys.failure_cost)
        # Given parameters are taken at their word. Estimated ones must show wear-out beyond their bounds.
        is_trusted = part.wears_out or part.source is None
        best = best_replacement(part.life, *costs) if is_trusted else run_to_failure(part.life, keys.failure_cost)
        cost = saving = None
        if draws := _draws_of(case, name):
            planned, unplanned = (cost_per_hour(draws.life, age, *costs) for age in (best.age_hours, None))
            cost = draws.between(planned)
            saving = draws.between(1 - planned / unplanned) if best.age_hours else None
        yield {
            **best._asdict(),
            **with_bounds("cost_per_hour", best.cost_per_hour, cost),
            **with_bounds("saving", best.saving, saving),
            "component": name,
            "policy": "replace_at_age" if best.age_hours else "run_to_failure",
            "status": "ok" if best.age_hours else "no_saving" if part.wears_out else "no_wear_out",
        }


def spare_rows(case: Case, keys: StockKeys) -> Iterator[Row]:
    """Components of one population share a stock, unless their lead times differ."""
    stocks: dict[tuple[object, float], list[str]] = {}
    for name, part in case.parts.items():
        kind = (part.source, part.population) if part.source else name
        stocks.setdefault((kind, case.keys.components[name].lead_hours or keys.lead_hours), []).append(name)
    for (_, lead_hours), names in stocks.items():
        part, units = case.parts[names[0]], len(names) * keys.copies
        draws = _draws_of(case, names[0]) if part.has_mean else None
        with np.errstate(divide="ignore"):
            demand = units * lead_hours / part.life.mean() if part.planning_status == "ok" else None
            demands = draws.between(units * lead_hours / draws.life.mean()) if draws else None
        figures = with_bounds("demand", demand, demands)
        stock = {
            name.replace("demand", "stock"): stock_for(value, keys.service_level)
            for name, value in figures.items()
            if value is not None and value < _MOST_DEMAND
        }
        yield {
            "source": part.source,
            "population": part.population,
            "components": ", ".join(names),
            "units": units,
            "lead_hours": lead_hours,
            "service_level": keys.service_level,
            "achieved_level": stock["stock"].achieved_level if "stock" in stock else None,
            "status": part.planning_status,
            **figures,
            **{name: one.spares for name, one in stock.items()},
        }


def _draws_of(case: Case, component: str) -> _OwnDraws | None:
    life = case.parts[component].life
    if not isinstance(life, Estimate):
        return None
    draws = Draws(SystemModel({component: life}, {}, top=component), case.keys.mission, case.confidence)
    return _OwnDraws(draws.of(life, has_extra_failure=True), draws.between)
