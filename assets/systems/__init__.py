"""Systems, and the maintenance decisions that follow from them."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from ...schemas.project.settings import Settings
from ...schemas.project.systems import System
from ..engine.steps import has, table_asset
from .components import Catalogue
from .tables import TABLES, study_systems
from .trees import read_fault_trees


@table_asset(*TABLES, group="systems", needs=has("systems"))
def systems(
    system_models: Mapping[str, System],
    failure_rates: pl.LazyFrame,
    fits: pl.LazyFrame,
    part_fits: pl.DataFrame,
    folder: Path,
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    """Solves each system exactly, from its components' selected fits."""
    trees = read_fault_trees(folder, system_models)
    named = [reference for keys in system_models.values() for reference in keys.references()]
    of_sources = pl.col("source").is_in([reference.source for reference in named]) & pl.col("mode").is_null()
    of_populations = pl.col("population").is_in(["all", *(reference.population for reference in named)])
    rates, chosen = failure_rates.filter(of_sources), fits.filter(of_sources & of_populations)
    catalogue = Catalogue(rates.collect(), chosen.collect(), part_fits, settings.confidence)
    return study_systems(system_models, trees, catalogue, settings.confidence)
