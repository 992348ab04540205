"""Failure rates, failure modes and availability."""

from datetime import datetime

from .base import PopulationTable, Unpublished, column, lower, optional, upper
from .events import ClassTable


class FailureRates(PopulationTable, key="source level population mode"):
    """One row per population: its constant failure rate, with exact Poisson bounds."""

    time_unit: str = column("The unit of exposure and MTTF; the rate is per this unit.")
    units: int = optional("How many units were observed.", ge=0)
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
    meter_unit: str = optional("What the log's meter counts.")
    usage: float = optional("The units' use by that meter; null without one, or for an asset without readings.", ge=0)
    rate_per_usage: float = optional("failures / usage. A placeholder asset adds failures, but no use.", ge=0)
    rate_per_usage_lower: float = lower("the rate per unit of use")
    rate_per_usage_upper: float = upper("the rate per unit of use")
    prior_rate: float = optional("The mean of the population's gamma prior; null if it has none.", gt=0)
    worth_failures: float = optional("The prior's shape: the failures that it weighs as much as.", gt=0)
    posterior_rate: float = optional("(worth_failures + failures) / (worth_failures / prior_rate + exposure).", gt=0)
    posterior_rate_lower: float = lower("the posterior rate")
    posterior_rate_upper: float = upper("the posterior rate")
    status: str = column("`ok`, or why a figure is null: `no_failures` or `no_exposure`.")


class FailureModes(PopulationTable, key="source level population mode"):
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


class Availability(PopulationTable, key="source level population mode"):
    """One row per population timed in hours: its mean times and four availabilities."""

    failures: int = column("Failures counted.", ge=0)
    repairs: int = optional("Finished repairs of known length.", ge=0)
    mtbf: float = optional("Mean running hours between failures.")
    mtbf_lower: float = lower("the MTBF")
    mtbf_upper: float = upper("the MTBF")
    mttr: float = optional("Mean hours to repair.")
    mttr_lower: float = lower("the MTTR")
    mttr_upper: float = upper("the MTTR")
    mtbm: float = optional("Mean running hours between maintenance of any kind.")
    mean_maintenance_hours: float = optional("M, the mean length of a repair or service.")
    inherent: float = optional("MTBF / (MTBF + MTTR): only repairs stop the asset.", ge=0, le=1)
    inherent_lower: float = lower("the inherent availability")
    inherent_upper: float = upper("the inherent availability")
    achieved: float = optional("MTBM / (MTBM + M): services stop it too.", ge=0, le=1)
    achieved_lower: float = lower("the achieved availability")
    achieved_upper: float = upper("the achieved availability")
    operational: float = optional("With the delay at each stop, and time spent ready counted as up.", ge=0, le=1)
    operational_lower: float = lower("the operational availability")
    operational_upper: float = upper("the operational availability")
    modified_operational: float = optional("Ozor and Mbohwa's variant, weighted by the design life.", ge=0, le=1)
    modified_operational_lower: float = lower("the modified operational availability")
    modified_operational_upper: float = upper("the modified operational availability")
    status: str = column("`ok` if all four are known, else why the first null one is; `no_support` leaves two known.")


class CycleTable(ClassTable):
    level: str = column("`asset` for a log; `class`, or `all` without a `population` column, for life data.")
    population: str = column("The asset or class; `all` at level `all`.")
    cycle: int = column("The cycle's place among the population's rows, from 1.", ge=1)
    failed_at: datetime = optional("When the running time ended, in UTC; null for life data.")
    up: float = column("Hours of running since the previous failure.", ge=0)
    down: float = column("Hours of repair.", ge=0)
    availability: float = column("up / (up + down).", ge=0, le=1)


class Cycles(CycleTable, key="source level population cycle"):
    """One row per running time and the repair that ended it. A log gives at most its latest 100,000."""


class LoggedCycles(CycleTable, Unpublished, key="source level population cycle"):
    """One row per cycle of a log that may be among its latest."""
