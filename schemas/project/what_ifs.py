"""What-if systems: each is written out in full, from its base and the keys that it replaces, before it is validated."""

from collections.abc import Mapping
from typing import Any, cast

from pydantic import ValidationError

from ..block_rules import reached, unused
from ..errors import suggest
from ..families import PARAMETERS
from .blocks import Block

Keys = dict[str, Any]


def written_out(given: object) -> object:
    """The systems, each what-if after its base so that a fault in the base is reported there."""
    if not isinstance(given, Mapping):
        return given
    systems = cast("Keys", given)
    done: Keys = {}
    for name in systems:
        for link in reversed(_ancestry(name, systems)):
            if link not in done:
                base = _base_of(systems[link])
                done[link] = systems[link] if base is None else _replace(keys_in(done[base]), systems[link])
                if base is not None:
                    _refuse_idle_components(link, done[link], keys_in(done[base]))
    return done


def keys_in(table: object) -> Keys:
    """What is no table is left for validation to refuse."""
    return cast("Keys", table) if isinstance(table, dict) else {}


def _base_of(system: object) -> str | None:
    base = keys_in(system).get("like")
    return base if isinstance(base, str) else None


def _ancestry(name: str, systems: Keys) -> list[str]:
    chain = [name]
    while (base := _base_of(systems[chain[-1]])) is not None:
        if base not in systems:
            others = set(systems) - {chain[-1]}
            raise ValueError(f"systems.{chain[-1]}.like: unknown system {base!r}. {suggest(base, others)}")
        if base in chain:
            raise ValueError(f"systems.{name}.like: {' → '.join([*chain, base])} is a cycle. Write one of them out.")
        chain.append(base)
    return chain


def _without(table: Keys, *keys: str) -> Keys:
    return {key: value for key, value in table.items() if key not in keys}


def _replace(base: Keys, changes: Keys) -> Keys:
    base = _without(base, "description")
    if "open_psa" in changes:
        base = _without(base, "components", "blocks", "top")
    elif "blocks" in changes:
        base = _without(base, "open_psa", "top")
    merged = {**base, **changes}
    for key in ("components", "blocks", "maintenance", "spares"):
        if isinstance(changes.get(key), dict):
            merged[key] = {**keys_in(base.get(key)), **changes[key]}
    for name, component in keys_in(changes.get("components")).items():
        if isinstance(component, dict):
            old = keys_in(keys_in(base.get("components")).get(name))
            merged["components"][name] = _replace_component(old, cast("Keys", component))
    if keys_in(changes.get("blocks")):
        merged |= _without_orphans(merged, base, changes)
    return merged


def _refuse_idle_components(name: str, system: Keys, base: Keys) -> None:
    """A misspelt name would leave the what-if equal to its base."""
    if uses := _uses(system):
        used = reached(uses, uses)
        for component in keys_in(system.get("components")):
            if component not in used and component not in keys_in(base.get("components")):
                raise ValueError(f"systems.{name}.components: no block uses {component!r}. {suggest(component, used)}")


def _uses(system: Keys) -> dict[str, tuple[str, ...]]:
    """Each block's members; nothing if a block is wrong, which validation will report."""
    try:
        return {name: Block.model_validate(block).members for name, block in keys_in(system.get("blocks")).items()}
    except ValidationError:
        return {}


def _replace_component(old: Keys, new: Keys) -> Keys:
    """A new life displaces the old one's keys. The repair time and the costs stay."""
    if "family" in new:
        old = _without(old, "source", "population", "part", "description", *PARAMETERS)
    elif "source" in new:
        old = _without(old, "family", *PARAMETERS)
    return {**old, **new}


def _without_orphans(merged: Keys, base: Keys, changes: Keys) -> Keys:
    """The components and blocks, less those of the base that the replaced blocks leave out of the system."""
    before, after = _uses(base), _uses(merged)
    if not after:
        return {}
    wanted = reached([*unused(before), *changes["blocks"], *keys_in(changes.get("components"))], after)
    orphans = set(reached(before, before)) - set(wanted)
    return {key: _without(merged[key], *orphans) for key in ("components", "blocks") if keys_in(merged.get(key))}
