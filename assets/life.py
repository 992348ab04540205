"""Life distributions of every population."""

from collections.abc import Mapping

import polars as pl

from ..analysis.life import LifeStudy
from ..schemas.project.failures import FailureCounts, FailureSource
from ..schemas.project.settings import Settings
from ..schemas.tables.fits import Fits
from .engine.steps import table_asset

KEY = ("source", "level", "population", "time_unit")


@table_asset(Fits, group="life", split="level")
def fits(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> pl.DataFrame:
    rules = {name: spec.select_by for name, spec in failure_sources.items() if not isinstance(spec, FailureCounts)}
    rule = pl.col("source").replace_strict(rules, default="aicc", return_dtype=pl.String)
    parts = []
    for measure, counts in {"failure": failure_rates.filter(pl.col("mode").is_null()), "repair": None}.items():
        lives = lifetimes.filter(measure=measure).select(*KEY, "time", "time_upper", "entry", "count", "is_censored")
        study = LifeStudy(lives.collect(), by=KEY, confidence=settings.confidence, select_by=rule, counts=counts)
        parts.append(study.fits().with_columns(measure=pl.lit(measure)))
    return pl.concat(parts)
