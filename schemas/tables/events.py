"""What happened to the assets: the facts that rates and fits are computed from."""

from datetime import datetime

from .base import Gathered, SourceTable, Unpublished, column, optional

EVENT_TYPES = ("failure", "renewal", "preventive", "idle")


class ClassTable(SourceTable):
    class_: str = optional("The asset's class, or the row's `population`; null if the source has none.", alias="class")


class FailureEvents(ClassTable, Gathered, key="source file line"):
    """One row per kept row of a failure log; in a log of states, per row that stops the asset."""

    asset: str = column("The asset's identifier.")
    id: str = optional("The work order's identifier.")
    mode: str = optional("The failure mode.")
    type: str = column("`failure`, `renewal`, `preventive` or, in a log of states, `idle`.", isin=EVENT_TYPES)
    started_at: datetime = column("When the asset stopped, in UTC.")
    ended_at: datetime = optional("When it ran again, in UTC; null if the log does not say.")
    is_open: bool = column("Whether the asset was still down at the window's end.")
    cost: float = optional("The cost, in the file's currency.")
    part: str = optional("The part that the row's own column names.")
    text: str = optional("The order's free text.")
    meter: float = optional("The meter's reading, as the row gives it.")
    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")


class Assets(ClassTable, Gathered, key="source class asset"):
    """One row per asset that a failure log observes, and one per class for the unnamed units of its `fleet`."""

    asset: str = optional("The asset's identifier; null for the units of a `fleet` that the log never names.")
    units: int = column("1, or the number of unnamed units.", ge=1)
    size: float = optional("The asset's size in the register, such as a pipe's length.", ge=0)
    installed_at: datetime = optional("When it was installed, in UTC.")
    retired_at: datetime = optional("When it was retired, in UTC.")
    watched_from: datetime = column("The start of the window, cut to the installation or the inferred entry.")
    watched_until: datetime = column("The end of the window, cut to the retirement or the inferred exit.")
    age_at_start: float = optional("Its age in hours at watched_from; null if unknown.", ge=0)
    active_from: datetime = column("watched_from, or its first row if the gap before that is too long to be chance.")
    active_until: datetime = column("watched_until, or its last row if the gap after that is too long to be chance.")
    is_start_inferred: bool = column("Whether watched_from was taken from its first row.")
    is_end_inferred: bool = column("Whether watched_until was taken from its last row.")
    is_placeholder: bool = column("Whether its name, such as `0`, probably means that no asset was recorded.")


class Windows(SourceTable, Gathered, key="source"):
    """One row per failure log or set of accident reports: the time that it observes."""

    observed_from: datetime = column("The start of the observation window, in UTC.")
    observed_until: datetime = column("Its end, in UTC.")
    first_event_at: datetime = optional("The start of the first kept row.")
    last_event_at: datetime = optional("The start of the last kept row.")
    resolution: float = optional(
        "The hours to which a log's dates are rounded, as 24 for days; null with times of day."
    )


class Outages(ClassTable, key="source asset started_at"):
    """One row per stop of an observed asset: its log rows that overlap or touch, merged."""

    asset: str = column("The asset's identifier.")
    started_at: datetime = column("When the asset stopped, in UTC.")
    ended_at: datetime = optional("When it ran again, in UTC; null if no row says, or it is still down.")
    is_failure: bool = column("Whether any of its rows is a failure.")
    type: str = column("The first of `failure`, `renewal`, `preventive` and `idle` that any of its rows is.")
    mode: str = optional("The mode of its first failure row that has one.")
    is_counted: bool = column(
        "Whether it started while the asset was observed, and neither opens nor closes an inferred period. If not, it "
        "only adds downtime."
    )
    is_open: bool = column("Whether the asset was still down at the window's end.")
    downtime: float = column("Its hours while the asset was observed.", ge=0)
    uptime_before: float = column(
        "The asset's running hours from the start of its observation period to this stop.", ge=0
    )
    cost: float = optional("The summed cost of its rows.")
    file: str = column("The file that holds its first row.")
    line: int = column("That row's line.")


class Lifetimes(ClassTable, Gathered, key="source class asset measure file line"):
    """One row per time to failure, suspension or repair time that life fits use."""

    asset: str = optional("The asset's identifier; null for life data and the unnamed units of a `fleet`.")
    mode: str = optional("The mode of the failure; null for a suspension.")
    measure: str = column("`failure` or `repair`.", isin=("failure", "repair"))
    time_unit: str = column("`hours`, or the unit of life data that is no time, such as cycles.")
    time: float = column("The age at the failure or suspension; with time_upper, the last age seen working.", ge=0)
    time_upper: float = optional("The age at which it was found failed, if it failed between two inspections.", gt=0)
    entry: float = column("The age at which observation began; above zero, the row is left-truncated.", ge=0)
    is_censored: bool = column("Whether it is a suspension: still running, or still under repair, at `time`.")
    count: int = column("How many units the row stands for.", ge=1)
    file: str = optional("The file of the row that closed it; null if the window's end or a retirement did.")
    line: int = optional("That row's line.")


class Exposures(ClassTable, Gathered, key="source class asset"):
    """One row per row of `assets`, or per population of life data and counts: failures and time at risk."""

    asset: str = optional("The asset's identifier; null where a row stands for several units.")
    time_unit: str = column("The unit of exposure and age.")
    units: int = optional("How many units the row stands for; null if the source does not say.", ge=0)
    failures: int = column("Failures counted.", ge=0)
    exposure: float = column("Running time, summed over the units.", ge=0)
    size: float = optional("The asset's size in the register.")
    downtime: float = optional("Hours of all outages while observed; logs only.")
    failure_downtime: float = optional("The part of downtime that failures caused.")
    repairs: int = optional("Finished repairs of known length, those of no length included.")
    repair_hours: float = optional("Their summed length, plus that of the repairs still open.")
    repair_squares: float = optional("The sum of the squares of those lengths, for their spread.")
    lasting_repairs: int = optional("How many of those lengths are above zero.")
    repair_logs: float = optional("The sum of their natural logarithms, which shows a long tail.")
    services: int = optional("Preventive and renewal outages; logs only.")
    timed_services: int = optional("Those of them that have a known length.")
    service_hours: float = optional("Their summed length.")
    service_squares: float = optional("The sum of the squares of those lengths.")
    cost: float = optional("The summed cost of the failures counted.")
    age: float = optional("The age at the window's end; null if unknown or retired.")
    is_in_service: bool = optional("Whether it is still in service at the window's end; logs only.")


class ModeCounts(ClassTable, Gathered, Unpublished, key="source class asset mode"):
    """One row per class and failure mode, and per asset in a log: the failures of that mode."""

    asset: str = optional("The asset's identifier; null for life data and counts.")
    mode: str = optional("The failure mode; null for failures that name none.")
    failures: int = optional("Failures counted; null if the source only lists its modes.", ge=0)
    downtime: float = optional("Hours of those failures' outages.")
    cost: float = optional("Their summed cost.")


class RecordedCycles(ClassTable, Gathered, Unpublished, key="source position"):
    """One row per pair of a running time and the repair after it, in life data."""

    position: int = column("Its place among the source's pairs.")
    up: float = column("Hours of running.", gt=0)
    down: float = column("Hours of repair.", ge=0)


class CountedRows(ClassTable, Gathered, key="source file line"):
    """One row per kept row of failure counts."""

    units: int = optional("How many units were observed.", ge=1)
    failures: int = column("How many failures they had.", ge=0)
    exposure: float = column("Their running hours, summed over the units.", gt=0)
    file: str = column("The file that holds the row.")
    line: int = column("The row's line in that file.")
