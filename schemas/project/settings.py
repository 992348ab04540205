"""The `[settings]` table."""

from typing import Annotated

from pydantic import AfterValidator, Field

from .base import Probability, Section, Timezone
from .cron import valid_cron


class Settings(Section):
    # Keys that change no result are excluded from dumps, and so from the fingerprints of steps.
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.90
    """The two-sided level of every `_lower` and `_upper`."""
    schedule: Annotated[str, AfterValidator(valid_cron)] = Field(default="0 2 * * *", exclude=True)
    """When `bathtub ui` starts a run, in cron's form."""
    timezone: Timezone = "UTC"
    """The time zone of the schedule, and of sources that name none."""
    max_rejected: Probability = 0.05
    """A larger share of rejected rows in a source fails the run."""
    stale_after_days: Annotated[float, Field(ge=0)] = Field(default=7, exclude=True)
    """A log or accident source that has not grown for longer, though its own pace says it should have, is stale."""
    cluster: str | None = Field(default=None, min_length=1, exclude=True)
    """The address of a dask scheduler, whose workers share the project's folder."""
    shard_rows: int = Field(default=1_000_000, gt=0, exclude=True)
    """About how many rows of a log are worked on at a time. Fewer take less memory; results are the same."""
