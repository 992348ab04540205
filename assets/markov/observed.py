"""Markov models that take their states and rates from a log of states."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import polars as pl

from ...analysis.risk.markov.models import Count
from ...schemas.chain_rules import PRESENT_MIX, check_states, position_of
from ...schemas.errors import ProjectError, some_of
from ...schemas.findings import Finding
from ...schemas.project.markov import MarkovModel, MarkovTransition
from ..populations import find_population
from .transitions import Basis, Link

_BEST_TO_WORST = pl.Enum(["running", "idle", "preventive", "renewal", "failure"])
_FAR_FROM_EXPONENTIAL = 0.1
_STAYS_THAT_SHOW_AN_END = 5


@dataclass(frozen=True)
class ObservedChain:
    """One population's rows of `state_times`, from best to worst, and of `state_transitions`."""

    name: str
    times: pl.DataFrame
    transitions: pl.DataFrame

    @classmethod
    def of(cls, name: str, spec: MarkovModel, state_times: pl.DataFrame, state_transitions: pl.DataFrame) -> Self:
        source, population = spec.source or "", spec.population or "all"
        found = find_population(
            state_times.with_columns(mode=None), source, population, key=f"markov.{name}.population"
        )
        key = {part: found[part] for part in ("source", "level", "population")}
        # The commonest running state comes first, and the commonest failure last.
        weight = pl.when(type="running").then(-pl.col("hours")).otherwise("hours")
        times = (
            state_times.filter(**key)
            .remove(hours=0, exits=0)
            .sort(pl.col("state").eq_missing(spec.worst), pl.col("type").cast(_BEST_TO_WORST), weight, "state")
        )
        states = times["state"].to_list()
        if len(states) < 2:
            seen = some_of(states) or "none"
            raise ProjectError(f"markov.{name}.source: a model needs two states, but {population!r} shows {seen}.")
        try:
            check_states(states)
            position_of(spec.worst or states[-1], states, "worst")
        except ValueError as error:
            raise ProjectError(f"markov.{name}.{error}") from None
        return cls(name, times, state_transitions.filter(pl.col("to_state").is_in(states), **key))

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.times["state"])

    @property
    def mixes(self) -> dict[str, dict[str, float]]:
        """The assets in each state at the window's end, if the log says."""
        present = dict(self.times.select("state", "assets_now").iter_rows())
        return {PRESENT_MIX: present} if any(present.values()) else {}

    def links(self) -> list[Link]:
        """The changes seen. A state that few assets entered and none left need not be final: its way back counts 0."""
        unfinished = self.times.filter(pl.col("stays") < _STAYS_THAT_SHOW_AN_END, exits=0).select(
            "source",
            "population",
            "hours",
            from_state="state",
            to_state=pl.when(state=self.states[0]).then(pl.lit(self.states[1])).otherwise(pl.lit(self.states[0])),
            transitions=0,
            dispersion=1.0,
        )
        rows = pl.concat([self.transitions, unfinished], how="diagonal_relaxed")
        ordered = rows.sort(pl.col("from_state", "to_state").cast(pl.Enum(self.states)))
        return [self._link(number, row) for number, row in enumerate(ordered.iter_rows(named=True), 1)]

    def _link(self, number: int, row: dict[str, Any]) -> Link:
        source, start, end, events, hours = (
            row[name] for name in ("source", "from_state", "to_state", "transitions", "hours")
        )
        keys = {"from": start, "to": end, "source": source, "population": row["population"]}
        count = Count(events, hours, row["dispersion"]) if hours else None
        basis = Basis(source, f"changes from {start} to {end}", events, hours, count, False, False)
        return Link(self.name, number, MarkovTransition.model_validate(keys), basis)

    def findings(self, model: str) -> Iterator[Finding]:
        far = self.times.filter(pl.col("exponential_distance") > _FAR_FROM_EXPONENTIAL)
        if far.height:
            furthest = far.sort("exponential_distance").row(-1, named=True)
            yield Finding(
                "not_exponential",
                model,
                f"The times in {some_of(far['state'])} are far from exponential: the share of stays in "
                f"{furthest['state']!r} that last a given time is off by up to {furthest['exponential_distance']:.0%}. "
                "The long-run shares still hold, but the chances at early times are rough.",
            )
