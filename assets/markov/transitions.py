"""A project's transitions: their rates from accidents, subsystems, failures and repairs, and their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...analysis.frames import complete_sum
from ...analysis.poisson import tail_of
from ...analysis.populations import LEVELS, at_level
from ...analysis.risk.markov.draws import counts_of, rates_at
from ...analysis.risk.markov.models import Count, Transition
from ...schemas.errors import ProjectError, some_of, suggest
from ...schemas.project.markov import MarkovTransition
from ...schemas.tables.markov import MarkovTransitions
from ..populations import find_population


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
        return "ok" if self.rate.events else "no_accidents" if self.is_of_accidents else "no_events"


@dataclass
class CountedRates:
    """The tables that rates are taken from. Transitions that name the same count are given the same `Count`."""

    accident_rates: pl.DataFrame
    subsystem_rates: pl.DataFrame
    exposures: pl.LazyFrame
    fits: pl.LazyFrame
    failure_rates: pl.LazyFrame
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
        name = f"{events} of {population}"
        if events == "failures" and (posterior := self._posterior(source, row["level"], population)):
            count, name = posterior, f"{name}, with their prior"
        return Basis(source, name, row[events], row[hours], count, False, False, ageing)

    def _posterior(self, source: str, level: str, population: str) -> Count | None:
        rates = self.failure_rates.filter(source=source, level=level, population=population)
        found = rates.select(pl.col("worth_failures") + pl.col("failures"), "posterior_rate").drop_nulls().collect()
        return next((Count(shape, shape / rate, is_posterior=True) for shape, rate in found.iter_rows()), None)

    def _ageing(self, source: str, level: str, population: str) -> str | None:
        fits = self.fits.filter(source=source, level=level, population=population, measure="failure", method="mle")
        changing = fits.filter(pl.col("mode").is_null(), pl.col("ageing") != "none")
        return changing.select(pl.first("ageing")).collect().item()


class Link(NamedTuple):
    part: str
    number: int
    spec: MarkovTransition
    basis: Basis | None

    @property
    def transition(self) -> Transition:
        rate = self.basis.rate if self.basis else self.spec.rate
        return Transition(self.spec.from_, self.spec.to, rate or 0.0, self.spec.multiplier)


def transition_rows(links: Sequence[Link], confidence: float) -> pl.DataFrame:
    transitions, tail = [link.transition for link in links], tail_of(confidence)
    lower, upper = rates_at(transitions, dict.fromkeys(counts_of(transitions), np.array([tail, 1 - tail])), 2)
    rates = {"rate": [transition.estimate for transition in transitions], "rate_lower": lower, "rate_upper": upper}
    return MarkovTransitions.from_rows([_described(link.basis) for link in links]).with_columns(
        *_keys(links).drop("part"),
        **{name: pl.when(pl.col("status") != "no_exposure").then(pl.Series(rate)) for name, rate in rates.items()},
    )


def sensitivity_rows(links: Sequence[Link], sensitivities: pl.DataFrame) -> pl.DataFrame:
    """A part that is combined several times has one rate for all its copies, so their elasticities add."""
    rows = sensitivities.with_columns(*_keys(links)[sensitivities["transition"] - 1])
    return rows.group_by(pl.exclude("elasticity"), maintain_order=True).agg(complete_sum("elasticity"))


def _keys(links: Sequence[Link]) -> pl.DataFrame:
    keys = [(link.part, link.number, link.spec.from_, link.spec.to) for link in links]
    return pl.DataFrame(keys, ["part", "transition", "from_state", "to_state"], orient="row")


def _described(basis: Basis | None) -> dict[str, object]:
    if basis is None:
        return {"basis": "given", "status": "ok"}
    counted = {"source": basis.source, "events": basis.events, "exposure": basis.exposure}
    return {**counted, "basis": basis.name, "status": basis.status}
