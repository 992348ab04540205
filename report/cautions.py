"""What a reader must know before trusting a figure: in full from `findings`, or in a few words."""

import re
from collections.abc import Iterable

from ..schemas.findings import FINDING_CODES, subject_of
from .numbers import counted
from .reading import Reader, Row
from .text import shorten

FEW = 5

_MOST_IN_FULL = 4
_VERDICTS = ("below_target", "pfd_above_target")
# A system or a Markov model may have the name of a source, so only the code tells whose a finding is.
_ABOUT_A_SYSTEM = {*_VERDICTS, "no_interval", "no_probability", "no_wear_out", "too_large"} | {
    code for code, kind in FINDING_CODES.items() if "system" in kind.cautions
}
_ABOUT_A_CHAIN = {code for code, kind in FINDING_CODES.items() if "model" in kind.cautions}
_STATUSES = {
    "no_failures": "no failure has been recorded",
    "no_exposure": "no running time has been recorded",
    "no_accidents": "a kind of accident that it needs was never recorded",
    "no_events": "an event that it needs was never recorded",
    "not_hours": "a component's life is not measured in hours",
    "no_probability": "a basic event has no probability",
    "too_large": "the model is too large to solve",
    "no_interval": "no whole number of days holds the target",
    "no_mean": "the data give a component no mean life",
    "stays_above_target": "reliability stays above the target as far as the data reach",
    "no_finite_maximum": "its likelihood has no finite maximum",
    "no_wear_out": "no wear-out is shown",
    "no_saving": "early replacement saves nothing",
    "none_in_service": "no unit is still in service",
}


def explained(status: str) -> str:
    """A `status` in words."""
    return _STATUSES.get(status, status.replace("_", " "))


def is_result(finding: Row) -> bool:
    """Whether it is about the plant, not about the data."""
    return FINDING_CODES[finding["code"]].is_result


def message_of(finding: Row, longest: int = 600) -> str:
    return shorten(re.sub(r"`([\w. ]+)`", r"“\1”", finding["message"]), longest)


def in_brief(code: str) -> str:
    return FINDING_CODES[code].brief


def in_full(
    reader: Reader, subject: str, *, with_minor_misfits: bool = False, is_system: bool = False, is_chain: bool = False
) -> list[str]:
    """The messages of the findings about `subject` that bear on its figures, those that bear most first."""
    found = [
        row
        for row in reader.findings.get(subject, ())
        if row["code"] not in _VERDICTS
        and (_is_doubt(row) or (with_minor_misfits and row["code"] == "poor_fit"))
        and (subject not in reader.names_of_two_things or (row["code"] in _ABOUT_A_SYSTEM) == is_system)
        and (row["code"] != "intolerable_frequency" if is_chain else row["code"] not in _ABOUT_A_CHAIN)
    ]
    found.sort(key=lambda row: (row["severity"] != "critical", not FINDING_CODES[row["code"]].cautions))
    messages = [message_of(row) for row in found]
    if len(messages) > _MOST_IN_FULL + 1:
        more = counted(len(messages) - _MOST_IN_FULL, "more finding")
        return [*messages[:_MOST_IN_FULL], f"It has {more}; see the section Data."]
    return messages


def of_population(reader: Reader, population: Row) -> list[str]:
    """The cautions of a row of `failure_rates`, other than those of its whole source."""
    own = _phrases(row for row in reader.cautions.get(("rate", subject_of(population)), ()) if row["origin"] == "rate")
    is_unregistered = (population["level"], population["population"]) == ("class", "unregistered")
    return own + ["only the units that failed"] * is_unregistered


def of_fit(reader: Reader, population: Row) -> list[str]:
    """The cautions of a population's selected fit itself."""
    return _phrases(row for row in reader.cautions.get(("fit", subject_of(population)), ()) if row["origin"] == "fit")


def of_source(reader: Reader, source: str) -> list[str]:
    return _phrases(reader.cautions.get(("source", source), ()))


def of_counts(reader: Reader, source: str) -> list[str]:
    """Those that bear on a source's counts and sums, and on one asset. Assets that never failed change neither."""
    return [each for each in of_source(reader, source) if each != in_brief("no_register")]


def of_system(reader: Reader, system: str) -> list[str]:
    """Its own cautions, and those of the data behind its components."""
    return _phrases(reader.cautions.get(("system", system), ()))


def of_model(reader: Reader, model: Row) -> list[str]:
    """A Markov model's own cautions, and those of the sources of its rates."""
    return _phrases(reader.cautions.get(("model", model["model"]), ()))


def of_model_in_full(reader: Reader, model: Row) -> list[str]:
    """A Markov model's findings, after a sentence on the cautions of sources of other names."""
    name = model["model"]
    others = _phrases(row for row in reader.cautions.get(("model", name), ()) if row["origin_subject"] != name)
    return inherited(others) + in_full(reader, name, is_chain=True)


def joined(phrases: Iterable[str], most: int = 99) -> str:
    distinct = list(dict.fromkeys(filter(None, phrases)))
    return "; ".join(distinct[:most] + ["and more"] * (len(distinct) > most))


def foremost(phrases: Iterable[str]) -> str:
    """The one caution that a headline or an action has room for. Its topic gives the others."""
    return next(filter(None, phrases), "")


def inherited(phrases: Iterable[str]) -> list[str]:
    """A sentence for the doubts that a topic takes over from its data, if there are any."""
    return [f"Behind these figures: {text}."] if (text := joined(phrases)) else []


def _is_doubt(finding: Row) -> bool:
    return finding["severity"] != "info" or FINDING_CODES[finding["code"]].cautions_as_info


def _phrases(cautions: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(row["caution"] for row in cautions))
