"""Failure counts, as handbooks give them: units, hours and failures for each kind of component."""

import polars as pl

from ..schemas.errors import ProjectError
from ..schemas.project.failures import FailureCounts, Modes
from ..schemas.tables.events import ModeCounts
from .categories import class_of, respelled
from .reading import Reading


def read_counts(counts: FailureCounts, reading: Reading) -> tuple[pl.DataFrame, ...]:
    """The source's rows of `exposures`, `mode_counts` and `counted_rows`."""
    rows = reading.open(counts).checked()
    hours = pl.col("hours")
    if counts.hours_are == "per_unit":
        if not rows.has("units"):
            raise ProjectError(f'{reading.key}: hours_are = "per_unit" needs `units` in `columns`.')
        rows = rows.reject(pl.col("units").is_null(), "units is blank")
        hours *= pl.col("units")
    counted = reading.settle(rows).select(class_of(rows), "units", "failures", "file", "line", exposure=hours)
    exposures = (
        counted.group_by("class", maintain_order=True)
        .agg(pl.sum("failures", "exposure"), units=pl.when(~pl.col("units").has_nulls()).then(pl.sum("units")))
        .with_columns(time_unit=pl.lit("hours"))
    )
    modes = _read_modes(counts.modes, exposures["class"], reading) if counts.modes else ModeCounts.from_rows()
    return exposures, modes, counted


def _read_modes(modes: Modes, classes: pl.Series, reading: Reading) -> pl.DataFrame:
    rows = reading.open(modes, part="modes")
    known = classes.drop_nulls()
    rows = rows.with_columns(population=respelled(rows.frame["population"], known))
    rows = rows.keep(pl.col("population").is_in(known.implode()), "its population has no counts").checked()
    if known.len():
        rows = rows.reject(pl.col("population").is_null(), "population is blank")
    failures = pl.when(pl.col("failures").count() > 0).then(pl.sum("failures"))
    kept = reading.settle(rows, part="modes")
    return kept.group_by(pl.col("population").alias("class"), "mode", maintain_order=True).agg(failures)
