"""The parts of a log's assets: their lives, when to replace them, which are due and what to stock."""

from datetime import datetime

import polars as pl

from .base import Gathered, Unpublished, column, lower, optional, upper
from .events import ClassTable


class PartTable(ClassTable):
    part: str = column("The part.")


class PartCosts(PartTable, Gathered, Unpublished, key="source class part"):
    """One row per kept row of a log's `parts` file. One without a class holds for all."""

    planned_cost: float = optional("The whole cost of a planned replacement.", gt=0)
    failure_cost: float = optional("The whole cost of a failure.", gt=0)
    lead_hours: float = optional("The wait for a new part.", gt=0)


class AssetTable(ClassTable):
    asset: str = optional("The asset's identifier; null for the unnamed units of a `fleet`.")


class MeterReadings(AssetTable, key="source file line"):
    """One row per kept row of a log with a `meter`: its reading, and whether that is believed."""

    started_at: datetime = column("When it was read, in UTC.")
    meter: float = optional("The reading.")
    usage: float = optional("The asset's use since its first reading, across replaced meters; null if passed over.")
    status: str = column(
        "`ok`; `restart` if it does not follow from the one before; or why it is passed over: `blank`, `zero`, "
        "`stale` if it only repeats an older one, `outlier`, or `unusable` if its meter does not count up."
    )
    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")


class AssetUsages(AssetTable, key="source class asset"):
    """One row per row of `assets` in a log with a usable meter: how much it is used."""

    meter_unit: str = column("What the meter counts.")
    usage: float = column("Its use over its observation period, summed over the units.", ge=0)
    pace: float = column("Its mean use per calendar hour.", ge=0)
    recent_pace: float = column("The same over its last 180 days of readings.", ge=0)
    is_measured: bool = column("Whether its own readings give these; if not, the pace is its class's.")


class PartOrders(AssetTable, Unpublished, key="source file line"):
    """One row per failure or renewal of a log with parts, on its asset's clocks."""

    part: str = optional("The part that it makes new; null if it names none.")
    is_failure: bool = column("Whether it is a failure.")
    hours: float = column("The asset's running hours since its observation began.")
    clock: float = column("Those hours, or the asset's use.")
    cost: float = optional("The order's cost.")
    downtime: float = optional("The order's length in hours.")
    is_sure: bool = column("Whether its part is given, or guessed by a clear margin.")
    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")


class PartCarriers(AssetTable, Unpublished, key="source class asset"):
    """One row per row of `assets` in a log with parts: the span of its clock, and its pace."""

    units: int = column("How many units the row stands for.")
    time_unit: str = column("The unit of the clock.")
    start: float = column("The clock when it entered service, or the window began.")
    seen: float = column("The clock up to which a row or the register shows it in service.")
    end: float = column("The clock when it left service, or the window ended.")
    age_at_start: float = optional("Its parts' age at `start`; null if unknown.")
    pace: float = column("The clock's units per running hour.")
    recent_pace: float = column("The clock's units per calendar hour, of late.")
    resolution: float = column("The hours to which the log's dates are rounded, or 0.")
    is_measured: bool = column("False if its use is guessed from its class's.")
    in_service_at: datetime = optional("The window's end, in UTC; null if it has left service.")


class PartLifetimes(PartTable, key="source class asset part file line"):
    """One row per life of a part that `part_fits` uses: from a failure or renewal to the next, or to the end."""

    asset: str = optional("The asset's identifier; null for the unnamed units of a `fleet`.")
    time: float = column("The part's age at the end, in the time_unit of `part_fits`.", ge=0)
    entry: float = column("The age at which observation began, or before which a failure would pass for rework.", ge=0)
    ended_by: str = column("`failure`, `renewal`, `overhaul` for a renewal that names no part, or `window`.")
    count: int = column("How many units the row stands for.", ge=1)
    repeats: int = optional("The further orders that belong to the one that ended it.")
    cost: float = optional("The cost of all those orders.")
    file: str = optional("The file of the order that ended it.")
    line: int = optional("That order's line.")


class PartFits(PartTable, key="source class part"):
    """One row per class and part: the Weibull life of the part in the class's median unit."""

    status: str = column("`ok`, or why there is no fit: `too_few_failures` of known age, or as in `fits`.")
    time_unit: str = column("`hours` of running, or the log's `meter_unit`.")
    pace: float = column("The class's mean use an hour, in that unit; 1 without a meter.", ge=0)
    failures: int = column("Failures of the part, with repeat orders merged.", ge=0)
    fitted_failures: int = column("Those at a known age, which are behind the fit.", ge=0)
    renewals: int = column("Its planned replacements.", ge=0)
    units_without: int = column("The class's units that are taken not to have it, as they never needed one.", ge=0)
    rework_hours: float = column("Orders within this running time of a failure's last order belong to it.", ge=0)
    rework_share: float = optional("The share of the failures that needed a further order.", ge=0, le=1)
    unsure_share: float = optional("The share of the failures whose part is an unsure guess from the text.", ge=0, le=1)
    shape: float = optional("The Weibull shape β.")
    shape_lower: float = lower("the shape")
    shape_upper: float = upper("the shape")
    is_shape_given: bool = column("Whether the project file gives the shape.")
    ageing: str = optional("`wear_out` if the shape's bounds lie above 1, `early_failures` if below, else `none`.")
    scale: float = optional("The Weibull scale η.")
    scale_lower: float = lower("the scale")
    scale_upper: float = upper("the scale")
    b10: float = optional("The age by which 10% fail.")
    b10_lower: float = lower("B10")
    b10_upper: float = upper("B10")
    mean: float = optional("The mean life.")
    mean_lower: float = lower("the mean")
    mean_upper: float = upper("the mean")
    unit_variance: float = optional(
        "The relative variance of the hazard between units; 0 unless they are shown to differ."
    )
    location_se: float = optional("Standard error of ln η.")
    log_spread_se: float = optional("Standard error of ln β.")
    correlation: float = optional("Correlation of the estimates of ln η and −ln β.")
    oldest_age: float = optional("The greatest age that one of these parts is known to have reached.")


class PartRecords(PartTable, Unpublished, key="source class part"):
    """One row per class and part: what its orders cost, and at what ages it is replaced by plan."""

    failure_cost: float = optional("The mean logged cost of a failure, with that of its downtime.")
    failure_cost_error: float = optional("Its relative standard error.")
    planned_cost: float = optional("The mean logged cost of a renewal.")
    planned_cost_error: float = optional("Its relative standard error.")
    planned: int = optional("The renewals that made it new, with the overhauls if those are a practice.")
    use: float = column("The time or use for which it was observed, summed over the units.")
    planned_ages: pl.List = optional(
        "Equally likely ages at which a part that has not failed is renewed; infinite for never.",
        dtype_kwargs={"inner": pl.Float64},
    )


class InstalledParts(PartTable, Unpublished, key="source class asset part"):
    """One row per part of an asset in service: its age, and what its own lives say of the unit."""

    asset: str = optional("The asset's identifier; null for the unnamed units of a `fleet`.")
    units: int = column("How many units the row stands for.")
    age: float = column("Its age, or the least that this can be.")
    is_age_known: bool = column("Whether the age is known.")
    has_probably_left: bool = column("Whether its asset has had no row for longer than its parts can last.")
    frailty: float = column("Its hazard over that of the median unit.")
    frailty_shape: float = column("The gamma shape of that ratio; infinite if it is certain.")
    recent_pace: float = column("The clock's units per calendar hour, of late.")
    in_service_at: datetime = column("The window's end, in UTC.")


class PartPolicies(PartTable, key="source class part"):
    """One row per class and part: whether and when to replace it, and what that saves."""

    policy: str = optional("`replace_at_age` or `run_to_failure`.", isin=("replace_at_age", "run_to_failure"))
    status: str = column(
        "`ok`; why it runs to failure, `no_wear_out` or `no_saving`; or why there is no policy: `no_costs`, "
        "`keep_practice` if it is replaced too early to show whether it wears out, or the status of its fit."
    )
    age: float = optional("The age at which to replace it; null if it should run to failure.", gt=0)
    age_lower: float = lower("the best age")
    age_upper: float = upper("the best age")
    time_unit: str = column("The unit of the ages.")
    is_extrapolated: bool = optional("Whether the age lies beyond any that was seen.")
    units: int = column("The class's units in service that are taken to have the part.", ge=0)
    saving_per_year: float = optional(
        "What the policy saves them a year against today's `practice`; null if none is in service."
    )
    saving_per_year_lower: float = lower("that saving; below zero, the data leave room for a loss")
    saving_per_year_upper: float = upper("that saving")
    saving: float = optional("The share of the cost of running to failure that the policy saves.")
    cost_per_year: float = optional("What the part costs them a year under the policy.")
    break_even_ratio: float = optional(
        "The ratio of failure to planned cost above which replacement saves 1% or more; null without wear-out."
    )
    break_even_ratio_lower: float = lower("that ratio where the costs are unknown")
    break_even_ratio_upper: float = upper("that ratio where the costs are unknown")
    failure_cost: float = optional("The cost of a failure that was used.")
    planned_cost: float = optional("The cost of a planned replacement that was used.")
    practice: str = column(
        "`run_to_failure` if renewals end under a fifth of its lives. Else how they compare: `too_early`, `too_late`, "
        "`uneven` if only their spread costs, `about_right`, `useless`, or `unjudged`."
    )
    practice_age: float = optional("The median age of today's planned replacements.")


class DueParts(PartTable, key="source asset part"):
    """One row per asset in service and part with a fit or a known age: when it is due, and its chance of failing."""

    asset: str = column("The asset's identifier.")
    age: float = optional("Its age at the window's end; null if it has not been renewed in the log.", ge=0)
    time_unit: str = column("The unit of the age.")
    due_at: datetime = optional(
        "When it reaches, or reached, the age of its policy at its asset's recent pace, in UTC; the latest such time "
        "if its age is unknown. Null without such an age, or if that is over a century ahead."
    )
    is_overdue: bool = column("Whether it is past that age at the window's end.")
    failure_probability: float = optional("The chance that it fails in the next 90 days, if left in place.", ge=0, le=1)
    failure_probability_lower: float = lower("that chance")
    failure_probability_upper: float = upper("that chance")
    status: str = column(
        "`ok`; `age_unknown`; `no_fit`; or `probably_left` if its asset has had no row for longer than its parts can "
        "last, and so counts in no saving or stock."
    )


class PartStocks(PartTable, key="source class part"):
    """One row per class and part with a fit or five orders: the stock that lasts through the wait for new ones."""

    lead_hours: float = column("The wait for a new part.", gt=0)
    is_lead_given: bool = column("Whether the project gives it; if not, it is 30 days.")
    demand: float = column("The parts expected to be used in that time, under the policy.", ge=0)
    planned: float = column("Those of them that are planned replacements, the overdue ones included.", ge=0)
    service_level: float = column("The wanted chance that the stock lasts.")
    stock: int = column("The fewest parts that reach it.", ge=0)
    achieved_level: float = column("The chance that this stock lasts.", ge=0, le=1)
