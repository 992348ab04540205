"""The rows of users' files: one pandera model for each kind names its roles, their types and their checks."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import pandera.polars as pa
import polars as pl

from .tables.base import Model

Kind = Literal["identifier", "category", "text", "number", "timestamp"]

NOT_NEGATIVE = {"min_value": 0, "error": "is negative"}
POSITIVE = {"min_value": 0, "error": "is not above zero"}


@dataclass(frozen=True)
class Role:
    """What a column means. Several headers for one role are combined by its kind.

    An identifier joins them with `/`, a category takes the first that is not blank, free text joins those that
    are filled with spaces, a number adds them, and a timestamp reads a date or its parts, then a time. Categories that
    differ only in case or spaces are one, and take aliases.
    """

    kind: Kind
    is_required: bool
    is_whole: bool
    is_named_only: bool
    """Whether it counts only where `columns` names it, and not for a header of its own name."""
    is_dispensable: bool
    """Whether a row is kept without this cell if it cannot be read."""
    description: str


def role(
    description: str,
    *,
    required: bool = False,
    category: bool = False,
    free_text: bool = False,
    whole: bool = False,
    dispensable: bool = False,
    named_only: bool = False,
    **options: Any,
) -> Any:
    """A column of a user's file. A required role needs a header and, unless `nullable` is given, a value."""
    metadata = {
        "required": required,
        "kind_of_text": "category" if category else "text" if free_text else "identifier",
        "whole": whole,
        "named_only": named_only,
        "dispensable": dispensable,
    }
    options.setdefault("nullable", not required)
    return pa.Field(description=description, metadata=metadata, **options)


class SourceRows(Model):
    """The rows of a user's file, under their roles' names. A check's `error` is the reason for a rejection."""

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {
            name: Role(
                _kind(spec.dtype.type, spec.metadata["kind_of_text"]),
                spec.metadata["required"],
                spec.metadata["whole"],
                spec.metadata["named_only"],
                spec.metadata["dispensable"],
                spec.description,
            )
            for name, spec in cls._columns().items()
        }


def _kind(dtype: pl.DataType, kind_of_text: Kind) -> Kind:
    if dtype == pl.Datetime:
        return "timestamp"
    if dtype == pl.Float64:
        return "number"
    return kind_of_text


class LogRows(SourceRows):
    id: str = role("The work order. Among rows with one id and asset, the last wins.", dispensable=True)
    asset: str = role("The asset that stopped.", required=True)
    started_at: datetime = role("When it stopped.", required=True)
    ended_at: datetime = role("When it ran again.", dispensable=True)
    duration: float = role("How long it stood, where there is no end.", dispensable=True, ge=NOT_NEGATIVE)
    duration_unit: str = role("The unit of this row's duration.", category=True, named_only=True)
    class_: str = role("The kind of asset.", category=True, alias="class")
    mode: str = role("The failure mode.", category=True)
    type: str = role("The kind of work, as `types` explains it.", category=True)
    cost: float = role("What the work cost; a credit is negative.", dispensable=True)
    part: str = role("The part that failed or was replaced.", category=True, named_only=True)
    text: str = role("What the order says, in free text.", free_text=True, named_only=True)
    meter: float = role("The asset's odometer, hour meter or cycle count.", dispensable=True, named_only=True)

    @pa.dataframe_check(error="it ends before it starts")
    @classmethod
    def ends_after_start(cls, rows: pa.PolarsData) -> pl.LazyFrame:
        return rows.lazyframe.select(pl.col("ended_at") >= pl.col("started_at"))


class RegisterRows(SourceRows):
    asset: str = role("The asset, as the log names it.", required=True)
    class_: str = role("The kind of asset; it overrides the log's.", category=True, alias="class")
    installed_at: datetime = role("When it entered service.")
    retired_at: datetime = role("When it left service.")
    size: float = role("Its size, such as a pipe's length, for rates per unit of size.", ge=NOT_NEGATIVE)

    @pa.dataframe_check(error="it is retired before it is installed")
    @classmethod
    def retired_after_installed(cls, rows: pa.PolarsData) -> pl.LazyFrame:
        return rows.lazyframe.select(pl.col("retired_at") >= pl.col("installed_at"))


class PartRows(SourceRows):
    class_: str = role("The class of asset; blank for all classes.", category=True, alias="class")
    part: str = role("The part, as the log names it.", required=True, nullable=True, category=True)
    planned_cost: float = role(
        "The whole cost of a planned replacement; by default the mean of those logged.", dispensable=True
    )
    failure_cost: float = role(
        "The whole cost of a failure; by default from the logged cost and `downtime_cost`.", dispensable=True
    )
    lead_hours: float = role("The wait for a new one; by default the log's `lead_hours`.", dispensable=True)


class LifeRows(SourceRows):
    time: float = role("The age at the failure or suspension.", required=True, nullable=True, ge=NOT_NEGATIVE)
    time_upper: float = role("With this, the unit failed between `time` (blank: zero) and it.", gt=POSITIVE)
    entry: float = role("The age at which observation began.", ge=NOT_NEGATIVE)
    status: str = role("Failed or suspended; without the column every time is a failure.", category=True)
    count: float = role("How many units the row stands for.", whole=True, ge=NOT_NEGATIVE)
    population: str = role("The group that the unit belongs to.", category=True)
    mode: str = role("The failure mode.", category=True)
    repair_time: float = role("How long the repair took.", dispensable=True, ge=NOT_NEGATIVE)

    @pa.dataframe_check(error="time_upper is before time")
    @classmethod
    def upper_after_time(cls, rows: pa.PolarsData) -> pl.LazyFrame:
        return rows.lazyframe.select(pl.col("time_upper") >= pl.col("time"))

    @pa.dataframe_check(error="entry is after time")
    @classmethod
    def entry_before_time(cls, rows: pa.PolarsData) -> pl.LazyFrame:
        return rows.lazyframe.select(pl.col("entry") <= pl.coalesce("time", "time_upper"))


class CycleRows(SourceRows):
    up: float = role("The running time before a failure.", required=True, gt=POSITIVE)
    down: float = role("The time of the repair after it.", required=True, ge=NOT_NEGATIVE)
    population: str = role("The group that the unit belongs to.", category=True)


class CountRows(SourceRows):
    population: str = role("The kind of component.", category=True)
    units: float = role("How many units were observed.", whole=True, gt=POSITIVE)
    failures: float = role("How many failures they had.", required=True, whole=True, ge=NOT_NEGATIVE)
    hours: float = role("Their running time, as `hours_are` explains it.", required=True, gt=POSITIVE)


class ModeRows(SourceRows):
    population: str = role("The kind of component.", category=True)
    mode: str = role("One of its failure modes.", required=True, category=True)
    failures: float = role("How many of its failures had that mode.", whole=True, ge=NOT_NEGATIVE)


SEVERITIES = ("slight", "general", "serious")
FIGURES = ("fatalities", "injuries", "loss")


class AccidentRows(SourceRows):
    id: str = role("The accident. Rows with one id are one accident, which takes the largest of each figure.")
    occurred_at: datetime = role("When it happened. Not needed with `exposure_hours`.")
    type: str = role("The kind of accident, such as a collision.", category=True)
    text: str = role("Its narrative, from which a blank `type` is learned.", free_text=True, named_only=True)
    severity: str = role("`slight`, `general` or `serious`, or an alias; it replaces the severity rule.", category=True)
    fatalities: float = role("How many people died.", dispensable=True, whole=True, ge=NOT_NEGATIVE)
    injuries: float = role("How many people were injured.", dispensable=True, whole=True, ge=NOT_NEGATIVE)
    loss: float = role("What the accident cost.", dispensable=True, ge=NOT_NEGATIVE)
    pollution: str = role("Whether anything was spilled: an amount, or yes or no.", category=True)
    count: float = role("How many accidents the row stands for, each with its figures.", whole=True, ge=NOT_NEGATIVE)


class ExposureRows(SourceRows):
    year: float = role("The calendar year.", required=True, whole=True)
    size: float = role("What was at risk in it, such as ships or miles of pipe.", required=True, ge=NOT_NEGATIVE)


class FactorRows(SourceRows):
    subsystem: str = role("The subsystem that the factor belongs to.", required=True, category=True)
    factor: str = role("The factor.", required=True, category=True)
    state: float = role("The factor's state: 0 is normal, higher is worse.", required=True, whole=True, ge=NOT_NEGATIVE)
    label: str = role("What the state means.")
    accidents: float = role("Accidents with the factor in that state.", required=True, whole=True, ge=NOT_NEGATIVE)
