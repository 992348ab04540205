"""Which populations the project file gives a Weibull shape."""

from collections.abc import Iterator, Mapping

import polars as pl

from ...analysis.populations import KEY
from ...schemas.errors import suggest
from ...schemas.findings import Finding
from ...schemas.project.failures import FailureLog, FailureSource, Fitted


def fitted_sources(sources: Mapping[str, FailureSource]) -> dict[str, Fitted]:
    return {name: spec for name, spec in sources.items() if isinstance(spec, Fitted)}


def shape_tables(sources: Mapping[str, FailureSource]) -> dict[str, dict[str, float]]:
    return {name: spec.shape for name, spec in fitted_sources(sources).items() if isinstance(spec.shape, dict)}


def known_shape(lifetimes: pl.LazyFrame, sources: Mapping[str, FailureSource]) -> pl.Expr | None:
    """Over `KEY`. A population that the table does not name takes the shape that all its classes share."""
    given = {name: spec.shape for name, spec in fitted_sources(sources).items() if spec.shape}
    if not given:
        return None
    numbers = {name: shape for name, shape in given.items() if not isinstance(shape, dict)}
    of_source = pl.col("source").replace_strict(numbers, default=None, return_dtype=pl.Float64)
    if not (tables := shape_tables(sources)):
        return of_source
    named = {f"{source}\0{name}": shape for source, table in tables.items() for name, shape in table.items()}

    def under(column: str) -> pl.Expr:
        name = pl.concat_str("source", column, separator="\0")
        return name.replace_strict(named, default=None, return_dtype=pl.Float64)

    key = pl.concat_str(KEY, separator="\0")
    members = lifetimes.filter(pl.col("source").is_in(list(tables))).select(*KEY, "class").unique()
    shared = members.select(key=key, shape=under("class")).unique().filter(pl.len().over("key") == 1).collect()
    of_classes = key.replace_strict(shared["key"], shared["shape"], default=None, return_dtype=pl.Float64)
    return pl.coalesce(of_source, under("population"), of_classes)


def unknown_names(failure_rates: pl.LazyFrame, sources: Mapping[str, FailureSource]) -> Iterator[Finding]:
    """The names in a log with parts may be those of parts, whose fits look for them."""
    for source, table in shape_tables(sources).items():
        spec = sources[source]
        if isinstance(spec, FailureLog) and spec.has_labels:
            continue
        populations = failure_rates.filter(source=source).select("population").unique().collect().to_series()
        for name in sorted(set(table) - set(populations)):
            message = f"`shape` names {name!r}, which is no population here, so that shape is not used. "
            yield Finding("unused_shape", source, message + suggest(name, populations))
