"""What follows for trends where assets may not have been in service for all of the window."""

from collections.abc import Callable, Mapping

import polars as pl

from ...analysis.fleet.clocks import ACTIVE_FROM
from ...analysis.fleet.outages import ASSET, hours_between
from ...analysis.frames import ratio
from ...analysis.populations import KEY, LEVELS, at_level
from ...schemas.project.failures import FailureLog

# Where so many assets clearly come or go, others will have done so unnoticed.
_TURNOVER_OF_A_CLASS, _TURNOVER_OF_A_LOG = 0.02, 0.1
_MOST_IDLE = 0.05
_WATCHED, _ACTIVE = (hours_between(f"{kind}_from", f"{kind}_until") for kind in ("watched", "active"))


def class_turnover(assets: pl.DataFrame, logs: Mapping[str, FailureLog]) -> pl.DataFrame:
    """Whether each class has assets that enter, and that leave, with no date to say so.

    A log vouches for its undated assets by `in_service = "window"`, or by a register that dates the others.
    """

    def is_in_log(test: Callable[[FailureLog], object]) -> pl.Expr:
        return pl.col("source").is_in([name for name, log in logs.items() if test(log)])

    def is_open(date: str) -> pl.Expr:
        is_vouched = is_in_log(lambda log: log.in_service or log.is_of_states) | pl.col(date).is_not_null().any()
        return is_in_log(lambda log: log.infers_service) | ~is_vouched.over("source")

    def is_common(is_cut: pl.Expr) -> pl.Expr:
        share = is_cut.mean()
        return (share.over("source", "class") >= _TURNOVER_OF_A_CLASS) | (share.over("source") >= _TURNOVER_OF_A_LOG)

    return assets.select(
        "source",
        "class",
        is_listed=is_in_log(lambda log: log.register_ or log.fleet),
        may_enter=is_open("installed_at"),
        may_leave=is_open("retired_at"),
        has_entries=is_common(pl.col("is_start_inferred") | (pl.col("active_from") > pl.col("watched_from"))),
        has_exits=is_common(pl.col("is_end_inferred") | (pl.col("active_until") < pl.col("watched_until"))),
    ).unique(maintain_order=True)


def without_idle_time(exposures: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The exposures of the logs that count time in which some assets were probably not there, less that time."""
    idle = assets.with_columns(ACTIVE_FROM).select(*ASSET, idle=_WATCHED - _ACTIVE).filter(pl.col("idle") > 0)
    return (
        exposures.join(idle, on="source", how="semi", maintain_order="left")
        .join(idle, on=ASSET, how="left", maintain_order="left")
        .with_columns(exposure=(pl.col("exposure") - pl.col("idle").fill_null(0)).clip(0))
    )


def with_doubts(trends: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """Flags the populations whose observation periods hold much time in which their assets were probably not there.

    `is_inherited` marks the assets of a flagged class, `is_placeholder` those whose name stands for none, and
    `has_left` the populations with no asset left in service. An asset with no failure has its class's flag.
    """
    watched, active = ((hours * pl.col("units")).sum() for hours in (_WATCHED, _ACTIVE))
    has_left = pl.col("is_end_inferred") | (pl.col("retired_at") <= pl.col("watched_until")).fill_null(False)
    idle = pl.concat(
        at_level(assets.with_columns(ACTIVE_FROM), level)
        .group_by(KEY)
        .agg(pl.all("is_placeholder"), is_idle=1 - ratio(active, watched) > _MOST_IDLE, has_left=has_left.all())
        for level in LEVELS
    )
    is_doubtful, level = pl.col("is_watch_doubtful"), pl.col("level")
    return (
        trends.join(idle, on=KEY, how="left", maintain_order="left")
        .with_columns(is_doubtful | pl.col("is_idle").fill_null(False))
        .with_columns(
            is_inherited=(is_doubtful & (level == "class")).any().over("source", "class") & (level == "asset")
        )
        .with_columns(is_doubtful | pl.col("is_inherited") & (pl.col("failures") == 0))
        .join(_longest_gaps(assets), on=KEY, how="left", maintain_order="left")
    )


def _longest_gaps(assets: pl.DataFrame) -> pl.DataFrame:
    """For each class and log, the longest gap of one of its assets, in words."""
    late, early = hours_between("watched_from", "active_from"), hours_between("active_until", "watched_until")
    gaps = (
        assets.with_columns(ACTIVE_FROM)
        .filter(late + early > 0)
        .sort(-pl.max_horizontal(late, early), "asset")
        .unique(["source", "class"], keep="first", maintain_order=True)
    )
    when = (
        pl.when(late >= early)
        .then(pl.col("active_from").dt.strftime("before %Y-%m-%d"))
        .otherwise(pl.col("active_until").dt.strftime("after %Y-%m-%d"))
    )
    return pl.concat(
        at_level(gaps, level)
        .unique(KEY, keep="first", maintain_order=True)
        .select(*KEY, gap=pl.format("'{}' has no row {}", "asset", when))
        for level in ("all", "class")
    )
