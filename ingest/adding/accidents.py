"""Recognises accident reports, their yearly exposure, and accidents tallied by factor."""

import polars as pl

from ...schemas.errors import some_of
from ...schemas.rows import FIGURES, SEVERITIES
from . import meanings
from .assets import ASSET
from .draft import Draft
from .sample import Column, share
from .times import find_time
from .vocabulary import HEADERS
from .words import Cue, bare

_OCCURRED = Cue(
    {"accident|event|occurred": 1.0, "date|time|day": 0.85, "reported|start|notice": 0.6},
    "date time day place injuries",
    never="installed retired",
)
_PEOPLE = "count id person"
_FIGURES = {
    "fatalities": Cue({"total deaths": 1.0, "deaths": 0.85}, f"{_PEOPLE} injuries"),
    "injuries": Cue({"total injuries": 1.0, "injuries": 0.85}, f"{_PEOPLE} gravity", never="day severity deaths"),
    "loss": Cue(
        {"total cost|loss": 1.0, "cost|loss": 0.85},
        "currency multiple reported property planned cost loss",
        never="day time",
    ),
}
_COUNT = Cue({"accident, count accident": 1.0, "count": 0.5}, "count total")
_ID = Cue({"accident|event|reported|notice id": 1.0, "id": 0.8, "accident|event|reported": 0.5})
_TYPE = Cue(
    {"accident|event type|category|class, happened": 1.0, "type|category": 0.8, "cause, injuries type": 0.7},
    "category name",
)
_SEVERITY = Cue(
    {"severity": 1.0, "accident|injuries|event level|class|category|type, level|outcome": 0.5},
    "accident event injuries level class id actual",
)


def fill_accidents(draft: Draft) -> bool:
    find_time(draft, "occurred_at", _OCCURRED)
    for role in ("fatalities", "injuries"):
        _find_people(draft, role)
    draft.find("loss", _FIGURES["loss"], lambda column: column.is_number)
    if draft.has("loss") and draft["loss"].says("multiple"):
        draft.doubt(f"{draft['loss'].header!r} is not multiplied out. Give the `severity` limits of loss in its unit.")
    draft.find("count", _COUNT, _counts_accidents)
    _drop_totals(draft)
    draft.find("id", _ID, lambda column: column.is_label and column.variety > 0.5)
    _find_severity(draft)
    draft.find("type", _TYPE, _suits_types, _holds_accidents)
    draft.find("pollution", Cue({"pollution": 1.0}, "flag count"), lambda column: column.is_flag or column.is_number)
    if draft.has("pollution") and draft["pollution"].is_flag:
        answers = {value: "yes" if meanings.is_yes(value) else "no" for value in draft["pollution"].counts}
        _alias(draft, "pollution", {value: name for value, name in answers.items() if not value.isdigit()})
    if not draft.has("occurred_at"):
        draft.doubt("There are no dates. In how many hours were these accidents counted?", {"exposure_hours": 8760})
    if not draft.has("severity") and (absent := [role for role in FIGURES if not draft.has(role)]):
        draft.doubt(
            f"There is no column for {some_of(absent)}, so accidents may be classed as less severe than they were."
        )
    return _speaks_of_accidents(draft)


def fill_exposure(draft: Draft) -> bool:
    draft.find("year", Cue({"year": 1.0}, "calendar"), lambda column: column.is_year)
    cue = Cue(
        {"size": 1.0, "total": 0.9, "vehicle|machine|mile|km|length|person|hour": 0.7}, "machine count total work"
    )
    # Anything can be at risk, so an unknown header will do if the table has nothing else.
    draft.find("size", cue, alone=lambda column: 0.6 * (len(draft.sample.columns) == 2 and not any(column.words)))
    return draft.has("year", "size") and draft["year"].variety == 1


def fill_factors(draft: Draft) -> bool:
    draft.find("subsystem", Cue({"part|category": 1.0}))
    draft.find("factor", Cue({"factor": 1.0}))
    draft.find("state", Cue({"state|level": 1.0}))
    draft.find("accidents", _COUNT)
    draft.find("label", Cue({"name|text": 1.0}))
    draft.doubt("In how many hours were these accidents counted?", {"exposure_hours": 8760})
    in_words = [one.header for one in draft.free() if one.says("state level") and not draft.has("state")]
    if in_words:
        draft.doubt(
            f"{in_words[0]!r} holds words. Number the states, from 0 for normal, and keep the words as `label`."
        )
    return draft.has("factor", "accidents") and (draft.has("state") or bool(in_words))


def _speaks_of_accidents(draft: Draft) -> bool:
    columns = draft.sample.columns
    has_harm = any(map(draft.has, ("fatalities", "injuries", "pollution"))) or draft.has("severity", "count")
    for_accidents = (
        3 * has_harm
        + 2 * any(column.says("accident") for column in columns)
        + 2 * any(column.says("injuries deaths absence") for column in columns)
        + 2 * bool({"accident", "injuries"} & HEADERS.concepts(draft.sample.files.values[0]))
        + 2 * any(_holds_accidents(draft[role]) for role in ("type", "severity") if draft.has(role))
        + draft.has("severity")
        + any(column.says("event") for column in columns)
    )
    for_log = (
        any(ASSET.weigh(column.words) > 0.7 for column in columns)
        + any(column.says("order") for column in columns)
        + any(column.says("failure down repair work") and not column.says("loss day") for column in columns)
        + 2 * any(column.says("end restored") and column.is_date for column in columns)
    )
    return for_accidents > max(for_log, 1) and (has_harm or draft.has("occurred_at"))


def _find_people(draft: Draft, role: str) -> None:
    """The whole number, or else the sum of its parts, such as crew and passengers or serious and slight."""
    if role in draft.columns:
        return
    cue = _FIGURES[role]
    counts = [one for one in draft.free() if cue.weigh(one.words) and _counts_people(one)]

    def is_whole(column: Column) -> bool:
        covers = (share((column.numbers.fill_null(0) >= one.numbers).filter(one.numbers > 0)) for one in counts)
        return not column.says("gravity") and (cue.weigh(column.words) == 1 or min(covers) > 0.9)

    if len(counts) > 1 and not any(map(is_whole, counts)):
        draft.columns[role] = counts
        draft.doubt(
            f"{some_of(one.header for one in counts)} are added up for `{role}`. Remove any that is in another."
        )
    draft.find(role, cue, lambda one: one.is_number and (len(counts) < 2 or one not in counts or is_whole(one)))
    if role not in draft.columns and (ticked := draft.rank(cue, lambda column: column.is_flag)):
        draft.take(role, ticked)
        draft.doubt(f"Each tick under {draft[role].header!r} counts as one person.")


def _counts_people(column: Column) -> bool:
    """Unlike a code or an age, a number of people is often none, and at times some."""
    is_other = column.says("type category class level accident other")
    return column.is_whole and not is_other and 0 < share(column.numbers.fill_null(0) > 0) < 1


def _drop_totals(draft: Draft) -> None:
    """A row's figures go to each of its accidents, whereas a tally nearly always gives their sum."""
    for role in FIGURES if draft.has("count") and (draft["count"].numbers > 1).any() else ():
        if draft.has(role) and not draft.is_given(role) and not draft[role].says("each"):
            header = draft.columns.pop(role)[0].header
            message = (
                f"{header!r} is not used, since it seems to be the sum over a row's accidents. If it is each one's,"
            )
            draft.doubt(f"{message} name it in `columns`.", {"columns": {role: header}})


def _counts_accidents(column: Column) -> bool:
    """Its header says nothing else, and it does not number the rows."""
    is_numbering = column.says("id") and column.variety == 1 and not column.header.casefold().endswith("s")
    return column.is_whole and _COUNT.weigh(column.words) in _COUNT.ways.values() and not is_numbering


def _suits_types(column: Column) -> float:
    """Words are better than their codes."""
    return (column.is_label and len(column.counts) <= 200) * (0.6 if column.is_number else 1)


def _holds_accidents(column: Column) -> float:
    values = column.values[:20] if column.wordiness < 4 else []
    return 0.6 * (sum(bool(meanings.ACCIDENTS.concepts(value)) for value in values) > max(1, 0.4 * len(values)))


def _find_severity(draft: Draft) -> None:
    def fit(column: Column) -> bool:
        # A row with a blank severity is rejected, whereas the figures can class it.
        return _scale(column, draft) is not None and (column.filled > 0.98 or not any(map(draft.has, FIGURES)))

    draft.find("severity", _SEVERITY, fit, _holds_accidents)
    if draft.has("severity") and (scale := _scale(draft["severity"], draft)):
        _alias(draft, "severity", scale)
    for _, column, _ in [] if draft.has("severity") else draft.rank(_SEVERITY, lambda one: not one.says("type"))[:1]:
        draft.doubt(
            f"{column.header!r} is not used: it holds {some_of(column.values, 10)}. To use it, name it as `severity` "
            "and match its values to slight, general and serious in `aliases.severity`."
        )


def _scale(column: Column, draft: Draft) -> dict[str, str] | None:
    """Each value's severity, by its words, its place on a scale of numbers or its rows' harm. None if one has none."""
    if not 1 <= len(column.counts) <= 12:
        return None
    named = {value: name for value in column.counts if (name := meanings.severity_of(value))}
    if len(named) == len(column.counts):
        return named
    days = (one for one in draft.free() if one.is_number and one.says("day") and not one.says("date week"))
    days_lost = (
        one for one in days if one.is_plural or one.says("absence down") or (one.numbers.fill_null(0) == 0).any()
    )
    figures = (one for role in FIGURES for one in draft.columns.get(role, ()))
    harms = [one.numbers.fill_null(0) for one in (*figures, *days_lost)]
    grades = column.cells.str.extract(r"^\D{0,9}(\d)\b").cast(pl.Int64)
    if grades.count() < column.cells.count() or grades.n_unique() < 2:
        if not (harms and named and column.says("severity level")):
            return None
        is_harmful = pl.select(pl.any_horizontal(harm > 0 for harm in harms)).to_series()
        by_harm = {value: SEVERITIES[share(is_harmful.filter(column.cells == value)) > 0.5] for value in column.counts}
        return by_harm | named
    # The worse end of the scale has the more harm or, where there are no figures, the fewer accidents.
    harm = [one.rank() for one in harms]
    worse = sum(harm[1:], harm[0]) if harm else -column.cells.replace_strict(column.counts, default=None)
    is_rising = (pl.select(pl.corr(pl.lit(grades), pl.lit(worse))).fill_nan(0).item() or 0) >= 0
    steps = sorted(grades.drop_nulls().unique(), reverse=not is_rising)
    thirds = {grade: SEVERITIES[round(2 * index / (len(steps) - 1))] for index, grade in enumerate(steps)}
    return {
        value: thirds[grade] for value, grade in sorted(set(zip(column.cells, grades, strict=True)) - {(None, None)})
    }


def _alias(draft: Draft, role: str, names: dict[str, str]) -> None:
    others = {value: name for value, name in names.items() if bare(value) != name}
    aliases = {name: [value for value in others if others[value] == name] for name in sorted({*others.values()})}
    if aliases:
        matches = "; ".join(f"{some_of(values, 12)} as {name}" for name, values in aliases.items())
        draft.guess("aliases", {role: aliases}, f"{draft[role].header!r} is read thus: {matches}.")
