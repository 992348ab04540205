"""One system under study: its model, what is known of its parts, and the results that several tables share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import Self

import numpy as np
import polars as pl

from ...analysis.arrays import Floats
from ...analysis.systems.blocks import AtLeast, Block, Network, Parallel, Series, Standby
from ...analysis.systems.fault_trees import from_fault_tree
from ...analysis.systems.importance import importance
from ...analysis.systems.model import SystemModel
from ...analysis.systems.uncertainty import Bounds, Draws, Estimate
from ...schemas.block_rules import all_members
from ...schemas.fault_tree import FaultTree
from ...schemas.project.blocks import Block as BlockKeys
from ...schemas.project.systems import System
from .components import Catalogue, ComponentLife

MOST_DRAWS, FEWEST_DRAWS = 1000, 200
SAMPLING_BUDGET = 1_500_000
"""Nodes × draws. A model with so many nodes that the fewest draws pass it gets no bounds."""
_STANDBY_DRAWS = 250
_GRAVEST_FIRST = ("no_probability", "not_hours", "no_exposure", "no_failures")


@dataclass(frozen=True)
class Case:
    name: str
    keys: System
    model: SystemModel
    parts: Mapping[str, ComponentLife]
    """Empty for a fault tree."""
    descriptions: Mapping[str, str | None]
    confidence: float
    tree: FaultTree | None = None

    @classmethod
    def of_blocks(cls, name: str, keys: System, catalogue: Catalogue, confidence: float) -> Self:
        used = all_members(keys.uses)
        components = {node: given for node, given in keys.components.items() if node in used}
        parts = {node: catalogue.part(given, f"systems.{name}.components.{node}") for node, given in components.items()}
        blocks = {node: _block(given) for node, given in keys.blocks.items()}
        model = SystemModel({node: part.life for node, part in parts.items()}, blocks, node_limit=keys.node_limit)
        descriptions = {node: given.description for node, given in (components | keys.blocks).items()}
        return cls(name, keys, model, parts, descriptions, confidence)

    @classmethod
    def of_tree(cls, name: str, keys: System, tree: FaultTree, confidence: float) -> Self:
        return cls(name, keys, from_fault_tree(tree, keys.node_limit), {}, tree.labels, confidence, tree)

    @cached_property
    def gaps(self) -> dict[str, str]:
        """The status of each component whose life is not known."""
        if self.tree:
            return {name: "no_probability" for name, probability in self.tree.events.items() if probability is None}
        return {name: part.status for name, part in self.parts.items() if part.status != "ok"}

    def data_status(self, node: str) -> str:
        """`ok` if the data give a life for every component that bears on the node."""
        if not self.gaps:
            return "ok"
        found = {self.gaps.get(name) for name in self.model.components_under(node)}
        return next((status for status in _GRAVEST_FIRST if status in found), "ok")

    @cached_property
    def is_known(self) -> bool:
        return self.data_status(self.model.top) == "ok"

    @cached_property
    def is_estimated(self) -> bool:
        if self.tree:
            return any(each.is_uncertain for each in self.tree.events.values() if each)
        return any(isinstance(part.life, Estimate) for part in self.parts.values())

    @cached_property
    def has_lifetime(self) -> bool:
        return self.model.structure.is_coherent and not (self.model.is_timeless or self.model.is_mended)

    @cached_property
    def has_proof_tests(self) -> bool:
        return bool(self.model.schedules) if self.tree else self.keys.has_proof_tests

    @property
    def status(self) -> str:
        if self.has_lifetime or not self.is_known:
            return self.data_status(self.model.top)
        if not self.model.structure.is_coherent:
            return "non_coherent"
        return "timeless" if self.model.is_timeless else "repaired"

    @cached_property
    def hours_to_target(self) -> float | None:
        return (
            self.within_reason(self.model.hours_to(self.keys.target)) if self.is_known and self.has_lifetime else None
        )

    @cached_property
    def has_means(self) -> bool:
        return all(part.has_mean for part in self.parts.values())

    def within_reason(self, hours: Floats) -> float | None:
        """None for a time that is infinite, or far beyond the data of a fit that extrapolates."""
        return finite(hours) if all(hours <= part.horizon for part in self.parts.values()) else None

    @cached_property
    def importance(self) -> pl.DataFrame:
        return importance(self.model, self.keys.mission)

    @cached_property
    def draws(self) -> Draws | None:
        return self.draws_of(self.model.top)

    def draws_of(self, node: str) -> Draws | None:
        """None where the node can have no bounds: a life is unknown, or there is too much to sample."""
        count = min(_STANDBY_DRAWS if self.model.layout.standbys else MOST_DRAWS, self.affordable_draws)
        if count < FEWEST_DRAWS or self.data_status(node) not in ("ok", "no_failures"):
            return None
        return Draws(self.model.part(node), self.keys.mission, self.confidence, count)

    @property
    def affordable_draws(self) -> int:
        return SAMPLING_BUDGET // self.model.structure.size

    def bounds(self, figure: Callable[[SystemModel], Floats]) -> Bounds | None:
        return self.draws.bounds(figure) if self.is_estimated and self.draws else None

    @property
    def given_hours(self) -> Floats:
        return np.unique([*self.keys.times, self.keys.mission])

    def hours_with(self, grids: Iterable[Iterable[float]]) -> Floats:
        """The given times, and rounded points of the grids."""
        points = np.array([float(f"{point:.7g}") for grid in grids for point in grid])
        is_apart = ~np.isclose(points[:, None], self.given_hours, rtol=1e-6, atol=0).any(axis=1)
        return np.union1d(self.given_hours, points[is_apart])


def _block(keys: BlockKeys) -> Block:
    beta = keys.common_cause or 0.0
    if keys.network:
        return Network(keys.network, common_cause=beta)
    if keys.standby:
        return Standby(keys.standby, 1.0 if keys.switch is None else keys.switch, common_cause=beta)
    if keys.at_least:
        return AtLeast(keys.at_least, keys.members, common_cause=beta)
    return Parallel(keys.members, common_cause=beta) if keys.parallel else Series(keys.members)


def finite(value: Floats | float) -> float | None:
    return float(value) if isfinite(value) else None


def with_bounds(name: str, value: Floats | float | None, bounds: Bounds | None) -> dict[str, float | None]:
    """An estimate's three columns. Draws are solved more coarsely, so a bound that close may fall on its wrong side."""
    if bounds and value is not None and np.isclose(bounds, value, rtol=1e-3, atol=0).any():
        bounds = Bounds(np.minimum(bounds.lower, value), np.maximum(bounds.upper, value))
    values = (value, *(bounds or (None, None)))
    names = (name, f"{name}_lower", f"{name}_upper")
    return {column: None if one is None else finite(one) for column, one in zip(names, values, strict=True)}
