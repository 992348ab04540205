"""The work that needs all of a source's files at once: one form for each column, one spelling for each category."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.project.files import TableFile
from .ambiguity import DATE_ORDER, DECIMAL, Choice, Evidence, Question, choose, is_assumed
from .grid import Note
from .normalisation import unified
from .parsing import ParsedFile
from .timestamps import (
    assumptions,
    clock_change_note,
    in_utc,
    is_day_of,
    is_stray_number,
    looks_half_converted,
    refuse_year_first,
    spread_over_years,
    without_unix_zero,
)
from .unread_cells import is_unread, with_fault

_EVENT_TIMES = ("started_at", "occurred_at")
_ROUNDING = 1e-4
# One of a few small figures is often the sum of the others by chance.
_LEAST_ADDED = 4


@dataclass
class FormatInference:
    """Replaces the slots of `rows` with roles."""

    spec: TableFile
    files: Sequence[ParsedFile]
    rows: pl.DataFrame
    timezone: str
    notes: list[Note] = field(default_factory=list[Note])
    _first_times: pl.Series | None = None

    def settle(self) -> pl.DataFrame:
        roles, schema = self.spec.rows.roles(), self.spec.rows.polars_schema()
        for name, role in roles.items():
            if not any(name in file.roles for file in self.files):
                values = pl.lit(None, schema[name])
            elif role.kind == "timestamp":
                values = self._times(name)
            elif role.kind == "number":
                values = self._numbers(name)
            elif role.kind == "category":
                values = unified(self.rows[name], self.spec.aliases.get(name, {}))
            else:
                continue
            self.rows = self.rows.with_columns(values.alias(name)).select(pl.exclude(f"^{name}:.*$"))
        if "ended_at" in roles:
            self._forget_vague_ends()
        if all(role.kind != "timestamp" for role in roles.values()):
            self._doubt_sums([name for name, role in roles.items() if role.kind == "number"])
        return self.rows.select(*roles, pl.exclude(*roles))

    def _forget_vague_ends(self) -> None:
        """Midnight is no stand-in for a time of day that is missing: the stop would get a length that it never had."""
        is_vague = is_unread(self.rows, "started_at", "ended_at") & pl.col("ended_at").is_not_null()
        if self.rows.select(is_vague.any()).item():
            self.rows = self.rows.with_columns(ended_at=pl.when(~is_vague).then("ended_at"))

    def _doubt_sums(self, roles: list[str]) -> None:
        """Without dates, a totals row that has no label, or an unusual one, passes for data."""
        if not roles:
            return
        last, above = pl.col(roles).last(), pl.col(roles).sum() - pl.col(roles).last()
        is_sum = ((last - above).abs() <= _ROUNDING * last) & (pl.len() > _LEAST_ADDED)
        by_file = self.rows.lazy().filter("is_data").group_by("file", maintain_order=True)
        ends = by_file.agg(pl.last("line"), is_sum, has_figure=pl.any_horizontal(last > 0))
        sums = ends.filter("has_figure", pl.all_horizontal(pl.col(roles).fill_null(True))).head(1).collect()
        for file, line in sums.select("file", "line").rows():
            message = (
                f"{file} line {line} counts as data, but is the sum of the rows above. If it is a total, delete it."
            )
            self.notes.append(Note("possible_totals", message))

    def _numbers(self, role: str) -> pl.Expr:
        parts = [self._chosen(slot, DECIMAL, self.spec.decimal)[0] for slot in self._slots(role)]
        if len(parts) == 1:
            return pl.lit(parts[0])
        parts = [pl.lit(part.rename(str(index))) for index, part in enumerate(parts)]
        return pl.when(pl.coalesce(parts).is_not_null() & ~is_unread(self.rows, role)).then(pl.sum_horizontal(parts))

    def _times(self, role: str) -> pl.Series:
        (slot,) = self._slots(role)
        times, choice = self._chosen(slot, DATE_ORDER, self.spec.date_order)
        styles, evidence = self.rows[f"{slot}:style"], self._evidence(slot)
        header = evidence[0].header
        if styles.null_count() < len(styles):
            first, *others = self.spec.choices(role)
            is_stray = is_stray_number(styles, times, self.rows["file"], expects_years=bool(others or first[2:]))
            self._flag(role, is_stray, "is a bare number among dates")
            times, styles = times.set(is_stray, None), pl.select(pl.when(~is_stray).then(styles)).to_series()
            if self.spec.date_order is None:
                refuse_year_first(times, styles, header, is_day_first=choice == "first")
            is_year = (styles == "year").fill_null(False)
            if is_spread := role in _EVENT_TIMES and 0 < is_year.sum() < times.count():
                times = spread_over_years(times, is_year, self.rows["row_hash"])
                self.rows = self.rows.with_columns(has_only_year=is_year)
            self.notes += assumptions(styles, header, are_years_spread=is_spread)
        if role in (*_EVENT_TIMES, "ended_at"):
            times = without_unix_zero(times)
        is_ordered = any(one.only_first.cells or one.only_second.cells for one in evidence)
        readings = self.rows[f"{slot}:first"], self.rows[f"{slot}:second"]
        if is_ordered and not any(one.either.cells for one in evidence) and looks_half_converted(*readings):
            message = f"A spreadsheet may have swapped day and month in some dates under {header!r}. Export them again."
            self.notes.append(Note("swapped_dates", message))
        utc, doubtful = in_utc(times, self.rows[f"{slot}:offset"], self.timezone, self._first_times)
        if len(doubtful):
            file, line = self.rows.select("file", "line").row(doubtful[0])
            self.notes.append(clock_change_note(header, self.timezone, len(doubtful), file, line, times[doubtful[0]]))
        if role == "ended_at" and self._first_times is not None:
            is_timeless = is_day_of(times, utc, self._first_times)
            self._flag(role, is_timeless, "has no time of day, and is on the day of the start")
        self._first_times = utc if self._first_times is None else self._first_times
        return utc

    def _chosen(self, slot: str, question: Question, given: str | None) -> tuple[pl.Series, Choice]:
        choice = choose(question, given, self._evidence(slot), self._of_kind(slot))
        chosen, other = (self.rows[f"{slot}:{name}"] for name in (choice, "second" if choice == "first" else "first"))
        meaning = question.meanings[choice == "second"]
        self._flag(slot.partition(":")[0], chosen.is_null() & other.is_not_null(), f"cannot be read with {meaning}")
        if is_assumed(given, self._evidence(slot), self._of_kind(slot)):
            first = next(evidence for evidence in self._evidence(slot) if evidence.either.cells)
            remedy = f'If that is wrong, set {question.key} = "{question.answers[1]}".'
            self.notes.append(Note("assumed_form", f"{first.quote(first.either)} is read with {meaning}. {remedy}"))
        return chosen, choice

    def _flag(self, role: str, is_bad: pl.Series, what: str) -> None:
        if is_bad.any():
            reason = pl.when(is_bad).then(pl.lit(f"{role} {what}"))
            self.rows = with_fault(self.rows, role, reason, keeps_row=self.spec.rows.roles()[role].is_dispensable)

    def _slots(self, role: str) -> list[str]:
        return sorted({slot for file in self.files for slot in file.evidence if slot.startswith(f"{role}:")})

    def _evidence(self, slot: str) -> list[Evidence]:
        return [file.evidence[slot] for file in self.files if slot in file.evidence]

    def _of_kind(self, slot: str) -> list[Evidence]:
        """The evidence of all columns of numbers, or of all columns of times."""
        kinds = {name: role.kind for name, role in self.spec.rows.roles().items()}
        kind = kinds[slot.partition(":")[0]]
        return [
            one for file in self.files for other, one in file.evidence.items() if kinds[other.partition(":")[0]] == kind
        ]
