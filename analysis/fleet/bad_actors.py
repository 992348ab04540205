"""The assets that fail most, stand longest and cost most.

Each rate is drawn toward that of its peers as far as chance can explain the difference: the gamma-Poisson model, with
Christiansen and Morris's uniform prior on the shrinkage.
"""

import numpy as np
import polars as pl
from scipy.special import gammaincinv, gammaln, softmax

from ..arrays import Floats, divide
from ..frames import By, floats, keys_of, ratio, refuse_negative, status, with_optional, within
from ..poisson import tail_of
from .groups import Groups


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


# The prior is uniform on the weight that a typical asset gives its peers. The grid is even in its log-odds.
_ODDS = np.exp(np.linspace(-9, 7, 41))
_LOG_PRIOR = np.log(_ODDS / (1 + _ODDS) ** 2)


def shrink(peers: Groups, failures: Floats, exposure: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The mean of each row's rate, and its variance over that mean; NaN where the peers have no exposure.

    Rates among peers follow a gamma distribution. Its shape is averaged over, not estimated, so that a small class
    gets wide bounds and not one rate for all. A row of several `units` sums their exposure and has no failure.
    """
    total, index = peers.sum(failures), peers.index
    pooled = divide(np.maximum(total, 1), peers.sum(exposure))[index]
    shapes = np.outer(_ODDS, divide(np.maximum(total, 1), peers.sum(units * (exposure > 0))))
    expected = pooled * divide(exposure, units, 0)
    log_likelihoods, levels, informations = np.stack(
        [_given_shape(peers, shape, failures, expected, units) for shape in shapes], axis=1
    )
    weights = softmax(log_likelihoods + _LOG_PRIOR[:, None], axis=0)

    mean, square = np.zeros_like(expected), np.zeros_like(expected)
    for at in np.flatnonzero(~(weights < 1e-14).all(axis=1)):
        shape, level, information, weight = (values[at][index] for values in (shapes, levels, informations, weights))
        from_peers = level * shape / (shape + level * expected)
        given = from_peers * (1 + failures / shape)
        mean += weight * given
        # The peers' level is estimated too, which widens each rate.
        square += weight * (given**2 * (1 + 1 / (shape + failures)) + from_peers**2 / information)
    has_failed = (total > 0)[index]
    return pooled * np.where(has_failed, mean, 0), pooled * np.where(has_failed, square / mean - mean, 1)


def _given_shape(peers: Groups, shapes: Floats, failures: Floats, expected: Floats, units: Floats) -> Floats:
    """For each group: the log-likelihood of its shape, its mean rate over the pooled one, and its information."""
    shape, levels = shapes[peers.index], np.ones(peers.count)
    for _ in range(3):
        weight = units / (shape + levels[peers.index] * expected)
        levels = np.maximum(divide(peers.sum(weight * failures), peers.sum(weight * expected)), 1e-12)
    mean = levels[peers.index] * expected
    information = shapes * peers.sum(units * mean / (shape + mean))
    terms = gammaln(shape + failures) - gammaln(shapes)[peers.index] - (shape + failures) * np.log1p(mean / shape)
    likelihood = peers.sum(units * terms) + peers.sum(failures) * np.log(levels / shapes)
    return np.stack([likelihood - np.log(information) / 2, levels, information])
