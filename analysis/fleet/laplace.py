"""Whether failures come more or less often as assets run.

The test for several assets is that of Cox and Lewis, The Statistical Analysis of Series of Events (1966).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from ...schemas.tables.trends import SIGNIFICANCE
from ..arrays import Floats, divide
from ..forecasting.direction import present_direction
from ..frames import By, floats, keys_of, status, with_optional, within
from .dispersion import Dispersion
from .groups import Groups
from .history import Tallies
from .power_law import FEWEST_FAILURES, PowerLaw
from .scrapping import ScrappedLives


def trends(history: Tallies, *, by: By = (), confidence: float = 0.9) -> pl.DataFrame:
    """The Laplace test and the power law (Crow-AMSAA) of each group of assets.

    The statistic is Σ (t − T/2) / √(Σ T²/12) over the failures, each with its own asset's running time T. The
    verdict rests on `adjusted_p_value`, which allows for failures that come in bursts, and speaks of the present: a
    rate that rose and has clearly fallen since is not worsening.

    >>> from bathtub.analysis.fleet import History
    >>> trends(History.single([50, 70, 80, 88, 93, 97, 99], end=100))["verdict"].item()
    'worsening'
    """
    return Trend.fit(history, by).table(confidence)


@dataclass(frozen=True)
class Trend:
    law: PowerLaw
    laplace: Floats
    seasonal: Floats
    """What `laplace` would be with a season and no trend."""
    is_scrapping: NDArray[np.bool_]
    """Whether the group's units are retired when they fail, so that it is tested across them."""

    @classmethod
    def fit(cls, history: Tallies, by: By) -> Self:
        groups = Groups.of(history.assets, by)
        counts, fractions, spans = map(history.column, ("inner_failures", "fraction_sum", "tested"))
        lateness = groups.sum((fractions - counts / 2) * spans)
        deviation = np.sqrt(groups.sum(counts * spans**2) / 12)
        of_season = floats(with_optional(history.assets, "seasonal_lateness"), "seasonal_lateness")
        laplace, seasonal = divide(lateness, deviation), divide(groups.sum(np.nan_to_num(of_season)), deviation, 0)
        law, laplace = PowerLaw.fit(history, groups), np.where(groups.sum(counts) >= FEWEST_FAILURES, laplace, np.nan)
        if not (lives := ScrappedLives.of(history, groups, law.starts)):
            return cls(law, laplace, seasonal, np.zeros(groups.count, np.bool_))
        is_scrapping = lives.groups.sum(lives.has_failed) > 0
        shape, information = np.where(is_scrapping, lives.weibull, (law.shape, law.relative_information))
        law = replace(law, shape=shape, relative_information=information)
        return cls(law, np.where(is_scrapping, lives.laplace, laplace), seasonal, is_scrapping)

    @property
    def p_value(self) -> Floats:
        return 2 * ndtr(-np.abs(self.laplace))

    @cached_property
    def dispersion(self) -> Dispersion:
        return Dispersion.of_bursts(self.law.observed, self.law.expected)

    @cached_property
    def adjusted_p_value(self) -> Floats:
        """A trend must also hold, one-sided, in the time that no late entry or early exit can have shaped.

        That is an intersection-union test (Berger, 1982), so it keeps its level however the assets came and went.
        """
        adjusted = np.maximum(self._whole_p_value, self._tail(self._sure_laplace))
        # Where the weakest units are scrapped first, the rest fail less often though none has improved.
        return np.where(self.is_scrapping, np.where(self.laplace < 0, 1, self.p_value), adjusted)

    @cached_property
    def _whole_p_value(self) -> Floats:
        explained = np.clip(self.seasonal * np.sign(self.laplace), 0, np.abs(self.laplace))
        return 2 * self._tail(np.abs(self.laplace) - explained)

    @property
    def is_unconfirmed(self) -> NDArray[np.bool_]:
        """Whether there would be a trend if the assets were known to have been there throughout."""
        return (self._whole_p_value < SIGNIFICANCE) & (self.adjusted_p_value >= SIGNIFICANCE) & ~self.is_scrapping

    @property
    def _sure_laplace(self) -> Floats:
        """Positive where it agrees with `laplace`. A late entry can only feign a rise, and an early exit a fall."""
        groups, column = self.law.groups, self.law.history.column
        entered, staying = (
            divide(groups.sum(column(f"{part}_lateness")), np.sqrt(groups.sum(column(f"{part}_variance"))), 0)
            for part in ("entered", "staying")
        )
        # Where most failures are an asset's first, too little is left to test, and a list of the assets is believed.
        is_sparse = groups.sum(column("failures")) < 2 * groups.sum(column("failures") > 0)
        is_believed = is_sparse & (groups.sum(column("is_listed")) > 0) & (groups.sum(column("skipped")) == 0)
        return np.where(self.laplace > 0, np.where(is_believed, self.laplace, entered), -staying)

    def _tail(self, laplace: Floats) -> Floats:
        """The chance of a higher statistic, with or without bursts, whichever is greater."""
        scaled = divide(laplace, np.sqrt(self.dispersion.ratio), np.inf)
        return np.maximum(ndtr(-laplace), stdtr(self.dispersion.freedom, -scaled))

    @property
    def direction(self) -> Floats:
        """1 for worsening, −1 for improving and 0 for no trend, at present."""
        direction = np.where(self.adjusted_p_value < SIGNIFICANCE, np.sign(self.laplace), 0.0)
        (found,) = np.nonzero(direction * ~self.is_scrapping)
        counts, dispersion = self.law.observed[found].T, self.dispersion.ratio[found]
        direction[found] = present_direction(direction[found], counts, np.ones((len(counts), 1)), dispersion)
        return direction

    @property
    def is_watch_doubtful(self) -> NDArray[np.bool_]:
        """Whether the observation period starts or ends with a gap that no plausible power law explains."""
        observed, expected = self.law.observed, self.law.expected

        def is_silent(step: int) -> NDArray[np.bool_]:
            silent = np.logical_and.accumulate(observed[:, ::step] == 0, axis=1)
            share, missing = silent.mean(axis=1), expected[:, ::step].sum(axis=1, where=silent)
            return (share >= 1 / 4) & (missing >= 10) | (share >= 2 / 3) & (observed.sum(axis=1) >= 30)

        # Assets of known age are known to have been there from the start.
        return is_silent(1) & ~self.law.is_aged | is_silent(-1)

    def table(self, confidence: float) -> pl.DataFrame:
        law = self.law
        lower, upper = law.shape_bounds(confidence)
        return law.groups.frame(
            failures=law.groups.sum(law.history.column("failures")).astype(np.int64),
            laplace=self.laplace,
            p_value=self.p_value,
            dispersion=np.where(np.isnan(self.laplace) | self.is_scrapping, np.nan, self.dispersion.ratio),
            adjusted_p_value=self.adjusted_p_value,
            verdict=self.direction.astype(np.int64),
            is_watch_doubtful=self.is_watch_doubtful,
            is_unconfirmed=self.is_unconfirmed,
            axis=law.is_aged,
            power_law_shape=law.shape,
            power_law_shape_lower=lower,
            power_law_shape_upper=upper,
            power_law_scale=law.scale,
        ).with_columns(
            pl.col("verdict").replace_strict({1: "worsening", -1: "improving", 0: "none"}, return_dtype=pl.String),
            axis_name(),
            status(too_few_failures=pl.col("laplace").is_null(), no_power_law=pl.col("power_law_shape").is_null()),
        )


def with_q_values(trends: pl.DataFrame, *, among: By = ()) -> pl.DataFrame:
    """Adds Benjamini and Hochberg's `q_value` over the rows of each group in `among`.

    Of the rows with a q-value below 0.05, at most that share is expected to be chance, however many were tested.
    """
    keys, p_value = keys_of(among), pl.col("adjusted_p_value")
    scaled = p_value * within(p_value.count() / p_value.rank("max"), keys)
    ordered = trends.with_row_index("_").sort(p_value, descending=True)
    return (
        ordered.with_columns(_q=scaled)
        .with_columns(q_value=within(pl.col("_q").cum_min(), keys))
        .sort("_")
        .drop("_", "_q")
    )


def axis_name() -> pl.Expr:
    return pl.when("axis").then(pl.lit("age")).otherwise(pl.lit("watch")).alias("axis")
