"""Decisions about single parts: when to replace each, and how many to stock."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....schemas.project.systems import Spares
from ...arrays import Floats
from ..estimates import Estimate
from ..lives import Distribution
from ..model import SystemModel
from ..replacement import best_replacement, cost_per_hour, run_to_failure
from ..spares import stock_for
from ..uncertainty import Bounds, Draws
from .case import Case, with_bounds
from .drawing import Row

_MOST_DEMAND = 1e12


class _OwnDraws(NamedTuple):
    life: Distribution
    between: Callable[[Floats], Bounds]


def replacement_rows(case: Case) -> Iterator[Row]:
    for name, part in case.parts.items():
        keys = case.keys.components[name]
        if keys.pm_cost is None or keys.failure_cost is None:
            continue
        if part.status != "ok":
            yield {"component": name, "status": part.status}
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


def spare_rows(case: Case, keys: Spares) -> Iterator[Row]:
    """Components of one population share a stock, unless their lead times differ."""
    stocks: dict[tuple[object, float], list[str]] = {}
    for name, part in case.parts.items():
        kind = (part.source, part.population) if part.source else name
        stocks.setdefault((kind, case.keys.components[name].lead_hours or keys.lead_hours), []).append(name)
    for (_, lead_hours), names in stocks.items():
        part, units = case.parts[names[0]], len(names) * keys.copies
        draws = _draws_of(case, names[0])
        with np.errstate(divide="ignore"):
            demand = units * lead_hours / part.life.mean() if part.status == "ok" else None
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
            "status": part.status,
            **figures,
            **{name: one.spares for name, one in stock.items()},
        }


def _draws_of(case: Case, component: str) -> _OwnDraws | None:
    life = case.parts[component].life
    if not isinstance(life, Estimate):
        return None
    draws = Draws(SystemModel({component: life}, {}, top=component), case.keys.mission, case.confidence)
    return _OwnDraws(draws.of(life, has_extra_failure=True), draws.between)
