"""A model's expressions, converted to hours.

A number without a unit may be a plain factor, or a time or rate in hours. Beside one in years it could as well be in
years, so there it is refused.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...schemas.errors import suggest
from ...schemas.fault_tree import (
    COMPARISONS,
    NESTING_LIMIT,
    OPERATORS,
    PROBABILITY,
    Expression,
    Operand,
    operands_of,
)
from ...schemas.units import HOURS_PER_YEAR
from .definitions import Definition, Definitions, attribute, content_of, truth_of, unsupported

_UNITS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("float", "int", "bool", "demands"), (0, 1.0)),
    "hours": (1, 1.0),
    "hours-1": (-1, 1.0),
    "years": (1, HOURS_PER_YEAR),
    "years-1": (-1, 1 / HOURS_PER_YEAR),
    "fit": (-1, 1e-9),
}
"""The power of time in each, and its size in hours."""


class _Quantity(NamedTuple):
    expression: Expression
    time_power: float = 0
    unit: str = ""
    """The unit that it was converted from."""
    has_bare_factor: bool = True

    @property
    def is_in_years(self) -> bool:
        return self.unit.startswith("years")

    @property
    def literal(self) -> float | None:
        return self.expression.value if self.expression.operator == "number" else None


def number(value: float) -> Expression:
    return Expression("number", value=value)


class Values:
    def __init__(self, definitions: Definitions) -> None:
        self._names = definitions.parameters
        self._parameters: dict[Definition, _Quantity | None] = {}
        """None while one is being read."""
        self._counts = Counter[str]()

    def probability(self, element: Element, owner: Definition) -> Expression:
        quantity = self._quantity(element, owner)
        _check([quantity], [PROBABILITY], owner.name)
        return quantity.expression

    def _quantity(self, element: Element, owner: Definition) -> _Quantity:
        """The format gives units only to parameters and the mission time, but people write them on numbers too."""
        if element.tag == "parameter":
            return self._parameter(element, owner)
        return _in_unit(self._as_written(element, owner), attribute(element, "unit"), owner.name)

    def _as_written(self, element: Element, owner: Definition) -> _Quantity:
        if element.tag in ("float", "int"):
            return _Quantity(number(_literal(element, owner.name)))
        if element.tag in ("bool", "constant"):
            return _Quantity(number(truth_of(element, owner.name)))
        if element.tag == "pi":
            return _Quantity(number(math.pi))
        if element.tag in ("system-mission-time", "mission-time"):
            return _Quantity(Expression("time"), 1, "hours", has_bare_factor=False)
        if element.tag not in OPERATORS:
            raise unsupported(element, owner.name)
        parts = (content_of(child) if child.tag in ("case", "bin") else [child] for child in content_of(element))
        arguments = [self._quantity(each, owner) for part in parts for each in part]
        return self._operation(
            element.tag, _weighted(arguments) if element.tag == "histogram" else arguments, owner.name
        )

    def _parameter(self, reference: Element, owner: Definition) -> _Quantity:
        name = attribute(reference, "name")
        if (parameter := next(self._names.matches(name, owner.scope), None)) is None:
            raise ValueError(f"{owner.name!r} names an unknown parameter {name!r}. {suggest(name, self._names)}")
        unit, asked = attribute(parameter.element, "unit"), attribute(reference, "unit")
        if parameter not in self._parameters:
            self._parameters[parameter] = None
            self._parameters[parameter] = _in_unit(self._quantity(parameter.only(), parameter), unit, name)
        if (quantity := self._parameters[parameter]) is None:
            raise ValueError(f"the parameter {name!r} is nested in itself. Give it a value.")
        if unit and asked and _UNITS.get(asked) != _UNITS[unit]:
            raise ValueError(f"the units do not match: {name!r} is in {unit}, but {owner.name!r} takes it in {asked}.")
        return quantity if unit else _in_unit(quantity, asked, name)

    def _operation(self, operator: str, arguments: list[_Quantity], owner: str) -> _Quantity:
        if (operands := operands_of(operator, len(arguments))) is None:
            raise ValueError(f"the <{operator}> of {owner!r} cannot take {len(arguments)} arguments. Correct it.")
        self._counts[owner] += 1
        name = f"{owner} {self._counts[owner]}"
        expression = Expression(operator, tuple(each.expression for each in arguments), name=name)
        if expression.depth > NESTING_LIMIT:
            raise ValueError(f"the value of {owner!r} is nested more than {NESTING_LIMIT} deep. Simplify it.")
        if operator in ("mul", "div"):
            return _product(expression, arguments, owner)
        alike = [each for each, operand in zip(arguments, operands, strict=True) if operand.time_power is None]
        result = min((each for each in alike if each.time_power), key=lambda each: each.has_bare_factor, default=None)
        _check(arguments, operands, owner, result.time_power if result else 0)
        if result is None or operator in COMPARISONS:
            return _Quantity(expression)
        exponent = 0.5 if operator == "sqrt" else arguments[1].literal if operator == "pow" else 1
        if exponent is None:
            _check([result], [Operand("base of a power")], owner)
            return _Quantity(expression)
        return result._replace(expression=expression, time_power=result.time_power * exponent)


def _literal(element: Element, owner: str) -> float:
    text = attribute(element, "value")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{owner!r} has the value {text!r}. Give a number.")
    return value


def _weighted(histogram: list[_Quantity]) -> list[_Quantity]:
    """A histogram as SCRAM reads it: a lower bound, and then each bin's upper bound and weight.

    In the specification a bin's second number is its value instead, and its width is its weight. Bins that reach 1
    while those numbers add up to less can only be meant so. Each value then becomes a bin of no width.
    """
    numbers = [each.literal for each in histogram if each.literal is not None]
    edges = numbers[:1] + numbers[1::2]
    if len(numbers) < max(len(histogram), 3) or len(numbers) % 2 == 0 or edges[-1] < 1 or sum(numbers[2::2]) > 0.9:
        return histogram
    widths = (_Quantity(number(high - low)) for low, high in pairwise(edges))
    bins = sorted(zip(histogram[2::2], widths, strict=True), key=lambda pair: pair[0].expression.value)
    return [bins[0][0], *(each for value, width in bins for each in (value, _Quantity(number(0)), value, width))]


def _in_unit(quantity: _Quantity, unit: str, owner: str) -> _Quantity:
    """Bare numbers are converted. What has a unit already was converted where it got it."""
    if unit and unit not in _UNITS:
        raise ValueError(f"the unit {unit!r} of {owner!r} is not supported. {suggest(unit, _UNITS)}")
    power, size = _UNITS[unit or "float"]
    if not power:
        return quantity._replace(unit=unit) if unit == "demands" and not quantity.time_power else quantity
    expression = quantity.expression
    if quantity.time_power:
        declared = quantity._replace(has_bare_factor=quantity.has_bare_factor and size == 1)
        _check([declared], [Operand(f"value in {unit}", power)], owner)
    elif quantity.literal is not None:
        expression = number(quantity.literal * size)
    elif size != 1:
        expression = Expression("mul", (expression, number(size)))
    return _Quantity(expression, power, unit, has_bare_factor=False)


def _product(expression: Expression, factors: list[_Quantity], owner: str) -> _Quantity:
    first, *others = (factor.time_power for factor in factors)
    power = first + sum(others) * (1 if expression.operator == "mul" else -1)
    units = [factor.unit for factor in sorted(factors, key=lambda factor: not factor.is_in_years) if factor.time_power]
    bare = [factor.literal for factor in factors if factor.literal and not factor.time_power]
    for unit in units:
        size = _UNITS[unit][1]
        if size != 1 and any(math.isclose(size, each, rel_tol=2e-3) for value in bare for each in (value, 1 / value)):
            raise ValueError(
                f"{owner!r} converts a value in {unit}, as its unit does too. Remove the factor or the unit."
            )
    return _Quantity(expression, power, units[0] if power else "", any(each.has_bare_factor for each in factors))


def _check(arguments: Sequence[_Quantity], operands: Sequence[Operand], owner: str, alike: float = 0) -> None:
    """Their units, and the range of those that are numbers. `alike` is the power of time in the result."""
    has_years = any(argument.is_in_years for argument in arguments)
    has_time = any(argument.time_power for argument in arguments)
    for argument, operand in zip(arguments, operands, strict=True):
        wanted = alike if operand.time_power is None else operand.time_power
        is_strict = has_years or not argument.has_bare_factor or (has_time and argument.unit == "demands")
        if argument.time_power != wanted and argument.literal != 0 and is_strict:
            found = f"cannot be in {argument.unit}" if argument.unit else "has no unit, beside a value in years"
            raise ValueError(
                f"the units of {owner!r} do not match: its {operand.name} {found}. Give each rate and time as a "
                "parameter with its unit, and make a rate a probability with <exponential>."
            )
        if argument.literal is not None:
            operand.check(argument.literal, owner)
