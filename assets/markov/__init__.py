"""Markov models of risk."""

import polars as pl

from ...schemas.project.markov import MarkovModel, with_default_models
from ...schemas.project.settings import Settings
from ..engine.steps import has, table_asset
from .tables import TABLES, markov_tables
from .transitions import CountedRates


@table_asset(*TABLES, group="risk", needs=has("markov", "accident_reports"))
def markov_models(
    accident_rates: pl.DataFrame,
    subsystem_rates: pl.DataFrame,
    exposures: pl.LazyFrame,
    fits: pl.LazyFrame,
    markov: dict[str, MarkovModel],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    models = with_default_models(markov, accident_rates["source"].unique(maintain_order=True))
    rates = CountedRates(accident_rates, subsystem_rates, exposures, fits)
    return tuple(markov_tables(models, rates, settings.confidence))
