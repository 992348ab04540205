"""The readings of each log that has a meter, and its assets' use."""

from collections.abc import Iterator, Mapping

import polars as pl

from ..analysis.parts.meters import judge_readings, paces, runs_backwards, usage_while_observed
from ..analysis.poisson import with_rate
from ..analysis.populations import KEY, LEVELS, at_level
from ..schemas.findings import Finding
from ..schemas.project import Project
from ..schemas.project.failures import FailureLog
from ..schemas.tables.findings import Findings
from ..schemas.tables.parts import AssetUsages, MeterReadings
from .engine.steps import table_asset

_PASSED_OVER = {
    "blank": "blank",
    "zero": "zero",
    "stale": "unchanged although the asset went on failing",
    "unusable": "on a meter that mostly runs backwards",
    "outlier": "out of line with their neighbours",
    "restart": "after a jump or a replaced meter",
}


def _has_meters(project: Project) -> bool:
    return any(log.columns.get("meter") for log in project.failure_logs.values())


@table_asset(MeterReadings, AssetUsages, Findings, group="data", needs=_has_meters)
def meter_readings(
    failure_events: pl.LazyFrame, assets: pl.DataFrame, failure_logs: dict[str, FailureLog]
) -> tuple[pl.DataFrame, ...]:
    readings, usages = _read(failure_events, assets, failure_logs)
    return readings, usages, Findings.of(_findings(readings, usages))


def with_usage_rates(rates: pl.DataFrame, usages: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """Adds each population's use, and its failures per unit of that. An asset's own rate needs its own readings."""
    used = usages.sort("source", "class", "asset")
    rows = pl.concat(at_level(used.filter("is_measured") if level == "asset" else used, level) for level in LEVELS)
    totals = rows.group_by(*KEY, "meter_unit").agg(pl.sum("usage"))
    joined = rates.join(totals, on=KEY, how="left", maintain_order="left")
    return with_rate(joined, "failures", "usage", confidence, name="rate_per_usage")


def _read(
    events: pl.LazyFrame, assets: pl.DataFrame, logs: Mapping[str, FailureLog]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    units = {name: log.meter_unit for name, log in logs.items() if log.columns.get("meter")}
    real = assets.filter(pl.col("source").is_in(list(units)), ~pl.col("is_placeholder"))
    rows = events.select("source", "class", "asset", "started_at", "type", "meter", "file", "line")
    readings = judge_readings(
        rows.join(real.lazy(), on=["source", "asset"], how="semi", maintain_order="left").collect()
    )
    is_unusable = runs_backwards(readings)
    readings = readings.with_columns(
        pl.when(~is_unusable).then("usage"), status=pl.when(is_unusable).then(pl.lit("unusable")).otherwise("status")
    )
    believed = readings.drop_nulls("usage")
    used = paces(real, believed).drop_nulls("pace")
    used = used.with_columns(
        usage=usage_while_observed(used, believed) * pl.col("units"),
        meter_unit=pl.col("source").replace_strict(units, return_dtype=pl.String),
    )
    return MeterReadings.select(readings), AssetUsages.select(used)


def _findings(readings: pl.DataFrame, usages: pl.DataFrame) -> Iterator[Finding]:
    for (source,), rows in readings.partition_by("source", as_dict=True).items():
        own = usages.filter(source=source)
        if own.is_empty():
            why = "mostly runs backwards" if "unusable" in rows["status"] else "has no two readings of one asset"
            remedy = "Check the dates, that `columns.meter` is a running total, and that `types` keeps its rows."
            yield Finding("unusable_meter", source, f"The meter {why}, so part lives are in hours. {remedy}")
            continue
        odd = rows.filter(pl.col("status") != "ok").sort(pl.col("status") == "blank", "file", "line")
        if odd.height:
            counts = dict(odd["status"].value_counts().iter_rows())
            kinds = ", ".join(f"{counts[kind]:,} {words}" for kind, words in _PASSED_OVER.items() if kind in counts)
            guessed = own.height - own["is_measured"].sum()
            message = (
                f"Of {rows.height:,} meter readings, these are passed over or bridged: {kinds}; the first is at "
                f"{odd['file'][0]} line {odd['line'][0]}. `meter_readings` lists them."
            ) + f" {guessed:,} assets have too few readings, and get their class's pace." * bool(guessed)
            yield Finding("meter_readings", source, message, "info" if counts.keys() == {"blank"} else None)
