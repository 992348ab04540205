"""Constant failure rates."""

import polars as pl

from ..frames import By, complete_sum, keys_of, ratio, refuse_negative, status, summarise, with_optional
from ..poisson import with_rate


def failure_rates(exposures: pl.DataFrame, *, by: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """The rate (failures / exposure) and MTTF of each group, with exact Poisson bounds.

    `exposures` has the columns `failures` and `exposure`, and may have `units` and `size`. Only rows with a size
    count in `rate_per_size`.

    >>> failure_rates(pl.DataFrame({"failures": [0], "exposure": [600.0]}))["rate_upper"].round(6).item()
    0.004993
    """
    refuse_negative(exposures, "failures", "exposure")
    return _estimate(_totals(exposures, keys_of(by)), confidence)


def mode_rates(exposures: pl.DataFrame, mode_counts: pl.DataFrame, *, by: By, confidence: float) -> pl.DataFrame:
    """`failure_rates` for each counted mode of a group: that mode's failures over the group's whole exposure."""
    keys = keys_of(by)
    sizes = exposures.select("source", "asset", "size").drop_nulls()
    named = mode_counts.drop_nulls("mode").join(sizes, on=["source", "asset"], how="left")
    counts = summarise(named, [*keys, "mode"], complete_sum("failures"), _sized_failures()).drop_nulls("failures")
    watched = _totals(exposures, [*keys, "time_unit"]).drop("failures", "sized_failures")
    return _estimate(counts.join(watched, on=keys, maintain_order="left"), confidence)


def _sized_failures() -> pl.Expr:
    return pl.col("failures").filter(pl.col("size") > 0).sum().alias("sized_failures")


def _totals(exposures: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    return summarise(
        with_optional(exposures, "units", "size"),
        keys,
        complete_sum("units"),
        pl.sum("failures", "exposure"),
        _sized_failures(),
        sized_exposure=(pl.col("exposure") * pl.col("size")).sum(),
    )


def _estimate(totals: pl.DataFrame, confidence: float) -> pl.DataFrame:
    rates = with_rate(totals, "failures", "exposure", confidence).with_columns(
        mttf=ratio(1, pl.col("rate")),
        mttf_lower=ratio(1, pl.col("rate_upper")),
        mttf_upper=ratio(1, pl.col("rate_lower")),
    )
    return (
        with_rate(rates, "sized_failures", "sized_exposure", confidence, name="rate_per_size")
        .drop("sized_failures", "sized_exposure")
        .with_columns(status(no_exposure=pl.col("exposure") == 0, no_failures=pl.col("failures") == 0))
    )
