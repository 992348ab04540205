"""Observation periods from a log alone: which assets entered late or left early.

At a steady pace, one gap is r times the sum of k others with the chance (1 + r)^−k, whatever that pace is. So the test
holds however sparse or unlike the assets are. Storey's false discovery rate (2002) then sets the bar: the more assets
come and go, the less evidence each needs.
"""

from datetime import timedelta

import numpy as np
import polars as pl
from scipy.special import gammaincc

from ..arrays import Floats

_FLEET_CHANCE = 0.001
# A wrong cut costs an asset a third of a failure at most, and a missed one all of its gap. So the bar is low.
_FALSE_DISCOVERIES, _HIGHEST_CHANCE = 0.25, 0.25
# A gap below this share of the asset's time hardly moves its rate, and is cut only if it is certain.
_LARGE_GAP = 0.2
_CHANCE_OF_A_SEASON = 0.02
# An asset's pace is taken from so few rows that slow ageing does not pass for a sudden start.
_GAPS_OF_PACE = 12
_INNER_MOMENTS, _MOST_EVIDENCE = (1 / 3, 1 / 2), 10
# Holidays make shorter gaps common, and rows within a week may be one job. Both shrink with a short window.
_SHORTEST_GAP, _ONE_JOB = timedelta(days=21), timedelta(days=7)
_MOST_STRAY_DAYS, _SHORTEST_STRAY_GAP = 3, timedelta(days=90)


def active_periods(periods: pl.DataFrame, rows: pl.LazyFrame, *, skips_strays: bool = True) -> pl.DataFrame:
    """Adds `entered_at` and `left_at`: an asset's first and last row, where the gap beyond is too long to be chance.

    `periods` has `asset`, and the `start` and `end` to test, null where one is known. `rows` has `asset`,
    `started_at` and `ended_at`, for rows of any type, also outside the periods. `has_strays` marks the
    assets whose dates pass over a few rows.
    """
    spans = rows.group_by("asset").agg(
        first=pl.min("started_at"), last=pl.max("started_at"), last_end=pl.max("ended_at"), gaps=pl.len() - 1
    )
    seen = periods.join(spans.collect(), on="asset", how="left", maintain_order="left")
    window = pl.coalesce(pl.col("end").max(), pl.max("last")) - pl.coalesce(pl.col("start").min(), pl.min("first"))
    seen = seen.with_columns(
        job=(window / 100).clip(timedelta(minutes=1), _ONE_JOB), least=(window / 10).clip(None, _SHORTEST_GAP)
    )
    first, last = pl.col("first"), pl.max_horizontal("last", "last_end")
    periods = periods.with_columns(has_strays=False)
    for name, edge, gap in (("entered_at", first, first - pl.col("start")), ("left_at", last, pl.col("end") - last)):
        side, is_start = seen.with_columns(gap=gap), name == "entered_at"
        date = side.select(pl.when(_is_too_long(side, rows, is_start=is_start)).then(edge)).to_series()
        inner = _before_strays(side, rows, is_start=is_start) if skips_strays else date.clear(len(date))
        periods = periods.with_columns(inner.fill_null(date).alias(name), pl.col("has_strays") | inner.is_not_null())
    return periods


def _before_strays(assets: pl.DataFrame, rows: pl.LazyFrame, *, is_start: bool) -> pl.Series:
    """A busy asset's first or last regular row, where those of a few days lie alone in a gap of months beyond it.

    Such rows are late bookings, or work on a machine that is laid up. An asset that is back in service has no `gap`.
    """
    fewest = 2 * (_GAPS_OF_PACE + _MOST_STRAY_DAYS)
    silent = assets.filter(pl.col("gap") > _SHORTEST_STRAY_GAP, pl.col("gaps") >= fewest)
    if silent.is_empty():
        return assets["first"].clear(assets.height)
    place, step = pl.int_range(pl.len()), pl.col("day").diff().abs()
    is_outer = place <= _MOST_STRAY_DAYS
    longest = step.filter(~is_outer, place < pl.len() - _MOST_STRAY_DAYS).max()
    chance = (1 + step / step.slice(_MOST_STRAY_DAYS + 1, _GAPS_OF_PACE).sum()) ** -_GAPS_OF_PACE
    is_far = (step > _SHORTEST_STRAY_GAP) & (step > 2 * longest) & (chance < _FLEET_CHANCE)
    found = (
        rows.join(silent.lazy(), on="asset", how="semi")
        .group_by("asset", day=pl.col("started_at").dt.truncate("1d"))
        .agg(edge=pl.min("started_at") if is_start else pl.max_horizontal("started_at", "ended_at").max())
        .filter(pl.len().over("asset") > fewest)
        .sort("day", descending=not is_start)
        .group_by("asset")
        .agg(pl.col("edge").filter(is_outer & is_far).last())
    )
    return assets.select("asset").join(found.collect(), on="asset", how="left", maintain_order="left")["edge"]


def _is_too_long(assets: pl.DataFrame, rows: pl.LazyFrame, *, is_start: bool) -> pl.Series:
    gap, is_tested = pl.col("gap"), pl.col("gap").is_not_null() & (pl.col("gaps") > 0)
    rough = _chance(pl.col("last") - pl.col("first"), pl.col("gaps"))
    tested = assets.with_columns(
        chance=pl.when(is_tested).then(pl.when(gap > pl.col("least")).then(rough).otherwise(1))
    )
    if not _discoveries(tested["chance"]).any():
        return pl.repeat(False, assets.height, eager=True)
    # A closer look can only raise a chance, so the other assets need none.
    time = pl.col("started_at").sort(descending=not is_start)
    jobs = time.filter(((time - time.first()).abs() / pl.col("job").first()).floor().is_first_distinct())
    near = jobs.head(_GAPS_OF_PACE + 1)
    closer = (
        rows.join(tested.lazy().filter(pl.col("chance") < 0.5).select("asset", "job"), on="asset")
        .group_by("asset")
        .agg(
            busy=(near.last() - near.first()).abs(),
            near=near.len() - 1,
            jobs=jobs.len() - 1,
            longest=time.diff().abs().max(),
        )
    )
    # Seasonal work, or a yearly overhaul, leaves gaps in the middle that are as long and no chance either.
    inner = pl.col("jobs") * (1 - pl.col("longest") / (pl.col("last") - pl.col("first"))) ** (pl.col("jobs") - 1)
    is_usual = (gap <= pl.col("longest")) & (inner < _CHANCE_OF_A_SEASON)
    close = pl.when(is_usual).then(1).otherwise(_chance(pl.col("busy"), pl.col("near")))
    # An asset with many rows has shown how long a gap its own bunches leave.
    is_unheard_of = (pl.col("jobs") > 2 * _GAPS_OF_PACE) & (gap > 2 * pl.col("longest"))
    weight = pl.when(is_unheard_of).then(1).otherwise(1 / _bunching(assets, rows, is_start=is_start))
    looked = tested.join(closer.collect(), on="asset", how="left", maintain_order="left")
    chances = looked.select(pl.when(is_tested).then(pl.max_horizontal("chance", close) ** weight)).to_series()
    is_large = looked.select(gap > _LARGE_GAP * (pl.col("last") - pl.col("first"))).to_series()
    return _discoveries(chances) & (is_large | (chances < _FLEET_CHANCE))


def _bunching(assets: pl.DataFrame, rows: pl.LazyFrame, *, is_start: bool) -> float:
    """How many times too strong the test's evidence is, where rows come in bunches: at least 1.

    The test is repeated from moments inside the log, on the assets whose rows on both sides show them in service. At a
    steady pace the mean of −ln(chance) would be 1 there (the genomic control of Devlin and Roeder, 1999).
    """
    first, last, time = pl.col("first"), pl.col("last"), pl.col("started_at")
    shares = _INNER_MOMENTS if is_start else [1 - share for share in _INNER_MOMENTS]
    inner = pl.concat(
        assets.select("asset", "first", "last", "job", moment=first.min() + (last.max() - first.min()) * share)
        for share in shares
    ).filter(first < pl.col("moment"), last > pl.col("moment"))
    away = (time - pl.col("moment")) * (1 if is_start else -1)
    beyond = (
        rows.join(inner.lazy(), on="asset")
        .filter(away > timedelta())
        .group_by("asset", "moment", "job")
        .agg(gap=away.min(), busy=away.max() - away.min(), gaps=pl.len() - 1)
        .filter(pl.col("busy") > timedelta())
        .sort("asset", "moment")
    )
    evidence = (-_chance(pl.col("busy"), pl.col("gaps")).log()).clip(0, _MOST_EVIDENCE)
    sure = evidence.mean() - evidence.std() / pl.len().sqrt()
    return beyond.select(sure.fill_null(1).clip(1)).collect().item()


def _chance(busy: pl.Expr, gaps: pl.Expr) -> pl.Expr:
    return (1 + pl.col("gap") / busy) ** -pl.min_horizontal(gaps, busy / pl.col("job"))


def _discoveries(chances: pl.Series) -> pl.Series:
    """None, unless the smallest chance (Bonferroni) or all together (Fisher) show that some assets come or go."""
    ordered: Floats = np.sort(chances.drop_nulls().to_numpy()).clip(1e-300)
    count, bar = len(ordered), 0.0
    if count and (count * ordered[0] < _FLEET_CHANCE or gammaincc(count, -np.log(ordered).sum()) < _FLEET_CHANCE):
        steady = min(2 * ((ordered > 0.5).sum() + 1), count)
        is_low = steady * ordered <= _FALSE_DISCOVERIES * np.arange(1, count + 1)
        bar = ordered[is_low & (ordered < _HIGHEST_CHANCE)].max(initial=0)
    return (chances <= bar).fill_null(False)
