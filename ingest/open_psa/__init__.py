"""Reads a fault tree in the Open-PSA Model Exchange Format. Whatever it does not support, it refuses by name."""

from collections.abc import Sequence
from pathlib import Path

from ...schemas.block_rules import reached
from ...schemas.errors import DataError
from ...schemas.fault_tree import ALWAYS, NEVER, Expression, FaultGate, FaultTree
from .common_causes import CommonCauses
from .definitions import Definitions
from .documents import Documents
from .gates import Gates
from .values import Values


def read_fault_tree(folder: Path, path: str | Sequence[str], top: str | None = None) -> FaultTree:
    """The tree under `top`, or under the one top gate, of a model in one file or several. Raises `DataError`."""
    paths = [path] if isinstance(path, str) else path
    documents = Documents(folder)
    try:
        return _tree(Definitions([documents.read(each) for each in paths]), top)
    except ValueError as error:
        raise DataError(f"{', '.join(paths)}: {error}") from None
    except RecursionError:
        problem = "a formula, component or parameter is nested too deeply. Split it into named parts."
        raise DataError(f"{', '.join(paths)}: {problem}") from None


def _tree(definitions: Definitions, top: str | None) -> FaultTree:
    logic, values = Gates(definitions), Values(definitions)
    top = logic.top(top)
    labels = {name: label for name, event in definitions.events.items() if (label := event.label)}
    if top in logic.states:
        event = ALWAYS if logic.states[top] else NEVER
        return FaultTree(
            top, {top: FaultGate("or", (event,))}, {event: Expression("number", value=logic.states[top])}, labels
        )
    names = reached([top], {name: gate.members for name, gate in logic.gates.items()})
    gates = {name: logic.gates[name] for name in names if name in logic.gates}
    events: dict[str, Expression | None] = {}
    causes, has_timed_causes = CommonCauses(definitions, values), False
    for name in (name for name in names if name not in gates):
        event = definitions.events.get(name)
        if event and event.group:
            ways = causes.of_member(event)
            gates[name] = FaultGate("or", tuple(ways))
            events |= ways
            has_timed_causes |= any(way.is_timed for way in ways.values())
        else:
            events[name] = values.probability(event.only(), event) if event and event.content else None
    return FaultTree(top, gates, events, labels, has_timed_causes)
