"""Sums over the groups of a frame's rows, as arrays."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..frames import By, keys_of


@dataclass(frozen=True)
class Groups:
    """The distinct keys of some rows, in order, and the position among them of each row's key."""

    keys: pl.DataFrame
    index: Integers
    count: int

    @classmethod
    def of(cls, rows: pl.DataFrame, by: By) -> Self:
        if not (names := keys_of(by)):
            return cls(pl.DataFrame(), np.zeros(rows.height, np.int64), 1)
        index = rows.select(pl.struct(names).rank("dense")).to_series().to_numpy().astype(np.int64) - 1
        members = np.zeros(index.max(initial=-1) + 1, np.int64)
        members[index] = np.arange(index.size)
        return cls(rows.select(names)[members], index, members.size)

    def sum(self, values: NDArray[Any]) -> Floats:
        return np.bincount(self.index, values, self.count).astype(np.float64)

    def sum_columns(self, values: NDArray[Any]) -> Floats:
        """The sums of a matrix with a row for each of the rows."""
        width: int = values.shape[1]
        cells = np.add.outer(self.index * width, np.arange(width))
        return np.bincount(cells.ravel(), values.ravel(), self.count * width).astype(np.float64).reshape(-1, width)

    def max(self, values: Floats) -> Floats:
        largest = np.full(self.count, -np.inf)
        np.maximum.at(largest, self.index, values)
        return largest

    def frame(self, **columns: NDArray[Any]) -> pl.DataFrame:
        """The keys beside one value for each group. NaN and infinity become null."""
        values = pl.DataFrame(columns).with_columns(pl.when(cs.float().is_finite()).then(cs.float()))
        return pl.DataFrame([*self.keys, *values])
