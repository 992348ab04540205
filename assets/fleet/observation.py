"""What follows for trends and forecasts where assets may not have been in service for all of the window."""

import polars as pl

from ...analysis.fleet.forecasts import EXPECTED
from ...analysis.frames import By, keys_of


def with_shared_gaps(trends: pl.DataFrame, class_gaps: pl.DataFrame) -> pl.DataFrame:
    """Flags a class that has a long gap at one end of the window, too.

    If a class may have been out of service, its assets are flagged. So is a log whose flagged assets had most failures.
    """
    is_doubtful, level, failures = pl.col("is_watch_doubtful"), pl.col("level"), pl.col("failures")
    silences = class_gaps.with_columns(level=pl.lit("class"))
    of_class = (is_doubtful & (level == "class")).any().over("source", "class") & (level == "asset")
    doubted = failures.filter(is_doubtful, level == "asset").sum().over("source")
    return (
        trends.join(silences, on=["source", "class", "level"], how="left", maintain_order="left")
        # Assets of known age were there from the start, and a quiet start is how wear looks.
        .with_columns(pl.when(pl.col("axis") != "age").then("silent_before"))
        .with_columns(is_doubtful | pl.coalesce("silent_before", "silent_after").is_not_null())
        .with_columns(is_doubtful | of_class, is_inherited=of_class)
        .with_columns(is_doubtful | (level == "all") & (2 * doubted > failures))
    )


def without_doubtful_trends(forecasts: pl.DataFrame, trends: pl.DataFrame, *, on: By) -> pl.DataFrame:
    """Withholds each power law that probably only follows the assets' coming into or going out of service."""
    keys = keys_of(on)
    is_withheld = pl.col("is_watch_doubtful") & pl.col("model").str.ends_with("power_law") & (pl.col("units") > 0)
    return forecasts.join(trends.select(*keys, "is_watch_doubtful"), on=keys, maintain_order="left").with_columns(
        pl.when(~is_withheld).then(pl.col(*EXPECTED)),
        status=pl.when(is_withheld).then(pl.lit("doubtful_watch")).otherwise("status"),
    )
