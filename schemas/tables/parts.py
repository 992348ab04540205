"""The parts of a log's assets: their lives, when to replace them, which are due and what to stock."""

from .base import Gathered, Unpublished, column, optional
from .events import ClassTable


class PartTable(ClassTable):
    part: str = column("The part.")


class PartCosts(PartTable, Gathered, Unpublished, key="source class part"):
    """One row per kept row of a log's `parts` file. One without a class holds for all."""

    planned_cost: float = optional("The whole cost of a planned replacement.", gt=0)
    failure_cost: float = optional("The whole cost of a failure.", gt=0)
    lead_hours: float = optional("The wait for a new part.", gt=0)
