"""What is known of each component: given in the project file, or taken from its population's selected fits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ....schemas.project.blocks import PARAMETERS, Component
from ...populations import KEY, find_population, only_population
from ..estimates import Estimate, counted_rate, fitted_life
from ..lives import Distribution, life

_UNKNOWN = life("exponential", rate=0)


@dataclass(frozen=True)
class Part:
    life: Distribution
    """Unless `status` is `ok`, a stand-in from which no estimate may be published."""
    status: str = "ok"
    repair: Estimate | float | None = None
    wears_out: bool = False
    source: str | None = None
    population: str | None = None

    @property
    def mttr(self) -> float | None:
        return float(self.repair.mean()) if isinstance(self.repair, Estimate) else self.repair


class Catalogue:
    """Gives all components of one population the same estimate, and so the same draws."""

    def __init__(self, failure_rates: pl.DataFrame, fits: pl.DataFrame) -> None:
        self._rates, self._fits = failure_rates, fits
        self._parts: dict[tuple[str, str], Part] = {}

    def part(self, component: Component, key: str) -> Part:
        if component.source is None:
            part = _given(component)
        else:
            population = component.population or only_population(self._rates, component.source, key=key)
            found = (component.source, population)
            if found not in self._parts:
                self._parts[found] = self._estimated(find_population(self._rates, *found, key=f"{key}.population"))
            part = self._parts[found]
        return part if component.mttr is None else replace(part, repair=component.mttr)

    def _estimated(self, rate: Mapping[str, Any]) -> Part:
        key = {name: rate[name] for name in KEY}
        name = "/".join(key.values())
        fits = list(self._fits.filter(**key).iter_rows(named=True))
        selected = {fit["measure"]: fit for fit in fits if fit["is_selected"]}
        repair = fitted_life(f"{name} repair", selected["repair"]) if "repair" in selected else None
        part = Part(_UNKNOWN, repair=repair, source=key["source"], population=key["population"])
        if rate["time_unit"] != "hours":
            return replace(part, status="not_hours")
        if "failure" in selected:
            fit = selected["failure"]
            shown = any(
                f["measure"] == "failure" and f["method"] == "mle" and (f["shape_lower"] or 0) > 1 for f in fits
            )
            return replace(part, life=fitted_life(name, fit), wears_out=shown and fit["family"] != "exponential")
        if rate["failures"] == 0 and rate["exposure"] > 0:
            return replace(part, life=counted_rate(name, 0, rate["exposure"]), status="no_failures")
        return replace(part, status="no_exposure")


def _given(component: Component) -> Part:
    family = str(component.family)
    given = life(family, **{name: getattr(component, name) for name in PARAMETERS[family]})
    # A lognormal's hazard peaks, and then falls. From a sigma of √(2/π) it peaks before the median: no wear-out.
    wears_out = (component.shape or 0) > 1 or family == "normal" or (family == "lognormal" and given.spread < 0.7979)
    return Part(given, wears_out=bool(wears_out))
