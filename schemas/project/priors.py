"""What is believed of a failure rate before its own failures are counted."""

from typing import Self

from pydantic import model_validator

from .base import Positive, Section, Text


class Prior(Section):
    rate: Positive | None = None
    """The mean of the gamma prior: failures per hour, or per the life data's unit if that is no time."""
    source: Text | None = None
    """In place of `rate`: the source, such as a handbook's counts, whose rate is taken."""
    population: Text | None = None
    """The population of that source; it may be left out if the source has only one."""
    worth_failures: Positive = 1
    """The prior's shape: it weighs as much as this many failures of the population's own."""

    @model_validator(mode="after")
    def _need_one_rate(self) -> Self:
        if (self.rate is None) == (self.source is None) or (self.population and self.source is None):
            raise ValueError("give either a `rate`, or a `source` and its `population`.")
        return self
