"""The roles and checks of failure logs, registers, life data and failure counts."""

from datetime import datetime

import pandera.polars as pa
import polars as pl

from .rows import NOT_NEGATIVE, POSITIVE, SourceRows, role


class LogRows(SourceRows):
    id: str = role("The work order. Among rows with one id, the last wins.")
    asset: str = role("The asset that stopped.", required=True)
    started_at: datetime = role("When it stopped.", required=True)
    ended_at: datetime = role("When it ran again.")
    duration: float = role("How long it stood, where there is no end.", ge=NOT_NEGATIVE)
    class_: str = role("The kind of asset.", category=True, alias="class")
    mode: str = role("The failure mode.", category=True)
    type: str = role("The kind of work, as `types` explains it.", category=True)
    cost: float = role("What the work cost; a credit is negative.")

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


class LifeRows(SourceRows):
    time: float = role("The age at the failure or suspension.", required=True, nullable=True, ge=NOT_NEGATIVE)
    time_upper: float = role("With this, the unit failed between `time` (blank: zero) and it.", gt=POSITIVE)
    entry: float = role("The age at which observation began.", ge=NOT_NEGATIVE)
    status: str = role("Failed or suspended; without the column every time is a failure.", category=True)
    count: float = role("How many units the row stands for.", whole=True, ge=NOT_NEGATIVE)
    population: str = role("The group that the unit belongs to.", category=True)
    mode: str = role("The failure mode.", category=True)
    repair_time: float = role("How long the repair took.", ge=NOT_NEGATIVE)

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
    units: float = role("How many units were watched.", whole=True, gt=POSITIVE)
    failures: float = role("How many failures they had.", required=True, whole=True, ge=NOT_NEGATIVE)
    hours: float = role("Their running time, as `hours_are` explains it.", required=True, gt=POSITIVE)


class ModeRows(SourceRows):
    population: str = role("The kind of component.", category=True)
    mode: str = role("One of its failure modes.", required=True, category=True)
    failures: float = role("How many of its failures had that mode.", whole=True, ge=NOT_NEGATIVE)
