"""The `[settings]` table. Its cron expression is checked without Dagster, whose import would slow every command."""

import calendar
import re
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field

from .base import Probability, Section, Timezone

_SHORTHANDS = ("@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually")
_TERM = re.compile(r"(?:\*|(?P<first>\w+)(?:-(?P<last>\w+))?)(?:/(?P<step>[1-9][0-9]*))?", re.ASCII)
_REMEDY = 'Give minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every night.'
_LEAP_YEAR = 2000


class _Field(NamedTuple):
    name: str
    values: range
    words: str = ""

    def matches(self, text: str) -> set[int]:
        return {value for term in text.split(",") for value in self._matches(term)}

    def _matches(self, term: str) -> range:
        parts = _TERM.fullmatch(term)
        if not parts:
            raise ValueError(f"{term!r} is no {self.name}")
        first = self._value(parts["first"]) if parts["first"] else self.values[0]
        is_single = parts["first"] and not parts["step"]
        last = self._value(parts["last"]) if parts["last"] else first if is_single else self.values[-1]
        if self.name == "weekday" and last == 0 < first:
            last = 7  # Sunday both begins and ends the week.
        if last < first:
            raise ValueError(f"{term!r} runs backwards")
        step = int(parts["step"] or 1)
        if step >= len(self.values):
            raise ValueError(f"the step of {term!r} is beyond the last {self.name}")
        return range(first, last + 1, step)

    def _value(self, word: str) -> int:
        named = dict(zip(self.words.split(), self.values, strict=False))
        value = int(word) if word.isdigit() else named.get(word.lower())
        if value is None or value not in self.values:
            raise ValueError(f"{word!r} is no {self.name} ({self.values[0]} to {self.values[-1]})")
        return value


_FIELDS = (
    _Field("minute", range(60)),
    _Field("hour", range(24)),
    _Field("day", range(1, 32)),
    _Field("month", range(1, 13), "jan feb mar apr may jun jul aug sep oct nov dec"),
    _Field("weekday", range(8), "sun mon tue wed thu fri sat"),
)


def valid_cron(expression: str) -> str:
    """`expression`, with single spaces, if it is in cron's standard form and ever comes due."""
    if expression in _SHORTHANDS:
        return expression
    texts = expression.split()
    try:
        if len(texts) != len(_FIELDS):
            raise ValueError("it must have five fields")
        _, _, days, months, _ = (field.matches(text) for field, text in zip(_FIELDS, texts, strict=True))
        if min(days) > max(calendar.monthrange(_LEAP_YEAR, month)[1] for month in months):
            raise ValueError("that month has no such day")
    except ValueError as problem:
        raise ValueError(f"{expression!r} is no cron expression: {problem}. {_REMEDY}") from None
    return " ".join(texts)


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
