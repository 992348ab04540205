"""The states that assets were seen in, and Markov models."""

import polars as pl

from ...analysis.populations import KEY, POOLED, at_levels
from ...analysis.risk import states
from ...schemas.project import Project
from ...schemas.project.markov import MarkovModel, with_default_models
from ...schemas.project.settings import Settings
from ...schemas.tables.states import StateTimes, StateTransitions
from ..engine.steps import has, table_asset
from .observed import ObservedChain
from .tables import TABLES, markov_tables
from .transitions import CountedRates


def _has_log_of_states(project: Project) -> bool:
    return any(log.is_of_states for log in project.failure_logs.values())


@table_asset(StateTimes, StateTransitions, group="risk", needs=_has_log_of_states)
def state_transitions(
    state_spells: pl.DataFrame, assets: pl.DataFrame, windows: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, ...]:
    spells = at_levels(states.observed_spells(state_spells, assets, windows), POOLED)
    return (
        StateTimes.select(states.state_times(spells, by=KEY)),
        StateTransitions.select(states.transition_rates(spells, by=KEY, confidence=settings.confidence)),
    )


@table_asset(*TABLES, group="risk", needs=has("markov", "accident_reports"))
def markov_models(
    accident_rates: pl.DataFrame,
    subsystem_rates: pl.DataFrame,
    exposures: pl.LazyFrame,
    fits: pl.LazyFrame,
    failure_rates: pl.LazyFrame,
    state_times: pl.DataFrame,
    state_transitions: pl.DataFrame,
    markov: dict[str, MarkovModel],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    models = with_default_models(markov, accident_rates["source"].unique(maintain_order=True))
    rates = CountedRates(accident_rates, subsystem_rates, exposures, fits, failure_rates)
    observed = {
        name: ObservedChain.of(name, model, state_times, state_transitions)
        for name, model in models.items()
        if model.source
    }
    return tuple(markov_tables(models, markov, rates, observed, settings.confidence))
