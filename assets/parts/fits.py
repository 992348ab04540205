"""The lives of each class's parts: from its orders to their fits, their costs and their present ages."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ...analysis.frames import floats, ratio
from ...analysis.life.sample import COARSE_STEPS
from ...analysis.parts.frailty import WeibullFits, fit_among_units, median_frailty
from ...analysis.parts.lives import (
    carried,
    judge_rework,
    merge_repeats,
    planned_ages,
    rework_reach,
    stretches,
    with_earlier_lives,
    with_silences,
)
from ...schemas.project.failures import FailureLog
from ...schemas.tables.parts import InstalledParts, PartFits, PartLifetimes, PartRecords

PART = ("source", "class", "part")
MOST_PARTS = 100
"""Every asset of a class is taken to have each of its parts, so only the commonest are followed on them all."""
_CLASS = ("source", "class")
_IS_FAILURE = pl.col("is_failure")


def fit_parts(
    orders: pl.DataFrame, carriers: pl.DataFrame, logs: Mapping[str, FailureLog], confidence: float
) -> tuple[pl.DataFrame, ...]:
    """The rows of `part_fits`, `part_lifetimes`, `part_records` and `installed_parts`."""
    carriers = carriers.sort(*_CLASS, "asset").with_row_index("carrier")
    orders = orders.join(carriers.select("source", "asset", "carrier"), on=["source", "asset"], maintain_order="left")
    parts = _parts(orders, carriers, logs)
    slots, orders = _slots(parts, carriers, orders)

    of_order = parts.select("given_rework", crew=pl.struct(_CLASS).rle_id())[orders["population"]]
    judged = judge_rework(orders.hstack(of_order).filter(pl.col("given_rework").is_null()))
    parts = parts.join(judged, on="population", how="left", maintain_order="left").with_columns(
        rework_hours=pl.coalesce("given_rework", "rework_hours", 0.0)
    )
    events = merge_repeats(orders.with_columns(parts["rework_hours"].gather(orders["population"])))
    slots = slots.with_columns(blind_hours=rework_reach(pl.lit(parts["rework_hours"].gather(slots["population"]))))
    lives = _lives(stretches(events.drop("population", "resolution", "rework_hours"), slots), slots, parts)

    fitted, fits = _fit(lives, parts, confidence)
    unknown, lives = lives["entry"].null_count(), with_earlier_lives(lives, fits.populations)
    if lives["entry"].null_count() > unknown:
        fitted, fits = _fit(lives, parts, confidence)
    lives = with_silences(lives, slots, fits.populations)
    if (lives["unseen"] > 0).any():
        fitted, fits = _fit(lives.with_columns(time=pl.col("time") - pl.col("unseen")), parts, confidence)
    lives = lives.remove("is_absent")
    parts = _with_counts(_with_fleet(parts, carriers, slots, lives).hstack(fits.populations), events, fitted)
    return (
        PartFits.select(parts),
        PartLifetimes.select(_named(fitted, parts, slots, "asset")),
        PartRecords.select(parts.join(planned_ages(fitted), on="population", how="left", maintain_order="left")),
        InstalledParts.select(_installed(lives, parts, slots, fits.slots)),
    )


def _parts(orders: pl.DataFrame, carriers: pl.DataFrame, logs: Mapping[str, FailureLog]) -> pl.DataFrame:
    parts = orders.drop_nulls("part").group_by(PART).agg(orders=pl.len()).sort(PART)
    units = carriers.select("source", "time_unit").unique()
    keys = [
        (logs[source].rework_hours, logs[source].downtime_cost, logs[source].known_shape(f"{kind}/{part}", part))
        for source, kind, part in parts.select(PART).iter_rows()
    ]
    given = pl.DataFrame(
        keys, dict.fromkeys(("given_rework", "downtime_cost", "known_shape"), pl.Float64), orient="row"
    )
    is_common = pl.col("orders").rank("ordinal", descending=True).over(_CLASS) <= MOST_PARTS
    # Where renewals lack a part hardly more often than failures do, they were only not coded.
    unnamed = pl.col("part").is_null()
    crews = orders.group_by(_CLASS).agg(
        has_overhauls=unnamed.filter(~_IS_FAILURE).mean() > 2 * unnamed.filter(_IS_FAILURE).mean().clip(0, 1 / 3)
    )
    return (
        parts.hstack(given)
        .join(crews, on=_CLASS, nulls_equal=True, maintain_order="left")
        .join(units, on="source", maintain_order="left")
        .with_columns(
            population=pl.int_range(pl.len()),
            is_followed=is_common & ((pl.col("orders") >= 5) | pl.col("known_shape").is_not_null()),
        )
    )


def _slots(parts: pl.DataFrame, carriers: pl.DataFrame, orders: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each part of each asset, and their orders in order. An overhaul is an order on every part of its asset."""
    named = orders.join(parts.select(*PART, "population"), on=PART, nulls_equal=True, maintain_order="left")
    everywhere = parts.filter("is_followed").join(carriers, on=_CLASS, nulls_equal=True)
    key = ("population", "carrier")
    slots = pl.concat([everywhere.select(key), named.select(key)]).unique().sort(key)
    slots = slots.hstack(carriers.drop("carrier", *_CLASS)[slots["carrier"]])
    slots = carried(slots, named.select(*key, "clock")).with_columns(slot=pl.int_range(pl.len()))
    numbers = slots.select(*key, "slot")
    overhauls = orders.filter(pl.col("part").is_null(), ~_IS_FAILURE).with_columns(cost=None, downtime=None)
    rows = pl.concat(
        [
            named.join(numbers, on=key, maintain_order="left"),
            overhauls.join(numbers, on="carrier", maintain_order="left"),
        ],
        how="diagonal_relaxed",
    )
    rows = rows.with_columns(carriers["resolution"].gather(rows["carrier"]), is_overhaul=pl.col("part").is_null())
    ordered = rows.drop(*PART, "asset", "carrier").sort(
        "slot", "hours", "is_failure", "is_overhaul", descending=[False, False, True, False], maintain_order=True
    )
    return slots, ordered


def _lives(rows: pl.DataFrame, slots: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    rounding = pl.when(pl.col("time_unit") == "hours").then("resolution").otherwise(0.0)
    of_slot = slots.select("population", "is_measured", count="units", rounding=rounding)[rows["slot"]]
    ended_by = pl.when("is_present").then(pl.lit("window")).when(_IS_FAILURE).then(pl.lit("failure"))
    # A renewal that was only not coded left most parts as they were, so their next failures would look early.
    is_doubted = pl.col("is_overhaul").shift() & ~parts["has_overhauls"].gather(of_slot["population"])
    return rows.hstack(of_slot).with_columns(
        ended_by=ended_by.when("is_overhaul").then(pl.lit("overhaul")).otherwise(pl.lit("renewal")),
        is_measured=pl.col("is_measured") & ~is_doubted.fill_null(False),
    )


def _fit(lives: pl.DataFrame, parts: pl.DataFrame, confidence: float) -> tuple[pl.DataFrame, WeibullFits]:
    fitted = lives.filter(pl.col("time") > pl.col("entry"), "is_measured")
    return fitted, fit_among_units(_for_likelihood(fitted), floats(parts, "known_shape"), confidence)


def _for_likelihood(lives: pl.DataFrame) -> pl.DataFrame:
    """A life of a few steps of a log's dates, such as days, lies anywhere within half a step of its count."""
    time, half = pl.col("time"), pl.col("rounding") / 2
    is_rounded = _IS_FAILURE & (time < 4 * COARSE_STEPS * half)
    return lives.select(
        "population",
        "slot",
        "entry",
        "count",
        time=pl.when(is_rounded).then(pl.max_horizontal(time - half, "entry", time / 1000)).otherwise(time),
        time_upper=pl.when(is_rounded).then(time + half),
        is_censored=~_IS_FAILURE,
    )


def _with_fleet(parts: pl.DataFrame, carriers: pl.DataFrame, slots: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    of_class = carriers.group_by(_CLASS).agg(pl.sum("units"), pl.mean("pace"))
    present = lives.filter("is_present")
    present = present.hstack(slots.select(use=(pl.col("end") - pl.col("start")) * pl.col("units"))[present["slot"]])
    having = present.group_by("population", maintain_order=True).agg(pl.sum("count", "use"))
    return (
        parts.join(of_class, on=_CLASS, nulls_equal=True, maintain_order="left")
        .join(having, on="population", maintain_order="left")
        .with_columns(units_without=(pl.col("units") - pl.col("count")) * pl.col("is_followed"))
    )


def _mean_and_error(name: str, value: pl.Expr) -> dict[str, pl.Expr]:
    """One order shows no spread, so its cost is taken to be uncertain by half."""
    return {name: value.mean(), f"{name}_variance": (value.var() / value.count()).fill_null((value.mean() / 2) ** 2)}


def _with_counts(parts: pl.DataFrame, events: pl.DataFrame, fitted: pl.DataFrame) -> pl.DataFrame:
    # No replacement is free: a cost of zero or less was not booked, or was paid back.
    cost = pl.col("cost").filter(pl.col("cost") > 0)
    failed = (
        events.filter(_IS_FAILURE)
        .group_by("population")
        .agg(
            failures=pl.len(),
            rework_share=(pl.col("repeats") > 0).mean(),
            unsure_share=(~pl.col("is_sure")).mean(),
            **_mean_and_error("repair_cost", cost),
            **_mean_and_error("downtime", pl.col("downtime")),
        )
    )
    planned = (
        events.filter(~_IS_FAILURE)
        .group_by("population")
        .agg(planned=pl.len(), renewals=(~pl.col("is_overhaul")).sum(), **_mean_and_error("planned_cost", cost))
    )
    known = fitted.group_by("population").agg(fitted_failures=_IS_FAILURE.sum(), oldest_age=pl.max("time"))
    for more in (failed, planned, known):
        parts = parts.join(more, on="population", how="left", maintain_order="left")
    hourly, shape = pl.col("downtime_cost"), {side: pl.col(f"shape_{side}") for side in ("lower", "upper")}
    failure_cost = pl.sum_horizontal("repair_cost", hourly * pl.col("downtime"))
    variance = pl.sum_horizontal("repair_cost_variance", hourly**2 * pl.col("downtime_variance"))
    ageing = (
        pl.when(shape["lower"] > 1).then(pl.lit("wear_out")).when(shape["upper"] < 1).then(pl.lit("early_failures"))
    )
    return parts.with_columns(pl.col("failures", "renewals", "fitted_failures").fill_null(0)).with_columns(
        failure_cost=pl.when(failure_cost > 0).then(failure_cost),
        failure_cost_error=ratio(variance.sqrt(), failure_cost),
        planned_cost_error=ratio(pl.col("planned_cost_variance").sqrt(), pl.col("planned_cost")),
        planned=pl.when(~pl.col("has_overhauls")).then("renewals").otherwise("planned"),
        is_shape_given=pl.col("known_shape").is_not_null(),
        ageing=ageing.when(status="ok").then(pl.lit("none")),
    )


def _named(rows: pl.DataFrame, parts: pl.DataFrame, slots: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return rows.hstack(parts.select(PART)[rows["population"]]).hstack(slots.select(columns)[rows["slot"]])


def _installed(lives: pl.DataFrame, parts: pl.DataFrame, slots: pl.DataFrame, frailties: pl.DataFrame) -> pl.DataFrame:
    present = lives.filter("is_present")
    present = _named(present, parts, slots, "asset", "units", "recent_pace", "in_service_at").hstack(
        parts.select(pl.col("unit_variance").fill_null(0))[present["population"]]
    )
    rows = present.drop_nulls("in_service_at")
    variance = floats(rows, "unit_variance")
    with np.errstate(divide="ignore"):
        typical = {"frailty": 1 / median_frailty(variance), "frailty_shape": 1 / variance}
    return rows.join(frailties, on="slot", how="left", maintain_order="left").with_columns(
        *(pl.col(name).fill_null(pl.Series(values)) for name, values in typical.items()),
        age="time",
        has_probably_left=pl.col("unseen") > 0,
        is_age_known=pl.col("entry").is_not_null(),
    )
