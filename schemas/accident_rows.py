"""The roles and checks of accident reports, their yearly exposure and factor counts."""

from datetime import datetime

from .rows import NOT_NEGATIVE, SourceRows, role

SEVERITIES = ("slight", "general", "serious")
FIGURES = ("fatalities", "injuries", "loss")


class AccidentRows(SourceRows):
    id: str = role("The accident. Rows with one id are one accident, which takes the largest of each figure.")
    occurred_at: datetime = role("When it happened. Not needed with `exposure_hours`.")
    type: str = role("The kind of accident, such as a collision.", category=True)
    severity: str = role("`slight`, `general` or `serious`, or an alias; it replaces the severity rule.", category=True)
    fatalities: float = role("How many people died.", whole=True, ge=NOT_NEGATIVE)
    injuries: float = role("How many people were injured.", whole=True, ge=NOT_NEGATIVE)
    loss: float = role("What the accident cost.", ge=NOT_NEGATIVE)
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
