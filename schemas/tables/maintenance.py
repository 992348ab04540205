"""When to service a system, when to replace a part, and what to stock."""

from .base import column, lower, optional, upper
from .systems import SystemTable


class ServicedTable(SystemTable):
    every_hours: float = optional("The interval between services.", gt=0)
    hours: float = column("Hours since everything was new. At a service, the values are those just before it.", ge=0)
    reliability: float = optional("The reliability with no service.", ge=0, le=1)
    cycle_reliability: float = optional("The reliability with the serviced parts' clocks restarted.", ge=0, le=1)
    cycle_reliability_lower: float = lower("the cycle reliability")
    cycle_reliability_upper: float = upper("the cycle reliability")
    mission_reliability: float = optional("The chance of no failure since time 0, with service.", ge=0, le=1)
    mission_reliability_lower: float = lower("the mission reliability")
    mission_reliability_upper: float = upper("the mission reliability")


class MaintenancePlans(ServicedTable, key="system"):
    """One row per system with a `maintenance` table: its service, and what that gives at the system's mission."""

    components: str = optional("What each service renews, joined with `, `.")
    is_interval_given: bool = column("Whether the user gave the interval; if not, it follows from the target.")
    is_list_given: bool = column("Whether the user listed the components; if not, they are the critical ones.")
    is_mission_exact: bool = optional(
        "False if a serviced part backs up one that is not: it is then taken to stay failed, so the mission "
        "reliability errs on the low side."
    )
    status: str = column(
        "`ok`; `no_interval` if no whole number of days holds the target; `stays_above_target`; or the system's "
        "`status`."
    )


class MaintainedReliability(ServicedTable, key="system hours"):
    """One row per maintenance plan and time, with a point just before and just after each of the first services."""


class ReplacementPolicies(SystemTable, key="system component"):
    """One row per component that has costs: the cheapest way to replace it."""

    component: str = column("The component's name.")
    policy: str = optional("`replace_at_age` or `run_to_failure`.", isin=("replace_at_age", "run_to_failure"))
    age_hours: float = optional("The age at which to replace it; null if it should run to failure.", gt=0)
    cost_per_hour: float = optional("The long-run cost of that policy.", ge=0)
    cost_per_hour_lower: float = lower("that cost")
    cost_per_hour_upper: float = upper("that cost")
    run_to_failure_cost_per_hour: float = optional("The long-run cost of replacing it only when it fails.", ge=0)
    saving: float = optional("The share of that cost which the policy saves.", ge=0, le=1)
    saving_lower: float = lower("the saving at that age")
    saving_upper: float = upper("the saving at that age")
    status: str = column(
        "`ok`; why it runs to failure, `no_wear_out` or `no_saving`; or why there is no policy: `no_mean`, "
        "`hidden_wear_out` if a prior gives it a constant rate, or why its life is unknown."
    )


class Spares(SystemTable, key="system components"):
    """One row per population, or component with a given life, of a system with a `spares` table: what to stock."""

    source: str = optional("The population's source; null for a given life.")
    population: str = optional("The population; null for a given life.")
    components: str = column("The components that draw on this stock, joined with `, `.")
    units: int = column("How many of them run, in all copies of the system.", ge=1)
    lead_hours: float = column("The wait for a new part.", gt=0)
    service_level: float = column("The wanted chance that the stock lasts through the wait.")
    demand: float = optional("The failures expected during the wait.", ge=0)
    demand_lower: float = lower("the demand")
    demand_upper: float = upper("the demand")
    stock: int = optional("The fewest spares that reach the service level.", ge=0)
    stock_lower: int = lower("the stock")
    stock_upper: int = upper("the stock")
    achieved_level: float = optional("The chance that this stock lasts through the wait.", ge=0, le=1)
    status: str = column("`ok`; `no_mean` if its life has no mean that the data support; or why it is unknown.")
