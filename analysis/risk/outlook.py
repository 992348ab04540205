"""The accidents to expect in the coming year, and which way their rate is heading now."""

from dataclasses import dataclass, replace
from math import gcd
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.rows import SEVERITIES
from ...schemas.units import HOURS_PER_YEAR, MICROSECONDS_PER_HOUR
from ..arrays import Floats, Integers, divide
from ..forecasting.seasons import MONTHS
from ..forecasting.series import forecast_counts
from ..forecasting.spread import Prediction
from ..frames import floats, status
from ..poisson import poisson_bounds

SERIES = (*SEVERITIES, "all", "fatal")
_ALL, _FATAL = SERIES.index("all"), SERIES.index("fatal")
_HOURS_PER_MONTH = 730.5
Moments = NDArray[np.datetime64]


@dataclass(frozen=True)
class AccidentHistory:
    """One source's accidents by step and series. A step is a calendar month, or the period of the source's tallies."""

    counts: Floats
    hours: Floats
    """Those observed in each step."""
    lengths: Floats
    """Those of each whole step."""
    sizes: Floats
    """Of what was at risk in each step; 1 without an `exposure` table."""
    months: int

    @classmethod
    def of(cls, accidents: pl.DataFrame, periods: pl.DataFrame, timezone: str = "UTC") -> Self:
        """From one source's rows of `accidents` and `accident_periods`. Without dates there is a single step."""
        is_in = [*(pl.col("severity") == name for name in SEVERITIES), pl.lit(True), pl.col("fatalities") > 0]
        each = accidents.select(
            (pl.col("count") * is_of).fill_null(0).cast(pl.Float64).alias(name)
            for name, is_of in zip(SERIES, is_in, strict=True)
        ).to_numpy()
        if periods["year"].has_nulls() or not periods["hours"].sum():
            hours, year = floats(periods, "hours")[:1], np.array([MONTHS * _HOURS_PER_MONTH])
            return cls(each.sum(axis=0, keepdims=True), hours, year, np.ones(1), MONTHS)
        began = pl.col("started_at")
        ended = began + pl.duration(microseconds=(pl.col("hours") * MICROSECONDS_PER_HOUR).round())
        start, end = _local(periods.select(began.min().append(ended.max())).to_series(), timezone)
        dates, are_tallies = _local(accidents["occurred_at"], timezone), accidents.select(is_tallied()).item()
        months, first = _period_of(dates) if are_tallies else (1, 0)
        # A tally on the window's last moment opens a further step, but a single accident there does not.
        last = np.maximum(dates.max() if are_tallies else start, end - np.timedelta64(1, "ms"))
        lowest, highest = (_months(np.array([start, last])) - first) // months
        starts: Integers = first + months * np.arange(int(lowest), int(highest) + 2)
        edges: Moments = starts.astype("datetime64[M]").astype(dates.dtype)
        if are_tallies:
            # A window that is taken from the tallies' own dates leaves out part of the first and the last.
            start, end = edges[0] if start == dates.min() else start, edges[-1] if end <= dates.max() else end
        counts = np.zeros((len(edges) - 1, len(SERIES)))
        np.add.at(counts, np.searchsorted(edges[1:-1], dates, side="right"), each)
        years = starts[:-1] // MONTHS + 1970
        sizes = np.interp(years, floats(periods, "year"), np.nan_to_num(floats(periods, "size"), nan=1))
        hours, lengths = (np.diff(moments) / np.timedelta64(1, "h") for moments in (edges.clip(start, end), edges))
        return cls(counts, hours, lengths, sizes, months)

    @property
    def exposure(self) -> Floats:
        return self.hours * self.sizes

    @property
    def is_recent(self) -> NDArray[np.bool_]:
        """The fewest last steps that make a year; none if it takes them all."""
        is_last = np.cumsum(self.hours[::-1])[::-1] - self.hours < HOURS_PER_YEAR - 2
        return is_last & ~is_last.all()

    @property
    def recent(self) -> Floats:
        """Each series' accidents a year in those steps."""
        return self.counts[self.is_recent].sum(axis=0) * HOURS_PER_YEAR / (self.hours[self.is_recent].sum() or np.nan)


def is_tallied() -> pl.Expr:
    """Whether the dates only name months or years: several accidents share one, and none are closer than a month."""
    dates = pl.col("occurred_at").unique().sort()
    is_monthly = (dates.diff().min() >= pl.duration(days=27)).fill_null(True)
    return is_monthly & (pl.sum("count") > dates.len())


def _period_of(dates: Moments) -> tuple[int, int]:
    """The months that each tally covers, and a month in which such a period starts."""
    months = np.unique(_months(dates))
    # A tally that is dated on the first of a month starts there, as in a fiscal year.
    are_starts = (dates == dates.astype("datetime64[M]")).all()
    return gcd(MONTHS, *np.diff(months)) if len(months) > 1 else 1, int(months[0]) if are_starts else 0


def _local(moments: pl.Series, timezone: str) -> Moments:
    return moments.dt.replace_time_zone("UTC").dt.convert_time_zone(timezone).dt.replace_time_zone(None).to_numpy()


def _months(moments: Moments) -> Integers:
    """Since January 1970."""
    return moments.astype("datetime64[M]").astype(np.int64)


def accident_forecast(history: AccidentHistory, *, has_fatalities: bool, confidence: float = 0.9) -> pl.DataFrame:
    """The accidents of each of `SERIES` in the coming 8,760 hours, if what is at risk keeps its last size.

    The series are forecast apart, and then the severities are scaled to add up to `all`, which `fatal` cannot pass.
    """
    rows = pl.DataFrame({"severity": SERIES, "accidents": history.counts.sum(axis=0), "hours": HOURS_PER_YEAR})
    is_fatal = pl.col("severity") == "fatal"
    if not history.exposure.sum():
        return rows.with_columns(status=pl.lit("no_exposure"))
    size = history.exposure.sum() / history.hours.sum()
    prediction, models = forecast_counts(
        history.counts,
        history.exposure / (history.lengths * size),
        HOURS_PER_YEAR / (history.months * _HOURS_PER_MONTH),
        ahead=history.sizes[-1] / size,
        is_monthly=history.months == 1,
    )
    prediction = _allowing_for_luck(prediction, history)
    expected = prediction.expected.copy()
    expected[:_ALL] *= divide(expected[_ALL:_FATAL], expected[:_ALL].sum(keepdims=True), 1)
    expected[_FATAL] = min(expected[_FATAL], expected[_ALL])
    prediction = replace(prediction, expected=expected)
    # A negative binomial count is a Poisson count whose mean is as unsure as that of so many events.
    per_event = prediction.spread - 1
    least, most = (-np.expm1(-mean * per_event) for mean in poisson_bounds(expected / per_event, confidence))
    lower, upper = prediction.bounds(confidence)
    figures = {
        "expected_accidents": expected,
        "expected_accidents_lower": lower,
        "expected_accidents_upper": upper,
        "probability": np.where(history.counts.any(axis=0), prediction.probability, np.nan),
        "probability_lower": np.minimum(least, prediction.probability),
        "probability_upper": most,
        "recent_accidents": history.recent,
        "model": models,
    }
    is_unreported = is_fatal & pl.lit(not has_fatalities)
    return rows.with_columns(
        status(not_reported=is_unreported, no_accidents=pl.col("accidents") == 0),
        **{name: pl.when(~is_unreported).then(pl.Series(values)) for name, values in figures.items()},
    )


def _allowing_for_luck(prediction: Prediction, history: AccidentHistory) -> Prediction:
    """A quiet spell cannot show a rate below half an accident in its length, which is the mean under Jeffreys' prior.

    The recent rate fades without limit, and would call an accident all but impossible a few years after the last.
    """
    is_quiet = np.cumsum(history.counts[::-1], axis=0)[::-1] == 0
    ahead = HOURS_PER_YEAR * history.sizes[-1]
    per_accident = divide(ahead, history.exposure @ is_quiet, np.inf)
    average = history.counts.sum(axis=0) * ahead / history.exposure.sum()
    # It takes a year's quiet, in which half an accident or more was due, to say that much.
    is_telling = (per_accident <= 1) & (per_accident / 2 < average)
    is_raised = is_telling & (prediction.probability < 1 - (1 + per_accident) ** -0.5)
    return Prediction(
        np.where(is_raised, per_accident / 2, prediction.expected),
        np.where(is_raised, 1 + per_accident, prediction.dispersion),
        np.where(is_raised, per_accident / 2, prediction.allowance),
    )
