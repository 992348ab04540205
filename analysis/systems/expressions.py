"""The value of a fault tree's expressions: with each deviate at its mean, or in seeded draws.

The operators are those of the stochastic layer of the Open-PSA Model Exchange Format.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import special

from ...schemas.fault_tree import DEVIATES, OPERATORS, PROBABILITY, Expression, operands_of
from ..arrays import Floats, quietly
from . import built_ins
from .lives import Life, Schedule, as_column, strata

Operator = Callable[..., Any]


def _folded(step: Operator, *values: Floats) -> Floats:
    return reduce(step, values)


def _switch(*values: Floats) -> Floats:
    chosen = values[-1]
    for condition, value in zip(values[-3::-2], values[-2::-2], strict=True):
        chosen = np.where(condition != 0, value, chosen)
    return chosen


_FOLDS: dict[str, Operator] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.logical_and,
    "or": np.logical_or,
}
_OPERATORS: dict[str, Operator] = {
    **{name: partial(_folded, step) for name, step in _FOLDS.items()},
    "neg": np.negative,
    "abs": np.abs,
    "ceil": np.ceil,
    "floor": np.floor,
    "mod": np.fmod,
    "pow": np.power,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "not": np.logical_not,
    "ite": _switch,
    "switch": _switch,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
    "mean": lambda *values: np.mean(np.broadcast_arrays(*values), axis=0),
    "exponential": built_ins.exponential,
    "Weibull": built_ins.weibull,
    "GLM": built_ins.glm,
    "periodic-test": built_ins.periodic_test,
}


def _deviate(operator: str, values: Sequence[Floats], shares: Floats | None) -> Floats:
    """Its quantiles at `shares`, or else its mean."""
    first, second, *rest = values
    match operator:
        case "uniform-deviate":
            return first + (second - first) * (0.5 if shares is None else shares)
        case "normal-deviate":
            return first if shares is None else first + second * special.ndtri(shares)
        case "lognormal-deviate" if rest:
            sigma = np.log(second) / special.ndtri(rest[0])
            return first if shares is None else first * np.exp(sigma * (special.ndtri(shares) - sigma / 2))
        case "lognormal-deviate":
            return np.exp(first + second * (second / 2 if shares is None else special.ndtri(shares)))
        case "gamma-deviate":
            return second * (first if shares is None else special.gammaincinv(first, shares))
        case "beta-deviate":
            return np.asarray(
                first / (first + second) if shares is None else special.betaincinv(first, second, shares), dtype=float
            )
        case _:
            return _histogram([first, *values[1::2]], values[2::2], shares)


def _histogram(edges: Sequence[Floats], weights: Sequence[Floats], shares: Floats | None) -> Floats:
    total = _folded(np.add, *weights)
    value, below = edges[0], np.zeros(())
    for low, high, weight in zip(edges[:-1], edges[1:], weights, strict=True):
        if shares is None:
            passed = 1 - (below + weight / 2) / total
        else:
            passed = np.nan_to_num((shares * total - below) / weight).clip(0, 1)
        value, below = value + (high - low) * passed, below + weight
    return value


@dataclass(frozen=True, eq=False)
class Evaluator:
    """With `draws`, it samples each deviate once for all its users. A draw out of range is moved to the edge."""

    draws: int | None = None
    _timeless: dict[Expression, Floats] = field(default_factory=dict[Expression, Floats], init=False)

    @quietly
    def value(self, expression: Expression, hours: Floats, timed: dict[Expression, Floats] | None = None) -> Floats:
        """`timed` keeps what is found for these hours, since a parameter may be used many times over."""
        timed = {} if timed is None else timed
        known = timed if expression.is_timed else self._timeless
        if expression not in known:
            values = [self.value(argument, hours, timed) for argument in expression.arguments]
            known[expression] = np.asarray(self._applied(expression, values, hours), dtype=float)
        return known[expression]

    def _applied(self, expression: Expression, values: list[Floats], hours: Floats) -> Floats | float:
        operator = expression.operator
        if operator not in OPERATORS:
            return hours if operator == "time" else expression.value
        operands = operands_of(operator, len(values)) or ()
        values = [
            value.clip(operand.least if operand.is_least_allowed else operand.least + 1e-300, operand.most)
            for value, operand in zip(values, operands, strict=True)
        ]
        if operator not in DEVIATES:
            return _OPERATORS[operator](*values)
        shares = (strata(expression.name, self.draws, 0) + 0.5) / self.draws if self.draws else None
        return _deviate(operator, values, shares)

    def check(self, probability: Expression, owner: str, hours: float) -> None:
        """Raises `ValueError` if the probability, or an argument on the way to it, is out of range at that time."""
        time, timed = np.array(hours, dtype=float), dict[Expression, Floats]()
        for part in (part for part in probability.parts(set()) if part.arguments):
            values = [float(self.value(argument, time, timed)) for argument in part.arguments]
            # A condition may be there to avoid a branch that has no value.
            for value, operand in zip(values, operands_of(part.operator, len(values)) or (), strict=True):
                if operand.least > -np.inf:
                    operand.check(value, owner)
            edges = {"uniform-deviate": values, "histogram": values[:1] + values[1::2]}.get(part.operator, [])
            if edges != sorted(edges):
                raise ValueError(f"the <{part.operator}> of {owner!r} has its bounds out of order. Give them rising.")
        PROBABILITY.check(round(float(self.value(probability, time, timed)), 14), owner)


@dataclass(frozen=True, eq=False)
class Computed(Life):
    """A basic event whose probability at each time is an expression."""

    expression: Expression
    evaluator: Evaluator

    @property
    def draws(self) -> int:
        return self.evaluator.draws or 1

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        chance = self.evaluator.value(self.expression, hours).clip(0, 1)
        # A law that ends a rounding error short of 1 would leave a tail without end, and so an enormous mean.
        chance = np.where(chance > 1 - 1e-14, 1, chance)
        return np.broadcast_to(np.log1p(-chance), np.broadcast_shapes(hours.shape, (self.draws,)))

    @property
    def is_timeless(self) -> bool:
        return not self.expression.is_timed

    @property
    def is_mended(self) -> bool:
        return self._is_mended

    @cached_property
    def _is_mended(self) -> bool:
        if any(part.is_timed and self._repairs(part) for part in self.expression.parts(set())):
            return True
        chances = Computed(self.expression, Evaluator()).unreliability(np.geomspace(1e-3, 1e9, 500))
        return not (np.diff(chances) >= -1e-12).all()

    def _repairs(self, part: Expression) -> bool:
        if part.operator == "GLM":
            return bool(self.evaluator.value(part.arguments[2], as_column(1)).any())
        return part.operator == "periodic-test"

    @property
    def schedules(self) -> list[Schedule]:
        tests = (part for part in self.expression.parts(set()) if part.operator == "periodic-test" and part.is_timed)
        return [schedule for test in tests for schedule in _schedules_of(test)]


def _schedules_of(test: Expression) -> list[Schedule]:
    """When its tests start and end, on the mission's clock."""
    hours, mean = np.array([0.0, 1.0]), Evaluator()
    *given, (start, later) = (np.broadcast_to(mean.value(each, hours), 2).tolist() for each in test.arguments)
    values: list[float] = [value for value, _ in given]
    every, first = values[-2:] if len(values) < 10 else values[3:5]
    ends = (first, first + values[6]) if len(values) == 10 else (first,)
    return [Schedule((end - start) / (later - start), every / (later - start)) for end in ends if later > start]
