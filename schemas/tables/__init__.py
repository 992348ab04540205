"""Every table, as a pandera model in one of this package's modules."""

import pkgutil
from functools import cache
from importlib import import_module

from .base import Remembered, Table, Unpublished


@cache
def all_tables() -> dict[str, type[Table]]:
    """The tables by name. A model whose name ends in `Table` only lends its columns to others."""
    modules = [import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    models = (model for module in modules for model in vars(module).values() if isinstance(model, type))
    tables = {model for model in models if issubclass(model, Table) and not model.__name__.endswith("Table")}
    return {table.table_name(): table for table in sorted(tables, key=lambda table: table.table_name())}


def published_tables() -> list[type[Table]]:
    """The tables that assets stage for the warehouse."""
    return [table for table in all_tables().values() if not issubclass(table, Unpublished | Remembered)]


def history_tables() -> list[type[Table]]:
    return [table for table in all_tables().values() if issubclass(table, Remembered)]
