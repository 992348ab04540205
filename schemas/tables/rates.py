"""Failure rates and failure modes."""

from .base import PopulationTable, column, lower, optional, upper


class FailureRates(PopulationTable):
    """One row per population: its constant failure rate, with exact Poisson bounds."""

    time_unit: str = column("The unit of exposure and MTTF; the rate is per this unit.")
    units: int = optional("How many units were watched.", ge=0)
    failures: int = column("Failures counted.", ge=0)
    exposure: float = column("Running time, summed over the units.", ge=0)
    rate: float = optional("failures / exposure.", ge=0)
    rate_lower: float = lower("the rate")
    rate_upper: float = upper("the rate")
    mttf: float = optional("exposure / failures; null with no failure.")
    mttf_lower: float = lower("the MTTF")
    mttf_upper: float = upper("the MTTF")
    rate_per_size: float = optional("Failures per unit of time and of the register's size.")
    rate_per_size_lower: float = lower("the rate per size")
    rate_per_size_upper: float = upper("the rate per size")
    status: str = column("`ok`, or why a figure is null: `no_failures` or `no_exposure`.")


class FailureModes(PopulationTable):
    """One row per failure mode of a class or a whole source: its share of the failures, downtime and cost."""

    mode: str = column("The failure mode; `unspecified` for failures that name none.")
    failures: int = optional("Failures of this mode; null if the source only lists its modes.", ge=0)
    share: float = optional("Its share of the population's failures.", ge=0, le=1)
    share_lower: float = lower("the share")
    share_upper: float = upper("the share")
    cumulative_share: float = optional("The share of this mode and all more frequent ones, for a Pareto chart.")
    downtime: float = optional("Hours of those failures' outages; null if none has a length.")
    downtime_share: float = optional("Its share of the downtime that the population's failures caused.")
    cost: float = optional("The summed cost of those failures.")
    cost_share: float = optional("Its share of the cost of the population's failures.")
    status: str = column("`ok`, or why there is no share: `not_counted` or `no_failures`.")
