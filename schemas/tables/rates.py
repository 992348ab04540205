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
    status: str = column("`ok`, or why a figure is null.")
