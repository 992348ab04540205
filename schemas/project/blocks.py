"""The components and blocks of a system."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from ..block_rules import check_at_least, check_network, network_members
from ..families import FAMILY_NAMES, PARAMETERS
from .base import NotNegative, Positive, Probability, Section, Text, Texts

if TYPE_CHECKING:
    FamilyKey = str
else:
    FamilyKey = Literal[tuple(FAMILY_NAMES)]

_KINDS = ("series", "parallel", "at_least", "network", "standby")


class Component(Section):
    """One physical item, whose life comes from a source's data or is given."""

    description: str | None = None
    """What it is, or where its figures come from."""
    source: str | None = None
    """The source whose selected fit gives the life, and the repair time."""
    population: Text | None = None
    """A class or asset of that source, or `all`. It may be left out if the source has at most one class."""
    part: Text | None = None
    """A part of that class, whose fit gives the life in place of the whole asset's."""
    family: FamilyKey | None = None
    """In place of `source`: the family of a given life."""
    rate: NotNegative | None = None
    """The exponential's failures per hour."""
    shape: Positive | None = None
    """The Weibull shape."""
    scale: Positive | None = None
    """The Weibull scale, in hours."""
    fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of units that can fail, for `limited_weibull`."""
    offset: NotNegative | None = None
    """The hours before which none fails, for `weibull_3p`."""
    mu: float | None = None
    """The mean of the hours (normal) or of their logarithm (lognormal)."""
    sigma: Positive | None = None
    """The standard deviation of the hours (normal) or of their logarithm (lognormal)."""
    mttr: NotNegative | None = None
    """Mean hours to repair; by default the mean of the population's selected repair fit."""
    proof_test_hours: Positive | None = None
    """Its failures stay hidden until a proof test, which comes at this interval."""
    proof_test_coverage: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of its failure rate that a proof test finds; by default 1."""
    pm_cost: Positive | None = None
    """The cost of a planned replacement."""
    failure_cost: Positive | None = None
    """The whole cost of a failure, the replacement included."""
    lead_hours: Positive | None = None
    """The wait for a new one, where it differs from that of the system's `spares`."""

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        if (self.source is None) == (self.family is None):
            raise ValueError("a component takes either a `source` or a `family`. Give exactly one.")
        if self.family and (named := [key for key in ("population", "part") if getattr(self, key) is not None]):
            raise ValueError(f"`{named[0]}` needs a `source` in place of `family`.")
        needed = FAMILY_NAMES[self.family].parameters if self.family else ()
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f"the {self.family} family needs `{missing[0]}`. Add it.")
        if extra := [key for key in PARAMETERS if key not in needed and getattr(self, key) is not None]:
            raise ValueError(f"`{extra[0]}` does not go with {'this family' if needed else 'a source'}. Remove it.")
        if self.family == "normal" and (self.mu or 0) <= 0:
            raise ValueError("`mu` is the normal's mean life in hours. Give one above 0.")
        if self.family == "lognormal" and abs(self.mu or 0) > 30:
            raise ValueError("a lognormal's `mu` is the logarithm of the median hours. Give that, not the hours.")
        if self.proof_test_coverage and not self.proof_test_hours:
            raise ValueError("`proof_test_coverage` needs `proof_test_hours`. Add it.")
        if (self.pm_cost is None) != (self.failure_cost is None):
            raise ValueError("`pm_cost` and `failure_cost` go together. Give both or neither.")
        return self


class Block(Section):
    """Components and other blocks, joined in one way."""

    description: str | None = None
    """What it is."""
    series: Texts | None = None
    """Members that must all work."""
    parallel: Texts | None = None
    """Members of which one must work."""
    at_least: PositiveInt | None = None
    """How many of the members in `of` must work."""
    of: Texts | None = None
    """The members of an `at_least` block."""
    network: tuple[tuple[Text, Text], ...] | None = None
    """Directed links `[from, to]` between members. A path of working members must lead from `in` to `out`."""
    standby: Texts | None = None
    """Members that take over in this order, and do not age while they wait."""
    switch: Probability | None = None
    """The chance that each takeover in a `standby` block succeeds; by default 1."""
    common_cause: Probability | None = None
    """The beta factor of a redundant block: the share of a member's failure rate that strikes all members at once."""

    @property
    def members(self) -> tuple[str, ...]:
        return self.series or self.parallel or self.of or self.standby or network_members(self.network or ())

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if (self.at_least is None) != (self.of is None):
            raise ValueError("`at_least` and `of` go together. Give both or neither.")
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("a block takes exactly one of `series`, `parallel`, `at_least`, `network` and `standby`.")
        if self.switch is not None and self.standby is None:
            raise ValueError("`switch` is for a `standby` block. Remove it.")
        if self.network is not None:
            check_network(self.network)
        if not self.members:
            raise ValueError("the block is empty. List its members.")
        if repeated := [name for name, count in Counter(self.members).items() if count > 1]:
            raise ValueError(f"{repeated[0]!r} is listed twice, but a name is one physical item. Name each unit.")
        if self.at_least is not None:
            check_at_least(self.at_least, self.members)
        if self.common_cause is not None and (self.series or len(self.members) in (1, self.at_least)):
            raise ValueError("`common_cause` is for a redundant block, and this one needs every member. Remove it.")
        return self
