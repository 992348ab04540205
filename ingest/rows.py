"""Decides each row's fate: kept, duplicate, filtered or rejected. The first decision stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import pandera.errors
import polars as pl

from ..schemas.rows import SourceRows
from .files.cells import Cells

FATES = ("kept", "duplicate", "filtered", "rejected")
_FATE = pl.Enum(FATES)
_IS_KEPT = pl.col("fate") == "kept"


@dataclass(frozen=True)
class Rows:
    """The frame of `Cells` with a `fate` for each row. A rejected row's `problem` is its reason."""

    cells: Cells
    model: type[SourceRows]
    frame: pl.DataFrame

    @classmethod
    def of(cls, cells: Cells, model: type[SourceRows]) -> Self:
        return cls(cells, model, cells.frame.with_columns(fate=pl.lit("kept", _FATE))).keep(pl.col("is_data"))

    @property
    def kept(self) -> pl.DataFrame:
        return self.frame.filter(_IS_KEPT)

    def sound_values(self, role: str) -> pl.Series:
        """The distinct values of a role in the rows that are kept so far and can be read."""
        return self.frame.select(pl.col(role).filter(_IS_KEPT, pl.col("problem").is_null()).unique()).to_series()

    def has(self, role: str) -> bool:
        return role in self.cells.roles

    def with_columns(self, **columns: pl.Expr | pl.Series) -> Self:
        return replace(self, frame=self.frame.with_columns(**columns))

    def mark_duplicates(self, is_duplicate: pl.Expr) -> Self:
        return self._decide("duplicate", is_duplicate)

    def without_repeats(self) -> Self:
        """Of rows that are equal in every column, keeps the last."""
        return self.mark_duplicates(~pl.col("row_hash").is_last_distinct())

    def last_of_each(self, role: str) -> Self:
        identifier = pl.when(_IS_KEPT).then(role)
        return (
            self.mark_duplicates(identifier.is_not_null() & ~identifier.is_last_distinct()) if self.has(role) else self
        )

    def keep(self, is_wanted: pl.Expr) -> Self:
        """Filters out the rows for which `is_wanted` is false. Where it is null, later checks decide."""
        return self._decide("filtered", ~is_wanted)

    def reject(self, is_bad: pl.Expr, reason: pl.Expr | str) -> Self:
        reason = pl.lit(reason) if isinstance(reason, str) else reason
        marked = self.with_columns(is_bad=_IS_KEPT & is_bad)
        explained = marked.with_columns(problem=pl.when("is_bad").then(reason).otherwise("problem"))
        return explained._decide("rejected", pl.col("is_bad"))

    def checked(self) -> Self:
        """Applies `where`, then rejects the rows that cannot be read or that fail their pandera model."""
        rows = self.keep(pl.col("is_selected")).reject(pl.col("problem").is_not_null(), pl.col("problem"))
        for name, role in self.model.roles().items():
            if role.kind == "number" and self.has(name):
                rows = rows.reject(~pl.col(name).is_finite(), f"{name} is no finite number")
            if role.is_whole and self.has(name):
                is_broken = (pl.col(name) % 1 != 0) | (pl.col(name).abs() > 2**53)
                rows = rows.reject(is_broken, pl.format("{} is not a whole number: {}", pl.lit(name), name))
        for reason, positions in _failures(self.model, rows.frame):
            rows = rows.reject(pl.int_range(pl.len()).is_in(positions), reason)
        return rows

    def _decide(self, fate: str, condition: pl.Expr) -> Self:
        return self.with_columns(fate=pl.when(_IS_KEPT & condition).then(pl.lit(fate, _FATE)).otherwise("fate"))


def _failures(model: type[SourceRows], frame: pl.DataFrame) -> list[tuple[str, Sequence[int]]]:
    """Each failed check's reason, with the positions of the kept rows that fail it."""
    kept = frame.select("fate", *model.roles()).with_row_index("position").filter(_IS_KEPT)
    try:
        model.validate(kept.select(*model.roles()), lazy=True)
    except pandera.errors.SchemaErrors as errors:
        cases = cast("pl.DataFrame", errors.failure_cases).group_by("schema_context", "column", "check").agg("index")
        return sorted(
            (_reason(context, column, check), kept["position"].gather(indexes).to_list())
            for context, column, check, indexes in cases.iter_rows()
        )
    return []


def _reason(context: str, column: str, check: str) -> str:
    if context != "Column":
        return check
    return f"{column} is blank" if check == "not_nullable" else f"{column} {check}"
