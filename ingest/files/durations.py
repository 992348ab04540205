"""Reads lengths of time that say their own unit: `1:30`, `2 horas`, `1h 30min`, `PT90M`."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from ...schemas.units import HOURS_PER_DAY, HOURS_PER_YEAR, hours_in
from .distinct import of_distinct

# German, Spanish, Portuguese and French, without accents; then the codes of SAP, whose own for a day is 10.
_OTHER_NAMES = {
    name: hours
    for hours, names in {
        1 / 3600: "sek sekunde sekunden seg segs segundo segundos seconde secondes",
        1 / 60: "mn minuten minuto minutos",
        1.0: "std stdn stunde stunden hs hora horas heure heures hur hra",
        HOURS_PER_DAY: "tag tage tagen dia dias j jour jours jrs 10",
        7 * HOURS_PER_DAY: "w wks woche wochen sem semana semanas semaine semaines wch wee",
        HOURS_PER_YEAR / 12: "mo monat monate monaten mes meses mois mon",
        HOURS_PER_YEAR: "jahr jahre jahren ano anos an ans annee annees jhr ann",
    }.items()
    for name in names.split()
}
_TERM = r"(\d(?:[\d.,' ]*\d)?|[.,]\d+) ?([a-z]+)\.?"
_CLOCK = r"(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>\d+(?:\.\d+)?))?"
_LENGTH = rf"^(?P<terms>(?:{_TERM},? ?)*)(?:{_CLOCK}(?P<label> ?(?:h|hrs?|std)\.?)?)?$"
_SHORTHANDS = {
    r" (?:and|und|y|e|et) ": " ",
    r"\(s\)": "",
    r"^(\d+)\.(\d\d:\d\d:)": "${1}d $2",
    r"^p(\d+d)?t?(\d)": "$1$2",
    r"(\d ?(?:h|std|heures?)) ?([0-5]\d)$": "$1 ${2}min",
    # The seconds that follow minutes, or minutes that follow days or hours, rule out months and metres.
    r"(\d ?[dh].*\d ?)m\b|(\d ?[dh].*\d ?)m(\d)": "$1${2}min$3",
    r"(\d ?)m( ?\d)": "${1}min$2",
    # How a spreadsheet's cell of hours and minutes is exported as a time.
    r"^1899-12-3[01] ": "",
    r"^1900-01-(\d\d) ": "${1}d ",
    r"^1900-02-(\d\d) ": "31d ${1}d ",
}


class TimeUnit(NamedTuple):
    """The unit in which a column's bare numbers are lengths of time."""

    hours: float
    is_of_repairs: bool = False
    """Whether `30m` is surely minutes. As a lifetime it may be months or metres."""


def hours_named(unit: str) -> float | None:
    """The hours in a unit of time, as a file may name it."""
    word = _plain(pl.Series([unit])).item().removesuffix(".").removesuffix("(s)")
    return hours_in(word) or _OTHER_NAMES.get(word)


def hours_in_each(units: pl.Series, unit: TimeUnit) -> pl.Series:
    """The hours in each cell's unit; null for a blank or a word that is no unit of time."""

    def look_up(distinct: pl.Series) -> pl.DataFrame:
        hours = [1 / 60 if unit.is_of_repairs and word in ("m", "M") else hours_named(word) for word in distinct]
        return pl.DataFrame({"hours": hours}, {"hours": pl.Float64})

    return of_distinct(units, look_up).to_series()


def read_durations(cells: pl.Series, unit: TimeUnit, read: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Each cell's length in `unit`, or null, under both of the readings that `read` gives of a number."""
    text = _plain(cells)
    for pattern, replacement in _SHORTHANDS.items():
        text = text.str.replace_all(pattern, replacement)
    parts = text.str.extract_groups(_LENGTH).struct.unnest().with_row_index()
    terms = parts.select("index", term=pl.col("terms").str.extract_all(_TERM)).explode("term").drop_nulls()
    amounts, names = (terms["term"].str.extract(_TERM, group) for group in (1, 2))
    both = pl.col("first", "second")
    sums = (
        read(amounts)
        .select(both * hours_in_each(names, unit), index=terms["index"])
        .group_by("index")
        .agg(pl.when(both.null_count() == 0).then(both.sum()), has_terms=True)
    )
    hours, minutes, seconds = (pl.col(name).cast(pl.Float64, strict=False) for name in ("hours", "minutes", "seconds"))
    # Among minutes, 1:30 may as well be a minute and a half.
    is_clear = (unit.hours >= 1) | pl.coalesce("seconds", "label", "has_terms").is_not_null()
    clock = pl.when(is_clear).then(hours + minutes / 60 + seconds.fill_null(0) / 3600)
    total = (
        pl.when(pl.col("has_terms").is_null()).then(clock).otherwise(pl.col(name) + clock.fill_null(0)).alias(name)
        for name in ("first", "second")
    )
    return parts.join(sums, on="index", how="left", maintain_order="left").select(total).select(both / unit.hours)


def _plain(texts: pl.Series) -> pl.Series:
    return texts.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"\p{M}", "").str.replace_all(r"\s+", " ")
