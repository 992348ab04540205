"""Life distributions of every population."""

from collections.abc import Mapping

import polars as pl

from ..analysis.life.tabulating import TABLES, life_tables
from ..schemas.project.failures import FailureSource
from ..schemas.project.settings import Settings
from ..schemas.tables.findings import Findings
from .engine.steps import table_asset


@table_asset(*TABLES, Findings, group="life", split="level")
def fits(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.DataFrame,
    exposures: pl.DataFrame,
    bad_actors: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    return life_tables(lifetimes, failure_rates, exposures, bad_actors, failure_sources, settings)
