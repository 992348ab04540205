"""Finds when a row's event began and ended, or how long it lasted."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import cast

import polars as pl

from ...schemas.units import hours_in
from ..files.date_parts import day_and_clock
from ..files.dates import read_times
from ..files.durations import hours_named
from .draft import Candidate, Draft
from .sample import Column, share
from .words import Cue, bare

_WHEN = "date time day"
_NOT_OF_EVENTS = "week month work production other planned basic changed end closed restored reported order notice"
_OF_WORK = "work order notice event repair"
START = Cue(
    {
        "failure|down start": 1.0,
        "failure|down": 0.9,
        "actual start": 0.85,
        "start|occurred": 0.8,
        "event|accident": 0.75,
        "reported, notice|order": 0.7,
        "basic start, work|repair": 0.65,
        "date|time|day": 0.6,
        "state date|time": 0.5,
        "planned start": 0.4,
        "closed|end|restored": 0.32,
    },
    f"{_WHEN} {_OF_WORK} reported actual",
    never="installed retired",
)
_END = Cue(
    {
        "failure|down end|restored": 1.0,
        "restored, actual end": 0.9,
        "end": 0.85,
        "closed": 0.7,
        "repair": 0.5,
        "down": 0.45,
    },
    f"{_WHEN} {_OF_WORK} actual failure operating",
    never="installed retired planned basic changed",
)
_DURATION = Cue(
    {
        "down|failure duration|time|hour|minute|day|second": 1.0,
        "down": 0.8,
        "repair duration|time|hour|minute|day": 0.8,
        "duration": 0.75,
        "minute": 0.5,
        "work time|hour, hour": 0.35,
    },
    "duration time hour minute second day total actual reported work event machine asset down failure shape",
    never="start end planned labour meter operating cost life date count other",
)
_UNIT = Cue({"duration measure|unit, measure, time unit": 1.0, "unit": 0.8}, "down failure unit")
_TIME_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")
_SIDES = frozenset({"going", "halting"})
_MOSTLY_FILLED = 0.98
_WEEK = 168
_SMALL_HOURS = 5


def find_time(draft: Draft, role: str, cue: Cue) -> None:
    """A date with its time of day, or a date in parts. Where it is blank, the next best stands in."""
    if role in draft.columns:
        return
    ranked = draft.rank(cue, lambda one: one.is_date and (0.5 + 0.5 * min(1, 2 * one.filled)), _unnamed_date)
    year, month, day = (_part(draft, name) for name in ("year", "month", "day"))
    if year and not year.is_year and (ranked or not (month and day)):
        year = None  # Two digits are a year only within a whole date.
    if not ranked and year:
        parts = [year, *([month, *filter(None, [day])] if month else [])]
        draft.columns[role] = parts
        if len(parts) == 3 and (hour := _part(draft, "hour")) and (minute := _part(draft, "minute")):
            parts += [hour, minute]
        elif len(parts) == 3:
            parts += _clock_for(draft, parts[-1], role)
        return
    if not ranked:
        return
    if not ranked[0].is_named:
        ranked = sorted(ranked, key=lambda one: (-round(one.column.filled, 1), _median_time([one.column])))
    ranked = _earlier_of_pair(draft, _shortly_before(ranked))
    draft.take(role, ranked)
    first = draft[role]
    draft.columns[role] += _clock_for(draft, first, role)
    others = [one.column for one in ranked[1:] if one.is_named and not one.column.says("end closed restored planned")]
    for other in [*others, *filter(None, [year])] if first.filled < 1 else ():
        if mended := int((first.cells.is_null() & other.cells.is_not_null()).sum()):
            draft.fallbacks[role] = [other, *([] if other is year else _clock_for(draft, other, role))]
            draft.doubt(f"Where {first.header!r} is blank, as in {mended:,} rows, {other.header!r} stands in for it.")
            break


def find_end(draft: Draft) -> None:
    """The end or the duration, whichever tells better how long the asset stood."""
    durations = draft.rank(_DURATION, _suits_durations, _unnamed_duration)
    if "ended_at" not in draft.columns and not draft.has("duration"):
        _find_end_time(draft)
    if "duration" in draft.columns:
        durations = []
    durations = [one for one in durations if one.column in draft.free()]
    if draft.has("ended_at") and durations:
        end, column = draft.columns["ended_at"], durations[0].column
        hours = (times_of(end) - times_of(draft.columns["started_at"])).dt.total_seconds() / 3600
        unit = _unit_that_agrees(column, hours)
        is_of_stops = column.says("down failure") and (all(column.words) or column.says("duration time hour minute"))
        is_better = is_of_stops or not _is_timed(end)
        # An order that is still open has no end, and a duration of 0.
        if unit and share(hours.is_null() & (column.numbers > 0).fill_null(False)) > 1 - _MOSTLY_FILLED:
            draft.columns["duration"] = [column]
            draft.guessed["duration_unit"] = unit
        elif not unit and is_better and column.filled > 0.5 * end[0].filled and not draft.is_given("ended_at"):
            del draft.columns["ended_at"]
            message = f"{column.header!r} is taken for the length of a stop. It differs from the time until "
            draft.doubt(f"{message}{end[0].header!r}, which is not used.")
    if durations and not draft.has("ended_at"):
        draft.take("duration", durations)
    for column in () if durations or draft.has("duration") else filter(_may_be_downtime, draft.free()):
        message = f"{column.header!r} is not used. If it is the length of a stop, name it in place of any `ended_at`."
        draft.doubt(message, {"columns": {"duration": column.header}})
    if draft.has("ended_at"):
        _doubt_end(draft)
    if draft.has("duration") and "duration_unit" not in draft.guessed:
        _find_unit(draft)


def times_of(columns: Sequence[Column]) -> pl.Series:
    """Near enough for ordering and comparing: the order of day and month is the one that reads more cells."""
    return _times_of(tuple(columns))


@lru_cache(maxsize=4)
def _times_of(columns: Sequence[Column]) -> pl.Series:
    if columns[0].says("year") and columns[0].is_whole and len(columns) > 1:
        parts = pl.DataFrame({str(index): column.cells for index, column in enumerate(columns[:3])})
        day, clock = parts.select(day_and_clock(parts, parts.columns, ())[0]), columns[3:4]
    else:
        day, clock = columns[0].cells.to_frame(), columns[1:2]
    times = read_times(day.to_series(), clock[0].cells if clock and clock[0].is_clock else None)
    return max(times["first"], times["second"], key=pl.Series.count)


def unit_in(column: Column) -> str | None:
    """The unit of time that a header names, as `Downtime (min)` and `ttfHours` do."""
    own = (word.lower() for word in reversed(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", column.header)) if word[1:])
    translated = (f"{unit}s" for word in reversed(column.words) for unit in _TIME_UNITS if unit in word)
    short = (hours_named(word) for word in re.findall(r"[(\[](\w+)\.?[)\]]", column.header))
    bracketed = (f"{unit}s" for hours in short for unit in _TIME_UNITS if hours_in(unit) == hours)
    return next(filter(hours_in, chain(own, translated, bracketed)), None)


def _unnamed_date(column: Column) -> float:
    return 0.0 if column.says("installed retired changed") or column.is_number else 0.31


def _suits_durations(column: Column) -> bool:
    """Maximo's `DOWNTIME` is a tick."""
    is_tick = column.is_flag and unit_in(column) is None and len(column.counts) > 1
    return column.is_duration and not is_tick and share(column.numbers < 0) < 0.2


def _unnamed_duration(column: Column) -> float:
    """Cells such as `2 h`."""
    has_units = not column.is_number and not column.is_clock and column.looks_like(r"^\d.*[a-z]")
    return 0.5 if has_units and not column.says("labour planned other meter") else 0.0


def _may_be_downtime(column: Column) -> bool:
    is_named = column.says("down") and not column.says("id") and _DURATION.weigh(column.words) > 0
    return is_named and column.is_duration and not column.is_flag


def _shortly_before(ranked: list[Candidate]) -> list[Candidate]:
    """An event comes days before its report, and years after a birth. That tells more than an unsure header."""
    best = ranked[0]
    others = (one for one in ranked[1:] if one.is_named and not one.column.says(_NOT_OF_EVENTS))
    is_unsure = best.column.says("reported") or not all(best.column.words)
    for one in others if is_unsure and not best.column.says("accident event occurred failure down start") else ():
        days = (times_of([best.column]).dt.date() - times_of([one.column]).dt.date()).dt.total_days()
        is_before = share(days.is_between(0, 365)) > 0.95 and share(days > 0) > 0.5
        if is_before and one.column.filled >= _MOSTLY_FILLED:
            return [one._replace(score=best.score), *(other for other in ranked if other is not one)]
    return ranked


def _earlier_of_pair(draft: Draft, ranked: list[Candidate]) -> list[Candidate]:
    """Only the cells tell whether an outage lasts from `Start` to `Stop`, or from `Stop` to `Start`."""
    best, partner = ranked[0], _partner(draft, ranked[0].column)
    if partner and not partner.says("installed") and share(times_of([partner]) < times_of([best.column])) > 0.5:
        best = best._replace(column=partner)
    return [best, *(one for one in ranked[1:] if one.column is not partner)]


def _partner(draft: Draft, column: Column) -> Column | None:
    """The other time of a pair such as `Start` and `Stop`, or `In` and `Out`."""

    def sides(one: Column) -> set[str]:
        return {side for word in one.words for side in word & _SIDES}

    def rest(one: Column) -> set[frozenset[str]]:
        return {word for word in _stem(one) if not word & _SIDES}

    def is_partner(one: Column) -> bool:
        is_alike = rest(one) == rest(column) and (one.is_clock if column.is_clock else one.is_date)
        return is_alike and len(sides(one)) == len(sides(column)) == 1 and sides(one) != sides(column)

    return next(filter(is_partner, draft.free()), None)


def _median_time(columns: Sequence[Column]) -> float:
    return cast("float", times_of(columns).to_physical().median() or 0)


def _part(draft: Draft, name: str) -> Column | None:
    """The column that holds one part of a date."""
    limit = {"year": 99, "month": 12, "day": 31, "hour": 24, "minute": 59}[name]

    def fits(column: Column) -> bool:
        if name == "year" and column.is_year:
            return True
        return bool((column.numbers <= limit).all()) if column.is_whole else name == "month"

    cue = Cue({f"{name}|asset" if name == "day" else name: 1}, "event accident failure start calendar")
    # The German for a day is also the English for an asset's label.
    ranked = draft.rank(cue, lambda one: (one.says(name) or bare(one.header) == "tag") and fits(one))
    return next((one.column for one in ranked if not one.column.says("installed")), None)


def _clock_for(draft: Draft, day: Column, role: str) -> list[Column]:
    """The times of day that go with a column of dates: named alike, or else next to it, or else the only ones."""
    if day.has_clock:
        return []
    own = _stem(day)
    other_end = "start" if role == "ended_at" else "end closed restored"
    clocks = [one for one in draft.free() if one.is_clock and not _is_length(one) and not one.says(other_end)]

    def likeness(clock: Column) -> float:
        words = _stem(clock)
        is_next = draft.sample.columns.index(clock) == draft.sample.columns.index(day) + 1
        is_general = not (own and words and rivals) and (role != "ended_at" or is_next)
        return len(own & words) / max(len(own | words), 1) + 0.3 * is_next + 0.3 * is_general + 0.3 * (own == words)

    rivals = [one for one in draft.free() if one.is_date and not one.has_clock]
    clocks = [one for one in clocks if not any(_stem(one) == _stem(rival) != _stem(day) for rival in rivals)]
    return [one for one in sorted(clocks, key=likeness, reverse=True)[:1] if likeness(one) >= 0.3]


def _is_timed(columns: Sequence[Column]) -> bool:
    return any(column.has_clock or column.is_clock for column in columns)


def _stem(column: Column) -> set[frozenset[str]]:
    return {word for word in column.words if not word & {"date", "time", "day"}}


def _is_length(column: Column) -> bool:
    """`Repair time` may be either, but lengths are mostly short, and times of day are seldom all in the small hours."""
    if column.says("start end"):
        return False
    is_short = column.says("down repair work") and share(column.numbers < _SMALL_HOURS) > 0.6 and not column.is_number
    return is_short or column.says("duration labour minute") or (column.says("hour") and not column.says("time"))


def _find_end_time(draft: Draft) -> None:
    start = draft.columns["started_at"]
    begun = times_of(start)

    def follows(column: Column) -> bool:
        return column.is_date and share(times_of([column]).dt.date() >= begun.dt.date()) >= 0.6

    def unnamed(column: Column) -> float:
        """Under a header that is not understood, it is the last time that follows the start closely."""
        is_foreign = not all(column.words) and not column.says("planned changed state")
        if not (is_foreign and column.is_date and column.has_clock and column.filled > 0.8):
            return 0
        hours = cast("float", (times_of([column]) - begun).dt.total_hours().median() or 0)
        return 0.31 + 0.05 * hours / _WEEK if 0 <= hours < _WEEK else 0

    partner = _partner(draft, start[0])
    if partner and follows(partner):
        draft.columns["ended_at"] = [partner]
    draft.find("ended_at", _END, follows, unnamed)
    if draft.has("ended_at"):
        draft.columns["ended_at"] += _clock_for(draft, draft["ended_at"], "ended_at")
        if _is_timed(start) and not _is_timed(draft.columns["ended_at"]):
            # A stop that ends on the day of its start would seem to end before it.
            draft.doubt(f"{draft.columns.pop('ended_at')[0].header!r} has no time of day, so it is not used as an end.")
        elif share(times_of(end := draft.columns["ended_at"]) < begun) > 0.9 and not draft.is_given("started_at"):
            # A machine goes off and then on, but an alarm on and then off.
            draft.columns |= {"started_at": end, "ended_at": start}
            draft.fallbacks.pop("started_at", None)
    elif start[-1].is_clock:
        clocks = (one.column for one in draft.rank(_END, lambda one: one.is_clock and not _is_length(one)))
        if clock := next(clocks, None) or _partner(draft, start[-1]):
            draft.columns["ended_at"] = [*start[:-1], clock]


def _doubt_end(draft: Draft) -> None:
    end = draft["ended_at"]
    if end.says("closed"):
        draft.doubt(f"If {end.header!r} is when the paperwork was done, the repair times are too long.")
    elif not (all(end.words) or _is_timed(draft.columns["ended_at"])):
        draft.doubt(f"If {end.header!r} is only a planned day, the repair times are wrong.")


def _unit_that_agrees(duration: Column, hours: pl.Series) -> str | None:
    ratios = (hours / duration.numbers).filter((hours > 0) & (duration.numbers > 0))
    units = ("hours", "minutes", "seconds", "days")
    return next((unit for unit in units if share((ratios / hours_in(unit)).is_between(0.9, 1.1)) > 0.7), None)


def _find_unit(draft: Draft) -> None:
    column = draft["duration"]
    if bare(column.header) == "auszt" and column.numbers.median() and cast("float", column.numbers.median()) >= 60:
        draft.guess("duration_unit", "seconds", "SAP stores AUSZT in seconds, whatever unit MAUEH shows it in.")
        return

    def holds_units(one: Column) -> bool:
        return all(hours_named(value) for value in one.values[:5]) and not one.is_number

    draft.find("duration_unit", _UNIT, holds_units, lambda one: 0.5 * (len(one.counts) > 1))
    if column.is_clock and column.says("hour"):
        return  # As under `h:min`.
    if unit := unit_in(column) or ("minutes" if re.search(r"[(\[]m[)\]]", column.header) else None):
        draft.guessed["duration_unit"] = unit
    elif draft.has("duration_unit") or not column.is_number:
        return
    elif _would_overlap(draft, "hours"):
        unit, other = ("seconds", "minutes") if _would_overlap(draft, "minutes") else ("minutes", "seconds")
        draft.guessed["duration_unit"] = unit
        message = (
            f"{column.header!r} is taken to be in {unit}: in a longer unit, many stops would last beyond the next."
        )
        draft.doubt(message, {"duration_unit": other}, {"duration_unit": "hours"})
    else:
        draft.doubt(f"{column.header!r} is taken to be in hours.", {"duration_unit": "minutes"})


def _would_overlap(draft: Draft, unit: str) -> bool:
    if not draft.has("asset") or draft.sample.rows < 20:
        return False
    rows = pl.DataFrame(
        {
            "asset": draft.joined("asset"),
            "at": times_of(draft.columns["started_at"]),
            "hours": draft["duration"].numbers * hours_in(unit),
        }
    )
    # In a log of states each row lasts until the next, give or take the rounding.
    gap = 1.5 * (pl.col("at").shift(-1).over("asset") - pl.col("at")).dt.total_minutes() / 60
    return share(rows.drop_nulls().sort("at").select(pl.when(gap > 0).then(pl.col("hours") > gap)).to_series()) > 0.3
