"""Decision diagrams as arrays: one pass up gives reliability, one pass down importance.

Both passes carry the chance of working and the chance of failing side by side and only add and multiply them, so
neither loses digits to a subtraction from 1. *Chances* are arrays with that pair on axis 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

Rows = NDArray[np.intp]

WORKS, FAILS = 0, 1
"""The two terminal nodes, and the two places on axis 1 of chances."""


class TooLargeError(Exception):
    """A model needs more than a stated limit allows."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Each node asks whether one input works. The terminals come first, then the nodes of the last input, and so on."""

    inputs: int
    asks: Rows
    if_works: Rows
    if_fails: Rows
    roots: Rows
    """The nodes of its blocks. The first is the one that importance refers to."""

    def __len__(self) -> int:
        return len(self.asks)

    @cached_property
    def layers(self) -> list[tuple[int, slice]]:
        """Each input and its nodes, from the bottom up."""
        edges = np.searchsorted(-self.asks, np.arange(-self.inputs, 1), side="right").tolist()
        return [(self.inputs - 1 - step, slice(*edges[step : step + 2])) for step in range(self.inputs)]

    def chances(self, inputs: Floats) -> Floats:
        """The chances of each node, from those of each input."""
        nodes = np.empty((len(self), *inputs.shape[1:]))
        nodes[:2] = np.eye(2).reshape(2, 2, *[1] * (inputs.ndim - 2))
        for asked, layer in self.layers:
            np.multiply(nodes[self.if_works[layer]], inputs[asked, WORKS], out=nodes[layer])
            other = nodes[self.if_fails[layer]]
            other *= inputs[asked, FAILS]
            nodes[layer] += other
        return nodes

    def root_chances(self, inputs: Floats) -> Floats:
        return self.chances(inputs)[self.roots]

    def with_birnbaum(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The roots' chances, and how far the first root's chance of working rises with each input's."""
        nodes = self.chances(inputs)
        slopes = np.empty_like(inputs[:, WORKS])
        for asked, layer, reach in self._descent(inputs):
            high, low = nodes[self.if_works[layer]], nodes[self.if_fails[layer]]
            # The same difference two ways; the smaller pair cancels less.
            is_small = low[:, FAILS] < high[:, WORKS]
            gain = np.where(is_small, low[:, FAILS] - high[:, FAILS], high[:, WORKS] - low[:, WORKS])
            slopes[asked] = np.einsum("n...,n...->...", reach[layer], gain)
        return nodes[self.roots], slopes

    def conditionals(self, inputs: Floats) -> Floats:
        """The root's chances, by input and by that input's state, at one time."""
        nodes = self.chances(inputs)
        given = np.empty((self.inputs, 2, 2))
        for asked, layer, reach in self._descent(inputs):
            never_asked = reach[: layer.start] @ nodes[: layer.start]
            given[asked, WORKS] = never_asked + reach[layer] @ nodes[self.if_works[layer]]
            given[asked, FAILS] = never_asked + reach[layer] @ nodes[self.if_fails[layer]]
        return given

    def _descent(self, inputs: Floats) -> Iterator[tuple[int, slice, Floats]]:
        """Each layer from the top, with the chance of reaching each node by way of the layers above it."""
        reach = np.zeros((len(self), *inputs.shape[2:]))
        reach[self.roots[0]] = 1
        for asked, layer in reversed(self.layers):
            yield asked, layer, reach
            for state, children in ((WORKS, self.if_works[layer]), (FAILS, self.if_fails[layer])):
                _add_at(reach, children, reach[layer] * inputs[asked, state])


def _add_at(totals: Floats, rows: Rows, amounts: Floats) -> None:
    """`np.add.at` is slow on long rows."""
    if totals[0].size < 32:
        np.add.at(totals, rows, amounts)
        return
    for row, amount in zip(rows.tolist(), amounts, strict=True):
        totals[row] += amount
