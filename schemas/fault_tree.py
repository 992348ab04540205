"""A fault tree, as it passes from its file to the analysis."""

from dataclasses import dataclass
from typing import NamedTuple


class FaultGate(NamedTuple):
    operator: str
    """`and`, `or`, `atleast`, `not` or `xor`, over the failures of the members."""
    members: tuple[str, ...]
    minimum: int = 0


@dataclass(frozen=True)
class FaultTree:
    """The gates and basic events under one top gate. An event has either a fixed probability or a rate per hour."""

    top: str
    gates: dict[str, FaultGate]
    probabilities: dict[str, float]
    rates: dict[str, float]
    labels: dict[str, str]
