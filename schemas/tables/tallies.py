"""What the work on single assets hands to the steps that pool them."""

from datetime import datetime

import polars as pl

from .base import Unpublished, column, optional
from .events import ClassTable

SLICES = 24


class TallyTable(ClassTable):
    asset: str = optional("The asset's identifier; null for the unnamed units of a `fleet`.")
    units: int = column("How many units the row stands for.")
    exposure: float = column("Running hours, summed over the units.")
    downtime: float = column("Hours of all outages while observed.")
    age_at_start: float = optional("The age at the start of the observation period; null if unknown.")
    is_in_service: bool = column("Whether it is still in service at the window's end.")
    failures: int = column("Failures counted.")
    slices: pl.Array = column(
        "The failures in equal parts of the running time.", dtype_kwargs={"inner": pl.Int64, "shape": SLICES}
    )
    inner_failures: float = column("The failures that neither open nor close the observation period.")
    fraction_sum: float = column("Σ time / running time over those.")
    later_failures: float = column("The failures that do not open the observation period.")
    log_sum: float = column("Σ ln(running time / time) over those.")
    log_age_sum: float = column("Σ ln(age at the end / age) over those.")


class AssetTallies(TallyTable, Unpublished, key="source class asset"):
    """One row per row of `assets`: the sums over its failures from which trends and forecasts follow."""


class EarlierTallies(TallyTable, Unpublished, key="source class asset"):
    """One row per row of `assets`: the same sums without the last part of the window, for the backtest."""

    cut_at: datetime = column("The start of the part that is left out, in UTC.")
