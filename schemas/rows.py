"""How the rows of a user's file are described: one pandera model names its roles, their types and their checks."""

from dataclasses import dataclass
from typing import Any, Literal

import pandera.polars as pa
import polars as pl

from .tables.base import Model

Kind = Literal["identifier", "category", "number", "timestamp"]

NOT_NEGATIVE = {"min_value": 0, "error": "is negative"}
POSITIVE = {"min_value": 0, "error": "is not above zero"}


@dataclass(frozen=True)
class Role:
    """What a column means. Several headers for one role are combined by its kind.

    An identifier joins them with `/`, a category takes the first that is not blank, a number adds them, and a
    timestamp reads a date and a time. Categories that differ only in case or spaces are one, and take aliases.
    """

    kind: Kind
    is_required: bool
    is_whole: bool
    description: str


def role(
    description: str, *, required: bool = False, category: bool = False, whole: bool = False, **options: Any
) -> Any:
    """A column of a user's file. A required role needs a header and, unless `nullable` is given, a value."""
    metadata = {"required": required, "category": category, "whole": whole}
    options.setdefault("nullable", not required)
    return pa.Field(description=description, metadata=metadata, **options)


class SourceRows(Model):
    """The rows of a user's file, under their roles' names. A check's `error` is the reason for a rejection."""

    @classmethod
    def roles(cls) -> dict[str, Role]:
        return {
            name: Role(
                _kind(spec.dtype.type, spec.metadata["category"]),
                spec.metadata["required"],
                spec.metadata["whole"],
                spec.description,
            )
            for name, spec in cls._columns().items()
        }


def _kind(dtype: pl.DataType, is_category: bool) -> Kind:
    if dtype == pl.Datetime:
        return "timestamp"
    if dtype == pl.Float64:
        return "number"
    return "category" if is_category else "identifier"
