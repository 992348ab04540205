"""The rows of a user's files, parsed but not yet judged."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ...schemas.findings import Finding


@dataclass(frozen=True)
class Cells:
    """`frame` has a row for every row below the files' headers, in order, with these columns:

    - each role, typed as its model says (timestamps in UTC), and null where blank, unreadable or absent;
    - `cell:HEADER` for each extra header that was asked for, as trimmed text;
    - `file`, and `line` as an editor or spreadsheet shows it;
    - `row_hash`, of 128 bits, equal for rows that are equal in every column of the file;
    - `is_data`, false for a blank, repeated-header or totals row, and `is_selected`, by `where` and `exclude`;
    - `problem`, which says why a cell or the row cannot be read, else null. A row with too many or too few cells has
      no values, and is selected;
    - `unread:ROLE`, which says why a cell that the row can do without cannot be read; see `unread_cells`;
    - `has_only_year`, if the dates of some events are bare years among whole dates.
    """

    frame: pl.DataFrame
    paths: dict[str, str]
    """The path behind each value of `file`, which may also name a sheet."""
    roles: frozenset[str]
    """The roles that have a header."""
    findings: list[Finding]
    raw: Callable[[pl.DataFrame], pl.Series]
    """The original text of the rows with the given `file` and `line`."""
    filters: str
    """The keys that decide `is_selected`, for messages."""

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(self.paths.values()))
