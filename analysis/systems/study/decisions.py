"""Decisions about single parts: when to replace each, and how many to stock."""

from collections.abc import Iterator

from ....schemas.project.systems import Spares
from ..estimates import Estimate
from ..model import SystemModel
from ..replacement import best_replacement, run_to_failure
from ..spares import stock_for
from ..uncertainty import Bounds, Draws
from .case import Case, with_bounds
from .drawing import Row


def replacement_rows(case: Case) -> Iterator[Row]:
    for name, part in case.parts.items():
        keys = case.keys.components[name]
        if keys.pm_cost is None or keys.failure_cost is None:
            continue
        if part.status != "ok":
            yield {"component": name, "status": part.status}
            continue
        if part.wears_out:
            best = best_replacement(part.life, keys.pm_cost, keys.failure_cost)
        else:
            best = run_to_failure(part.life, keys.failure_cost)
        yield best._asdict() | {
            "component": name,
            "policy": "replace_at_age" if best.age_hours else "run_to_failure",
            "saving": best.saving,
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
        demand = units * lead_hours / float(part.life.mean()) if part.status == "ok" else None
        rates = _rate_bounds(case, names[0])
        demands = Bounds(*(units * lead_hours * rate for rate in rates)) if rates else None
        figures = with_bounds("demand", demand, demands)
        stock = {
            name.replace("demand", "stock"): stock_for(value, keys.service_level)
            for name, value in figures.items()
            if value is not None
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


def _rate_bounds(case: Case, component: str) -> Bounds | None:
    life = case.parts[component].life
    if not isinstance(life, Estimate):
        return None
    draws = Draws(SystemModel({component: life}, {}, top=component), case.keys.mission, case.confidence)
    return draws.between(1 / draws.of(life, has_extra_failure=True).mean())
