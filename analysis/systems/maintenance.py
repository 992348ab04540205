"""Service at a fixed interval, which makes some components or blocks as new."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from math import floor, isfinite

import numpy as np

from ...schemas.block_rules import reached
from ...schemas.units import HOURS_PER_DAY
from ..arrays import Floats, quietly
from .layout import label
from .lives import Life, intervals_before
from .model import SystemModel
from .modules import modules_of


def service_interval(hours_to_target: float) -> float | None:
    """The longest whole number of days that holds the target, in hours; None if there is none."""
    days = floor(hours_to_target / HOURS_PER_DAY * (1 + 1e-9)) if isfinite(hours_to_target) else 0
    return days * HOURS_PER_DAY or None


@dataclass(frozen=True, eq=False)
class _Renewed(Life):
    life: Life
    every_hours: float
    counts_past_cycles: bool

    @property
    def draws(self) -> int:
        return self.life.draws

    @quietly
    def log_reliability(self, hours: Floats) -> Floats:
        cycles = intervals_before(hours, self.every_hours)
        current = self.life.log_reliability(hours - cycles * self.every_hours)
        if not self.counts_past_cycles:
            return current
        return current + np.where(cycles > 0, cycles * self.life.log_reliability(np.array([[self.every_hours]])), 0)


@dataclass(frozen=True)
class Serviced:
    """A system under service, as two models. At a service, both give the value just before it."""

    cycle: Life
    """The serviced parts' clocks restart at each service, and their earlier failures are forgotten."""
    mission: SystemModel
    """No failure since time 0: R(T)ⁿ × R(t − nT) for each serviced part."""
    parts: list[str]
    """The largest parts that are renewed whole."""


def serviced(system: SystemModel, renewed: Collection[str], every_hours: float) -> Serviced:
    """The system with some components or blocks renewed at each multiple of `every_hours`.

    A block whose components are all renewed is one part, so its failed spares come back. A serviced part whose
    redundant partner is not serviced is taken to stay failed, which makes the mission reliability a lower bound.
    """
    if not every_hours > 0:
        raise ValueError(f"the interval must be positive, not {every_hours}.")
    parts = _whole_parts(system, [system.part(name).top for name in renewed])
    layout = system.layout.with_gates({name: gate for name, gate in system.layout.gates.items() if name not in parts})
    lives = {part: system.part(part) if part in system.layout.gates else system.lives[part] for part in parts}

    def model(counts_past_cycles: bool) -> SystemModel:
        other = copy(system)
        other.layout = layout
        other.lives = system.lives | {p: _Renewed(life, every_hours, counts_past_cycles) for p, life in lives.items()}
        return other

    return Serviced(model(False), model(True), parts)


def _whole_parts(system: SystemModel, renewed: list[str]) -> list[str]:
    layout, blocks = system.layout, system.uses
    listed = set(reached(renewed, blocks))
    # A fixed probability holds for the whole mission. Renewed, it would be risked again at every service.
    new = {item for item in system.structure.items if label(item) in listed and not system.lives[item].is_timeless}
    new |= {cause.item for cause in layout.causes if listed >= set(cause.items)}
    for item, standby in layout.standbys.items():
        components = {name for name in reached(standby.members, blocks) if name not in blocks}
        if components <= listed:
            new.add(item)
        elif components & listed:
            raise ValueError(f"the standby block {label(item)!r} is renewed as a whole. List it, not its members.")
    parts = [item for item in system.structure.items if item in new]
    for inputs, names in modules_of(system.top, {name: gate.members for name, gate in layout.gates.items()}):
        if new.issuperset(inputs):
            new.add(names[-1])
            parts = [*(part for part in parts if part not in inputs), names[-1]]
    return parts
