"""Which maker, site or duty fails more: a regression for each source that names covariates."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...analysis.life import hazard_ratios, rate_ratios
from ...schemas.errors import some_of
from ...schemas.findings import Finding
from ...schemas.project.failures import FailureLog, LifeData
from ...schemas.project.settings import Settings
from ...schemas.tables.covariates import CovariateEffects
from ...schemas.tables.findings import Findings
from ..engine.steps import has, table_asset

# A header may be called `time` or `failures` too.
_PREFIX = "covariate:"
_REASONS = {
    "blank": "it is blank for every unit",
    "constant": "it is the same for every unit",
    "too_many_values": "it has too many different values for a category",
    "no_failures": "no unit has failed",
    "collinear": "it follows from other covariates, so their effects cannot be told apart",
    "separating": "the ratio would be zero or infinite, as when no unit with that value has failed",
    "no_fit": "there are too few failures for so many covariates",
    "out_of_range": "it is too large to compute. If the values differ by far less than 1, give them in a smaller unit",
}


@table_asset(CovariateEffects, Findings, group="life", needs=has("sources_with_covariates"))
def covariate_effects(
    covariate_values: pl.DataFrame,
    lifetimes: pl.LazyFrame,
    exposures: pl.LazyFrame,
    sources_with_covariates: Mapping[str, FailureLog | LifeData],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    tables, findings = list[pl.DataFrame](), list[Finding]()
    for name, source in sources_with_covariates.items():
        values, headers = covariate_values.filter(source=name), source.covariates
        columns = [_PREFIX + header for header in headers]
        if isinstance(source, LifeData):
            lives = lifetimes.filter(source=name, measure="failure").collect().sort("file", "line")
            units, measure = _with_values(lives, values, headers, ["file", "line"]), "hazard"
            fit = hazard_ratios(units, columns, confidence=settings.confidence, shape=source.known_shape("all"))
            total = int(lives["count"].sum())
        else:
            assets = exposures.filter(pl.col("exposure") > 0, source=name).collect().sort("asset")
            measure, total = "rate_per_size" if assets["size"].count() else "rate", assets.height
            if measure == "rate_per_size":
                assets = assets.with_columns(exposure=pl.col("exposure") * pl.col("size").fill_null(0))
            fit = rate_ratios(_with_values(assets, values, headers, ["asset"]), columns, confidence=settings.confidence)
        effects = fit.effects.with_columns(
            pl.col("covariate").str.strip_prefix(_PREFIX),
            source=pl.lit(name),
            measure=pl.lit(measure),
            shape=pl.lit(fit.shape, pl.Float64),
        )
        tables.append(effects)
        findings += [*_without_ratios(name, effects), *_left_out(name, effects, total - fit.units, total)]
    return pl.concat(tables), Findings.of(findings)


def _with_values(units: pl.DataFrame, values: pl.DataFrame, headers: tuple[str, ...], key: list[str]) -> pl.DataFrame:
    for header in dict.fromkeys(headers):
        own = values.filter(covariate=header)
        column = pl.col("number" if own["number"].count() else "category").alias(_PREFIX + header)
        units = units.join(own.select(*key, column), on=key, how="left", maintain_order="left")
    return units


def _without_ratios(source: str, effects: pl.DataFrame) -> Iterator[Finding]:
    lacking = effects.filter(pl.col("status") != "ok").group_by("covariate", "status", maintain_order=True)
    usable = set(effects.filter(status="ok")["covariate"])
    for covariate, status, values in lacking.agg(pl.col("value").drop_nulls()).iter_rows():
        which = f" for {some_of(values)}" if values else ""
        message, has_others = f"{covariate!r} has no ratio{which}: {_REASONS[status]}.", covariate in usable
        yield Finding("unusable_covariate", source, message, "info" if has_others else "warning")


def _left_out(source: str, effects: pl.DataFrame, units: int, total: int) -> Iterator[Finding]:
    if units:
        blanks = effects.filter(pl.col("blanks") > 0).select("covariate", "blanks").unique(maintain_order=True)
        causes = [f"{name!r} is blank or unreadable for {count:,}" for name, count in blanks.iter_rows()]
        other = "they have no size" if effects["measure"][0] == "rate_per_size" else "they have no running time"
        message = f"The covariates' ratios leave out {units:,} of {total:,} units: {'; '.join(causes) or other}."
        yield Finding("blank_covariates", source, message, "warning" if units > total / 10 else "info")
