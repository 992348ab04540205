"""Recognises life data, failure counts, accidents and the tables that go with them."""

import re

from ...schemas.errors import some_of
from ...schemas.rows import FIGURES
from .draft import Draft
from .logs import unit_in
from .sample import Column, bare
from .vocabulary import ASSET, LOG, SEVERITIES

_OTHER_LIFE_UNITS = "(?:kilo|mega)?cycles|revolutions|kilohours|km|kilomet(?:er|re)s|miles|mileage|distance"


def fill_life(draft: Draft) -> bool:
    draft.find("time", "repair_time", "status", "count", "mode", "entry", "time_upper")
    draft.find("population", provided=lambda column: len(column.values) < column.cells.count())
    is_named = draft.has("time")
    if not is_named and len(numbers := [column for column in draft.free() if column.is_number]) == 1:
        draft.take("time", numbers[0])
        draft.doubt(f"No header says which are the lifetimes. {numbers[0].header!r} is a guess.")
    if draft.has("time"):
        header = draft["time"].header
        other = re.search(_OTHER_LIFE_UNITS, bare(header))
        if unit := (other and other[0]) or unit_in(header):
            draft.guessed["time_unit"] = unit
        else:
            draft.doubt(f"{header!r} is taken to be in hours.", {"time_unit": "days"})
    if draft.has("repair_time") and (unit := unit_in(draft["repair_time"].header)):
        draft.guessed["repair_time_unit"] = unit
    if not draft.has("status"):
        draft.doubt("No column tells failures from suspensions, so every time counts as a failure.")
    elif draft["status"].is_called(".*(cens|susp).*") and draft["status"].is_number:
        message = f"Under {draft['status'].header!r}, which value means a failure? Until that is set, a run stops."
        draft.doubt(message, {"failure_values": ["0"]}, {"failure_values": ["1"]})
    return is_named


def fill_counts(draft: Draft) -> bool:
    draft.find("failures", "hours", "units", "population")
    is_per_unit = draft.has("hours", "units") and draft["hours"].is_called(".*(perunit|each).*")
    draft.guessed["hours_are"] = "per_unit" if is_per_unit else "total"
    is_told = is_per_unit or "hours_are" in draft.given
    if draft.has("hours", "units") and not is_told and not draft["hours"].is_called("(total|aggr|cumul|unit).*"):
        draft.doubt(
            f"{draft['hours'].header!r} is taken to be the hours of all units together, which gives the higher rate. "
            'If it is the hours of each unit, change `hours_are` to "per_unit".'
        )
    if draft.has("hours") and (unit := unit_in(draft["hours"].header)) and not unit.startswith("h"):
        draft.doubt(f"{draft['hours'].header!r} is read as hours. If it is in {unit}, convert it.")
    return draft.has("failures", "hours")


def fill_modes(draft: Draft) -> bool:
    draft.find("mode", "population", "failures")
    return draft.has("mode", "population")


def fill_accidents(draft: Draft) -> bool:
    draft.find("occurred_at", "fatalities", "injuries", "loss", "count", "type", "pollution")
    draft.find("id", provided=lambda column: len(column.values) > 0.5 * column.cells.count())
    draft.find("severity", provided=lambda column: _severities(column) is not None)
    if draft.has("severity") and (aliases := _severities(draft["severity"])):
        draft.guessed["aliases"] = {"severity": aliases}
        draft.doubt(f"The values of {draft['severity'].header!r} are matched to the three severities in `aliases`.")
    if "occurred_at" not in draft.columns:
        for column in [one for one in draft.free() if not one.is_number and one.is_date][:1]:
            draft.take("occurred_at", column)
            draft.doubt(f"No header says when an accident happened. {column.header!r} is a guess.")
    if not draft.has("occurred_at"):
        draft.doubt("There are no dates. In how many hours were these accidents counted?", {"exposure_hours": 8760})
    if not draft.has("severity") and (absent := [role for role in FIGURES if not draft.has(role)]):
        draft.doubt(
            f"There is no column for {some_of(absent)}, so accidents may be classed as less severe than they were."
        )
    has_harm = draft.has("fatalities") or draft.has("injuries") or draft.has("severity", "count")
    speaks_of_accidents = any(draft.sample.called([".*(accident|incident|casualt).*"])) or draft.has("severity")
    is_log = any(draft.sample.called(ASSET[:1])) and any(draft.sample.called(LOG["ended_at"][:3]))
    return (has_harm and not is_log) or (
        speaks_of_accidents and draft.has("occurred_at") and not any(draft.sample.called(ASSET[:-1]))
    )


def _severities(column: Column) -> dict[str, list[str]] | None:
    """The aliases that make a column's values severities; None if some value is none."""
    found = {
        name: [one for one in column.values if re.fullmatch(words, bare(one))] for name, words in SEVERITIES.items()
    }
    if sum(map(len, found.values())) < len(column.values):
        return None
    return {name: others for name, values in found.items() if (others := [one for one in values if bare(one) != name])}


def fill_exposure(draft: Draft) -> bool:
    draft.find("year", "size")
    return draft.has("year", "size")


def fill_factors(draft: Draft) -> bool:
    draft.find("subsystem", "factor", "state", "accidents", "label")
    draft.doubt("In how many hours were these accidents counted?", {"exposure_hours": 8760})
    return draft.has("factor", "state", "accidents")
