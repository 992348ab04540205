"""A project's Markov models: from their keys to their rows in each table."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...analysis.frames import SIDES
from ...analysis.risk.markov.models import CombinedModel, MarkovChain, Model
from ...analysis.risk.markov.solution import MarkovSolution
from ...schemas.chain_rules import PRESENT_MIX, common_step
from ...schemas.errors import ProjectError
from ...schemas.project.markov import MarkovModel
from ...schemas.tables import markov as tables
from ...schemas.tables.base import Table
from ...schemas.tables.findings import Findings
from ...schemas.units import HOURS_PER_YEAR
from . import findings
from .observed import ObservedChain
from .transitions import Basis, CountedRates, Link, sensitivity_rows, transition_rows

TABLES: tuple[type[Table], ...] = (
    tables.MarkovModels,
    tables.MarkovStates,
    tables.MarkovTransitions,
    tables.MarkovProbabilities,
    tables.MarkovCrossings,
    tables.MarkovSensitivities,
    tables.MarkovSteadyStates,
    tables.MarkovJointStates,
    Findings,
)
Rows = Iterator[tuple[type[Table], pl.DataFrame]]


def markov_tables(
    specs: Mapping[str, MarkovModel],
    asked_for: Collection[str],
    rates: CountedRates,
    observed: Mapping[str, ObservedChain],
    confidence: float,
) -> list[pl.DataFrame]:
    """The frames of `TABLES`. `observed` has the models whose `source` is a log of states."""
    found = {table: [table.from_rows()] for table in TABLES}
    for name in specs:
        for table, rows in _Study.of(name, specs, rates, observed, is_automatic=name not in asked_for).rows(confidence):
            found[table].append(rows if table is Findings else rows.with_columns(model=pl.lit(name)))
    findings = Findings.of(*found.pop(Findings))
    return [*(pl.concat(frames, how="diagonal_relaxed") for frames in found.values()), findings]


@dataclass(frozen=True)
class _Study:
    name: str
    spec: MarkovModel
    links: list[Link]
    model: Model
    observed: list[ObservedChain]
    is_automatic: bool

    @classmethod
    def of(
        cls,
        name: str,
        specs: Mapping[str, MarkovModel],
        rates: CountedRates,
        observed: Mapping[str, ObservedChain],
        *,
        is_automatic: bool,
    ) -> "_Study":
        spec, parts = specs[name], specs[name].parts or (name,)
        links = {
            part: observed[part].links()
            if part in observed
            else [
                Link(part, number, link, rates.basis(link, f"markov.{part}.transitions[{number}]"))
                for number, link in enumerate(specs[part].transitions, 1)
            ]
            for part in parts
        }
        step = common_step([specs[part].step_hours for part in parts], spec.step_hours)
        states = {part: observed.get(part, specs[part]).states for part in parts}
        mixes = observed[name].mixes if name in observed else {}
        starts = [start for start in spec.starts if start not in mixes]
        try:
            chains = [
                MarkovChain(states[part], [link.transition for link in links[part]], step, starts, mixes)
                for part in parts
            ]
            model = CombinedModel(chains, spec.states, spec.levels) if spec.parts else chains[0]
        except ValueError as error:
            raise ProjectError(f"markov.{name}.{error}") from None
        seen = [observed[part] for part in parts if part in observed]
        return cls(name, spec, [link for part in parts for link in links[part]], model, seen, is_automatic)

    @property
    def bases(self) -> list[Basis]:
        return list(dict.fromkeys(link.basis for link in self.links if link.basis))

    @property
    def worst(self) -> str:
        return self.spec.worst or self.model.states[-1]

    @property
    def start(self) -> str:
        return next((start for start in self.model.starts if start not in (self.worst, PRESENT_MIX)), self.worst)

    def rows(self, confidence: float) -> Rows:
        doubts = Findings.of(
            findings.of_rates(self.name, self.bases), *(seen.findings(self.name) for seen in self.observed)
        )
        yield Findings, doubts.with_columns(severity=pl.lit("info")) if self.is_automatic else doubts
        if not self.spec.parts:
            yield tables.MarkovTransitions, transition_rows(self.links, confidence)
        if any(basis.rate is None for basis in self.bases):
            yield tables.MarkovModels, self._headline(pl.DataFrame({"status": ["no_exposure"]}))
            yield (
                tables.MarkovStates,
                self._states().with_columns(status=pl.lit("no_exposure"), worst_status=pl.lit("no_exposure")),
            )
            return
        is_of_accidents = any(basis.status == "no_accidents" for basis in self.bases)
        renamed = pl.col("^.*status$").replace("no_events", "no_accidents" if is_of_accidents else "no_events")
        for table, rows in self._results(MarkovSolution(self.model, confidence)):
            yield table, rows.with_columns(renamed)

    def _results(self, solution: MarkovSolution) -> Rows:
        spec, thresholds = self.spec, (*self.spec.thresholds, self.spec.tolerable)
        crossings = solution.crossings(thresholds)
        crossed = crossings.filter(pl.col("hours") > 0)["hours"].to_numpy()
        curve = solution.curve_times(crossed.min(initial=np.inf), max([crossed.max(initial=0), *spec.times]))
        probabilities = solution.probabilities(np.union1d(curve, spec.times))
        is_listed = pl.col("hours").is_in(pl.Series(spec.times, dtype=pl.Float64).implode())
        yield tables.MarkovProbabilities, probabilities.with_columns(is_listed=is_listed)
        yield tables.MarkovCrossings, crossings
        yield tables.MarkovModels, self._headline(self._limit(crossings))
        yield tables.MarkovStates, self._with_mean_times(self._states(), solution)
        yield tables.MarkovSteadyStates, solution.steady_states()
        if spec.parts:
            yield tables.MarkovJointStates, solution.joint_states(max(spec.times, default=HOURS_PER_YEAR))
        of_all = solution.sensitivities(thresholds)
        sensitivities = solution.sensitivities(thresholds, self.worst) if of_all is None else of_all
        if sensitivities is not None:
            yield tables.MarkovSensitivities, sensitivity_rows(self.links, sensitivities)
        extent = "none" if sensitivities is None else "worst" if of_all is None else "all"
        yield Findings, Findings.of(findings.of_size(self.name, has_bounds=solution.has_bounds, sensitivities=extent))

    def _limit(self, crossings: pl.DataFrame) -> pl.DataFrame:
        crossing = crossings.filter(start=self.start, state=self.worst, threshold=self.spec.tolerable)
        names = {f"hours{side}": f"hours_to_limit{side}" for side in SIDES}
        if self.start == self.worst:
            crossing = pl.DataFrame([{"status": "ok", **dict.fromkeys(names, 0.0)}])
        return crossing.select("status", *names).rename(names)

    def _headline(self, limit: pl.DataFrame) -> pl.DataFrame:
        model, parts = self.model, self.spec.parts
        facts = {
            "kind": "combined" if parts else "discrete" if model.step_hours else "continuous",
            "step_hours": model.step_hours,
            "parts": ",".join(parts) or None,
            "states": int(np.prod([len(part.states) for part in model.parts])),
            "is_automatic": self.is_automatic,
            "source": self.spec.source,
            "population": self.spec.source and (self.spec.population or "all"),
            "is_fleet_wide": any(basis.is_fleet_wide for basis in self.bases),
            "start": self.start,
            "worst_state": self.worst,
            "tolerable": self.spec.tolerable,
            "is_limit_set": self.spec.is_limit_set,
        }
        return limit.hstack(pl.DataFrame([facts]))

    def _states(self) -> pl.DataFrame:
        states = pl.DataFrame({"state": self.model.states}).with_row_index("position")
        return states.with_columns(is_worst=pl.col("state") == self.worst)

    def _with_mean_times(self, states: pl.DataFrame, solution: MarkovSolution) -> pl.DataFrame:
        def joined(rows: pl.DataFrame, times: pl.DataFrame, name: str, status: str) -> pl.DataFrame:
            named = times.rename({"status": status, **{f"hours{side}": name + side for side in SIDES}})
            rows = rows.join(named, on="state", how="left", maintain_order="left")
            return rows.with_columns(pl.col(status).fill_null("combined"))

        to_worst, absorbing = solution.mean_times([self.worst]), solution.absorbing_states
        states = joined(states, to_worst, "mean_hours_to_worst", "worst_status")
        if self.spec.parts:
            return states.with_columns(status=pl.lit("combined"))
        states = states.with_columns(is_absorbing=pl.col("state").is_in(absorbing))
        if not absorbing:
            return states.with_columns(status=pl.lit("no_absorbing_state"))
        to_end = to_worst if absorbing == [self.worst] else solution.mean_times(absorbing)
        return joined(states, to_end, "mean_hours_to_absorption", "status")
