"""Reads a fault tree in the Open-PSA Model Exchange Format. Whatever it does not support, it refuses by name."""

import math
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import parse

from ..schemas.block_rules import check_names, reached, unused
from ..schemas.errors import DataError, ProjectError, some_of, suggest
from ..schemas.fault_tree import FaultGate, FaultTree
from ..schemas.project.systems import System
from ..schemas.units import HOURS_PER_YEAR

SIZE_LIMIT = 50_000_000

_CONTAINERS = ("define-fault-tree", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-parameter")
_REFERENCES = ("gate", "basic-event", "event")
_OPERATORS = ("and", "or", "atleast", "not", "xor")
_UNITS = {
    "float": 1,
    "int": 1,
    "hours": 1,
    "hours-1": 1,
    "years": HOURS_PER_YEAR,
    "years-1": 1 / HOURS_PER_YEAR,
    "fit": 1e-9,
}
_SUPPORTED = "Bathtub reads and, or, atleast, not and xor gates over basic events with a float or an exponential."


def read_fault_tree(folder: Path, path: str, top: str | None = None) -> FaultTree:
    """The tree under `top`, or under the file's one top gate. Raises `DataError`."""
    try:
        return _Reader(_document(folder / path)).tree(top)
    except ValueError as error:
        raise DataError(f"{path}: {error}") from None
    except RecursionError:
        raise DataError(f"{path}: a formula or parameter is nested without end. Split it into named parts.") from None


def read_fault_trees(folder: Path, systems: Mapping[str, System]) -> dict[str, FaultTree]:
    """The tree of each system that names one. Only now can the names in its service be checked."""
    trees = {name: read_fault_tree(folder, s.open_psa, s.top) for name, s in systems.items() if s.open_psa is not None}
    for name, tree in trees.items():
        known, service = {*tree.gates, *tree.probabilities, *tree.rates}, systems[name].maintenance
        if service and (unknown := [node for node in service.components if node not in known]):
            key = f"systems.{name}.maintenance.components"
            raise ProjectError(f"{key}: the tree has no {unknown[0]!r}. {suggest(unknown[0], known)}")
    return trees


def _document(file: Path) -> Element:
    try:
        if file.stat().st_size > SIZE_LIMIT:
            raise ValueError(f"the file is larger than the limit of {SIZE_LIMIT // 10**6} MB. Split the model.")
        root = parse(file).getroot()
    except FileNotFoundError:
        raise ValueError("there is no such file. Correct `open_psa`; it is relative to the project's folder.") from None
    except OSError as error:
        raise ValueError(f"the file cannot be read: {error.strerror}.") from None
    except DefusedXmlException:
        raise ValueError("the file declares XML entities, which are never expanded. Write them out.") from None
    except (ParseError, LookupError) as error:
        raise ValueError(f"the file is not well-formed XML ({error}). Mend it, or export it again.") from None
    if root is None or root.tag != "opsa-mef":
        raise ValueError("the outermost element is not <opsa-mef>. Export the model in the Open-PSA format.")
    return root


def _content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ("label", "attributes")]


def _only(element: Element, owner: str) -> Element:
    if len(content := _content(element)) != 1:
        raise ValueError(f"{owner!r} has {len(content)} formulas or values. Give it one.")
    return content[0]


def _unsupported(element: Element, owner: str | None) -> ValueError:
    return ValueError(f"<{element.tag}>{f' in {owner!r}' if owner else ''} is not supported. {_SUPPORTED}")


class _Reader:
    def __init__(self, root: Element) -> None:
        self._defined: dict[str, dict[str, Element]] = {tag: {} for tag in _DEFINITIONS}
        self._gates: dict[str, FaultGate] = {}
        for outer in _content(root):
            for element in _content(outer) if outer.tag in _CONTAINERS else [outer]:
                self._define(element)

    def tree(self, top: str | None) -> FaultTree:
        gates, events = self._defined["define-gate"], self._defined["define-basic-event"]
        for name, element in gates.items():
            self._add_gate(name, _only(element, name))
        uses = {name: gate.members for name, gate in self._gates.items()}
        check_names(uses, events)
        top = _chosen_top(top, unused(uses), list(gates))
        names = reached([top], uses)
        values = {name: self._event(name, _only(events[name], name)) for name in names if name in events}
        labels = {name: (element.findtext("label") or "").strip() for name, element in (gates | events).items()}
        return FaultTree(
            top,
            {name: self._gates[name] for name in names if name in uses},
            probabilities={name: value for name, (value, is_rate) in values.items() if not is_rate},
            rates={name: value for name, (value, is_rate) in values.items() if is_rate},
            labels={name: label for name, label in labels.items() if label},
        )

    def _define(self, element: Element) -> None:
        name = element.get("name")
        if element.tag not in _DEFINITIONS:
            raise _unsupported(element, name)
        if not name:
            raise ValueError(f"a <{element.tag}> has no name. Give it one.")
        if self._defined[element.tag].setdefault(name, element) is not element:
            raise ValueError(f"{name!r} is defined twice. Remove or rename one.")

    def _add_gate(self, name: str, formula: Element) -> None:
        """A formula within a formula becomes a gate named after its place."""
        if formula.tag in _REFERENCES:
            self._gates[name] = FaultGate("or", (formula.get("name", ""),))
            return
        if formula.tag not in _OPERATORS:
            raise _unsupported(formula, name)
        members: list[str] = []
        for place, argument in enumerate(_content(formula), 1):
            if argument.tag in _REFERENCES:
                members.append(argument.get("name", ""))
                continue
            if argument.tag not in _OPERATORS:
                raise _unsupported(argument, name)
            members.append(inner := f"{name}[{place}]")
            if inner in self._defined["define-gate"]:
                raise ValueError(f"the name {inner!r} is needed for a formula within {name!r}. Rename that gate.")
            self._add_gate(inner, argument)
        if not members or (formula.tag == "not" and len(members) > 1):
            raise ValueError(f"the <{formula.tag}> of {name!r} has {len(members)} arguments. Correct it.")
        minimum = formula.get("min", "").strip() if formula.tag == "atleast" else "1"
        if not (minimum.isdecimal() and 1 <= int(minimum) <= len(members)):
            raise ValueError(f"the <atleast> of {name!r} has min={minimum!r}. Choose 1 to {len(members)}.")
        self._gates[name] = FaultGate(formula.tag, tuple(members), int(minimum))

    def _event(self, name: str, expression: Element) -> tuple[float, bool]:
        """A probability or a rate, and whether it is a rate."""
        if expression.tag != "exponential":
            if (probability := self._number(name, expression)) > 1:
                raise ValueError(f"{name!r} has the probability {probability:g}. Give one between 0 and 1.")
            return probability, False
        if len(arguments := _content(expression)) != 2:
            raise ValueError(f"the <exponential> of {name!r} needs a rate and a time. Give both.")
        rate, time = self._number(name, arguments[0]), arguments[1]
        if time.tag not in ("system-mission-time", "mission-time"):
            return -math.expm1(-rate * self._number(name, time)), False
        if time.get("unit", "hours") != "hours":
            raise ValueError(f"the mission time of {name!r} is in {time.get('unit')}. Give it, and the rate, in hours.")
        return rate, True

    def _number(self, owner: str, expression: Element) -> float:
        if expression.tag == "parameter":
            parameters, name = self._defined["define-parameter"], expression.get("name", "")
            if name not in parameters:
                raise ValueError(f"{owner!r} names an unknown parameter {name!r}. {suggest(name, parameters)}")
            value = _only(parameters[name], name)
            unit = parameters[name].get("unit") or expression.get("unit") or "float"
            if unit not in _UNITS:
                raise ValueError(f"the unit {unit!r} of {name!r} is not supported. {suggest(unit, _UNITS)}")
            if value.tag == "parameter" and _UNITS[unit] != 1:
                raise ValueError(f"{name!r} gives a unit to another parameter. Put the unit beside the number.")
            return self._number(name, value) * _UNITS[unit]
        if expression.tag not in ("float", "int"):
            raise _unsupported(expression, owner)
        text = expression.get("value", "")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf:
            raise ValueError(f"{owner!r} has the value {text!r}. Give a number of 0 or more.")
        return number


def _chosen_top(top: str | None, tops: list[str], gates: list[str]) -> str:
    if top is not None and top not in gates:
        raise ValueError(f"there is no gate {top!r}, which `top` names. {suggest(top, gates)}")
    if top is None and not tops:
        raise ValueError("the file defines no gate. Add a <define-gate>.")
    if top is None and len(tops) > 1:
        raise ValueError(f"the file has several top gates: {some_of(tops)}. Choose one with the key `top`.")
    return top or tops[0]
