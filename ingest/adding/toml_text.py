"""Writes a proposal as a commented table of the project file."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, cast

from .proposal import Proposal

_WIDTH = 110


def source_text(heading: Sequence[str], proposal: Proposal) -> str:
    roles = proposal.kind.model.rows.roles()
    keys = {key: value for key, value in proposal.keys.items() if key != "columns"}
    columns = {
        f"columns.{role} = {_value(headers[0] if len(headers) == 1 else headers)}": roles[role].description
        if headers
        else "Not this role."
        for role, headers in proposal.keys["columns"].items()
    }
    width = min(max(map(len, columns), default=0), 50)
    path = keys.pop("path")
    table = [
        f"[{'.'.join(map(_key, heading))}]",
        *_assignments({"database": keys.pop("database")} if "database" in keys else {"path": path}),
        *(f"{line:{width}}  # {description}" for line, description in columns.items()),
    ]
    for key, value in keys.items():
        table += [line for reason in proposal.reasons.get(key, ()) for line in _comment(reason)]
        table += _assignments({key: value})
    lines = [*_comment(f"Added by `bathtub add` as {proposal.kind.title}, from {proposal.description}.")]
    if proposal.kind.parent:
        lines += _comment(f"Further keys of {heading[1]!r} itself go under its own heading, above this one.")
    if not proposal.is_complete:
        lines += _comment("It is not in use yet: settle what is marked Check, then remove the # before each key.")
    lines += table if proposal.is_complete else [f"# {line}" for line in table]
    for doubt in proposal.doubts:
        lines += _comment(f"Check: {doubt.message}")
        lines += [f"# {line}" for setting in doubt.settings for line in _setting(setting)]
    return "".join(f"{line}\n" for line in lines)


def _setting(keys: Mapping[str, Any]) -> Iterator[str]:
    """A role is written as the table's own roles are, so that the line can take the place of one."""
    yield from (f"columns.{line}" for line in _assignments(keys.get("columns", {})))
    yield from _assignments({key: value for key, value in keys.items() if key != "columns"})


def _assignments(keys: Mapping[str, object]) -> Iterator[str]:
    return (f"{_key(key)} = {_value(value)}" for key, value in keys.items())


def _comment(text: str) -> list[str]:
    return [
        f"# {line}" for line in textwrap.wrap(_escaped(text), _WIDTH, break_long_words=False, break_on_hyphens=False)
    ]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(cast('Mapping[str, object]', value)))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, cast('Sequence[object]', value)))}]"
    return value.isoformat() if isinstance(value, date) else _escaped(json.dumps(value, ensure_ascii=False))


def _escaped(text: str) -> str:
    """With the characters spelled out that would end a line, or hide in it."""
    return "".join(one if one.isprintable() else f"\\U{ord(one):08x}" for one in text)
