"""The posterior rates of the populations that have a prior, and a finding where the two disagree."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ...analysis.life.priors import posterior_rates
from ...analysis.populations import KEY
from ...schemas.errors import ProjectError
from ...schemas.findings import Finding, subject_of
from ...schemas.project.priors import Prior
from ...schemas.tables.trends import SIGNIFICANCE
from ..populations import find_population, only_population

_PRIORS = {**dict.fromkeys(KEY, pl.String), "prior_rate": pl.Float64, "worth_failures": pl.Float64}
_POSTERIOR = ("posterior_rate", "posterior_rate_lower", "posterior_rate_upper")


def with_posteriors(
    rates: pl.DataFrame, priors: Mapping[str, Mapping[str, Prior]], confidence: float
) -> tuple[pl.DataFrame, list[Finding]]:
    """`rates` are those of all modes together, and `priors` are by source and population."""
    if not priors:
        return rates.with_columns(pl.lit(None, pl.Float64).alias(name) for name in (*_PRIORS, *_POSTERIOR)[3:]), []
    pooled = rates.with_columns(mode=pl.lit(None, pl.String))
    rows = [_resolved(pooled, source, *named) for source, own in priors.items() for named in own.items()]
    given = pl.DataFrame(rows, _PRIORS, orient="row")
    shared = pl.concat([given, _for_twins(given, rates)]).unique(KEY, keep="first", maintain_order=True)
    counts = rates.select(*KEY, "failures", "exposure", "time_unit")
    found = posterior_rates(shared.join(counts, on=KEY), confidence=confidence)
    conflicts = found.join(given, on=KEY, how="semi").filter(pl.col("prior_p_value") < SIGNIFICANCE).sort(KEY)
    joined = rates.join(found.select(*_PRIORS, *_POSTERIOR), on=KEY, how="left", maintain_order="left")
    return joined, list(map(_conflict, conflicts.iter_rows(named=True)))


def _resolved(rates: pl.DataFrame, source: str, population: str, prior: Prior) -> tuple[object, ...]:
    key = f"{source}: priors.{population}"
    own, rate = find_population(rates, source, population, key=key), prior.rate
    if prior.source is not None:
        name = prior.population or only_population(rates, prior.source, key=key)
        lender = find_population(rates, prior.source, name, key=f"{key}.population")
        if (prior.source, name) == (source, population):
            raise ProjectError(f"{key} names its own population, whose failures would count twice. Name another.")
        if lender["time_unit"] != own["time_unit"]:
            raise ProjectError(
                f"{key}: {prior.source!r} counts in {lender['time_unit']}, not in {own['time_unit']}. Give a `rate`."
            )
        if not (rate := lender["rate"]):
            raise ProjectError(f"{key}: {name!r} has no failure in {prior.source!r}, and so no rate. Give a `rate`.")
    return source, own["level"], population, rate, prior.worth_failures


def _for_twins(given: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """A source and its only class are one population, so a prior for either serves both."""
    pooled = rates.filter(pl.col("level") != "asset").select(KEY)
    twins = pooled.filter(pl.len().over("source") == 2)
    return twins.join(given.filter(pl.col("level") != "asset").drop("level", "population"), on="source")


def _conflict(row: Mapping[str, Any]) -> Finding:
    expected = row["prior_rate"] * row["exposure"]
    return Finding(
        "prior_conflict",
        subject_of(row),
        f"The data contradict the prior: it expects {expected:.3g} failures in {row['exposure']:,.6g} "
        f"{row['time_unit']}, but there were {row['failures']:,} (p = {row['prior_p_value']:.2g}). The posterior rate "
        f"is probably too {'low' if row['failures'] > expected else 'high'}. Check the prior's rate and its unit, or "
        "lower its worth_failures.",
    )
