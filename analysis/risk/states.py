"""What a log of states shows: the time in each state, and the rates of change between them."""

import numpy as np
import polars as pl
from scipy.special import ndtri, stdtrit

from ..fleet.outages import ASSET, hours_between
from ..frames import By, floats, keys_of, ratio
from ..poisson import tail_of, with_rate

FEWEST_STAYS = 20
_STANDARD_ERRORS = 3.5


def observed_spells(spells: pl.DataFrame, assets: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """The `hours` of each of `state_spells` in its asset's observation period, and `next_state` if it ended there."""
    began, first, last = pl.col("started_at"), pl.col("watched_from"), pl.col("watched_until")
    ended = pl.col("ended_at").fill_null(last)
    periods = assets.join(windows, on="source").select(*ASSET, "class", first, last, "observed_until")
    return (
        spells.join(periods, on=ASSET, maintain_order="left")
        .filter(began <= last, (ended > first) | (began >= first))
        .with_columns(next_state=pl.when(ended <= last).then("next_state"))
        .select(
            *ASSET,
            "class",
            "state",
            "type",
            "next_state",
            hours=hours_between(pl.max_horizontal(began, first), pl.min_horizontal(ended, last)),
            has_start=began >= first,
            is_present=(pl.min_horizontal(ended, last) >= pl.col("observed_until")) & pl.col("next_state").is_null(),
        )
    )


def transition_rates(spells: pl.DataFrame, *, by: By, confidence: float = 0.9) -> pl.DataFrame:
    """Each change seen, over the hours in the state that it leaves: the maximum-likelihood rate (Albert, 1962).

    `spells` has `asset`, `state`, `next_state` and `hours`. The bounds are Poisson's, widened by `dispersion`.
    """
    states = [*keys_of(by), "state"]
    changes = [*states, "next_state"]
    hours, count = pl.col("hours"), pl.col("transitions")
    own_hours = spells.group_by(*states, "asset").agg(hours.sum())
    totals = own_hours.group_by(states).agg(
        hours.sum(), hour_squares=(hours**2).sum(), assets=ratio(hours.sum() ** 2, (hours**2).sum())
    )
    rows = (
        spells.drop_nulls("next_state")
        .group_by(*changes, "asset")
        .agg(transitions=pl.len().cast(pl.Int64))
        .join(own_hours, on=[*states, "asset"])
        .group_by(changes)
        .agg(count.sum(), squares=(count**2).sum(), products=(count * hours).sum())
        .join(totals, on=states)
        .sort(changes)
    )
    dispersion = pl.col("dispersion")
    effective = rows.with_columns(dispersion=_dispersion(rows, confidence)).with_columns(
        effective_count=count / dispersion, effective_hours=hours / dispersion
    )
    rated = with_rate(effective, "effective_count", "effective_hours", confidence)
    return rated.with_columns(rate=ratio(count, hours)).rename({"state": "from_state", "next_state": "to_state"})


def _dispersion(rows: pl.DataFrame, confidence: float) -> pl.Series:
    """The factor on each count's Poisson variance, from the spread between assets (Liang and Zeger, 1986).

    Only the excess over Poisson's variance is estimated, so only that is widened by Student's t. With unequal hours,
    the assets count by Kish's effective number.
    """
    count, rate, assets = pl.col("transitions"), pl.col("transitions") / pl.col("hours"), pl.col("assets")
    residual_squares = pl.col("squares") - 2 * rate * pl.col("products") + rate**2 * pl.col("hour_squares")
    measured = rows.select(
        excess=pl.when(assets > 1 + 1e-6).then(residual_squares * assets / (assets - 1) / count - 1).clip(0),
        freedom=(assets - 1).clip(1),
    )
    excess, tail = np.nan_to_num(floats(measured, "excess")), tail_of(confidence)
    widening = np.nan_to_num(stdtrit(floats(measured, "freedom"), tail) / ndtri(tail)) ** 2
    return pl.Series(1 + excess * widening)


def state_times(spells: pl.DataFrame, *, by: By) -> pl.DataFrame:
    """Each state's hours and share of time, the assets now in it, and how its stays compare with exponential ones."""
    keys, hours = keys_of(by), pl.col("hours")
    states = [*keys, "state"]
    return (
        spells.group_by(states)
        .agg(
            pl.first("type"),
            hours.sum(),
            stays=pl.len(),
            exits=pl.col("next_state").count(),
            assets_now=pl.col("is_present").sum(),
        )
        .join(_stay_lengths(spells.filter("has_start"), states), on=states, how="left")
        .sort(states)
        .with_columns(share=ratio(hours, hours.sum().over(keys)), mean_hours=ratio(hours, pl.col("exits")))
    )


def _stay_lengths(stays: pl.DataFrame, states: list[str]) -> pl.DataFrame:
    """Kaplan and Meier's curve of the stays: its median, and its largest distance from the exponential's.

    Only distances beyond chance count, by Peto's standard error, so exponential stays have a distance of zero.
    """
    has_ended, hours = pl.col("next_state").is_not_null(), pl.col("hours")
    left, exponential = pl.col("left"), pl.col("exponential")
    curves = stays.sort(*states, hours, ~has_ended).with_columns(left=pl.int_range(pl.len(), 0, -1).over(states))
    curves = curves.with_columns(
        survival=(1 - has_ended / left).cum_prod().over(states),
        exponential=(-hours * ratio(has_ended.sum(), hours.sum())).exp().over(states),
    )
    distance = (pl.col("survival") - exponential).abs()
    chance = _STANDARD_ERRORS * exponential * ((1 - exponential) / left).sqrt()
    largest = distance.filter(distance > chance, left >= FEWEST_STAYS / 2).max().fill_null(0)
    return curves.group_by(states).agg(
        median_hours=hours.filter(pl.col("survival") <= 0.5 + 1e-9).min(),
        exponential_distance=pl.when(has_ended.sum() >= FEWEST_STAYS).then(largest),
    )
