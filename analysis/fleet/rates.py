"""Constant failure rates, and the failure modes that cause the failures, the downtime and the cost."""

import numpy as np
import polars as pl
from scipy.special import betaincinv

from ..frames import (
    By,
    complete_sum,
    keys_of,
    known_sum,
    ratio,
    refuse_negative,
    status,
    summarise,
    with_optional,
    within,
)
from ..poisson import tail_of, with_rate
from ..populations import KEY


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
    observed = _totals(exposures, [*keys, "time_unit"]).drop("failures", "sized_failures")
    return _estimate(counts.join(observed, on=keys, maintain_order="left"), confidence)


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


UNSPECIFIED = "unspecified"


def failure_modes(mode_counts: pl.DataFrame, *, by: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """Each mode's share of its group, most frequent first, with exact binomial (Clopper-Pearson) bounds.

    `mode_counts` has the columns `mode` and `failures`, and may have `downtime` and `cost`. Failures with no mode
    count as the mode `unspecified`; a group that names no mode at all has no rows.
    """
    keys, failures = keys_of(by), pl.col("failures")
    refuse_negative(mode_counts.fill_null(0), "failures")
    named = with_optional(mode_counts, "downtime", "cost").filter(within(pl.col("mode").count() > 0, keys))
    totals = summarise(
        named.with_columns(pl.col("mode").fill_null(UNSPECIFIED)),
        [*keys, "mode"],
        complete_sum("failures"),
        pl.when(pl.sum("downtime") > 0).then(pl.sum("downtime")),
        known_sum("cost"),
    )
    modes = totals.sort(*keys, -failures, "mode", nulls_last=True).with_columns(total=within(failures.sum(), keys))
    own, total, tail = modes["failures"].to_numpy(), modes["total"].to_numpy(), tail_of(confidence)
    lower = np.where(own == 0, 0.0, betaincinv(own, total - own + 1, tail))
    upper = np.where(own == total, 1.0, betaincinv(own + 1, total - own, 1 - tail))
    share = ratio(failures, pl.col("total"))
    return modes.with_columns(
        share=share,
        share_lower=pl.when(share.is_not_null()).then(pl.Series(lower)),
        share_upper=pl.when(share.is_not_null()).then(pl.Series(upper)),
        cumulative_share=ratio(within(failures.cum_sum(), keys), pl.col("total")),
        downtime_share=ratio(pl.col("downtime"), within(pl.sum("downtime"), keys)),
        cost_share=ratio(pl.col("cost"), within(pl.sum("cost"), keys)),
        status=status(not_counted=failures.is_null(), no_failures=pl.col("total") == 0),
    ).drop("total")


def without_pooled_listings(mode_counts: pl.DataFrame) -> pl.DataFrame:
    """Modes that are only listed for a class, and never counted, say nothing about the source as a whole."""
    is_only_listed = (pl.col("failures").count() == 0).over(KEY) & pl.col("class").is_not_null()
    return mode_counts.remove(is_only_listed & (pl.col("level") == "all"))
