"""Use from meter readings, which hold zeros, slips of the pen and replaced meters."""

import polars as pl

from ..fleet.outages import ASSET, hours_between

# A step is believed if it is no steeper than this many times the asset's usual pace, with a week to spare.
_FASTEST, _SLACK_HOURS = 4, 168
_FEWEST_OWN_STEPS = 3
_STALE_HOURS = 72
_EDGE_HOURS = 48
_RECENT_HOURS = 180 * 24
_PASSES = 2
# Slips make a few readings fall. A column that falls this often is no running total.
_MOST_BACKWARD, _FEWEST_BACKWARD = 0.35, 3

_READING, _HOURS = pl.col("meter"), pl.col("hours")


def _other(value: pl.Expr, rows: int) -> pl.Expr:
    """The value so many rows earlier, if that row is of the same asset."""
    return pl.when(pl.col("unit").shift(rows) == pl.col("unit")).then(value.shift(rows))


def _is_plausible(earlier: int, later: int) -> pl.Expr:
    step, hours = (_other(value, later) - _other(value, earlier) for value in (_READING, _HOURS))
    return step.is_between(0, _FASTEST * pl.col("pace").fill_null(float("inf")) * (hours + _SLACK_HOURS))


def judge_readings(readings: pl.DataFrame) -> pl.DataFrame:
    """Adds `status` and, to the readings that are believed, `usage` since the asset's first.

    `readings` has `source`, `class`, `asset`, `started_at`, `type` and `meter`. The status is `ok`, `blank`, `zero`,
    `stale` if it repeats an earlier one although the asset went on failing, `outlier` if the readings around it agree
    without it, or `restart` if it does not follow from the one before. Across a restart the asset is taken to have kept
    its pace.
    """
    rows = readings.sort(*ASSET, "started_at", "meter").with_columns(
        row=pl.int_range(pl.len()), unit=pl.struct(ASSET).rle_id(), hours=pl.col("started_at").dt.epoch("s") / 3600
    )
    good = rows.filter(_READING > 0).with_columns(run=pl.struct("unit", "meter").rle_id())
    repeated = good.filter(_HOURS - _HOURS.first().over("run") > _STALE_HOURS)
    stale = repeated.filter((pl.col("type") == "failure").any().over("run"))["row"]
    good = _with_pace(good.remove(pl.col("row").is_in(stale.implode())))
    for _ in range(_PASSES):
        good = good.remove(_is_outlier())
        # Two slips in a row hide each other.
        is_pair = ~_is_plausible(1, 0) & ~_is_plausible(-1, -2) & _is_plausible(1, -2)
        good = good.remove(is_pair.fill_null(False) | is_pair.shift())
    is_followed, hours = _is_plausible(1, 0), _HOURS - _other(_HOURS, 1)
    step = pl.when(is_followed).then(_READING.diff())
    mean_pace = (step.sum() / pl.when(is_followed).then(hours).sum()).over("unit")
    pace = pl.coalesce(pl.when(mean_pace.is_finite()).then(mean_pace), "pace")
    judged = good.with_columns(is_followed=is_followed, step=pl.coalesce(step, pace * hours, 0)).select(
        "row",
        usage=pl.col("step").cum_sum().over("unit"),
        status=pl.when(~pl.col("is_followed")).then(pl.lit("restart")).otherwise(pl.lit("ok")),
    )
    unread = pl.when(_READING.is_null()).then(pl.lit("blank")).when(_READING <= 0).then(pl.lit("zero"))
    unread = unread.when(pl.col("row").is_in(stale.implode())).then(pl.lit("stale"))
    return (
        rows.join(judged, on="row", how="left", maintain_order="left")
        .with_columns(status=pl.coalesce("status", unread, pl.lit("outlier")))
        .drop("row", "unit", "hours")
    )


def _with_pace(rows: pl.DataFrame) -> pl.DataFrame:
    hours = _HOURS - _other(_HOURS, 1)
    slope = pl.when(hours >= 24, _READING.diff() > 0).then(_READING.diff() / hours)
    own, of_class = (pl.col("slope").median().over(key) for key in (["unit"], ["source", "class"]))
    has_own = pl.col("slope").count().over("unit") >= _FEWEST_OWN_STEPS
    return rows.with_columns(slope=slope).with_columns(pace=pl.when(has_own).then(own).otherwise(of_class))


def _is_outlier() -> pl.Expr:
    """Of two neighbours that each explain one wrong step, it is the one further from the line past it."""
    share = ((_HOURS - _other(_HOURS, 1)) / (_other(_HOURS, -1) - _other(_HOURS, 1))).fill_nan(0.5)
    miss = (_READING - _other(_READING, 1) - share * (_other(_READING, -1) - _other(_READING, 1))).abs()
    score = pl.when(~(_is_plausible(1, 0) & _is_plausible(0, -1)), _is_plausible(1, -1)).then(miss)
    return (score > _other(score, 1).fill_null(-1)) & (score >= _other(score, -1).fill_null(-1))


def runs_backwards(readings: pl.DataFrame) -> pl.Series:
    """For each of the readings, in order, whether its log's meters, or its asset's, fall too often to be totals."""
    step = _READING.diff().over(ASSET)
    read = readings.with_row_index().filter(_READING > 0).with_columns(falls=pl.when(step != 0).then(step < 0))
    share, is_often = pl.mean("falls"), pl.sum("falls") >= _FEWEST_BACKWARD
    of_log = (((share > _MOST_BACKWARD) & is_often) | (share == 1)).over("source")
    backward = read.filter(of_log | ((share > 0.5) & is_often).over(ASSET))
    return pl.repeat(False, readings.height, eager=True).scatter(backward["index"], True)


def paces(assets: pl.DataFrame, believed: pl.DataFrame) -> pl.DataFrame:
    """Adds use per calendar hour: `pace` on average, `recent_pace`, and whether those are the asset's own.

    An asset whose readings span no time gets the mean of its class, or else of its source.
    """
    usage, at = pl.col("usage"), pl.col("started_at")
    since = (hours_between(at, at.last()) >= _RECENT_HOURS).sum().cast(pl.Int64).clip(1) - 1
    own = believed.group_by(ASSET).agg(
        used=usage.last(),
        span=hours_between(at.first(), at.last()),
        recent_pace=(usage.last() - usage.get(since)) / hours_between(at.get(since), at.last()),
    )
    measured = own.filter(pl.col("span") >= 24, pl.col("used") > 0)
    pooled = [(pl.sum("used") / pl.sum("span")).over(key).fill_nan(None) for key in (["source", "class"], ["source"])]
    return (
        assets.join(measured, on=ASSET, how="left", maintain_order="left")
        .with_columns(
            pace=pl.coalesce(pl.col("used") / pl.col("span"), *pooled), is_measured=pl.col("span").is_not_null()
        )
        .with_columns(recent_pace=pl.coalesce("recent_pace", "pace"))
        .drop("used", "span")
    )


def usage_while_observed(assets: pl.DataFrame, believed: pl.DataFrame) -> pl.Series:
    """A last reading just before the period's end stands for it, since a log ends with that reading's own repair."""
    lasts = believed.group_by(ASSET).agg(last=pl.max("started_at"))
    is_near = hours_between("last", "watched_until").is_between(0, _EDGE_HOURS)
    rows = assets.join(lasts, on=ASSET, how="left", maintain_order="left").with_columns(
        end=pl.when("is_measured", is_near).then("last").otherwise("watched_until")
    )
    return (usage_at(rows, believed, "end") - usage_at(rows, believed, "watched_from")).clip(0)


def usage_at(moments: pl.DataFrame, believed: pl.DataFrame, time: str) -> pl.Series:
    """The use at each row's `time`: between two readings on their line, and beyond them at the row's paces.

    Without readings it counts from `watched_from`.
    """
    marks = believed.select(*ASSET, "usage", at="started_at").sort("at", maintain_order=True)
    rows = moments.select(*ASSET, "pace", "recent_pace", "watched_from", now=time).with_row_index().sort("now")
    for side, strategy in (("before", "backward"), ("after", "forward")):
        near = marks.rename({"usage": f"usage_{side}", "at": side})
        rows = rows.join_asof(near, left_on="now", right_on=side, by=ASSET, strategy=strategy, check_sortedness=False)  # pyright: ignore[reportArgumentType]
    before, after = pl.col("usage_before"), pl.col("usage_after")
    share = (hours_between("before", "now") / hours_between("before", "after")).fill_nan(0)
    usage = pl.coalesce(
        before + share * (after - before),
        before + pl.col("recent_pace") * hours_between("before", "now"),
        after - pl.col("pace") * hours_between("now", "after"),
        pl.col("pace") * hours_between("watched_from", "now"),
    )
    return rows.sort("index").select(usage).to_series()
