"""The lifetimes of many populations, checked and held as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Integers, quietly
from ..frames import By
from .families import Family
from .segments import Flags, Segments, cached_property, pick

# A life is far beyond the data at this many times both the longest age and the summed ages per failure.
MOST_EXTRAPOLATED = 100
# Rounding hardly moves a fit once lives last this many steps.
COARSE_STEPS = 20


@dataclass(frozen=True)
class Sample:
    """Rows that lie together by population. Each is a failure or a suspension at `time`, or a failure by `upper`."""

    segments: Segments
    time: Floats
    upper: Floats
    """The end of the interval that the failure lies in; 0 where the time is exact."""
    entry: Floats
    weight: Floats
    is_failure: Flags

    def select(self, segments: Segments, rows: Integers) -> "Sample":
        return Sample(segments, *(pick(column, rows) for column in self._columns))

    def followed_by(self, other: "Sample") -> "Sample":
        """Each population's rows, and then its rows in `other`."""
        places = other.segments.repeat(self.segments.edges[1:])
        columns = (np.insert(own, places, more) for own, more in zip(self._columns, other._columns, strict=True))
        return Sample(Segments(self.segments.edges + other.segments.edges), *columns)

    def where(self, flags: Flags) -> "Sample":
        """Every population, with only these rows."""
        if flags.all():
            return self
        rows = np.flatnonzero(flags)
        return self.select(self.segments.keep(rows), rows)

    def take(self, populations: Integers) -> "Sample":
        if self.segments.is_all(populations):
            return self
        return self.select(*self.segments.take(populations))

    def merged(self) -> "Sample":
        """Equal neighbours as one row with their summed weight, if that saves enough work to pay for itself."""
        is_first = self.segments.changes(self.time, self.upper, self.entry, self.is_failure)
        if np.count_nonzero(is_first) >= 0.8 * self.segments.rows:
            return self
        return replace(self.where(is_first), weight=np.add.reduceat(self.weight, np.flatnonzero(is_first)))

    def half_steps(self, resolution: Floats) -> Floats:
        """Half of each population's `resolution` if its lives last only a few such steps, and else 0."""
        if not resolution.any():
            return resolution
        is_coarse = (
            self.exact.segments.sum(self.exact.weight * self.exact.time) < COARSE_STEPS * resolution * self.failures
        )
        return np.where(is_coarse & (self.failures >= COARSE_STEPS / 2), resolution / 2, 0)

    def unrounded(self, half_steps: Floats) -> "Sample":
        """Each short life as an interval of half a step to either side.

        A life of under half a step is rounded to nothing and never seen, so the others are truncated there.
        """
        if not half_steps.any():
            return self
        half = self.segments.repeat(half_steps)
        entry = np.maximum(self.entry, np.minimum(half, self.time))
        is_rounded = self.is_exact & (self.time < 4 * COARSE_STEPS * half)
        time = np.where(is_rounded, np.maximum(self.time - half, entry), self.time)
        return replace(self, time=time, upper=np.where(is_rounded, self.time + half, self.upper), entry=entry)

    def at_midpoints(self) -> "Sample":
        """Each interval as a failure at its middle."""
        if not self.intervals.segments.rows:
            return self
        time = np.where(self.upper > 0, (self.time + self.upper) / 2, self.time)
        return replace(self, time=time, upper=np.zeros_like(time))

    @property
    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.time, self.upper, self.entry, self.weight, self.is_failure

    def axis(self, family: Family) -> Floats:
        return self.log_time if family.is_logarithmic else self.time

    @cached_property
    @quietly
    def log_time(self) -> Floats:
        return np.log(self.time)

    @cached_property
    def intervals(self) -> "Sample":
        return self.where(self.upper > 0)

    @cached_property
    def timed(self) -> "Sample":
        """All rows but the intervals."""
        return self.where(self.upper == 0) if self.intervals.segments.rows else self

    @cached_property
    def is_exact(self) -> Flags:
        """Which rows are failures at a known time."""
        return self.is_failure & (self.upper == 0) if self.intervals.segments.rows else self.is_failure

    @cached_property
    def exact(self) -> "Sample":
        return self.where(self.is_exact)

    @cached_property
    def suspended(self) -> "Sample":
        return self.where(~self.is_failure)

    @cached_property
    def stopped_by_time(self) -> "Sample":
        """The suspensions, but for those of a test that was stopped at its last failure."""
        last = self.exact.segments.reduce(np.maximum, self.exact.time, 0.0)
        return self.suspended.where(self.suspended.time != self.suspended.segments.repeat(last))

    @cached_property
    def truncated(self) -> "Sample":
        return self.where(self.entry > 0)

    @cached_property
    def units(self) -> Floats:
        return self.segments.sum(self.weight)

    @property
    def failures(self) -> Floats:
        return self.exact.units + self.intervals.units

    @property
    def is_plain(self) -> Flags:
        """Which populations have neither an interval nor truncation."""
        return (self.intervals.segments.lengths == 0) & (self.truncated.segments.lengths == 0)

    @property
    def is_complete(self) -> Flags:
        """Which populations have only exact failures, observed from new."""
        return self.is_plain & (self.suspended.segments.lengths == 0)

    @cached_property
    def longest(self) -> Floats:
        """The greatest age that a unit of each population is known to have reached."""
        return self.segments.reduce(np.maximum, self.time, 0.0)

    @cached_property
    def first_failure(self) -> Floats:
        """The youngest age by which a unit is known to have failed."""
        exact, between = self.exact, self.intervals
        earliest = exact.segments.reduce(np.minimum, exact.time, np.inf)
        return np.minimum(earliest, between.segments.reduce(np.minimum, between.upper, np.inf))

    @cached_property
    @quietly
    def horizon(self) -> Floats:
        """The longest life of which the data can speak. It is infinite where nothing failed."""
        found = self.intervals.segments.reduce(np.maximum, self.intervals.upper, 0.0)
        per_failure = self.segments.totals(lambda rows, _: [self.weight[rows] * self.time[rows]], 1)[0] / self.failures
        return MOST_EXTRAPOLATED * np.fmax(np.maximum(self.longest, found), per_failure)

    @cached_property
    def youngest_entry(self) -> Floats:
        return self.segments.reduce(np.minimum, self.entry, 0.0)


Lives = pl.DataFrame | Mapping[str, ArrayLike]

ROLES: dict[str, float | bool] = {"time": 0.0, "time_upper": 0.0, "entry": 0.0, "count": 1.0, "is_censored": False}

_time, _upper, _entry, _count, _is_censored = (pl.col(role) for role in ROLES)
_FAULTS = {
    "time must be a finite number, and not negative": ~_time.is_finite().fill_null(False) | (_time < 0),
    "a failure at time 0 needs a time_upper": (_time == 0) & ~_is_censored & (_upper.fill_null(0) == 0),
    "time_upper must be finite, and not below time": _upper.is_infinite() | (_upper < _time),
    "a suspension cannot have a time_upper": _is_censored & _upper.is_not_null(),
    "entry must lie between 0 and the time": (_entry < 0) | (_entry > _upper.fill_null(_time)),
    "count must be a whole number, and not negative": _count.is_infinite() | (_count < 0) | (_count != _count.floor()),
    "is_censored must be true or false": _is_censored.is_null(),
}


class Populations(NamedTuple):
    keys: pl.DataFrame
    """One row per population, sorted."""
    sample: Sample
    rows: Integers
    """The caller's row behind each row of the sample."""


def as_frame(lives: Lives) -> pl.DataFrame:
    if isinstance(lives, pl.DataFrame):
        return lives
    try:
        # A list may hold None, which NumPy would keep as an object.
        columns: dict[str, Any] = {
            k: v if type(v) in (list, tuple, pl.Series) else np.asarray(v) for k, v in lives.items()
        }
        return pl.DataFrame(columns, strict=False)
    except pl.exceptions.ShapeError as error:
        raise ValueError(f"The lifetimes' arrays must be of one length: {error}") from None


def numbers_of(values: ArrayLike, name: str, least: float, limit: float, wanted: str) -> Floats:
    """A caller's numbers, which must lie from `least` up to but not including `limit`."""
    numbers = np.asarray(values, dtype=float).ravel()
    if len(wrong := numbers[~((numbers >= least) & (numbers < limit))]):
        raise ValueError(f"{name} must be finite and {wanted}, not {wrong[0]:g}.")
    return numbers


def with_counts(
    keys: pl.DataFrame, segments: Segments, counts: pl.DataFrame | None
) -> tuple[pl.DataFrame, Segments, Floats]:
    """Adds an empty population for each key that only `counts` has, and gives all their failures and exposures."""
    if counts is None:
        return keys, segments, np.full((2, segments.size), np.nan)
    names = keys.columns
    if missing := [name for name in (*names, "failures", "exposure") if name not in counts.columns]:
        raise ValueError(f"The counts have no column {missing[0]!r}. Their columns are {counts.columns}.")
    counted = counts.select(*names, _failures="failures", _exposure="exposure").cast(keys.schema)
    if counted.select(names).is_duplicated().any() if names else len(counted) != 1:
        raise ValueError("The counts must have one row for each group.")
    numbers_of(counted.select("_failures", "_exposure").to_numpy(), "A count or exposure", 0, np.inf, "at least 0")
    if names:
        own = keys.with_columns(_rows=segments.lengths)
        counted = own.join(counted, on=names, how="full", nulls_equal=True, coalesce=True).sort(names)
        if len(counted) > len(keys):
            keys, segments = counted.select(names), Segments.of_lengths(counted["_rows"].fill_null(0).to_numpy())
    return keys, segments, counted.select("_failures", "_exposure").cast(pl.Float64).to_numpy().T


def read_lives(frame: pl.DataFrame, by: By, *, in_order: bool = True) -> Populations:
    """Checks and groups lifetimes. `in_order` sorts each population by time, which only ranks need."""
    names = [by] if isinstance(by, str) else list(by)
    if missing := [name for name in ("time", *names) if name not in frame.columns]:
        raise ValueError(f"The lifetimes have no column {missing[0]!r}. Their columns are {frame.columns}.")
    columns = _checked_columns(frame)
    keys, segments, rows = _group_rows(frame, names)
    given = Sample(segments, *columns)
    # A unit that was observed for no time tells nothing, and at time 0 it has no logarithm.
    is_telling = (given.is_failure | (given.time > given.entry)) & (given.weight > 0)
    if not is_telling.all():
        kept = np.flatnonzero(is_telling[rows])
        segments, rows = segments.keep(kept), rows[kept]
    if in_order:
        rows = rows.take(segments.order_by(given.time.take(rows)))
    return Populations(keys, given.select(segments, rows), rows)


def _checked_columns(frame: pl.DataFrame) -> list[NDArray[Any]]:
    def typed(role: str) -> pl.Expr:
        if role == "is_censored":
            flag = pl.col(role) if role in frame.columns else pl.lit(False)
            # Other tools mean left censoring by −1, and an interval by 2.
            is_flag = frame.schema.get(role, pl.Boolean) == pl.Boolean or flag.cast(pl.Float64).is_in([0.0, 1.0])
            return pl.when(is_flag).then(flag.cast(pl.Boolean)).alias(role)
        return (pl.col(role) if role in frame.columns else pl.lit(None).alias(role)).cast(pl.Float64).fill_nan(None)

    try:
        roles = frame.select(typed(role) for role in ROLES)
    except pl.exceptions.InvalidOperationError as error:
        raise ValueError(f"The lifetimes' columns must hold numbers, and is_censored booleans: {error}") from None
    for fault, is_found in (
        roles.select(**{fault: rule.any() for fault, rule in _FAULTS.items()}).row(0, named=True).items()
    ):
        if is_found:
            row = roles.select(_FAULTS[fault].arg_true().first()).item()
            raise ValueError(f"Row {row} of the lifetimes: {fault}. It has {roles.row(row, named=True)}.")
    if roles["time_upper"].count():
        start = pl.max_horizontal(_time, _entry)
        roles = roles.with_columns(time=start, time_upper=pl.when(_upper > start).then(_upper))
    *numbers, is_censored = (_array(roles[role], default) for role, default in ROLES.items())
    return [*numbers, ~is_censored]


def _array(column: pl.Series, default: float | bool) -> NDArray[Any]:
    is_constant = (column == default).all()
    return np.broadcast_to(default, len(column)) if is_constant else column.fill_null(default).to_numpy()


def _group_rows(frame: pl.DataFrame, names: list[str]) -> tuple[pl.DataFrame, Segments, Integers]:
    """The sorted keys, and the frame's rows in their order."""
    if not names:
        return pl.DataFrame(height=1), Segments(np.array([0, len(frame)])), np.arange(len(frame))
    # Rows of one group mostly lie together, and grouping only the first of each such stretch is far quicker.
    differs = [frame[name].slice(1).ne_missing(frame[name].head(-1)) for name in names]
    firsts = np.flatnonzero(np.append(True, reduce(pl.Series.__or__, differs))[: len(frame)])
    varying = [name for name, change in zip(names, differs, strict=True) if change.any()] or names
    stretches = frame.select(varying)[firsts].with_row_index("_stretch")
    groups = stretches.group_by(varying).agg("_stretch").sort(varying)["_stretch"]
    taken, rows = Segments(np.append(firsts, len(frame))).take(groups.explode().to_numpy().astype(np.int64))
    segments = Segments(taken.edges[Segments.of_lengths(groups.list.len().to_numpy()).edges])
    return frame.select(names)[rows[segments.edges[:-1]]], segments, rows
