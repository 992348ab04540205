"""The `[settings]` table."""

from typing import Annotated

from pydantic import Field

from .base import Probability, Section, Timezone


class Settings(Section):
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.90
    """The two-sided level of every `_lower` and `_upper`."""
    schedule: str = "0 2 * * *"
    """When `bathtub ui` starts a run, in cron's form."""
    timezone: Timezone = "UTC"
    """The time zone of the schedule, and of sources that name none."""
    max_rejected: Probability = 0.05
    """A larger share of rejected rows in a source fails the run."""
