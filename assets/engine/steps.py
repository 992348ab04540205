"""How an asset is declared: a function whose parameters name its inputs, and the tables that it returns."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

from ...schemas.tables import all_tables
from ...schemas.tables.base import Table
from .shards import Split

Frames = pl.DataFrame | tuple[pl.DataFrame, ...]


@dataclass(frozen=True, eq=False)
class Step:
    """One function, which returns a frame for each of `tables`.

    A parameter is given, by its name: a table (lazy if annotated so), `now`, or an attribute of the project.
    """

    name: str
    group: str
    description: str
    compute: Callable[..., Frames]
    tables: tuple[type[Table], ...]
    split: Split | None = None
    source: str | None = None
    given: Mapping[str, object] = field(default_factory=dict[str, object])

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.compute).parameters

    @property
    def inputs(self) -> list[type[Table]]:
        return [all_tables()[name] for name in self.parameters if name in all_tables()]

    def __reduce__(self) -> tuple[object, ...]:
        """Travels to a cluster's worker by name."""
        return pkgutil.resolve_name, (f"{self.compute.__module__}:{self.name}",)


def table_asset(
    *tables: type[Table], group: str, split: Split | None = None
) -> Callable[[Callable[..., Frames]], Step]:
    """Declares the asset of one or more tables. The function returns their frames in this order.

    With `split="asset"` it is called for some assets at a time, with all of their rows. With `split="level"` it is
    called for some populations of one level at a time, and their rows come with `level` and `population` columns.
    """

    def declare(compute: Callable[..., Frames]) -> Step:
        return Step(compute.__name__, group, inspect.getdoc(compute) or "", compute, tables, split)

    return declare
