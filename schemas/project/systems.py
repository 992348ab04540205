"""The `[systems.*]` tables."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PositiveInt, computed_field, model_validator

from ..block_rules import NODE_LIMIT, all_members, check_common_causes, check_names, check_standby, find_top, reached
from ..errors import suggest
from ..units import HOURS_PER_YEAR
from .base import NotNegative, Positive, Reference, Section, Texts, as_list
from .blocks import Block, Component
from .failures import FAILURE_KINDS
from .what_ifs import keys_in, written_out

Share = Annotated[float, Field(gt=0, lt=1)]


class Maintenance(Section):
    """A service at a fixed interval."""

    components: Texts = ()
    """The components or whole blocks that each service renews; by default the critical components."""
    every_hours: Positive | None = None
    """The interval; by default the longest whole number of days that holds the target."""


class StockKeys(Section):
    """What the stock of spare parts must cover."""

    lead_hours: Positive
    """The wait for a new part."""
    service_level: Share = 0.95
    """The chance that the stock lasts through that wait."""
    copies: PositiveInt = 1
    """How many such systems draw on the stock."""


class System(Section):
    """Components and the blocks that join them."""

    description: str | None = None
    """What the system is, or what a what-if assumes."""
    like: str | None = None
    """Makes this a what-if: the system of that name, with the keys given here replaced."""
    times: Annotated[tuple[NotNegative, ...], BeforeValidator(as_list)] = ()
    """Hours that are always evaluated, beside a grid for the curve."""
    mission_hours: Positive | None = None
    """Where the grade and the importance are taken; by default the last of `times`, or else a year.
    With proof tests, also the time between overhauls, over which the PFD is averaged."""
    target: Share = 0.9
    """The reliability that the system should keep."""
    pfd_target: Share | None = None
    """The average probability of failure on demand that it should keep; by default the limit of its SIL band."""
    components: dict[str, Component] = {}
    """The physical items, by name."""
    blocks: dict[str, Block] = {}
    """How they are joined. The one block that no other block uses is the system. A lone component needs none."""
    open_psa: Annotated[Texts, Field(min_length=1)] | None = None
    """In place of components and blocks: a fault tree in the Open-PSA format, as one file or a list of them."""
    top: str | None = None
    """The top gate, if that model has several."""
    maintenance: Maintenance | None = None
    spares: StockKeys | None = None
    node_limit: Annotated[int, Field(ge=1_000, le=1_000_000_000)] = NODE_LIMIT
    """The most nodes that a decision diagram may take. A larger model is refused."""

    @property
    def mission(self) -> float:
        return self.mission_hours or (self.times[-1] if self.times else HOURS_PER_YEAR)

    @property
    def uses(self) -> dict[str, tuple[str, ...]]:
        return {name: block.members for name, block in self.blocks.items()}

    @model_validator(mode="before")
    @classmethod
    def _give_a_lone_component_its_block(cls, given: object) -> object:
        keys = keys_in(given)
        names = list(keys_in(keys.get("components")))
        if len(names) != 1 or "blocks" in keys:
            return given
        return keys | {"blocks": {"top" if names == ["system"] else "system": {"series": names}}}

    @model_validator(mode="after")
    def _check_structure(self) -> Self:
        if self.mission == 0:
            raise ValueError("the last of `times` is 0, which is no mission. Add `mission_hours`.")
        if self.open_psa is not None:
            if self.components or self.blocks:
                raise ValueError("`open_psa` replaces components and blocks. Remove it or them.")
            return self
        if self.top is not None:
            raise ValueError("`top` is for `open_psa`. Remove it: the block that no other block uses is the system.")
        uses = self.uses
        check_names(uses, self.components)
        find_top(uses)
        standbys = [name for name, block in self.blocks.items() if block.standby]
        for name in standbys:
            check_standby(name, uses)
        series = {name for name, block in self.blocks.items() if block.series}
        check_common_causes((name for name, block in self.blocks.items() if block.common_cause), series, uses)
        self._check_serviced(standbys)
        self._check_proof_tests(standbys)
        return self

    @property
    def has_proof_tests(self) -> bool:
        used = all_members(self.uses)
        return any(component.proof_test_hours for name, component in self.components.items() if name in used)

    # As a field, it enters the fingerprint, which would not tell a given target from the same default.
    @computed_field
    @property
    def is_target_given(self) -> bool:
        return "target" in self.model_fields_set

    def _check_proof_tests(self, standbys: list[str]) -> None:
        if self.pfd_target and not self.has_proof_tests:
            raise ValueError("`pfd_target` is for hidden failures. Give a component its `proof_test_hours`.")
        if standbys and self.has_proof_tests:
            raise ValueError(f"the standby block {standbys[0]!r} cannot go with proof tests. Make it `parallel`.")
        partial = [name for name, component in self.components.items() if (component.proof_test_coverage or 1) < 1]
        if partial and self.mission_hours is None:
            raise ValueError(
                f"what the tests of {partial[0]!r} miss stays until an overhaul. Give its interval as `mission_hours`."
            )

    def _check_serviced(self, standbys: list[str]) -> None:
        uses = self.uses
        known = reached(uses, uses)
        listed = self.maintenance.components if self.maintenance else ()
        if unknown := [name for name in listed if name not in known]:
            raise ValueError(f"maintenance.components: {unknown[0]!r} is in no block. {suggest(unknown[0], known)}")
        renewed = set(reached(listed, uses))
        for standby in standbys:
            if standby not in renewed and (inner := [name for name in reached([standby], uses) if name in renewed]):
                raise ValueError(
                    f"maintenance.components: {inner[0]!r} is part of a standby block, which is renewed as a whole. "
                    f"List {standby!r} instead."
                )

    def paths(self) -> Iterator[str]:
        yield from self.open_psa or ()

    def references(self) -> Iterator[Reference]:
        for name, component in self.components.items():
            if component.source is not None:
                yield Reference(f"components.{name}.source", component.source, FAILURE_KINDS, component.population)


Systems = Annotated[dict[str, System], BeforeValidator(written_out)]
