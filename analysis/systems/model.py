"""A system: components with lives, and the blocks that join them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ...schemas.block_rules import NODE_LIMIT, find_top, reached
from ...schemas.errors import suggest
from ..arrays import Floats
from .blocks import Block, Series
from .curves import hours_at, mean_life
from .diagram import FAILS, WORKS
from .layout import Layout, label
from .lives import Life, Lives, Schedule, Share, as_column, log_of_chances
from .standby import ColdStandby
from .structure import Structure

_CHUNK = 200_000
"""Nodes × times × draws that are evaluated together: enough to keep NumPy busy, few enough to stay in the cache."""


class Sensitivity(NamedTuple):
    reliability: Floats
    birnbaum: dict[str, Floats]


class SystemModel(Life):
    """An exact model of a system that is not repaired. `top` defaults to the one block that no other block uses.

    A bad model raises `ValueError`. One that passes `node_limit` raises `TooLargeError` when it is first evaluated.
    """

    def __init__(
        self,
        components: Mapping[str, Life],
        blocks: Mapping[str, Block],
        *,
        top: str | None = None,
        node_limit: int = NODE_LIMIT,
    ) -> None:
        self.blocks = blocks
        self.uses = {name: block.members for name, block in blocks.items()}
        self.layout = Layout.of(components, blocks, node_limit)
        self.components = components
        self.top = self._known(top or find_top(self.uses))
        self._derive_lives()

    def part(self, node: str) -> Self:
        """One block or component, as a system of its own."""
        return self._at_item(self._known(node))

    def with_components(self, lives: Mapping[str, Life]) -> Self:
        """The same system with other lives for some components. Nothing is compiled again."""
        other = copy(self)
        other.components = {**self.components, **{self._known(name): life for name, life in lives.items()}}
        other._derive_lives()
        return other

    def components_under(self, node: str) -> list[str]:
        """The components whose lives bear on a node: its own, and all that share a common cause with one of them."""
        names = dict.fromkeys(name for name in reached([node], self.uses) if name in self.components)
        struck = (cause.items for cause in self.layout.causes if not names.keys().isdisjoint(cause.items))
        return list(dict.fromkeys(chain(names, *struck)))

    @property
    def structure(self) -> Structure:
        return self.layout.structure(self.top)

    @property
    def draws(self) -> int:
        return self._item_lives.draws

    @property
    def is_timeless(self) -> bool:
        return all(self.lives[item].is_timeless for item in self.structure.items)

    @property
    def is_mended(self) -> bool:
        return any(self.components[name].is_mended for name in self.components_under(self.top))

    @property
    def schedules(self) -> list[Schedule]:
        return [each for name in self.components_under(self.top) for each in self.components[name].schedules]

    def log_reliability(self, hours: Floats) -> Floats:
        gate = self.layout.gates.get(self.top)
        if gate is None:
            return self.lives[self.top].log_reliability(hours)
        if self.draws > 1 and isinstance(gate, Series) and self.structure.modules[-1].is_voting:
            # Sampling spends its time here, and the logarithms of an independent series just add.
            members = Counter(self._at_item(m) if m in self.layout.gates else self.lives[m] for m in gate.members)
            return np.asarray(sum(count * member.log_reliability(hours) for member, count in members.items()))
        tops = np.concatenate([nodes[self.structure.top].copy() for nodes in self._chunks(hours)], axis=1)
        return log_of_chances(tops[WORKS], tops[FAILS])

    def chances(self, hours: float) -> Floats:
        """The chances of working and of failing at one time, by row of the structure."""
        return next(self._chunks(as_column(hours)))[:, :, 0, 0]

    def curves(self, hours: ArrayLike) -> dict[str, tuple[Floats, Floats]]:
        """R and 1 − R of every component and block. A member of a standby block is shown as if it ran from time 0."""
        nodes = np.concatenate(list(self._chunks(as_column(hours))), axis=2)
        logs = log_of_chances(nodes[:, WORKS], nodes[:, FAILS]).reshape(len(nodes), *np.shape(hours))
        curves: dict[str, tuple[Floats, Floats]] = {}
        for name, log in zip(self.structure.names, logs, strict=True):
            if name == label(name):
                curves[name] = (np.exp(log), np.abs(np.expm1(log)))
            for member in self.layout.standbys[name].members if name in self.layout.standbys else ():
                curves |= self.part(member).curves(hours)
        return curves

    def sensitivity(self, hours: ArrayLike) -> Sensitivity:
        """R at each of `hours`, with ∂R / ∂Rᵢ for each component, standby block and common cause, in one pass."""
        structure = self.structure
        solved = (structure.with_birnbaum(*items) for items in self._item_chunks(as_column(hours)))
        tops, slopes = zip(*((nodes[structure.top].copy(), birnbaum) for nodes, birnbaum in solved), strict=True)
        reliability = np.exp(log_of_chances(*np.concatenate(tops, axis=1))).reshape(np.shape(hours))
        by_item = np.concatenate(slopes, axis=1).reshape(-1, *np.shape(hours))
        return Sensitivity(reliability, dict(zip(map(label, structure.items), by_item, strict=True)))

    def mttf(self) -> Floats:
        """∫ R dt: the mean hours to the first failure. It is infinite if the system may never fail."""
        self._require_coherent()
        return mean_life(self, 1e-7 if self.draws == 1 else 3e-3).squeeze()

    def hours_to(self, reliability: float) -> Floats:
        """When R falls to `reliability`: 0 if it starts no higher, and infinite if it stays above."""
        self._require_coherent()
        if not 0 < reliability < 1:
            raise ValueError(f"the reliability must lie between 0 and 1, not {reliability}.")
        return hours_at(self, -np.log([reliability]), 26 if self.draws == 1 else 14).squeeze()

    def _require_coherent(self) -> None:
        if not self.structure.is_coherent:
            raise ValueError("a system with Not or Xor can mend itself, so it has no time to first failure here.")
        if self.is_mended:
            raise ValueError("a system whose components are tested or repaired has no time to first failure here.")

    def _known(self, node: str) -> str:
        if node not in self.components and node not in self.blocks:
            raise ValueError(f"unknown component or block {node!r}. {suggest(node, [*self.components, *self.blocks])}")
        return node

    def _at_item(self, item: str) -> Self:
        other = copy(self)
        other.top = item
        return other

    def _derive_lives(self) -> None:
        """The life of each independent item."""
        self.lives: dict[str, Life] = dict(self.components)
        for cause in self.layout.causes:
            self.lives[cause.item] = Share(cause.share, [[self.components[c] for c in train] for train in cause.trains])
            self.lives |= {item: Share(1 - cause.share, [[self.components[c]]]) for c, item in cause.items.items()}
        for item, standby in self.layout.standbys.items():
            self.lives[item] = ColdStandby([self._at_item(member) for member in standby.members], standby.switch)

    def _chunks(self, hours: Floats) -> Iterator[Floats]:
        """The chances by node, state, time and draw, for some of `hours` at a time."""
        return (self.structure.chances(*items) for items in self._item_chunks(hours))

    def _item_chunks(self, hours: Floats) -> Iterator[tuple[Floats, Floats]]:
        draws = max(self.draws, hours.shape[1])
        per_time = self.structure.size * draws
        # A diagram costs a few NumPy calls per input however few the times, so take no fewer than memory allows.
        step = max(_CHUNK // per_time, min(32 // draws, 40 * _CHUNK // per_time), 1)
        return (self._item_lives.chances(hours[start : start + step]) for start in range(0, len(hours) or 1, step))

    @cached_property
    def _item_lives(self) -> Lives:
        return Lives([self.lives[item] for item in self.structure.items])

    def __copy__(self) -> Self:
        """A copy is made to be changed, so it forgets what was gathered for this one."""
        other = object.__new__(type(self))
        vars(other).update({name: value for name, value in vars(self).items() if name != "_item_lives"})
        return other
