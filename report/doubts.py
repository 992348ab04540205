"""What a reader must know before trusting a figure."""

import re
from collections.abc import Iterable

from .numbers import counted
from .reading import Reader, Row
from .text import listing, shorten

_MOST_IN_FULL = 4
# These are results, which the page states in its own words.
_RESULTS = {"below_target", "risk_limit", "above_limit", "intolerable_risk"}
_OF_A_RATE = {
    "implausible_exposure": "implausible running hours",
    "few_failures": "few failures",
    "trend": "a changing failure rate",
}
_OF_A_FIT = _OF_A_RATE | {
    "poor_fit": "a poor fit",
    "unrepresentative_lives": "lifetimes that are not typical",
}
_OF_A_SOURCE = {
    "fleet_wide_rate": "the rates of a whole fleet",
    "stale_source": "a log that has stopped growing",
    "log_stops": "a log that stops early",
    "log_gap": "a gap in the log",
    "future_events": "dates in the future",
    "future_window": "dates in the future",
    "assumed_failures": "rows only assumed to be failures",
    "no_register": "a log without a register of units",
}
_WORDING = _OF_A_FIT | _OF_A_SOURCE
_STATUSES = {
    "no_failures": "no failure has been recorded",
    "no_exposure": "no running time has been recorded",
    "no_accidents": "a kind of accident that it depends on has never been recorded",
    "no_events": "an event that it depends on has never been recorded",
    "not_hours": "a component's life is not measured in hours",
    "too_large": "the model is too large to solve",
    "no_interval": "no whole number of days holds the target",
    "no_wear_out": "no wear-out is shown",
    "no_saving": "early replacement saves nothing",
    "no_repair_times": "repair times are missing",
    "runaway_trend": "the trend is too steep to project",
}


def explained(status: str) -> str:
    """A `status` in words."""
    return _STATUSES.get(status, status.replace("_", " "))


def is_result(finding: Row) -> bool:
    return finding["code"] in _RESULTS


def message_of(finding: Row, longest: int = 600) -> str:
    """Its message without the backticks around the names of tables and keys."""
    return shorten(re.sub(r"`([a-z_ ]+)`", r"\1", finding["message"]), longest)


def in_brief(code: str) -> str:
    return _WORDING.get(code, code.replace("_", " "))


def subject_of(population: Row) -> str:
    """A population's name in `findings`."""
    is_whole = population.get("level", population["population"]) == "all"
    return population["source"] if is_whole else f"{population['source']}/{population['population']}"


def in_full(reader: Reader, subject: str, *, with_minor_misfits: bool = False) -> list[str]:
    """The messages of the findings about `subject` that bear on its figures."""
    messages = [
        message_of(row)
        for row in reader.findings.get(subject, ())
        if _is_doubt(row) or (with_minor_misfits and row["code"] == "poor_fit")
    ]
    if len(messages) > _MOST_IN_FULL + 1:
        more = counted(len(messages) - _MOST_IN_FULL, "more finding")
        return [*messages[:_MOST_IN_FULL], f"The section Data lists {more} about it."]
    return messages


def of_population(reader: Reader, population: Row) -> list[str]:
    return _phrases(reader, [subject_of(population)], _OF_A_RATE)


def of_source(reader: Reader, source: str) -> list[str]:
    return _phrases(reader, [source], _OF_A_SOURCE)


def of_system(reader: Reader, system: str) -> list[str]:
    """The doubts about the data behind a system's components."""
    used = reader.query(
        "SELECT DISTINCT source, population FROM system_nodes WHERE system = $system AND source IS NOT NULL",
        system=system,
    )
    return _phrases(reader, [system, *map(subject_of, used)], _OF_A_FIT) + _phrases(
        reader, used.distinct("source"), _OF_A_SOURCE
    )


def of_trend(reader: Reader, source: str) -> str:
    """Why a trend in a log may not be one."""
    row = reader.query(
        "SELECT sum(units) > 1 AND count(installed_at) = 0 AS is_undated FROM assets WHERE source = $source",
        source=source,
    )[0]
    return "without installation dates, units added later look like a trend" if row["is_undated"] else ""


def of_model(reader: Reader, model: Row) -> list[str]:
    """From a row of `markov_models`."""
    fleet_wide = [_OF_A_SOURCE["fleet_wide_rate"]] * model["is_fleet_wide"]
    return fleet_wide + _phrases(reader, [model["model"]], _WORDING)


def resting_on(phrases: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(phrases))
    return f"this rests on {listing(distinct, most=len(distinct))}" if distinct else ""


def _is_doubt(finding: Row) -> bool:
    """A `poor_fit` that is only for information concerns repair times, or a whole source that has classes."""
    is_noted = finding["code"] in _WORDING and finding["code"] != "poor_fit"
    return not is_result(finding) and (finding["severity"] != "info" or is_noted)


def _phrases(reader: Reader, subjects: Iterable[str], wording: dict[str, str]) -> list[str]:
    codes = {row["code"] for subject in subjects for row in reader.findings.get(subject, ()) if _is_doubt(row)}
    return list(dict.fromkeys(phrase for code, phrase in wording.items() if code in codes))
