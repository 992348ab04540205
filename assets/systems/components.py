"""What is known of each component: given in the project file, or its population's posterior rate or selected fits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, log
from typing import Any

import polars as pl

from ...analysis.life.families import LimitedWeibull
from ...analysis.life.selection import FIXED_SHAPE
from ...analysis.populations import KEY
from ...analysis.systems.lives import Distribution, life
from ...analysis.systems.uncertainty import Estimate, counted_rate, fitted_life
from ...schemas.families import FAMILY_NAMES
from ...schemas.project.blocks import Component
from ..populations import find_part, find_population, only_population

_UNKNOWN = life("exponential", rate=0)


@dataclass(frozen=True)
class ComponentLife:
    life: Distribution
    """Unless `status` is `ok`, a stand-in from which no estimate may be published."""
    status: str = "ok"
    repair: Estimate | float | None = None
    wears_out: bool = False
    source: str | None = None
    population: str | None = None
    horizon: float = inf
    """If its fit's mean lies far beyond the data: the longest time of which they can speak."""
    hides_wear_out: bool = False
    """Whether a prior gives it a constant rate although its population wears out."""

    @property
    def has_mean(self) -> bool:
        family = self.life.family
        return self.horizon == inf and not (isinstance(family, LimitedWeibull) and family.third != 1)

    @property
    def planning_status(self) -> str:
        """Replacement ages and stocks are long-run figures, and need a mean life."""
        return "no_mean" if self.status == "ok" and not self.has_mean else self.status

    @property
    def mttr(self) -> float | None:
        return float(self.repair.mean()) if isinstance(self.repair, Estimate) else self.repair


class Catalogue:
    """Gives all components of one population the same estimate, and so the same draws."""

    def __init__(
        self, failure_rates: pl.DataFrame, fits: pl.DataFrame, part_fits: pl.DataFrame, confidence: float
    ) -> None:
        """The first two tables need only the rows for all modes together."""
        self._rates, self._fits, self._part_fits, self._confidence = failure_rates, fits, part_fits, confidence
        self._parts: dict[tuple[str, str, str | None], ComponentLife] = {}

    def part(self, component: Component, key: str) -> ComponentLife:
        if component.source is None:
            part = _given(component)
        else:
            population = component.population or only_population(self._rates, component.source, key=key)
            found = (component.source, population, component.part)
            if found not in self._parts:
                whole = self._estimated(find_population(self._rates, *found[:2], key=f"{key}.population"))
                fit = component.part and find_part(self._part_fits, *found[:2], component.part, key=key)
                self._parts[found] = self._of_part(whole, fit) if fit else whole
            part = self._parts[found]
        return part if component.mttr is None else replace(part, repair=component.mttr)

    def _of_part(self, whole: ComponentLife, fit: dict[str, Any]) -> ComponentLife:
        """The repair time stays the whole asset's. A part with too few lives for a fit gets its counted rate.

        A life in another unit becomes hours at its class's mean pace.
        """
        exposure = find_population(self._rates, fit["source"], fit["class"] or "all", key="")["exposure"]
        population = "/".join(filter(None, (fit["class"], fit["part"])))
        part = ComponentLife(_UNKNOWN, repair=whole.repair, source=whole.source, population=population)
        name = f"{whole.source}/part/{population}"
        if not exposure:
            return replace(part, status="no_exposure")
        if fit["status"] != "ok":
            counted = counted_rate(name, fit["failures"], exposure)
            return replace(part, life=counted, status="ok" if fit["failures"] else "no_failures")
        row = fit | {"family": "weibull", "method": FIXED_SHAPE if fit["is_shape_given"] else "mle"}
        pace = 1 if fit["time_unit"] == "hours" else fit["pace"]
        row |= {key: age / pace for key, age in fit.items() if age and key.startswith(("scale", "b10", "mean"))}
        row |= {"location": log(fit["scale"] / pace), "spread": 1 / fit["shape"], "failures": fit["fitted_failures"]}
        return replace(part, life=fitted_life(name, row, self._confidence), wears_out=fit["ageing"] == "wear_out")

    def _estimated(self, rate: Mapping[str, Any]) -> ComponentLife:
        key = {name: rate[name] for name in KEY}
        name = "/".join(key.values())
        fits = list(self._fits.filter(**key).iter_rows(named=True))
        selected = {fit["measure"]: fit for fit in fits if fit["is_selected"]}
        has_mttr = "repair" in selected and selected["repair"]["status"] == "ok"
        repair = fitted_life(f"{name} repair", selected["repair"]) if has_mttr else None
        part = ComponentLife(_UNKNOWN, repair=repair, source=key["source"], population=key["population"])
        if rate["time_unit"] != "hours":
            return replace(part, status="not_hours")
        fit = selected.get("failure")
        method = FIXED_SHAPE if fit and fit["method"] == FIXED_SHAPE else "mle"
        shown = any(f["measure"] == "failure" and f["method"] == method and f["ageing"] == "wear_out" for f in fits)
        wears_out = bool(shown and fit and fit["family"] != "exponential")
        if rate["posterior_rate"]:
            shape = rate["worth_failures"] + rate["failures"]
            posterior = counted_rate(name, shape, shape / rate["posterior_rate"])
            return replace(part, life=replace(posterior, is_posterior=True), hides_wear_out=wears_out)
        if fit:
            return replace(
                part,
                life=fitted_life(name, fit, self._confidence),
                status="ok" if fit["failures"] else "no_failures",
                wears_out=wears_out,
                horizon=fit["horizon"] or inf,
            )
        if rate["failures"] == 0 and rate["exposure"] > 0:
            return replace(part, life=counted_rate(name, 0, rate["exposure"]), status="no_failures")
        return replace(part, status="no_exposure")


def _given(component: Component) -> ComponentLife:
    family = str(component.family)
    given = life(family, **{name: getattr(component, name) for name in FAMILY_NAMES[family].parameters})
    return ComponentLife(given, wears_out=bool(given.spread < given.family.ageing_spread))
