"""Decides each row's fate: kept, duplicate, filtered or rejected. The first decision stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandera.errors
import polars as pl

from ..schemas.errors import some_of
from ..schemas.rows import SourceRows
from .files.cells import Cells
from .files.grid import Note
from .files.unread_cells import is_unread, with_fault

FATES = ("kept", "duplicate", "filtered", "rejected")
_FATE = pl.Enum(FATES)
_IS_KEPT = pl.col("fate") == "kept"


@dataclass(frozen=True)
class Rows:
    """The frame of `Cells` with a `fate` for each row. A rejected row's `problem` is its reason, any other's `why`."""

    cells: Cells
    model: type[SourceRows]
    frame: pl.DataFrame
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, cells: Cells, model: type[SourceRows]) -> Self:
        frame = cells.frame.with_columns(fate=pl.lit("kept", _FATE), why=pl.lit(None, pl.Categorical))
        return cls(cells, model, frame).keep(pl.col("is_data"), "it is blank, a repeated header or a total")

    @property
    def kept(self) -> pl.DataFrame:
        return self.frame.filter(_IS_KEPT)

    def sound_values(self, role: str) -> pl.Series:
        """The distinct values of a role in the rows that are kept so far and can be read."""
        return self.frame.select(pl.col(role).filter(_IS_KEPT, pl.col("problem").is_null()).unique()).to_series()

    def has(self, role: str) -> bool:
        return role in self.cells.roles

    def is_unread(self, *roles: str) -> pl.Expr:
        """Whether a row is kept although the cell of one of these roles cannot be read."""
        return is_unread(self.frame, *roles)

    def with_columns(self, **columns: pl.Expr | pl.Series) -> Self:
        return replace(self, frame=self.frame.with_columns(**columns))

    def mark_duplicates(self, is_duplicate: pl.Expr, why: str) -> Self:
        return self._decide("duplicate", is_duplicate, why)

    def without_repeats(self) -> Self:
        """Of rows that are equal in every column, keeps the last."""
        return self.mark_duplicates(_recurs_later(self.frame["row_hash"]), "a later row is equal in every column")

    def last_of_each(self, role: str) -> Self:
        if not self.has(role):
            return self
        identifiers = self.frame.select(pl.when(_IS_KEPT).then(role)).to_series()
        positions = _recurring(identifiers)
        suspects = self.frame.select(pl.col({role, "asset"}), "file", "line")[positions].with_columns(
            position=positions
        )
        # An order's number may be unique only within its site, so a row replaces another only on the same asset.
        is_replaced = ~pl.struct(pl.col({role, "asset"})).is_last_distinct() | (
            pl.col("asset").is_null() & ~pl.col(role).is_last_distinct()
        )
        replaced = suspects.filter(is_replaced)["position"]
        rows = self.mark_duplicates(pl.int_range(pl.len()).is_in(replaced.implode()), f"a later row has its {role}")
        shared = suspects.remove(is_replaced).drop_nulls("asset").filter(pl.col(role).is_duplicated())
        return replace(rows, notes=(*rows.notes, _shared_ids(shared))) if shared.height else rows

    def keep(self, is_wanted: pl.Expr, why_not: str) -> Self:
        """Filters out the rows for which `is_wanted` is false. Where it is null, later checks decide."""
        return self._decide("filtered", ~is_wanted, why_not)

    def selected(self) -> Self:
        return self.keep(pl.col("is_selected"), f"{self.cells.filters} leaves it out")

    def reject(self, is_bad: pl.Expr, reason: pl.Expr | str) -> Self:
        reason = pl.lit(reason) if isinstance(reason, str) else reason
        return self._change(is_bad, fate=pl.lit("rejected", _FATE), problem=reason)

    def do_without(self, role: str, reason: pl.Expr) -> Self:
        """Keeps the rows for which `reason` is not null, and reports their cells of this role as unreadable."""
        return replace(self, frame=with_fault(self.frame, role, reason, keeps_row=True))

    def checked(self) -> Self:
        """Applies `where`, then rejects the rows that cannot be read or that fail their pandera model."""
        rows = self.selected().reject(pl.col("problem").is_not_null(), pl.col("problem"))
        for name, role in self.model.roles().items():
            if role.kind == "number" and self.has(name):
                rows = rows.reject(~pl.col(name).is_finite(), f"{name} is no finite number")
            if role.is_whole and self.has(name):
                is_broken = (pl.col(name) % 1 != 0) | (pl.col(name).abs() > 2**53)
                rows = rows.reject(is_broken, pl.format("{} is not a whole number: {}", pl.lit(name), name))
        for reason, positions in _failures(self.model, rows.frame):
            rows = rows.reject(pl.int_range(pl.len()).is_in(positions), reason)
        return rows

    def _decide(self, fate: str, condition: pl.Expr, why: str) -> Self:
        return self._change(condition, fate=pl.lit(fate, _FATE), why=pl.lit(why, pl.Categorical))

    def _change(self, condition: pl.Expr, **values: pl.Expr) -> Self:
        """Sets columns in the kept rows that meet the condition. In a sound file few conditions are met."""
        is_met = self.frame.select(_IS_KEPT & condition).to_series()
        if not is_met.any():
            return self
        return self.with_columns(**{name: pl.when(is_met).then(new).otherwise(name) for name, new in values.items()})


def _recurring(values: pl.Series) -> pl.Series:
    """The positions of the few values that may recur. Sorting hashes is several times as fast as a table of them."""
    hashes = values.hash()
    ordered = np.sort(hashes.filter(values.is_not_null()).to_numpy())
    return hashes.is_in(pl.Series(ordered[1:][ordered[1:] == ordered[:-1]]).implode()).arg_true()


def _recurs_later(values: pl.Series) -> pl.Expr:
    suspects = _recurring(values)
    return pl.int_range(pl.len()).is_in(suspects.filter(~values.gather(suspects).is_last_distinct()).implode())


def _shared_ids(rows: pl.DataFrame) -> Note:
    first = rows.filter(id=rows["id"][0])
    return Note(
        "shared_ids",
        f"{rows['id'].n_unique():,} of the ids stand on more than one asset, such as {first['id'][0]!r} on "
        f"{some_of(first['asset'])} ({first['file'][0]} line {first['line'][0]}). Each asset's row counts. If numbers "
        "are unique only within a site, list the site's header under `id` too; if an order was moved to another "
        "asset, delete its old row.",
    )


def _failures(model: type[SourceRows], frame: pl.DataFrame) -> list[tuple[str, Sequence[int]]]:
    """Each failed check's reason, with the positions of the kept rows that fail it."""
    try:
        model.validate(frame.select(pl.col(*model.roles())).filter(frame["fate"] == "kept"), lazy=True)
    except pandera.errors.SchemaErrors as errors:
        cases = cast("pl.DataFrame", errors.failure_cases).group_by("schema_context", "column", "check").agg("index")
        positions = (frame["fate"] == "kept").arg_true()
        return sorted(
            (_reason(context, column, check), positions.gather(indexes).to_list())
            for context, column, check, indexes in cases.iter_rows()
        )
    return []


def _reason(context: str, column: str, check: str) -> str:
    if context != "Column":
        return check
    return f"{column} is blank" if check == "not_nullable" else f"{column} {check}"
