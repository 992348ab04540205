"""What the work on single assets hands to the steps that pool them."""

from datetime import datetime
from typing import Any

import polars as pl

from .base import Unpublished, column, optional
from .events import ClassTable

SLICES = 24


class TallyTable(ClassTable):
    asset: str = optional("The asset's identifier; null for the unnamed units of a `fleet`.")
    units: int = column("How many units the row stands for.")
    exposure: float = column("Running hours, summed over the units.")
    downtime: float = column("Hours of all outages while observed.")
    is_in_service: bool = column("Whether it is still in service at the window's end.")


class AssetTallies(TallyTable, Unpublished, key="source class asset"):
    """One row per row of `assets`: the sums over its failures from which trends follow."""

    age_at_start: float = optional("The age at the start of the observation period; null if unknown.")
    is_listed: bool = column("Whether a register or a fleet counts the log's assets.")
    delay: float = column("Hours from the window's start to an inferred entry.")
    skipped: float = column("The running hours before those that are tested for a trend.")
    tested: float = column("The running hours that are tested.")
    afterlife: float = optional("The running hours from its last failure to its retirement.")
    failures: int = column("Failures counted.")
    slices: pl.Array = column(
        "The failures in equal parts of the tested time.", dtype_kwargs={"inner": pl.Int64, "shape": SLICES}
    )
    inner_failures: float = column("The failures that neither open nor close the tested time.")
    fraction_sum: float = column("Σ time / running time over those.")
    entered_lateness: float = column("Σ (time − middle) over the tested time after it had certainly entered service.")
    entered_variance: float = column("The variance of that at a constant rate.")
    staying_lateness: float = column("Σ (time − middle) over the tested time before it can have left.")
    staying_variance: float = column("The variance of that at a constant rate.")
    later_failures: float = column("The failures that do not open it, nor close it by retiring the asset.")
    log_sum: float = column("Σ ln(running time / time) over those.")
    log_age_sum: float = column("Σ ln(age at the end / age) over those.")


def _hours(description: str) -> Any:
    return column(description, dtype_kwargs={"inner": pl.Float64})


class AssetTimelines(TallyTable, Unpublished, key="source class asset"):
    """One row per row of `assets`: its record in hours from the window's start, from which forecasts follow."""

    observed_from: datetime = column("The window's start, in UTC.")
    window: float = column("The window's end.")
    born: float = optional("When it was new; null if unknown.")
    entered: float = column("From when it was active.")
    retired: float = optional("When the register retires it; null if not within the window.")
    age: float = optional("Its age at the window's end; null if unknown.")
    failure_times: pl.List = _hours("When its failures started.")
    service_times: pl.List = _hours("When its other stops started.")
    cost_known: float = column("Its failures of known cost, each weighted by how recent it is.")
    cost_total: float = column("The weighted sum of their costs.")
    cost_squares: float = column("That of the squares.")
    downtime_known: float = column("Its failures of known length, each weighted by how recent it is.")
    downtime_total: float = column("The weighted sum of their hours.")
    downtime_squares: float = column("That of the squares.")


class Turnover(ClassTable, Unpublished, key="source class"):
    """One row per class of a failure log: whether its assets come and go with no date to say so."""

    is_listed: bool = column("Whether a register or a fleet counts the log's assets.")
    may_enter: bool = column("Whether an asset with no date may have entered late, for all that the project says.")
    may_leave: bool = column("Whether one may have left early.")
    has_entries: bool = column("Whether some clearly entered service after the window's start.")
    has_exits: bool = column("Whether some clearly left before its end.")
