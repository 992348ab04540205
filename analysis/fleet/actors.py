"""The assets that fail most, stand longest and cost most."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from ..arrays import divide
from ..frames import By, floats, keys_of, ratio, refuse_negative, status, with_optional, within
from ..poisson import tail_of
from .groups import Groups
from .shrinkage import shrink


def bad_actors(assets: pl.DataFrame, *, peers: By = (), by: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """The assets that have failed, worst first, with rates shrunk toward those of their `peers`, such as their class.

    `assets` has a row for every asset, never-failed ones too, with `failures` and `exposure`. It may have `downtime`,
    `cost` and, for a row of several units that never failed, `units`. Ranks count within each group of `by`, and
    equal assets share one.
    """
    refuse_negative(assets, "failures", "exposure")
    keys, tail = keys_of(by), tail_of(confidence)
    rows = with_optional(assets, "downtime", "cost", "units").with_columns(pl.col("units").fill_null(1))
    groups = Groups.of(rows, list(dict.fromkeys([*keys, *keys_of(peers)])))
    failures, exposure = floats(rows, "failures"), floats(rows, "exposure")
    mean, scale = shrink(groups, failures, exposure, floats(rows, "units"))
    rates = {
        "class_rate": divide(groups.sum(failures), groups.sum(exposure))[groups.index],
        "shrunk_rate": mean,
        "shrunk_rate_lower": scale * gammaincinv(mean / scale, tail),
        "shrunk_rate_upper": scale * gammaincinv(mean / scale, 1 - tail),
    }
    is_repeated = pl.col("failures") > 1
    badness = pl.struct(is_repeated, _rounded("shrunk_rate").fill_null(-np.inf), own=pl.col("failures"))
    return (
        rows.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in rates.items())
        .filter(pl.col("failures") > 0)
        .with_columns(
            rate=ratio(pl.col("failures"), pl.col("exposure")),
            is_worse_than_class=is_repeated & (pl.col("shrunk_rate_lower") > pl.col("class_rate")).fill_null(False),
            rank=_rank(badness, keys),
            failures_rank=_rank(pl.col("failures"), keys),
            downtime_rank=_rank(pl.when(pl.col("downtime") > 0).then(_rounded("downtime")), keys),
            cost_rank=_rank(pl.when(pl.col("cost") > 0).then(_rounded("cost")), keys),
            status=status(no_exposure=pl.col("exposure") == 0),
        )
        .sort(*keys, "rank", maintain_order=True)
    )


def _rounded(name: str) -> pl.Expr:
    """So that the order of a sum cannot part equal assets."""
    return pl.col(name).cast(pl.Float64).round_sig_figs(10)


def _rank(badness: pl.Expr, keys: list[str]) -> pl.Expr:
    return within(badness.rank("min", descending=True), keys).cast(pl.Int64)
