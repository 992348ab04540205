"""A clock for each part of each asset, and the repeat orders that belong to one failure."""

import numpy as np
import polars as pl
from scipy.special import gammainc

from ..arrays import Floats
from ..frames import floats, known_sum
from ..life import fit_lives
from ..life.selection import FEWEST_FAILURES

# The times within which orders may be judged repeats, in hours.
_REWORK_EDGES = np.array([0, 6, 12, 24, 48, 72, 120, 168, 240, 336], dtype=np.float64)
_MOST_OF_A_LIFE = 1 / 3
_CHANCE_OF_AN_EXCESS, _ERRORS_OF_SHAPE = 0.01, 1.645
_CHANCE_OF_A_SILENCE = 0.005
_ORDERS_OF_A_CARRIER = 3
PLANNED_AGES = 11

_IS_FIRST = pl.col("slot").ne_missing(pl.col("slot").shift())
_SAME_MOMENT = pl.col("resolution") / 2


def carried(slots: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """The slots whose asset has the part, with `is_named` if an order says so.

    Where a part's orders are frequent on some assets and far more have none than one, the class mixes unlike machines.
    Both frames have `population` and `carrier`; `slots` has `units`, `start` and `end`, and `orders` has `clock`.
    """
    key, span = ("population", "carrier"), pl.col("end") - pl.col("start")
    # A burst of orders counts once.
    tenth = (10 * (pl.col("clock") - pl.col("start")) / span).floor()
    busy = orders.join(slots, on=key).group_by(key).agg(tenths=tenth.n_unique())
    is_named = pl.col("tenths").is_not_null()
    usual, usual_span = (value.filter(is_named).median().over("population") for value in (pl.col("tenths"), span))
    is_due = usual * (span / usual_span).clip(0, 1) >= _ORDERS_OF_A_CARRIER
    none, one = (
        (pl.col("units") * (is_due & has)).sum().over("population") for has in (~is_named, pl.col("tenths") == 1)
    )
    rows = slots.join(busy, on=key, how="left", maintain_order="left").with_columns(is_named=is_named)
    return rows.remove(~is_named, is_due, none > 3 * one + 2).drop("tenths")


def rework_reach(hours: pl.Expr) -> pl.Expr:
    """The longest gap that passes for rework of so many hours. Dates show whole days, and hide half a day more."""
    step = pl.col("resolution")
    return pl.when(step > 0).then((hours // step + 0.5) * step).otherwise(hours)


def judge_rework(orders: pl.DataFrame) -> pl.DataFrame:
    """For each `population` with an excess of short gaps, the `rework_hours` up to which that excess reaches.

    The longer gaps are fitted, left-truncated, and say how many short ones to expect. `orders` is as for
    `merge_repeats`, less `rework_hours`, and with the `crew` that a population shares with others.
    """
    gaps = orders.select(
        "population", "crew", "resolution", "is_failure", time=pl.when(~_IS_FIRST).then(pl.col("hours").diff())
    ).filter(pl.col("time") > _SAME_MOMENT)
    pools = (
        gaps.group_by("population")
        .agg(pl.first("crew", "resolution"), mean=pl.sum("time") / pl.sum("is_failure"))
        .sort("population")
    )
    edges = pools.select(rework_reach(pl.lit(hours)).alias(str(hours)) for hours in _REWORK_EDGES.tolist()).to_numpy()
    reach = np.where(edges <= _MOST_OF_A_LIFE * floats(pools, "mean")[:, None], edges, 0).max(axis=1, initial=0)
    gaps = gaps.join(pools.select("population", entry=reach), on="population", maintain_order="left")
    is_long = pl.col("time") > pl.col("entry")
    longer = gaps.filter(is_long, pl.col("entry") > 0).with_columns(is_censored=~pl.col("is_failure"))
    fits = fit_lives(longer, by="population", confidence=None).filter(
        pl.col("failures") >= FEWEST_FAILURES, status="ok"
    )
    pools = pools.join(
        fits.select("population", "shape", "scale", "log_spread_se"), on="population", how="left", maintain_order="left"
    )
    shape, scale = floats(pools.fill_null(1.0), "shape"), floats(pools.select(pl.coalesce("scale", "mean")), "scale")

    short = gaps.filter(~is_long, "is_failure")
    observed = np.zeros((pools.height, len(_REWORK_EDGES) - 1))
    pool = np.searchsorted(pools["population"], short["population"])
    np.add.at(observed, (pool, (floats(short, "time")[:, None] > edges[pool, 1:]).sum(axis=1)), 1)
    at_risk = gaps.group_by("population").len().sort("population")["len"].to_numpy()
    # The short gaps lie far from those fitted. The shape's lower bound expects the most of them.
    least_shape = shape * np.exp(-_ERRORS_OF_SHAPE * floats(pools.fill_null(0.0), "log_spread_se"))
    sure, likely = (
        _reach_of_excess(observed, at_risk[:, None] * np.diff((edges / scale[:, None]) ** each[:, None]))
        for each in (least_shape, shape)
    )
    # Rework is a crew's habit, so one sure part vouches for the others.
    judged = pools.select("population", "crew", sure=sure, likely=likely)
    return judged.select("population", rework_hours=pl.col("likely") * (pl.col("sure").max().over("crew") > 0))


def _reach_of_excess(observed: Floats, expected: Floats) -> Floats:
    def is_excess(seen: Floats, due: Floats, factor: float) -> np.ndarray:
        return (seen > factor * due) & (gammainc(np.maximum(seen, 1), due) < _CHANCE_OF_AN_EXCESS)

    together = is_excess(observed.cumsum(axis=1), expected.cumsum(axis=1), 2)
    # An excess that is spread thinly over several spans shows only in their sum.
    is_first = (observed > 2 * expected) & (together.cumsum(axis=1) == 1)
    return ((together & (is_excess(observed, expected, 1.5) | is_first)) * _REWORK_EDGES[1:]).max(axis=1, initial=0)


def merge_repeats(orders: pl.DataFrame) -> pl.DataFrame:
    """One row per failure or renewal, with its `repeats`, and their cost, downtime and span added.

    `orders` is in order of `slot` (one part of one asset), running `hours`, and failures first. An order repeats a
    failure if it comes within `rework_hours` of that or of its last repeat. Dates are rounded to `resolution`.
    """
    gap = pl.col("hours").diff()
    is_apart = _IS_FIRST | (gap > rework_reach(pl.col("rework_hours")))
    position = pl.int_range(pl.len())
    chain_start, last_failure = (pl.when(mark).then(position).forward_fill() for mark in (is_apart, "is_failure"))
    follows_failure = (last_failure.shift() >= chain_start).fill_null(False) & ~pl.col("is_overhaul")
    is_repeat = ~is_apart & (follows_failure | (gap <= _SAME_MOMENT))
    rows = orders.with_columns(is_repeat=is_repeat, repeats=pl.lit(0, pl.Int64), reworked_until="hours")
    rows = rows.with_columns(event=(~pl.col("is_repeat")).cum_sum() - 1)
    # Most events have a single order, so only the others are grouped.
    combined = (
        rows.filter(pl.col("is_repeat") | pl.col("is_repeat").shift(-1))
        .group_by("event", maintain_order=True)
        .agg(
            known_sum("cost"),
            known_sum("downtime"),
            repeats=(pl.col("is_repeat") & ~pl.col("is_overhaul")).sum().cast(pl.Int64),
            reworked_until=pl.max("hours"),
        )
    )
    events = rows.remove("is_repeat").drop("is_repeat", "event")
    return events.with_columns(events[name].scatter(combined["event"], combined[name]) for name in combined.columns[1:])


def stretches(events: pl.DataFrame, slots: pl.DataFrame) -> pl.DataFrame:
    """One row per stretch of a part's use: up to each event, and from the last to the end of observation.

    `slots` has each slot's `start` and `end` on its `clock`, its `age_at_start`, and its `pace` in clock units a
    running hour. Where the age is unknown, `entry` is null and `time` the least that the age can be. Otherwise `entry`
    is the age before which a failure would have been taken for a repeat.
    """
    ends = slots.select("slot", clock="end", is_failure=False, is_present=True)
    rows = pl.concat([events.with_columns(is_present=False), ends], how="diagonal").sort("slot", maintain_order=True)
    rows = rows.with_columns(slots.select("start", "age_at_start", "pace", "blind_hours")[rows["slot"]])
    blind = ((pl.col("reworked_until") - pl.col("hours")).shift() + pl.col("blind_hours")) * pl.col("pace")
    first = pl.col("clock") - pl.col("start") + pl.col("age_at_start").fill_null(0)
    return rows.with_columns(
        time=pl.when(_IS_FIRST).then(first).otherwise(pl.col("clock").diff()).clip(0),
        entry=pl.when(_IS_FIRST).then("age_at_start").otherwise(blind),
    ).drop("start", "age_at_start", "pace", "blind_hours", "reworked_until", "clock")


def with_earlier_lives(lives: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame:
    """Makes a part's first age unknown where its asset entered the log older than the part's scale.

    Such a part was probably replaced before the log began. Lives may be chosen by their entry without bias.
    """
    is_later = (_IS_FIRST & (pl.col("entry") > fits["scale"].gather(lives["population"]))).fill_null(False)
    return lives.with_columns(
        pl.when(~is_later).then("entry"), time=pl.col("time") - pl.col("entry").fill_null(0) * is_later
    )


def with_silences(lives: pl.DataFrame, slots: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame:
    """Explains the present lives that are too long to be chance.

    `is_absent` marks a part that outlasted the whole log: its asset does not have it. `unseen` is the use since the
    asset's last row if its other parts were together too unlikely to last since then: it has probably left service.
    With wear-out, this shows a silence that the pace of its rows does not, and a few such would flatten the fit.
    """
    present = lives.select("slot", "population", "time", "entry", "is_present").with_row_index().filter("is_present")
    silence = (pl.col("end") - pl.col("seen")).clip(0) * pl.col("is_measured")
    rows = present.hstack(slots.select("carrier", "is_named", silence=silence)[present["slot"]]).hstack(
        fits.select("shape", "shape_lower", "scale", "unit_variance")[present["population"]]
    )
    theta, bar = pl.col("unit_variance").clip(1e-6), -np.log(_CHANCE_OF_A_SILENCE)
    before, after = (
        (theta * (age.clip(0) / pl.col("scale")) ** pl.col("shape")).log1p() / theta
        for age in (pl.col("time") - pl.col("silence"), pl.col("time"))
    )
    # A part that was already too old at the last row was replaced unrecorded, and says nothing of the silence.
    worn = pl.when("is_named", before < bar).then(after - before)
    # Without wear-out, orders come in bursts, and long silences are common.
    left = rows.filter(((worn.sum() > bar) & (pl.col("shape_lower").max() > 1)).over("carrier"))
    absent = rows.filter(~pl.col("is_named"), pl.col("entry").is_null(), after > bar)
    return lives.with_columns(
        unseen=pl.zeros(lives.height, eager=True).scatter(left["index"], left["silence"]),
        is_absent=pl.repeat(False, lives.height, eager=True).scatter(absent["index"], True),
    )


def planned_ages(lives: pl.DataFrame) -> pl.DataFrame:
    """For each `population` with renewals, equally likely ages at which a part that has not failed is renewed.

    They are quantiles of Kaplan and Meier's estimate, to which every other end of a life is a suspension. Those that
    the estimate never reaches are infinite.
    """
    is_planned = pl.col("ended_by").is_in(["renewal", "overhaul"])
    planning = lives.select("population", "time", "count", is_planned=is_planned).filter(
        pl.col("is_planned").any().over("population")
    )
    at_risk = pl.col("count").cum_sum(reverse=True).over("population")
    left = (1 - pl.col("is_planned") / at_risk).cum_prod().over("population")
    ordered = planning.sort("population", "time", "is_planned", descending=[False, False, True]).with_columns(left=left)
    ages = (
        pl.col("time")
        .filter(pl.col("left") <= 1 - (place + 0.5) / PLANNED_AGES)
        .first()
        .fill_null(np.inf)
        .alias(str(place))
        for place in range(PLANNED_AGES)
    )
    quantiles = ordered.filter("is_planned").group_by("population").agg(ages)
    return quantiles.select("population", planned_ages=pl.concat_list(pl.exclude("population")))
