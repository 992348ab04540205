"""A model's logic in five kinds of gate, with its house events and constants folded in."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from xml.etree.ElementTree import Element

from ...schemas.block_rules import check_names, unused
from ...schemas.errors import some_of, suggest
from ...schemas.fault_tree import ALWAYS, NEVER, FaultGate
from .definitions import Definition, Definitions, attribute, content_of, truth_of, unsupported

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_OPERATORS = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality")
_ARGUMENTS = {"not": 1, "imply": 2}


class Gates:
    """A formula within a formula becomes a gate named after its place."""

    def __init__(self, definitions: Definitions) -> None:
        self._events = definitions.events
        self.gates: dict[str, FaultGate] = {}
        self.states = {ALWAYS: True, NEVER: False}
        """Whether each house event, and each gate that they decide, has occurred."""
        self._basic = {name for name, event in self._events.items() if event.kind == "basic-event"}
        # A file of logic alone need not declare its events. In any other, an unknown name is a slip.
        self._is_logic_alone = not self._basic
        for name, event in self._events.items():
            if event.kind == "gate":
                self._add_formula(name, event.only(), event)
            elif event.kind == "house-event":
                self.states[name] = bool(event.content) and truth_of(event.only(), name)
        uses = {name: gate.members for name, gate in self.gates.items()}
        check_names(uses, {*self._basic, *self.states})
        self._tops = unused(uses)
        for name in TopologicalSorter(uses).static_order():
            if name in uses and not self.states.keys().isdisjoint(uses[name]):
                self._fold(name)

    def top(self, wanted: str | None) -> str:
        if wanted is not None:
            gates = [name for name, event in self._events.items() if event.kind == "gate"]
            named = [event.name for event in self._events.matches(wanted) if event.kind == "gate"]
            private = [name for name in gates if name.endswith(f".{wanted}")]
            if not named and len(private) != 1:
                raise ValueError(f"there is no gate {wanted!r}, which `top` names. {suggest(wanted, private or gates)}")
            return (named or private)[0]
        if not self._tops:
            raise ValueError("the model defines no gate. Add a <define-gate>, or list the file that has them.")
        if len(self._tops) > 1:
            raise ValueError(f"the model has several top gates: {some_of(self._tops)}. Choose one with the key `top`.")
        return self._tops[0]

    def _add_formula(self, name: str, formula: Element, owner: Definition) -> None:
        operator, arguments = (formula.tag, content_of(formula)) if formula.tag in _OPERATORS else ("or", [formula])
        members: list[str] = []
        for place, argument in enumerate(arguments, 1):
            if argument.tag in _OPERATORS:
                members.append(self._inner(name, place))
                self._add_formula(members[-1], argument, owner)
            else:
                members.append(self._leaf(argument, owner))
        count = len(members)
        if not members or count != _ARGUMENTS.get(operator, count):
            raise ValueError(f"the <{operator}> of {name!r} has {count} arguments. Correct it.")
        if operator in ("nand", "nor"):
            self._add(name, "not", [self._add(self._inner(name, operator[1:]), operator[1:], members)])
        elif operator == "iff" and count % 2 == 0:
            self._add(name, "not", [self._add(self._inner(name, "xor"), "xor", members)])
        elif operator == "imply":
            self._add(name, "or", [self._add(self._inner(name, "not"), "not", members[:1]), members[1]])
        elif operator == "cardinality":
            least = _count(formula, "min", name, 0, count)
            most = _count(formula, "max", name, least, count)
            too_many = self._at_least(self._inner(name, "over"), most + 1, members)
            enough = self._at_least(self._inner(name, "min"), least, members)
            self._add(name, "and", [enough, self._add(self._inner(name, "max"), "not", [too_many])])
        elif operator == "atleast":
            self._add(name, operator, members, _count(formula, "min", name, 1, count))
        else:
            self._add(name, "xor" if operator == "iff" else operator, members)

    def _add(self, name: str, operator: str, members: Sequence[str], minimum: int = 1) -> str:
        self.gates[name] = FaultGate(operator, tuple(members), minimum)
        return name

    def _at_least(self, name: str, minimum: int, members: Sequence[str]) -> str:
        if 1 <= minimum <= len(members):
            return self._add(name, "atleast", members, minimum)
        # The members still count as used, or they would pass for top gates.
        return self._add(name, "and", [NEVER, *members]) if minimum else ALWAYS

    def _inner(self, gate: str, place: int | str) -> str:
        if (name := f"{gate}[{place}]") in self._events:
            raise ValueError(f"the name {name!r} is needed for a formula within {gate!r}. Rename that gate.")
        return name

    def _leaf(self, element: Element, owner: Definition) -> str:
        if element.tag == "constant":
            return ALWAYS if truth_of(element, owner.name) else NEVER
        if element.tag not in _REFERENCES:
            raise unsupported(element, owner.name)
        name, kind = attribute(element, "name"), attribute(element, "type", element.tag)
        if found := list(self._events.matches(name, owner.scope)):
            return next((event for event in found if event.kind == kind), found[0]).name
        if not (name and self._is_logic_alone and kind in ("event", "basic-event")):
            raise ValueError(f"the gate {owner.name!r} names an unknown {name!r}. {suggest(name, self._events)}")
        self._basic.add(name)
        return name

    def _fold(self, name: str) -> None:
        operator, members, minimum = self.gates.pop(name)
        occurred = sum(self.states.get(member, False) for member in members)
        rest = [member for member in members if member not in self.states]
        needed = (len(members) if operator == "and" else minimum) - occurred
        if operator == "not":
            self.states[name] = not occurred
        elif operator != "xor":
            if 1 <= needed <= len(rest):
                self._add(name, operator, rest, needed)
            else:
                self.states[name] = needed < 1
        elif not rest:
            self.states[name] = occurred % 2 == 1
        else:
            odd = "xor" if len(rest) > 1 else "or"
            if occurred % 2:
                odd, rest = "not", [self._add(self._inner(name, "rest"), odd, rest)]
            self._add(name, odd, rest)


def _count(formula: Element, key: str, gate: str, least: int, most: int) -> int:
    text = attribute(formula, key)
    if not (text.isdecimal() and least <= int(text) <= most):
        raise ValueError(f"the <{formula.tag}> of {gate!r} has {key}={text!r}. Choose {least} to {most}.")
    return int(text)
