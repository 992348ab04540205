"""Recognises life data, failure counts and their failure modes."""

import re

import polars as pl

from ...schemas.errors import some_of
from ...schemas.units import hours_in
from .assets import ASSET
from .draft import Draft
from .logs import FAILURES, MODE
from .meanings import ends_in_failure, is_yes, known_statuses
from .sample import Column, share
from .times import unit_in
from .words import Cue, bare

_UNITS = "second minute hour day week month year km mile cycle"
_ANY_UNIT = _UNITS.replace(" ", "|")
_TIME = Cue(
    {
        "life, time|duration failure": 1.0,
        "time": 0.9,
        f"{_ANY_UNIT}|meter": 0.85,
        "lower, operating": 0.7,
        "duration, end time": 0.6,
    },
    f"{_UNITS} time duration failure operating installed retired work end closed reported total state",
    never="repair down upper truncation date cost planned",
)
_STATUS = Cue({"state|censored": 1.0, "event|outcome|failure": 0.9}, "flag type id failure outcome end")
_POPULATION = Cue(
    {"population": 1.0, "class|category|part": 0.9, "asset|machine|unit type": 0.9, "asset|unit|type|name": 0.6},
    "type class name asset machine",
)
_COUNT = Cue({"count": 1.0}, "unit state reported")
_OTHER_LIFE_UNITS = "(?:kilo|mega)?cycles|revolutions|kilohours|km|kilomet(?:er|re)s|miles|mileage|distance"


def fill_life(draft: Draft) -> bool:
    draft.find("time", _TIME, lambda column: not column.is_year)
    draft.find("repair_time", Cue({"repair|down": 1.0}, f"time duration {_UNITS}"))
    draft.find("status", _STATUS, _suits_statuses, lambda column: 0.6 * column.is_status)
    draft.find("status", Cue({"surviving": 1.0}, "flag"), lambda column: column.is_flag)
    draft.find(
        "count", _COUNT, lambda column: column.is_whole and not _is_numbering(column) and _may_count(draft, column)
    )
    if draft.has("count") and not draft.is_given("count") and _COUNT.weigh(draft["count"].words) < 1:
        draft.doubt(f"Each row is taken to stand for as many units as {draft['count'].header!r} says.")
    draft.find("count", Cue({"unit|asset|machine": 1.0}), _counts_units)
    draft.find("mode", MODE, lambda column: column.is_label)
    draft.find("entry", Cue({"truncation": 1.0}, f"time life lower {_UNITS}"))
    draft.find("time_upper", Cue({"upper": 1.0}, f"time life {_UNITS}"))
    # A column that only failures fill would part them from their suspensions.
    draft.find("population", _POPULATION, lambda one: one.is_label and one.variety < 1 and one.filled > 0.98)
    is_named = draft.has("time")
    if not is_named and len(numbers := [column for column in draft.free() if column.is_number]) == 1:
        draft.columns["time"] = numbers
        draft.doubt(f"No header says which are the lifetimes. {numbers[0].header!r} is a guess.")
    if draft.has("time"):
        _find_life_unit(draft)
        _doubt_repairs(draft)
    if draft.has("repair_time") and (unit := unit_in(draft["repair_time"])):
        draft.guessed["repair_time_unit"] = unit
    _explain_status(draft)
    recurring = (one for one in draft.free() if len(one.counts) > 1 and one.variety < 0.5 and not one.is_date)
    if conditions := [one.header for one in recurring][:5]:
        draft.doubt(f"Whether {some_of(conditions)} affect the lives can be tested.", {"covariates": conditions})
    return is_named and not _lists_assets(draft)


def fill_counts(draft: Draft) -> bool:
    draft.find("failures", FAILURES, lambda column: not column.is_flag or column.says("count") or column.is_plural)
    beside = f"total operating work unit each installed time duration {_UNITS}"
    draft.find("hours", Cue({"hour|size": 1.0, "time|duration|operating": 0.8}, beside, never="down repair failure"))
    draft.find("units", Cue({"count unit|asset|machine|installed": 1.0, "unit|count|population": 0.8}, "size total id"))
    draft.find("population", _POPULATION)
    is_per_unit = draft.has("hours", "units") and draft["hours"].says("each")
    draft.guessed["hours_are"] = "per_unit" if is_per_unit else "total"
    is_told = is_per_unit or "hours_are" in draft.given
    if draft.has("hours", "units") and not is_told and not draft["hours"].says("total unit"):
        draft.doubt(
            f"{draft['hours'].header!r} is taken to be the hours of all units together, which gives the higher rate. "
            'If it is the hours of each unit, change `hours_are` to "per_unit".'
        )
    if draft.has("hours") and (unit := unit_in(draft["hours"])) and hours_in(unit) != 1:
        draft.doubt(f"{draft['hours'].header!r} is read as hours. If it is in {unit}, convert it.")
    return draft.has("failures", "hours")


def fill_modes(draft: Draft) -> bool:
    draft.find("failures", FAILURES)
    draft.find("mode", MODE)
    draft.find("population", _POPULATION)
    return draft.has("mode", "population") and not any(column.says("date order") for column in draft.sample.columns)


def _lists_assets(draft: Draft) -> bool:
    """A register may give ages or running hours too, but nothing in it has failed."""
    columns = draft.sample.columns
    has_failed = draft.has("status") and (draft["status"].is_flag or any(ends_in_failure(draft["status"].values)))
    has_ends = has_failed or any(one.says("failure retired end censored") for one in columns)
    return not has_ends and any(one.says("installed") and (one.is_date or one.is_year) for one in columns)


def _suits_statuses(column: Column) -> float:
    """Words that only failures have are their modes."""
    return len(column.counts) <= 12 and (column.is_flag or column.filled > 0.9)


def _counts_units(column: Column) -> bool:
    """Numbers that recur under `Units` are how many, whereas under `Unit` they are which."""
    return len(column.words) == 1 and column.is_plural and column.is_whole and column.variety < 1


def _may_count(draft: Draft, column: Column) -> bool:
    """Where each row is one numbered unit, `No. of starts` counts something else."""
    names = (one for one in draft.free() if ASSET.weigh(one.words) > 0.7 and one is not column)
    is_list = any(one.is_label and one.filled == one.variety == 1 for one in names)
    return _COUNT.weigh(column.words) == 1 or not (is_list or column.says("start cycle hour day repair down other"))


def _is_numbering(column: Column) -> bool:
    """`No. of units` says how many, whereas `Unit no.` and `No. of run` say which."""
    is_how_many = "count" in column.words[0] and (_COUNT.weigh(column.words) == 1 or column.is_plural)
    return column.says("id") and (not is_how_many or (column.variety == 1 and len(column.cells) > 5))


def _find_life_unit(draft: Draft) -> None:
    column = draft["time"]
    other = re.search(_OTHER_LIFE_UNITS, bare(column.header))
    translated = "km" if column.says("km") else "cycles" if column.says("cycle") else None
    if unit := (other and other[0]) or translated or unit_in(column):
        draft.guessed["time_unit"] = unit
    else:
        draft.doubt(f"{column.header!r} is taken to be in hours.", {"time_unit": "days"}, {"time_unit": "years"})


def _doubt_repairs(draft: Draft) -> None:
    """Ages that rise from row to row of one unit are its repairs, and no lifetimes."""
    for unit in (one for one in draft.sample.columns if ASSET.weigh(one.words) > 0.7 and not _counts_units(one)):
        rows = pl.DataFrame({"unit": unit.cells, "age": draft["time"].numbers})
        rises = rows.select(pl.col("age").diff().over("unit") >= 0).to_series()
        if rises.count() >= 10 and share(rises) > 0.95:
            draft.doubt(
                f"{draft['time'].header!r} rises from row to row of each {unit.header!r}. If these are the ages at "
                "which one unit was repaired, they are no lifetimes: give them dates, and add them as a failure log."
            )
            return


def _explain_status(draft: Draft) -> None:
    if not draft.has("status"):
        draft.doubt("No column tells failures from suspensions, so every time counts as a failure.")
        return
    column = draft["status"]
    if column.is_flag and all(map(is_yes, column.counts)) and column.filled < 1:
        is_of_failures = not column.says("censored surviving")
        draft.guessed["failure_values" if is_of_failures else "suspension_values"] = column.values
        blanks = "suspension" if is_of_failures else "failure"
        draft.guess(f"{blanks}_values", [""], f"A row in which {column.header!r} is not ticked is a {blanks}.")
        return
    if column.says("censored") and not column.says("surviving") and column.is_flag:
        message = f"Under {column.header!r}, which value means a failure? Until that is set, a run stops."
        draft.doubt(message, *({"failure_values": [value]} for value in sorted(column.counts)))
        return
    if column.says("surviving") and column.is_flag:
        for key, answer in (("failure_values", False), ("suspension_values", True)):
            draft.guessed[key] = [value for value in column.counts if is_yes(value) is answer]
        return
    unknown = [
        value for value, known in zip(column.values, known_statuses(column.values), strict=True) if known is None
    ]
    meanings = dict(zip(unknown, ends_in_failure(unknown), strict=True))
    failed, suspended = ([value for value in unknown if meanings[value] is meaning] for meaning in (True, False))
    for key, values in (("failure_values", failed), ("suspension_values", suspended)):
        if values:
            draft.guessed[key] = values
    if rest := [value for value in unknown if value not in (*failed, *suspended)]:
        message = (
            f"Does {some_of(rest)} under {column.header!r} mean a failure? Until that is set, its rows are rejected."
        )
        draft.doubt(message, {"failure_values": rest}, {"suspension_values": rest})
