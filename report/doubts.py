"""What a reader must know before trusting a figure: in full from `findings`, or in a few words."""

import re
from collections.abc import Iterable, Mapping, Sequence

from .numbers import counted
from .phrases import OF_A_FIT, OF_A_MODEL, OF_A_RATE, OF_A_SOURCE, PASSED_ON, PHRASES
from .reading import Reader, Row
from .text import shorten

FEW = 5

_MOST_IN_FULL = 4
# A system may have the name of a source, so only the code tells whose a finding is.
_ABOUT_A_SYSTEM = {
    "below_target",
    "no_bounds",
    "no_interval",
    "no_wear_out",
    "too_large",
    "unlike_members",
    "unused_component",
}
# So may a Markov model, as that of an accident source does.
_ABOUT_A_CHAIN = {"fleet_wide_rate", "large_model", "no_accidents", "rate_not_constant"}
_RESULTS = {"below_target", "intolerable_frequency", "no_wear_out", "trend"}
_DOUBTS_EVEN_AS_INFO = {"few_failures", "no_register", "trend"}
_STATUSES = {
    "no_failures": "no failure has been recorded",
    "no_exposure": "no running time has been recorded",
    "no_accidents": "a kind of accident that it needs was never recorded",
    "no_events": "an event that it needs was never recorded",
    "not_hours": "a component's life is not measured in hours",
    "too_large": "the model is too large to solve",
    "no_interval": "no whole number of days holds the target",
    "no_wear_out": "no wear-out is shown",
    "no_saving": "early replacement saves nothing",
    "runaway_trend": "the trend is too steep to project",
    "doubtful_watch": "its units may not have been in service throughout",
    "none_in_service": "no unit is still in service",
}


def explained(status: str) -> str:
    """A `status` in words."""
    return _STATUSES.get(status, status.replace("_", " "))


def is_result(finding: Row) -> bool:
    """Whether it is about the plant, not about the data."""
    return finding["code"] in _RESULTS


def message_of(finding: Row, longest: int = 600) -> str:
    return shorten(re.sub(r"`([\w. ]+)`", r"“\1”", finding["message"]), longest)


def in_brief(code: str) -> str:
    return PHRASES.get(code, code.replace("_", " "))


def subject_of(population: Row) -> str:
    """A population's name in `findings`."""
    is_whole = population.get("level", population["population"]) == "all"
    return population["source"] if is_whole else f"{population['source']}/{population['population']}"


def in_full(
    reader: Reader, subject: str, *, with_minor_misfits: bool = False, is_system: bool = False, is_chain: bool = False
) -> list[str]:
    """The messages of the findings about `subject` that bear on its figures, those that bear most first."""
    found = [
        row
        for row in reader.findings.get(subject, ())
        if row["code"] != "below_target"
        and (_is_doubt(row) or (with_minor_misfits and row["code"] == "poor_fit"))
        and (subject not in reader.names_of_two_things or (row["code"] in _ABOUT_A_SYSTEM) == is_system)
        and (row["code"] != "intolerable_frequency" if is_chain else row["code"] not in _ABOUT_A_CHAIN)
    ]
    found.sort(key=lambda row: (row["severity"] != "critical", row["code"] not in PASSED_ON))
    messages = [message_of(row) for row in found]
    if len(messages) > _MOST_IN_FULL + 1:
        more = counted(len(messages) - _MOST_IN_FULL, "more finding")
        return [*messages[:_MOST_IN_FULL], f"It has {more}; see the section Data."]
    return messages


def of_population(reader: Reader, population: Row) -> list[str]:
    """The doubts about a row of `failure_rates`."""
    phrases = _of_populations(reader, [population], OF_A_RATE)
    # `few_failures` is also raised where failures are many, but few of their ages are known.
    bearing = [each for each in phrases if each != OF_A_RATE["few_failures"] or population["failures"] < FEW]
    is_unregistered = (population["level"], population["population"]) == ("class", "unregistered")
    return bearing + ["only the units that failed"] * is_unregistered


def of_whole(reader: Reader, source: Row) -> list[str]:
    """The doubts about the rate of a whole source, which one class's implausible hours spoil too."""
    classes = (subject for subject in reader.findings if subject.startswith(f"{source['source']}/"))
    spoiled = _phrases(reader, classes, {code: OF_A_RATE[code] for code in ("implausible_exposure", "doubtful_watch")})
    return spoiled + of_population(reader, source)


def of_source(reader: Reader, source: str) -> list[str]:
    return _phrases(reader, [source], OF_A_SOURCE)


def of_system(reader: Reader, system: str) -> list[str]:
    """The doubts about the data behind its components."""
    used = reader.query(
        "SELECT DISTINCT source, population FROM system_nodes WHERE system = $system AND source IS NOT NULL",
        system=system,
    )
    own = _phrases(reader, [system], OF_A_MODEL)
    return own + _of_populations(reader, used, OF_A_FIT) + _phrases(reader, used.distinct("source"), OF_A_SOURCE)


def of_model(reader: Reader, model: Row) -> list[str]:
    """The doubts about a Markov model and the sources of its rates."""
    return _phrases(reader, [model["model"]], OF_A_MODEL) + _phrases(reader, _sources_of(reader, model), OF_A_SOURCE)


def of_model_in_full(reader: Reader, model: Row) -> list[str]:
    """A Markov model's findings, after a sentence on the doubts about sources of other names."""
    others = [source for source in _sources_of(reader, model) if source != model["model"]]
    return inherited(_phrases(reader, others, OF_A_SOURCE)) + in_full(reader, model["model"], is_chain=True)


def of_trend(reader: Reader, trend: Row) -> list[str]:
    """Why a row of `trends` may show no true trend."""
    is_undated = reader.query(
        "SELECT 1 FROM assets WHERE source = $source HAVING sum(units) > 1 AND count(installed_at) = 0", trend
    )
    if is_undated:
        return ["without installation dates, units added later look like a trend"]
    return ["a time out of service looks like a trend"] if trend["is_watch_doubtful"] else []


def joined(phrases: Iterable[str], most: int = 99) -> str:
    distinct = list(dict.fromkeys(filter(None, phrases)))
    return "; ".join(distinct[:most] + ["and more"] * (len(distinct) > most))


def inherited(phrases: Iterable[str]) -> list[str]:
    """A sentence for the doubts that a topic takes over from its data, if there are any."""
    return [f"Behind these figures: {text}."] if (text := joined(phrases)) else []


def _sources_of(reader: Reader, model: Row) -> list[str]:
    return reader.query("SELECT source FROM markov_transitions WHERE model = $model", model).distinct("source")


def _is_doubt(finding: Row) -> bool:
    return finding["severity"] != "info" or finding["code"] in _DOUBTS_EVEN_AS_INFO


def _of_populations(reader: Reader, populations: Sequence[Row], wording: Mapping[str, str]) -> list[str]:
    # `findings` names only the clearest trends.
    is_changing = any((row["source"], row["population"]) in reader.changing for row in populations)
    phrases = _phrases(reader, map(subject_of, populations), wording) + [wording["trend"]] * is_changing
    return list(dict.fromkeys(phrases))


def _phrases(reader: Reader, subjects: Iterable[str], wording: Mapping[str, str]) -> list[str]:
    codes = {row["code"] for subject in subjects for row in reader.findings.get(subject, ()) if _is_doubt(row)}
    return list(dict.fromkeys(phrase for code, phrase in wording.items() if code in codes))
