"""Cells that cannot be read, in rows that can do without them.

Such a cell's role is null, or lacks its time of day, and the column `unread:ROLE` says why. The column is there only if
some row needs it.
"""

import polars as pl

_PREFIX = "unread:"


def with_fault(rows: pl.DataFrame, role: str, reason: pl.Expr, *, keeps_row: bool) -> pl.DataFrame:
    """Records `reason` where it is not null. The first reason for a cell or row stands."""
    name = _PREFIX + role if keeps_row else "problem"
    return rows.with_columns((pl.coalesce(name, reason) if name in rows.columns else reason).alias(name))


def is_unread(rows: pl.DataFrame, *roles: str) -> pl.Expr:
    names = [_PREFIX + role for role in roles if _PREFIX + role in rows.columns]
    return pl.any_horizontal(pl.col(names).is_not_null()) if names else pl.lit(False)


def unread_cells(rows: pl.DataFrame) -> pl.DataFrame:
    """The `file`, `line`, `role` and `reason` of each."""
    found = [
        rows.select("file", "line", role=pl.lit(name.removeprefix(_PREFIX)), reason=name).drop_nulls()
        for name in rows.columns
        if name.startswith(_PREFIX)
    ]
    empty = pl.DataFrame(schema={"file": pl.String, "line": pl.Int64, "role": pl.String, "reason": pl.String})
    return pl.concat([empty, *found]).sort("file", "line", "role")
