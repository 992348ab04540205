"""The reading of one source: its files, the account of their rows, and what was noticed on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import polars as pl

from ..schemas.errors import DataError
from ..schemas.findings import Finding, Severity
from ..schemas.paths import sha256_of
from ..schemas.project.files import TableFile
from ..schemas.tables.sources import RejectedRows, UnreadableCells
from .files.reader import Spread, read_files
from .files.unread_cells import unread_cells
from .rows import FATES, Rows

_SHOWN_REJECTIONS = 5


@dataclass
class Reading:
    kind: str
    name: str
    folder: Path
    timezone: str
    max_rejected: float
    clock: datetime | None
    """The time in UTC, given only to a source that asks for it."""
    extracts: Path
    """The folder that holds the rows of the project's queries."""
    spread: Spread | None = None
    findings: list[Finding] = field(default_factory=list[Finding])
    _hashes: dict[str, str] = field(default_factory=dict[str, str])
    _files: list[pl.DataFrame] = field(default_factory=list[pl.DataFrame])
    _rejected: list[pl.DataFrame] = field(default_factory=list[pl.DataFrame])
    _skipped: list[pl.DataFrame] = field(default_factory=list[pl.DataFrame])
    _unreadable: list[pl.DataFrame] = field(default_factory=list[pl.DataFrame])

    @property
    def key(self) -> str:
        """The source's key in the project file."""
        return f"{self.kind}.{self.name}"

    def open(self, spec: TableFile, *, part: str = "data", extra_headers: Sequence[str] = ()) -> Rows:
        """The rows of the source's own files or, with `part`, of the side table under that key."""
        key = self.key if part == "data" else f"{self.key}.{part}"
        timezone = spec.timezone or self.timezone
        folder = self.extracts if spec.database else self.folder
        cells = read_files(spec, folder, key=key, timezone=timezone, extra_headers=extra_headers, spread=self.spread)
        self._hashes |= {name: sha256_of(folder / name) for name in cells.files}
        self.findings += [replace(finding, subject=self.name) for finding in cells.findings]
        return Rows.of(cells, spec.rows)

    def settle(self, rows: Rows, *, part: str = "data") -> pl.DataFrame:
        """Enters the rows' fates in the account, and returns those that are kept."""
        files = rows.cells.files
        tallies = rows.frame.group_by("file").agg(
            pl.len().alias("rows_read"), *((pl.col("fate") == fate).sum().alias(f"rows_{fate}") for fate in FATES)
        )
        tallies = tallies.group_by(pl.col("file").replace(rows.cells.paths)).sum()
        listed = pl.DataFrame({"file": files, "part": part, "sha256": [self._hashes[name] for name in files]})
        account = listed.join(tallies, on="file", how="left", maintain_order="left").fill_null(0)
        asset = pl.col("asset") if rows.has("asset") else pl.lit(None, pl.String)
        left_out = rows.frame.select("file", "line", "fate", "why", "problem", asset=asset).remove(fate="kept")
        rejected = left_out.filter(fate="rejected").select("file", "line", "asset", reason="problem")
        if rejected.height:
            self._judge(rejected, read=rows.frame.height, kept=int(account["rows_kept"].sum()))
        self._files.append(account)
        self._rejected.append(rejected.with_columns(raw=rows.cells.raw(rejected)))
        self._skipped.append(_runs_of_lines(left_out.remove(fate="rejected")))
        for note in rows.notes:
            self.note(*note)
        kept = rows.kept
        self._report(unread_cells(kept))
        return kept

    def note(self, code: str, message: str, severity: Severity | None = None) -> None:
        self.findings.append(Finding(code, self.name, message, severity))

    def account(self) -> tuple[pl.DataFrame, ...]:
        """The source's rows of `source_files`, `rejected_rows`, `skipped_rows` and `unreadable_cells`."""
        # One file may serve as a side table too, and then tell the same of a row twice.
        rejected = pl.concat(self._rejected).unique(RejectedRows.key()[1:], keep="first", maintain_order=True)
        skipped = pl.concat(self._skipped)
        skipped = skipped.unique(maintain_order=True) if self._files[1:] else skipped
        unreadable = pl.concat(self._unreadable).unique(UnreadableCells.key()[1:], keep="first", maintain_order=True)
        return pl.concat(self._files), rejected, skipped, unreadable

    def _report(self, unreadable: pl.DataFrame) -> None:
        self._unreadable.append(unreadable)
        by_role = unreadable.group_by("role", maintain_order=True).agg(pl.len(), pl.all().first())
        for role, count, file, line, reason in by_role.iter_rows():
            tally = f"{count:,} of the cells for `{role}` cannot be read, and their rows count without them"
            self.note("unreadable_cells", f"{tally}; see unreadable_cells. The first is {file} line {line}: {reason}.")

    def _judge(self, rejected: pl.DataFrame, *, read: int, kept: int) -> None:
        first = [
            f"{file} line {line}: {reason}" for file, line, _, reason in rejected.head(_SHOWN_REJECTIONS).iter_rows()
        ]
        tally = f"{rejected.height:,} of {read:,} rows were rejected"
        listing = "".join(f"\n  {line}" for line in first)
        if not kept:
            raise DataError(f"{self.key}: {tally}, and none is left. Mend the rows or the `columns`.{listing}")
        if rejected.height / read > self.max_rejected:
            limit = f"more than settings.max_rejected = {self.max_rejected:g}"
            raise DataError(f"{self.key}: {tally}, {limit}. Mend the rows, or raise that setting.{listing}")
        self.note("rejected_rows", f"{tally}; see rejected_rows. The first is {first[0]}.")


def _runs_of_lines(skipped: pl.DataFrame) -> pl.DataFrame:
    run = pl.struct("file", "why", "asset", offset=pl.col("line") - pl.int_range(pl.len())).rle_id()
    marked = skipped.with_columns(run=run)
    is_first, is_last = (pl.col("run").ne_missing(pl.col("run").shift(by)) for by in (1, -1))
    firsts = marked.filter(is_first).select("file", "line", "asset", pl.col("fate", "why").cast(pl.String))
    return firsts.rename({"why": "reason"}).with_columns(last_line=marked.filter(is_last)["line"])
