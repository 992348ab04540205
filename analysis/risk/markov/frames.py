"""Turns arrays of results into frames."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...arrays import Floats

Columns = dict[str, NDArray[Any]]
_STATUSES = ("ok", "no_events", "never", "beyond_horizon", "not_certain", "too_large")


def estimates(name: str, found: Iterable[Floats], is_withheld: NDArray[np.bool_] | bool = False) -> Columns:
    """Names an estimate and its two bounds."""
    estimate, lower, upper = found
    return {name: np.where(is_withheld, np.nan, estimate), f"{name}_lower": lower, f"{name}_upper": upper}


def statuses(**reasons: NDArray[np.bool_]) -> Columns:
    """The first reason that holds, else `ok`, as the number that `labelled` spells out."""
    return {"status": np.select(list(reasons.values()), [_STATUSES.index(reason) for reason in reasons])}


def labelled(axes: Mapping[str, Sequence[str] | Sequence[float] | Floats], columns: Columns) -> pl.DataFrame:
    """One row for each combination of the axes' labels. A number that is not finite becomes null."""
    places = np.indices([len(labels) for labels in axes.values()])
    keys = [pl.Series(name, labels).gather(at.ravel()) for (name, labels), at in zip(axes.items(), places, strict=True)]
    return pl.DataFrame([*keys, *(_column(name, values.ravel()) for name, values in columns.items())])


def _column(name: str, values: NDArray[Any]) -> pl.Series:
    if name == "status":
        return pl.Series(name, _STATUSES).gather(values)
    return pl.Series(name, np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
