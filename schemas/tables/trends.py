"""How the failures of repairable assets change with time, and how many are to come."""

from datetime import datetime
from typing import Any

from .base import PopulationTable, column, lower, optional, upper
from .events import ClassTable

SIGNIFICANCE = 0.05
"""The p-value or q-value below which a trend is not put down to chance."""
_AXIS = "What the running hours count from: `age` if every asset's is known, else `watch`, the start of observation."


class Trends(PopulationTable, key="source level population mode"):
    """One row per population of a failure log: whether its failure rate changes, and the power law that fits it."""

    failures: int = column("Failures counted.", ge=0)
    laplace: float = optional("The Laplace statistic: standard normal at a constant rate, positive if it rises.")
    p_value: float = optional("Its two-sided p-value, if failures are independent.", ge=0, le=1)
    dispersion: float = optional("Variance over mean of the counts in short spans; above 1, they come in bursts.")
    adjusted_p_value: float = optional(
        "The p-value after allowing for bursts, the season and assets that may have come or gone; never below p_value.",
        ge=0,
        le=1,
    )
    q_value: float = optional(
        "adjusted_p_value, allowing for how many populations of this source and level were tested. In a large fleet, "
        "trust a trend if this is below 0.05.",
        ge=0,
        le=1,
    )
    verdict: str = column(
        "`worsening` or `improving` if adjusted_p_value is below 0.05, else `none`. A rate that has clearly turned "
        "since gets its present direction once it has passed its average, and `none` until then.",
        isin=("worsening", "improving", "none"),
    )
    is_watch_doubtful: bool = column(
        "Whether a long silence at one end of the observation period suggests that its assets were not in service then."
    )
    axis: str = column(_AXIS)
    power_law_shape: float = optional("β in the failures per unit by running hour t, (t / η)^β; above 1, worsening.")
    power_law_shape_lower: float = lower("the shape")
    power_law_shape_upper: float = upper("the shape")
    power_law_scale: float = optional("η, in running hours.")
    status: str = column("`ok`, or why a figure is null: `too_few_failures` or `no_power_law`.")


class CumulativeFailures(PopulationTable, key="source level population mode hours"):
    """One row per point, at most 101, of the mean cumulative function of a log's class or of the whole log."""

    axis: str = column(_AXIS)
    hours: float = column("Running hours of one unit.", ge=0)
    units_at_risk: int = column("Units observed at those hours.", ge=0)
    mean_failures: float = column("Failures per unit up to those hours (Nelson's estimator).", ge=0)
    mean_failures_lower: float = lower("the mean")
    mean_failures_upper: float = upper("the mean")


class PredictionTable(PopulationTable):
    hours: float = column("Calendar hours ahead.", ge=0)
    model: str = column(
        "`constant_rate`, `power_law` or `recent_rate`; for an asset among peers `shrunk_rate`, `class_power_law` or "
        "`shrunk_recent_rate`; any of these after `seasonal_`; `fallen_silent` for an asset that has probably left; "
        "or `present_ages` for units that are not repaired."
    )
    units: int = column("Units in service that the prediction covers.", ge=0)
    expected_failures: float = optional("Failures expected in those hours.", ge=0)
    expected_failures_lower: float = optional("Lower prediction bound on the count, at the project's confidence.")
    expected_failures_upper: float = optional("Upper prediction bound on the count, at the project's confidence.")
    is_extrapolated: bool = column("Whether it looks further ahead than any of the units was observed.")
    status: str = column("`ok`, or why there is none: `no_exposure`, `none_in_service` or `no_fit`.")


def _predicted(side: str, total: str) -> Any:
    return optional(f"{side} prediction bound on {total}, at the project's confidence.")


class Forecasts(PredictionTable, key="source level population mode hours"):
    """One row per population of a failure log or of life data, and horizon: the next 30, 90 and 365 days' failures."""

    expected_cost: float = optional("What those failures are expected to cost; null if the log has no costs.")
    expected_cost_lower: float = _predicted("Lower", "their cost")
    expected_cost_upper: float = _predicted("Upper", "their cost")
    expected_downtime: float = optional("The hours of outage that they are expected to cause; null without lengths.")
    expected_downtime_lower: float = _predicted("Lower", "those hours")
    expected_downtime_upper: float = _predicted("Upper", "those hours")


class Backtests(PredictionTable, key="source level population mode"):
    """One row per population of a failure log: the last part of the window, predicted from the rest."""

    cut_at: datetime = column("The start of the part that was held out, in UTC.")
    observed_failures: int = column("The failures that those units had in it.", ge=0)
    is_within_bounds: bool = optional("Whether the prediction bounds hold the observed count.")
    baseline_failures: float = optional("What the population's own constant rate predicts.", ge=0)
    baseline_failures_lower: float = optional("Its lower prediction bound, if failures are independent.")
    baseline_failures_upper: float = optional("Its upper prediction bound, if failures are independent.")


class BadActors(ClassTable, key="source asset"):
    """One row per asset of a failure log that has failed: its ranks in the source, 1 being the worst."""

    asset: str = column("The asset's identifier.")
    rank: int = column("Its rank by shrunk_rate, with assets that failed only once after all others.", ge=1)
    failures_rank: int = column("Its rank by the plain count of failures.", ge=1)
    downtime_rank: int = optional("Its rank by downtime; null if it has none.", ge=1)
    cost_rank: int = optional("Its rank by cost; null if it has none.", ge=1)
    failures: int = column("Failures counted.", ge=1)
    exposure: float = column("Its running hours.", ge=0)
    downtime: float = optional("Hours of its failures' outages; null if none has a length.")
    cost: float = optional("The summed cost of its failures.")
    rate: float = optional("failures / exposure.")
    class_rate: float = optional("The same for its whole class, or its source if it has no class.")
    shrunk_rate: float = optional("Its rate, drawn toward its class's as far as chance can explain the difference.")
    shrunk_rate_lower: float = lower("the shrunk rate")
    shrunk_rate_upper: float = upper("the shrunk rate")
    is_worse_than_class: bool = column(
        "Whether it failed repeatedly and shrunk_rate_lower is above class_rate, also within the active periods alone."
    )
    status: str = column("`ok`, or `no_exposure` if it never ran and so has no rate.")
