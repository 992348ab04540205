"""Recognises failure logs and registers."""

import re

import polars as pl

from ...schemas.errors import some_of
from ...schemas.units import hours_in
from ..files.dates import read_times
from ..files.normalisation import unified
from ..files.two_readings import has_reading
from .draft import Draft
from .sample import Column, bare, share_explained
from .vocabulary import ASSET, ASSET_OWNER, CANCELLED, COST_PARTS, SAP_START, WORK_TYPES

_NEARLY_ALL = 0.9
_MOST_TYPES = 50


def fill_log(draft: Draft) -> bool:
    draft.find("started_at", "asset")
    is_named = draft.has("started_at", "asset")
    if draft.has("asset") and not draft.is_given("asset") and draft["asset"].is_called(ASSET[-1]):
        draft.doubt(f"No header says which asset stopped. {draft['asset'].header!r} is a guess.")
    _fall_back_on_contents(draft)
    if draft.has("started_at"):
        draft.find("ended_at", provided=lambda column: _follows(draft["started_at"], column))
        _know_sap_dates(draft)
    if not draft.has("ended_at"):
        _find_duration(draft)
    if draft.has("asset"):
        draft.find("id", provided=lambda column: _names_orders(column, draft["asset"]))
        _find_owner(draft)
        draft.find("class", provided=lambda column: _describes_assets(column, draft))
    draft.find("type", provided=lambda column: len(column.values) <= _MOST_TYPES)
    draft.find("mode", "cost")
    if "cost" not in draft.columns and (parts := [one for one in draft.sample.called([COST_PARTS]) if one.is_number]):
        draft.columns["cost"] = parts
    _explain_types(draft)
    _doubt_rows(draft)
    return is_named


def fill_register(draft: Draft) -> bool:
    draft.find("asset", "installed_at", "retired_at", "class", "size")
    is_list = draft.has("asset") and len(draft["asset"].values) >= _NEARLY_ALL * draft["asset"].cells.count()
    return is_list and (draft.has("installed_at") or draft.has("class"))


def _fall_back_on_contents(draft: Draft) -> None:
    """Where no header is known, takes the first dates and the first names that recur."""
    if "started_at" not in draft.columns:
        for column in [one for one in draft.free() if not one.is_number and one.is_date][:1]:
            draft.take("started_at", column)
            draft.doubt(f"No header says when an asset stopped. {column.header!r} is a guess.")
    if "asset" not in draft.columns and draft.has("started_at"):
        recurring = (one for one in draft.free() if len(one.values) < one.cells.count() and not one.cells.has_nulls())
        for column in [one for one in recurring if not (one.is_number or one.is_date or one.is_clock)][:1]:
            draft.take("asset", column)
            draft.doubt(f"No header says which asset stopped. {column.header!r} is a guess.")


def _know_sap_dates(draft: Draft) -> None:
    """Of SAP's forms of date, the only one with dots and the year last has the day first."""
    start = draft["started_at"]
    if start.is_called(SAP_START) and start.values and re.fullmatch(r"\d\d\.\d\d\.\d{4}", start.values[0]):
        draft.guessed["date_order"] = "dmy"


def _follows(start: Column, end: Column) -> bool:
    first, last = (read_times(column.cells.head(2_000)) for column in (start, end))
    is_later = (last["first"] >= first["first"]).fill_null(False) | (last["second"] >= first["second"]).fill_null(False)
    is_known = has_reading(first) & has_reading(last)
    return 2 * is_later.sum() >= is_known.sum()


def _find_duration(draft: Draft) -> None:
    draft.find("duration")
    if not draft.has("duration"):
        draft.doubt("There is no end or duration, so there will be no repair times.")
    elif unit := unit_in(draft["duration"].header):
        draft.guessed["duration_unit"] = unit
    elif not draft["duration"].is_called("breakdowndur|auszt") and not draft["duration"].is_clock:
        draft.doubt(f"{draft['duration'].header!r} is taken to be in hours.", {"duration_unit": "minutes"})


def unit_in(header: str) -> str | None:
    """The unit of time that a header names, as `Downtime (min)` and `ttfHours` do."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)
    return next((word.lower() for word in reversed(words) if hours_in(word)), None)


def _names_orders(column: Column, asset: Column) -> bool:
    """Rows with one id count once, so a wrong guess would lose failures."""
    return len(column.values) > 0.5 * len(column.cells) and share_explained(column, asset) >= 0.99


def _find_owner(draft: Draft) -> None:
    """Assets may be numbered anew at each site."""
    owners = [column for column in draft.sample.called(ASSET_OWNER) if column in draft.free()]
    for owner in () if draft.is_given("asset") else owners:
        if share_explained(draft["asset"], Column("", owner.cells.fill_null(""))) < _NEARLY_ALL:
            names = f"{draft['asset'].header!r} recur under several values of {owner.header!r}"
            if owner.cells.has_nulls():
                draft.doubt(
                    f"The values of {names}, some of them blank or like NA. If those are different assets, list both "
                    "headers in `columns.asset`."
                )
                continue
            draft.doubt(f"The values of {names}, so both together are taken to name an asset.")
            draft.columns["asset"].insert(0, owner)
            return


def _describes_assets(column: Column, draft: Draft) -> bool:
    parts = pl.select(pl.concat_str(part.cells for part in draft.columns["asset"])).to_series()
    return share_explained(Column("", parts), Column("", unified(column.cells, {}))) >= _NEARLY_ALL


def _explain_types(draft: Draft) -> None:
    if not draft.has("type"):
        draft.doubt("No column gives the kind of work, so every row counts as a failure.")
        return
    if "types" in draft.given:
        return
    values, header = sorted(unified(draft["type"].cells, {}).drop_nulls().unique()), draft["type"].header
    types = {kind: [one for one in values if re.fullmatch(words, bare(one))] for kind, words in WORK_TYPES.items()}
    unknown = [value for value in values if not any(value in listed for listed in types.values())]
    if not types["failure"]:
        message = f"Which values of {header!r} mean a failure? List them in `types`; until then the source stops a run."
        draft.doubt(message, {"types": {"failure": values}})
        return
    draft.guessed["types"] = {kind: listed for kind, listed in types.items() if listed}
    if unknown:
        draft.doubt(
            f"Rows whose {header!r} is {some_of(unknown, 20)} are left out. If they are stops, add them to `types`."
        )


def _doubt_rows(draft: Draft) -> None:
    for column in draft.sample.called(["breakdown|msaus"]):
        if [value.upper() for value in column.values] == ["X"] and column.cells.has_nulls():
            draft.doubt(f"Rows count whether or not {column.header!r} is ticked.", {"where": {column.header: ["X"]}})
    for column in draft.sample.called(["(system|wo|order)?status"]):
        cancelled = [value for value in column.values if re.fullmatch(CANCELLED, bare(value))]
        if cancelled and len(column.values) <= _MOST_TYPES:
            rest = sorted(set(column.values) - set(cancelled))
            draft.doubt(
                f"Rows whose {column.header!r} is {some_of(cancelled)} count too.", {"where": {column.header: rest}}
            )
    if not {"from", "until"} <= {*draft.given}:
        draft.doubt("The time observed runs from the first row to the last. If it was longer, set `from` and `until`.")
    draft.doubt("Assets that never failed are not in a log. To count their running time, add a register or a `fleet`.")
