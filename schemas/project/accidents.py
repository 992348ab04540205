"""The sources of accident data: `[accident_reports.*]` and `[factor_counts.*]`."""

from typing import Annotated, Self

from pydantic import BeforeValidator, NonNegativeInt, computed_field, model_validator

from ..rows import AccidentRows, ExposureRows, FactorRows
from .base import NotNegative, Positive, Section
from .files import TableFile, WindowedFile


class SeverityRule(Section):
    general_loss: NotNegative = 20_000
    """A loss of at least this makes an accident general, as does an injury or pollution."""
    serious_loss: NotNegative = 50_000
    """A loss above this makes an accident serious, as does a death."""

    @model_validator(mode="after")
    def _refuse_wrong_order(self) -> Self:
        if self.general_loss > self.serious_loss:
            raise ValueError(
                f"general_loss ({self.general_loss:g}) is above serious_loss ({self.serious_loss:g}). Set both."
            )
        return self


class YearlyExposure(TableFile):
    rows = ExposureRows


class Factor(Section):
    subsystem: str
    """The subsystem that the factor belongs to, such as `human`."""
    column: str | None = None
    """The header that holds it; by default the factor's name."""
    states: dict[str, NonNegativeInt] = {}
    """Value → state; higher is worse, and any other value is 0, normal. Without it the column holds state numbers,
    or yes and no, or else each of its values is a factor of its own."""


class Breakdown(Section):
    column: str
    """The header to break the accidents down by."""
    bands: tuple[float, ...] = ()
    """For a column of numbers: the values at which a new band starts."""


class FnLines(Section):
    tolerable: Positive = 1e-2
    """The highest tolerable frequency a year of accidents with one or more deaths. The default is a placeholder, and
    raises no alarm."""
    negligible: Positive = 1e-4
    """The frequency a year below which such accidents are negligible."""
    slope: NotNegative = 1
    """For N or more deaths, both are divided by N to this power."""
    per_unit: bool = False
    """Whether the curve and its lines are for one unit of the `exposure` table, not for the whole source."""

    @model_validator(mode="after")
    def _refuse_wrong_order(self) -> Self:
        if self.negligible > self.tolerable:
            raise ValueError(f"negligible ({self.negligible:g}) is above tolerable ({self.tolerable:g}). Set both.")
        return self

    @computed_field
    @property
    def is_limit_set(self) -> bool:
        """A computed field, so that setting the line to its default also changes the fingerprint."""
        return "tolerable" in self.model_fields_set


def _as_breakdown(given: object) -> object:
    return {"column": given} if isinstance(given, str) else given


class AccidentReports(WindowedFile):
    """Reports of accidents, row by row or tallied."""

    rows = AccidentRows

    severity: SeverityRule = SeverityRule()
    """The losses, in the file's currency, that part the severities."""
    exposure: YearlyExposure | None = None
    """The size of what was at risk in each year. With it, rates are per unit of size."""
    exposure_hours: Positive | None = None
    """The hours observed. It replaces the window, so that tallies need no dates."""
    factors: dict[str, Factor] = {}
    """Name → a column that says what contributed to each accident."""
    breakdowns: tuple[Annotated[Breakdown, BeforeValidator(_as_breakdown)], ...] = ()
    """Headers to break the accidents down by, or tables with `column` and `bands`."""
    fn_lines: FnLines = FnLines()
    """The lines that the F-N curve is held against."""
    times: tuple[NotNegative, ...] = ()
    """Hours at which the subsystems' curves are always evaluated."""

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.exposure and self.exposure_hours:
            raise ValueError("`exposure` and `exposure_hours` both give the exposure. Remove one of them.")
        if self.fn_lines.per_unit and not self.exposure:
            raise ValueError("fn_lines.per_unit needs an `exposure` table. Add one, or remove the key.")
        headers = [breakdown.column for breakdown in self.breakdowns]
        if repeated := [header for header in headers if headers.count(header) > 1]:
            raise ValueError(f"breakdowns names {repeated[0]!r} twice. Remove one.")
        return self

    def names_in(self, column: str) -> tuple[str, ...]:
        factors = (factor for name, factor in self.factors.items() if (factor.column or name) == column)
        return (*super().names_in(column), *(value for factor in factors for value in factor.states))


class FactorCounts(TableFile):
    """Accidents tallied by factor and state."""

    rows = FactorRows

    exposure_hours: Positive
    """The hours in which the accidents were counted."""
    times: tuple[NotNegative, ...] = ()
    """Hours at which the subsystems' curves are always evaluated."""
