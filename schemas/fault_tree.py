"""A fault tree, as it passes from its files to the analysis, and what each of its expressions takes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

DEVIATES = frozenset(
    ("uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate", "beta-deviate", "histogram")
)
NESTING_LIMIT = 100
ALWAYS, NEVER = "(always)", "(never)"
"""The one event of a tree whose house events decide it."""


class FaultGate(NamedTuple):
    operator: str
    """`and`, `or`, `atleast`, `not` or `xor`, over the failures of the members."""
    members: tuple[str, ...]
    minimum: int = 0


@dataclass(eq=False, repr=False)
class Expression:
    """A `number`, the mission `time`, or an Open-PSA operator over others. Times are in hours and rates per hour.

    A parameter is one object wherever it is used, so all its users share its draws.
    """

    operator: str
    arguments: tuple["Expression", ...] = ()
    value: float = 0.0
    name: str = ""
    """Seeds a deviate's draws."""
    operators: frozenset[str] = field(init=False)
    """Its own and all within it."""
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        self.operators = frozenset([self.operator]).union(*(each.operators for each in self.arguments))
        self.depth = 1 + max((each.depth for each in self.arguments), default=0)

    @property
    def is_timed(self) -> bool:
        return "time" in self.operators

    @property
    def is_uncertain(self) -> bool:
        return not DEVIATES.isdisjoint(self.operators)

    def parts(self, seen: set["Expression"]) -> Iterator["Expression"]:
        """It and all within it that are not yet in `seen`, each after its arguments."""
        if self not in seen:
            seen.add(self)
            for argument in self.arguments:
                yield from argument.parts(seen)
            yield self


@dataclass(frozen=True)
class FaultTree:
    """The gates and basic events under one top gate."""

    top: str
    gates: dict[str, FaultGate]
    events: dict[str, Expression | None]
    """The probability of each, if the model gives one."""
    labels: dict[str, str]
    has_timed_causes: bool = False
    """Whether a common-cause group shares out a probability that changes with time."""

    @property
    def probabilities(self) -> dict[str, float]:
        """Of the events whose probability is a plain number."""
        return {name: each.value for name, each in self.events.items() if each and each.operator == "number"}

    @property
    def rates(self) -> dict[str, float]:
        """Per hour, of the events that are exponential over the mission time at a plain number."""
        return {
            name: each.arguments[0].value
            for name, each in self.events.items()
            if each and each.operator == "exponential" and [a.operator for a in each.arguments] == ["number", "time"]
        }


class Operand(NamedTuple):
    """What an operator takes in one place."""

    name: str = "argument"
    time_power: int | None = 0
    """1 for a time and −1 for a rate; None where it has the unit of the result."""
    least: float = -inf
    most: float = inf
    is_least_allowed: bool = True

    def check(self, value: float, owner: str) -> None:
        if abs(value) < inf and self.least <= value <= self.most and (self.is_least_allowed or value > self.least):
            return
        if self.most < inf:
            wanted = f"a number between {self.least:g} and {self.most:g}"
        elif self.least > -inf:
            wanted = f"a number of {self.least:g} or more" if self.is_least_allowed else f"one above {self.least:g}"
        else:
            wanted = "a finite number"
        raise ValueError(f"{owner!r} has the value '{value:.12g}' as its {self.name}. Give {wanted}.")


def _positive(name: str, time_power: int | None = 0) -> Operand:
    return Operand(name, time_power, 0, is_least_allowed=False)


def _chance(name: str) -> Operand:
    return Operand(name, 0, 0, 1)


PROBABILITY = _chance("probability")
_PLAIN, _ALIKE = Operand(), Operand(time_power=None)
_RATE, _REPAIR, _TIME = Operand("rate", -1, 0), Operand("repair rate", -1, 0), Operand("time", 1, 0)
_TESTS = (_positive("test interval", 1), Operand("time to the first test", 1, 0))
_FUNCTIONS = "not exp log log10 ceil floor sin cos tan asin acos atan sinh cosh tanh"
COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")

_FIXED: dict[str, list[tuple[Operand, ...]]] = {
    "exponential": [(_RATE, _TIME)],
    "GLM": [(_chance("chance of failing on demand"), _RATE, _REPAIR, _TIME)],
    "Weibull": [(_positive("scale", 1), _positive("shape"), Operand("time shift", 1, 0), _TIME)],
    "periodic-test": [
        (_RATE, *_TESTS, _TIME),
        (_RATE, _REPAIR, *_TESTS, _TIME),
        (
            *(_RATE, Operand("rate under test", -1, 0), _REPAIR, *_TESTS, _chance("chance that a test fails it")),
            *(Operand("test duration", 1, 0), _PLAIN, _chance("test coverage"), _chance("chance of a bad restart")),
            _TIME,
        ),
    ],
    "uniform-deviate": [(_ALIKE, _ALIKE)],
    "normal-deviate": [(_ALIKE, Operand("standard deviation", None, 0))],
    "lognormal-deviate": [
        (_PLAIN, Operand("sigma", 0, 0)),
        (_positive("mean", None), Operand("error factor", 0, 1), Operand("confidence level", 0, 0.5, 1, False)),
    ],
    "gamma-deviate": [(_positive("shape"), _positive("scale", None))],
    "beta-deviate": [(_positive("alpha"), _positive("beta"))],
    "ite": [(_PLAIN, _ALIKE, _ALIKE)],
    "pow": [(_ALIKE, _PLAIN)],
    **{name: [(_PLAIN,)] for name in _FUNCTIONS.split()},
    **{name: [(_ALIKE,)] for name in ("neg", "abs", "sqrt")},
    **{name: [(_ALIKE, _ALIKE)] for name in (*COMPARISONS, "mod")},
}
_REPEATED = dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean"), _ALIKE) | {"and": _PLAIN, "or": _PLAIN}
OPERATORS = frozenset((*_FIXED, *_REPEATED, "switch", "histogram"))


def operands_of(operator: str, count: int) -> tuple[Operand, ...] | None:
    """What one of `OPERATORS` takes, if it takes so many. The pairs of `switch` and `histogram` are laid end to end."""
    if operator == "switch":
        return (*(_PLAIN, _ALIKE) * (count // 2), _ALIKE) if count % 2 else None
    if operator == "histogram":
        return (_ALIKE, *(_ALIKE, Operand("weight", 0, 0)) * (count // 2)) if count % 2 and count > 1 else None
    if operator in _REPEATED:
        return (_REPEATED[operator],) * count or None
    return next((operands for operands in _FIXED[operator] if len(operands) == count), None)
