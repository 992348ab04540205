"""When each asset of a log was in service."""

import polars as pl

from ..analysis.fleet.clocks import ACTIVE_FROM
from ..analysis.fleet.observation import active_periods
from ..ingest.reading import Reading
from ..schemas.errors import some_of
from ..schemas.project.failures import FailureLog


def with_observation_periods(
    assets: pl.DataFrame, sightings: pl.LazyFrame, log: FailureLog, reading: Reading
) -> pl.DataFrame:
    """Cuts each asset's active period to its rows where the gaps are too long, and its observation too if asked."""
    is_real = pl.col("asset").is_not_null() & ~pl.col("is_placeholder")
    undated = assets.select(
        "asset",
        start=pl.when(is_real, pl.col("installed_at").is_null()).then("watched_from"),
        end=pl.when(is_real, pl.col("retired_at").is_null()).then("watched_until"),
    )
    periods = active_periods(undated, sightings, skips_strays=log.infers_service)
    found = assets.hstack(periods.drop(undated.columns)).with_columns(
        active_from=pl.coalesce("entered_at", "watched_from"),
        active_until=pl.coalesce("left_at", "watched_until"),
        is_start_inferred=pl.col("entered_at").is_not_null() & log.infers_service,
        is_end_inferred=pl.col("left_at").is_not_null() & log.infers_service,
    )
    if not log.infers_service:
        is_unaged = pl.col("age_at_start").is_null()
        _note(found.with_columns(ACTIVE_FROM, pl.when(is_unaged).then("entered_at")), log, reading)
        start, end = pl.col("watched_from"), pl.col("watched_until")
        return found.with_columns(pl.col("active_from", "active_until").clip(start, end))
    _note(found, log, reading)
    # Rows outside the window can show that an asset was never in it.
    return found.filter(pl.col("active_from") <= pl.col("active_until")).with_columns(
        watched_from="active_from",
        watched_until="active_until",
        age_at_start=pl.when(~pl.col("is_start_inferred")).then("age_at_start"),
    )


def _note(assets: pl.DataFrame, log: FailureLog, reading: Reading) -> None:
    late, early = (assets[name].count() for name in ("entered_at", "left_at"))
    if not (late or early):
        return
    names = assets.filter(pl.coalesce("entered_at", "left_at").is_not_null())["asset"]
    sides = [f"{late:,} entered late"] * bool(late) + [f"{early:,} left early"] * bool(early)
    evidence = f"By their rows, of {assets['units'].sum():,} assets {' and '.join(sides)}: {some_of(names, 3)}."
    if log.infers_service:
        effect = "They are observed from their first row or until their last; `assets` has the dates."
        if not (strayed := assets.filter("has_strays")["asset"]).is_empty():
            effect += f" A few rows of {some_of(strayed, 3)} lie months beyond the rest, and do not count."
        reading.note("inferred_service", f"{evidence} {effect} A `register` with dates would replace this guess.")
        return
    whole, active = (
        assets.select(((pl.col(f"{kind}_until") - pl.col(f"{kind}_from")).dt.total_hours() * pl.col("units")).sum())
        for kind in ("watched", "active")
    )
    if (idle := 1 - active.item() / max(whole.item(), 1)) > 0.05:
        effect = f"{min(idle, 1):.0%} of the time observed lies in those gaps, so the rates may be too low."
        remedy = 'Set in_service = "inferred", or give their dates in a `register`.'
        reading.note("idle_exposure", f"{evidence} {effect} {remedy}")
