"""The ways to join components. Members are names, and a name used in several blocks is one physical item."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...schemas.block_rules import Link, check_at_least, check_network, network_members


def _check_probability(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {value}.")


@dataclass(frozen=True)
class Series:
    """Works while all members do."""

    members: Sequence[str]

    @property
    def needed(self) -> int:
        return len(self.members)


@dataclass(frozen=True)
class Redundant:
    common_cause: float = field(default=0.0, kw_only=True)
    """The beta factor: the share of a member's failure rate that strikes all members at once."""

    def __post_init__(self) -> None:
        _check_probability("common_cause", self.common_cause)


@dataclass(frozen=True)
class Parallel(Redundant):
    """Works while one member does."""

    members: Sequence[str]

    @property
    def needed(self) -> int:
        return 1


@dataclass(frozen=True)
class AtLeast(Redundant):
    """Works while `needed` members do."""

    needed: int
    members: Sequence[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_at_least(self.needed, self.members)


@dataclass(frozen=True)
class Network(Redundant):
    """Works while directed links `(from, to)` lead from "in" through working members to "out"."""

    links: Sequence[Link]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_network(self.links)

    @cached_property
    def members(self) -> Sequence[str]:
        return network_members(self.links)


@dataclass(frozen=True)
class Standby(Redundant):
    """Members run one after another and do not age while they wait. Each takeover succeeds with the chance `switch`."""

    members: Sequence[str]
    switch: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_probability("switch", self.switch)


@dataclass(frozen=True)
class Not:
    """Has failed while its member works."""

    member: str

    @property
    def members(self) -> Sequence[str]:
        return (self.member,)


@dataclass(frozen=True)
class Xor:
    """Has failed while an odd number of its members have."""

    members: Sequence[str]


@dataclass(frozen=True)
class Exactly:
    """Works while just so many members do."""

    working: int
    members: Sequence[str]


Voting = Series | Parallel | AtLeast
Gate = Voting | Network | Not | Xor | Exactly
"""A block whose state follows from its members' states at the same moment."""
Block = Gate | Standby
