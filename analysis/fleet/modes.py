"""Which failure modes cause the failures, the downtime and the cost."""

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
from ..poisson import tail_of
from ..populations import KEY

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
