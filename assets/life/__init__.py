"""Life distributions of every population."""

from collections.abc import Mapping

import polars as pl

from ...schemas.project.failures import FailureSource, LifeData
from ...schemas.project.settings import Settings
from ...schemas.tables.findings import Findings
from ...schemas.tables.life import LifeUnits
from ...schemas.units import hours_in
from ..engine.steps import has, table_asset
from .covariates import covariate_effects as covariate_effects
from .known_shapes import shape_tables, unknown_names
from .tables import DRAWINGS, TABLES, drawings_of_assets, life_tables


@table_asset(*TABLES, Findings, group="life", needs=has("failure_sources"), split="level")
def fits(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.DataFrame,
    exposures: pl.DataFrame,
    windows: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    return life_tables(lifetimes, failure_rates, exposures, windows, failure_sources, settings)


@table_asset(Findings, group="life", needs=lambda project: shape_tables(project.failure_sources))
def unused_shapes(failure_rates: pl.LazyFrame, failure_sources: Mapping[str, FailureSource]) -> pl.DataFrame:
    """The names in a table of known shapes that match no population."""
    return Findings.of(list(unknown_names(failure_rates, failure_sources)))


@table_asset(LifeUnits, group="life", needs=has("life_data"))
def life_units(life_data: Mapping[str, LifeData]) -> pl.DataFrame:
    units = {name: spec.time_unit.strip() for name, spec in life_data.items()}
    rows = [{"source": name, "stated_unit": unit, "unit_hours": hours_in(unit)} for name, unit in units.items()]
    return LifeUnits.from_rows(rows)


@table_asset(*DRAWINGS, group="life", needs=has("failure_logs"))
def worst_asset_lives(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.LazyFrame,
    bad_actors: pl.LazyFrame,
    windows: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    """The points and curves of each log's worst assets."""
    return drawings_of_assets(lifetimes, failure_rates, bad_actors, windows, failure_sources, settings)
