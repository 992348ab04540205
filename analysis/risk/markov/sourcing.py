"""Takes the rates of a project's transitions from its accidents, subsystems, failures and repairs."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from ....schemas.errors import ProjectError, some_of, suggest
from ....schemas.project.markov import MarkovTransition
from ...populations import LEVELS, at_level, find_population
from .models import Count


class Basis(NamedTuple):
    """What a rate was counted from. Without exposure there is no `rate`."""

    source: str
    name: str
    events: int
    exposure: float
    rate: Count | None
    is_of_accidents: bool
    is_fleet_wide: bool
    ageing: str | None = None
    """`wear_out` or `early_failures`, if the population's Weibull fit shows that its rate is not constant."""

    @property
    def status(self) -> str:
        if self.rate is None:
            return "no_exposure"
        return "ok" if self.events else "no_accidents" if self.is_of_accidents else "no_events"


@dataclass
class CountedRates:
    """The tables that rates are taken from. Transitions that name the same count are given the same `Count`."""

    accident_rates: pl.DataFrame
    subsystem_rates: pl.DataFrame
    exposures: pl.LazyFrame
    fits: pl.LazyFrame
    _known: dict[tuple[object, ...], Basis] = field(default_factory=dict[tuple[object, ...], Basis])

    def basis(self, link: MarkovTransition, key: str) -> Basis | None:
        """None for a given rate. `key` is the transition's place in the project file."""
        if link.source is None:
            return None
        identity = (
            link.source,
            link.severity,
            link.subsystem,
            link.state,
            link.population or "all",
            link.measure == "repair",
        )
        if identity not in self._known:
            read = self._of_accidents if link.severity or link.subsystem else self._of_population
            self._known[identity] = read(link.source, link, key)
        return self._known[identity]

    def _of_accidents(self, source: str, link: MarkovTransition, key: str) -> Basis:
        rates = self.accident_rates.filter(source=source)
        if link.subsystem is None:
            row, name = rates.filter(severity=link.severity).row(0, named=True), f"{link.severity} accidents"
        else:
            row = self._subsystem_row(source, link.subsystem, link.state, key)
            name = f"accidents with {link.subsystem} in state {link.state}"
        count = Count(row["accidents"], row["exposure"], row.get("dispersion", 1.0)) if row["exposure"] else None
        return Basis(source, name, row["accidents"], row["exposure"], count, True, not rates["is_per_unit"].any())

    def _subsystem_row(self, source: str, subsystem: str, state: int | None, key: str) -> dict[str, Any]:
        of_source = self.subsystem_rates.filter(source=source)
        states = of_source.filter(subsystem=subsystem)
        if states.is_empty():
            advice = suggest(subsystem, of_source["subsystem"])
            raise ProjectError(f"{key}.subsystem: the source {source!r} has no subsystem {subsystem!r}. {advice}")
        if state not in states["state"].to_list():
            raise ProjectError(
                f"{key}.state: {subsystem!r} has no state {state}. Choose from {some_of(states['state'])}."
            )
        return states.filter(state=state).row(0, named=True)

    def _of_population(self, source: str, link: MarkovTransition, key: str) -> Basis:
        events, hours = ("repairs", "repair_hours") if link.measure == "repair" else ("failures", "exposure")
        rows, population = self.exposures.filter(source=source), link.population or "all"
        totals = pl.concat(
            at_level(rows, level)
            .group_by("source", "level", "population")
            .agg(pl.sum(events, hours), pl.first("time_unit"), mode=pl.lit(None))
            for level in LEVELS
        )
        row = find_population(totals.collect(), source, population, key=f"{key}.population")
        if events == "failures" and row["time_unit"] != "hours":
            raise ProjectError(
                f"{key}.source: {source!r} counts in {row['time_unit']}, not in hours. Give a `rate` per hour."
            )
        count = Count(row[events], row[hours]) if row[hours] else None
        ageing = self._ageing(source, row["level"], population) if events == "failures" else None
        return Basis(source, f"{events} of {population}", row[events], row[hours], count, False, False, ageing)

    def _ageing(self, source: str, level: str, population: str) -> str | None:
        fits = self.fits.filter(source=source, level=level, population=population, measure="failure", method="mle")
        changing = fits.filter(pl.col("mode").is_null(), pl.col("ageing") != "none")
        return changing.select(pl.first("ageing")).collect().item()
