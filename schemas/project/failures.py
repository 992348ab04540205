"""The sources of failure data: `[failure_logs.*]`, `[life_data.*]` and `[failure_counts.*]`."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import polars as pl
from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, model_validator

from ..rows import CountRows, CycleRows, LifeRows, LogRows, ModeRows, PartRows, RegisterRows
from ..units import hours_in
from .base import NotNegative, Positive, Section, Texts, as_list
from .blocks import FamilyKey
from .files import TableFile, WindowedFile
from .priors import Prior
from .text import LexiconKeys, Meanings

FAILURE_KINDS = ("failure_logs", "life_data", "failure_counts")


def _unit_of_time(unit: str) -> str:
    if hours_in(unit) is None:
        raise ValueError(f"{unit!r} is no unit of time. Use seconds, minutes, hours, days, weeks, months or years.")
    return unit


def _pattern_with_a_group(pattern: str) -> str:
    try:
        has_group = pl.Series([""]).str.extract_groups(pattern).struct.fields
    except pl.exceptions.PolarsError:
        has_group = None
    if not has_group:
        raise ValueError(f"{pattern!r} is no regular expression with a group. Write it as '^([A-Z]+)-'.")
    return pattern


class Support(Section):
    cycle_hours: Positive | None = None
    """The operating cycle, for the operational availability."""
    delay_hours: NotNegative | None = None
    """The mean wait for parts, people and permits at each stop."""
    pm_every_hours: Positive | None = None
    """The time between preventive services."""
    pm_hours: NotNegative | None = None
    """The length of one service."""
    design_life_hours: Positive | None = None
    """The design life, for the modified operational availability."""
    failures_in_design_life: NotNegative | None = None
    """The failures expected in the design life."""


class Rated(Section):
    priors: dict[str, Prior] = {}
    """Population → a prior on its failure rate. The population is a class, an asset or `all`."""


class Fitted(Rated):
    select_by: Literal["aicc", "r_squared"] = "aicc"
    """What chooses the selected family."""
    shape: Positive | dict[str, Positive] | None = None
    """A known Weibull shape: one for the whole source, or a table by population, part or `"class/part"`."""
    families: Annotated[tuple[FamilyKey, ...], BeforeValidator(as_list)] = ()
    """Candidates beside the usual four: `limited_weibull`, in which only a fraction can fail, and `weibull_3p`."""
    covariates: Texts = ()
    """Headers of the life data, or of a log's register, whose effects on failures are estimated."""
    categories: Texts = ()
    """Those of the `covariates` whose numbers are only names, such as the numbers of sites."""
    support: Support | None = None
    """The figures that the operational availabilities need."""

    @model_validator(mode="after")
    def _check_categories(self) -> Self:
        if stray := [header for header in self.categories if header not in self.covariates]:
            raise ValueError(f"{stray[0]!r} is among the `categories`. List it in `covariates` too.")
        return self

    def known_shape(self, *names: str | None) -> float | None:
        """The shape under the first of these names that has one, or that of the whole source."""
        if not isinstance(self.shape, dict):
            return self.shape
        return next((self.shape[name] for name in names if name in self.shape), None)


class Types(Section):
    failure: Texts = ()
    """The values of the `type` column that mean a failure."""
    preventive: Texts = ()
    """Those that mean a service, which only stops the clock."""
    renewal: Texts = ()
    """Those that mean a replacement, after which the asset is as new."""
    running: Texts = ()
    """Those that mean that the asset runs. They make it a log of states, in which a row lasts until the next."""

    @model_validator(mode="after")
    def _refuse_overlap(self) -> Self:
        values = [value for _, listed in self for value in {value.strip().casefold() for value in listed}]
        if repeated := [value for value in values if values.count(value) > 1]:
            raise ValueError(f"{repeated[0]!r} is listed under two types. Keep it under one.")
        return self


class Register(TableFile):
    rows = RegisterRows


class PartFile(TableFile):
    rows = PartRows


class FailureLog(Fitted, WindowedFile):
    rows = LogRows

    types: Types | None = None
    """What the values of the `type` column mean. Rows of other types are filtered out, or idle in a log of states."""
    register_: Register | None = Field(default=None, alias="register")
    """The list of all assets, never-failed ones included."""
    fleet: dict[str, PositiveInt] = {}
    """Without a register: class → how many units it has, never-failed ones included."""
    class_pattern: Annotated[str, AfterValidator(_pattern_with_a_group)] | None = None
    """A regular expression whose first group is the class within the `class` cell, as `'^([A-Z]+)-'` for `P-101`."""
    age_at_start: Literal["unknown", "new", "installed"] = "unknown"
    """The age of assets at the window's start."""
    duration_unit: Annotated[str, AfterValidator(_unit_of_time)] = "hours"
    """The unit of the `duration` column."""
    blank_end: Literal["unknown", "open"] = "unknown"
    """What a row with no end means: an outage of unknown length, or one still open at the window's end."""
    in_service: Literal["inferred", "window"] | None = None
    """Whether an asset without dates is observed only from its first row or until its last, where the gap is too long
    to be chance. By default `"inferred"`, but `"window"` with a `register`, a `fleet` or `from`."""
    rework_hours: NotNegative | None = None
    """Further orders on a part within this time belong to its failure. By default it is judged from the gaps of each
    class and part; 0 turns it off."""
    meter_unit: str = Field(default="meter units", min_length=1)
    """What the `meter` counts, such as `km`. Part lives and replacement ages are in this unit."""
    parts: PartFile | None = None
    """What each part costs, and how long it takes to come."""
    downtime_cost: NotNegative = 0
    """What an hour of a failure's downtime costs, beside the logged cost."""
    lead_hours: Positive = 720
    """The wait for a new part, where `parts` gives none."""
    service_level: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """The chance that the stock of a part lasts through that wait."""
    keywords: Meanings = {}
    """Part → the words in `text` that name it."""
    labels: str | None = Field(default=None, min_length=1)
    """The file of reviewed parts, with the headers `text` and `part`. `bathtub review` starts it and adds to it."""
    lexicon: LexiconKeys = LexiconKeys()
    """Words for actions and problems, beyond the built-in English ones."""

    @model_validator(mode="after")
    def _require_text(self) -> Self:
        for key in ("keywords", "labels", "lexicon"):
            if key in self.model_fields_set and getattr(self, key) and not self.columns.get("text"):
                raise ValueError(f"`{key}` needs free text. Name its header as `text` in `columns`.")
        return self

    @model_validator(mode="after")
    def _require_register(self) -> Self:
        if self.covariates and not self.register_:
            raise ValueError("`covariates` are columns of a `register`. Add one that lists every asset with them.")
        if self.age_at_start == "installed" and not self.register_:
            raise ValueError('age_at_start = "installed" needs a `register` with an `installed_at` column.')
        return self

    @property
    def infers_service(self) -> bool:
        return self.in_service == "inferred" or not (self.in_service or self.register_ or self.fleet or self.from_)

    @property
    def has_labels(self) -> bool:
        """Whether its orders can name a part, by a code or in free text."""
        return bool(self.columns.get("part") or self.columns.get("text"))

    @property
    def is_of_states(self) -> bool:
        return bool(self.types and self.types.running)

    def paths(self) -> Iterator[str]:
        yield from super().paths()
        if self.labels:
            yield self.labels

    def names_in(self, column: str) -> tuple[str, ...]:
        named = {"class": self.fleet, "type": [value for _, listed in self.types or () for value in listed]}
        return (*super().names_in(column), *named.get(column, ()))


class CycleFile(TableFile):
    rows = CycleRows


class LifeData(Fitted, TableFile):
    rows = LifeRows

    time_unit: str = "hours"
    """The unit of the times. Seconds to years are converted to hours; any other, such as cycles, is kept."""
    repair_time_unit: Annotated[str, AfterValidator(_unit_of_time)] | None = None
    """The unit of `repair_time`; by default `time_unit` if that is a time, else hours."""
    failure_values: Texts = ()
    """Values of `status` that mean a failure, beyond the usual words. `""` means a blank cell."""
    suspension_values: Texts = ()
    """Values of `status` that mean a suspension, beyond the usual words. `""` means a blank cell."""
    cycles: CycleFile | None = None
    """Pairs of up and down times, where the rows of `path` are not such pairs."""

    def names_in(self, column: str) -> tuple[str, ...]:
        named = self.failure_values + self.suspension_values if column == "status" else ()
        return super().names_in(column) + named


class Modes(TableFile):
    rows = ModeRows


class FailureCounts(Rated, TableFile):
    rows = CountRows

    hours_are: Literal["per_unit", "total"]
    """Whether `hours` is each unit's or all units' together; the two differ by the number of units."""
    modes: Modes | None = None
    """The failure modes of each population."""


FailureSource = FailureLog | LifeData | FailureCounts
