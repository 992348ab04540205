"""How many failures are to come, and how well the same method predicts those that came."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..arrays import Floats, divide
from ..frames import By, keys_of, status
from .dispersion import prediction_bounds
from .groups import Groups
from .history import ROUNDING, Tallies
from .laplace import Trend
from .predictors import Pooled, Shrunk

HORIZONS = (720.0, 2160.0, 8760.0)
MODELS = ("constant_rate", "power_law", "shrunk_rate", "class_power_law")
# A power law is not believed beyond this many times the failures so far, or those of a constant rate if more.
MOST_GROWTH = 10
EXPECTED = ("expected_failures", "expected_failures_lower", "expected_failures_upper")


def forecast(
    history: Tallies, hours: Sequence[float] = HORIZONS, *, by: By = (), peers: By = (), confidence: float = 0.9
) -> pl.DataFrame:
    """The failures of each group's units in service over each calendar time in `hours`, with prediction bounds.

    A group follows its power law if it has a trend, else its constant rate. `peers` names the columns of like assets,
    such as their class. In a group that mixes them, each kind keeps its own level. Where `by` adds columns to `peers`
    to name single assets, one with no clear trend of its own follows its peers, at its own shrunk level.
    """
    if not (len(hours) and all(0 < horizon < np.inf for horizon in hours)):
        raise ValueError(f"hours must list one or more times above zero, not {hours}.")
    model = _model(history, by, peers, confidence)
    in_service = history.column("is_in_service")
    tables = [_predict(model, in_service * ahead, confidence).with_columns(hours=float(ahead)) for ahead in hours]
    return pl.concat(tables).sort(*keys_of(by), "hours")


def backtest(past: Tallies, whole: Tallies, *, by: By = (), peers: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """What `forecast` predicts from `past` for the rest of `whole`, beside what came and a constant rate's prediction.

    Both histories list the same assets; `whole.without_last(time)` gives a `past`. Each asset is predicted for as long
    as it was still observed, and assets that `past` had not yet seen are left out.
    """
    observed = _observed(whole) - _observed(past) if past.assets.height == whole.assets.height else None
    if observed is None or (observed < -ROUNDING * _observed(whole)).any():
        raise ValueError("`past` must be an earlier state of `whole`, with the same assets in the same order.")
    ahead = np.where((_observed(past) > 0) & (observed > ROUNDING * _observed(whole)), observed, 0)
    model = _model(past, by, peers, confidence)
    groups, failures = model.law.groups, past.column("failures")
    ratio = divide(groups.sum(_running(past, ahead) * past.column("units")), groups.sum(past.column("exposure")))
    baseline = groups.sum(failures) * ratio
    lower, upper = prediction_bounds(baseline, ratio, 1.0, confidence)
    outcome = groups.frame(
        observed_failures=groups.sum((whole.column("failures") - failures) * (ahead > 0)).astype(np.int64),
        baseline_failures=baseline,
        baseline_failures_lower=lower,
        baseline_failures_upper=upper,
    )
    predicted = _predict(model, ahead, confidence).hstack(outcome.drop(keys_of(by)))
    return predicted.with_columns(is_within_bounds=pl.col("observed_failures").is_between(*EXPECTED[1:]))


def _model(history: Tallies, by: By, peers: By, confidence: float) -> Pooled | Shrunk:
    keys, kinds = keys_of(by), keys_of(peers)
    trend = Trend.fit(history, keys)
    groups = trend.law.groups
    if kinds and set(kinds) < set(keys) and groups.count == history.assets.height:
        of_peers = Trend.fit(history, kinds)
        return Shrunk(Pooled(trend, groups, confidence), Pooled(of_peers, of_peers.law.groups, confidence))
    return Pooled(trend, Groups.of(history.assets, list(dict.fromkeys([*keys, *kinds]))), confidence)


def _observed(history: Tallies) -> Floats:
    """The calendar time of one unit of each row."""
    return history.spans + divide(history.column("downtime"), history.column("units"), 0)


def _running(history: Tallies, ahead: Floats) -> Floats:
    """Each asset is taken to run for the same share of the time as it has so far."""
    return ahead * divide(history.spans, _observed(history), 1)


def _predict(model: Pooled | Shrunk, ahead: Floats, confidence: float) -> pl.DataFrame:
    history, groups = model.law.history, model.law.groups
    running, failures = _running(history, ahead), np.maximum(groups.sum(history.column("failures")), 1)
    lengthening = divide(groups.sum(running * history.column("units")), groups.sum(history.column("exposure")))
    # A steep enough trend overflows, and is then reported as such.
    with np.errstate(over="ignore", invalid="ignore"):
        outlook = model.outlook(running)
        is_runaway = outlook.follows_trend & (outlook.expected > MOST_GROWTH * failures * np.maximum(lengthening, 1))
        expected = np.where(is_runaway, np.nan, outlook.expected)
        lower, upper = prediction_bounds(expected, outlook.per_failure, outlook.inflation, confidence)
        # The errors of the count and of the shape are independent, so their distances add in squares.
        less = expected - np.minimum(np.minimum(outlook.at_lower_shape, outlook.at_upper_shape), expected)
        more = np.maximum(np.maximum(outlook.at_lower_shape, outlook.at_upper_shape), expected) - expected
        lower = np.minimum(np.round(expected - np.hypot(expected - lower, less)), np.floor(expected))
        upper = np.maximum(np.round(expected + np.hypot(np.maximum(upper - expected, 0), more)), np.ceil(expected))
    return (
        groups.frame(
            hours=groups.max(ahead),
            model=np.array(MODELS)[2 * outlook.is_shrunk + outlook.follows_trend],
            units=groups.sum(history.column("units") * (ahead > 0)).astype(np.int64),
            expected_failures=expected,
            expected_failures_lower=np.maximum(lower, 0),
            expected_failures_upper=upper,
            is_extrapolated=groups.max(ahead) > groups.max(_observed(history)) * (1 + ROUNDING),
            exposure=groups.sum(history.spans),
        )
        .with_columns(
            status(
                no_exposure=pl.col("exposure") == 0,
                none_in_service=pl.col("units") == 0,
                runaway_trend=pl.col("expected_failures_upper").is_null(),
            ),
        )
        .with_columns(pl.when(pl.col("status") == "ok").then(pl.col(*EXPECTED)))
        .drop("exposure")
    )
