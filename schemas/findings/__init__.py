"""Every kind of finding, defined once: each `.toml` file here holds those of one topic, by code."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

Severity = Literal["critical", "warning", "info"]
Cautioned = Literal["source", "rate", "fit", "part", "system", "model"]


class FindingCode(NamedTuple):
    topic: str
    code: str
    severity: Severity
    """The usual one. `meaning` says when a finding has another."""
    brief: str
    """A few words, to stand beside a figure."""
    meaning: str
    remedy: str
    cautions: tuple[Cautioned, ...] = ()
    """What it casts doubt on. The view `cautions` passes it on to everything that rests on those."""
    cautions_as_info: bool = False
    """Whether it does so even as `info`."""
    is_result: bool = False
    """Whether it is about the plant, not about the data."""


def _read(path: Path) -> list[FindingCode]:
    entries = tomllib.loads(path.read_text(encoding="utf-8"))
    topic = entries.pop("topic")
    return [FindingCode(topic, code, **entry) for code, entry in entries.items()]


_CODES = [code for path in sorted(Path(__file__).parent.glob("*.toml")) for code in _read(path)]
FINDING_CODES = {code.code: code for code in _CODES}
assert len(FINDING_CODES) == len(_CODES), "A finding is defined in two topics."


@dataclass
class Finding:
    code: str
    subject: str
    message: str
    severity: Severity | None = None
    """By default that of its code."""

    def __post_init__(self) -> None:
        self.severity = self.severity or FINDING_CODES[self.code].severity


def subject_of(population: Mapping[str, Any]) -> str:
    """A population's name in `findings`. A severity of accidents has no `level`."""
    is_whole = population.get("level", population["population"]) == "all"
    return population["source"] if is_whole else f"{population['source']}/{population['population']}"
