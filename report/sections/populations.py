"""The study of one class or asset."""

from functools import partial
from typing import NamedTuple

from .. import cautions
from ..layout import Cell, Listing, Panel, Topic, panel
from ..numbers import estimate, percent, span
from ..reading import Reader, Row
from ..tables import Columns, figures, table
from ..text import shorten
from ..wording import failure_record, kind_of
from . import forecasts, life_charts
from .fits import FAMILIES, fits_table

_AGEING = {
    "wear_out": "It wears out: the older it is, the likelier it is to fail.",
    "early_failures": "It fails most often when new or just repaired, so replacing it by age would not help.",
}
_AVAILABILITIES = {
    "inherent": "Inherent: only repairs stop it",
    "achieved": "Achieved: services stop it too",
    "operational": "Operational: with delays and ready time",
    "modified_operational": "Modified: weighted by the design life",
}


class Study(NamedTuple):
    sentences: list[str]
    panels: list[Panel]


def population_topic(reader: Reader, population: Row) -> Topic:
    """From a row of `failure_rates`."""
    own = study(reader, population)
    notes = cautions.in_full(reader, cautions.subject_of(population), with_minor_misfits=not population["is_log"])
    notes += cautions.inherited(cautions.of_source(reader, population["source"]))
    sentences = [
        _standing(population) if population["level"] == "asset" else "",
        failure_record(population),
        *own.sentences,
    ]
    return Topic(kind_of(population), population["population"], sentences, notes, own.panels)


def _standing(asset: Row) -> str:
    like = f"its class, {shorten(asset['class'])}" if asset["class"] else "the rest"
    verdict = "and is clearly worse than" if asset["is_worse_than_class"] else "but is not clearly worse than"
    return f"It is among the assets that fail most often, {verdict} {like}."


def study(reader: Reader, population: Row) -> Study:
    fits = reader.query(
        """FROM fits
        WHERE $POPULATION AND status = 'ok' AND (is_selected OR family = 'weibull' AND method = 'mle')""",
        population,
    )
    life, repair = (next(iter(fits.where(is_selected=True, measure=each)), None) for each in ("failure", "repair"))
    if not life:
        return Study([], [])
    weibull = next(iter(fits.where(family="weibull", measure="failure")), None)
    sentences, panels = _life_in_words(life, weibull), life_charts.of_failures(reader, life)
    if population["is_log"]:
        sentences += forecasts.outlook(reader, population)
        panels += [forecasts.cumulative(reader, population), _availability(reader, population)]
        return Study(sentences, [*panels, fits_table(reader, life)])
    if repair:
        panels += life_charts.of_repairs(reader, repair)
    panels += [fits_table(reader, each) for each in (life, repair) if each]
    return Study(sentences, [*panels, _availability(reader, population), _reliable_lives(reader, life)])


def _life_in_words(life: Row, weibull: Row | None) -> list[str]:
    time = partial(span, unit=life["time_unit"])
    tenth = f"one in ten fails within {estimate(life, 'b10', time)}"
    if life["method"] == "counts":
        return [f"Too few lives are known to tell how it ages; at a constant rate, {tenth}."]
    ageing = _AGEING.get(weibull["ageing"], "") if weibull and life["family"] == "weibull" else ""
    return [f"By the chosen {FAMILIES[life['family']]} fit, {tenth}.", ageing]


@panel("Availability")
def _availability(reader: Reader, population: Row) -> Listing | None:
    rows = reader.query("FROM availability WHERE $POPULATION AND inherent IS NOT NULL", population)
    if not rows:
        return None
    lines = [("Mean repair time", figures("mttr", span))]
    lines += [(label, figures(column, percent)) for column, label in _AVAILABILITIES.items() if rows[0][column]]
    cells = [([Cell(label), figure(rows[0])], False) for label, figure in lines]
    return Listing(["Measure", "Value"], cells, f"Small figures are {reader.bounds}.", [rows.sql])


@panel("Reliable life")
def _reliable_lives(reader: Reader, life: Row) -> Listing | None:
    rows = reader.query(
        """SELECT reliability, life, life_lower, life_upper FROM reliable_lives
        WHERE $POPULATION AND measure = 'failure' AND life IS NOT NULL ORDER BY reliability DESC""",
        life,
    )
    columns: Columns = {
        "Share that survives": figures("reliability", percent),
        "To the age of": figures("life", partial(span, unit=life["time_unit"])),
    }
    return table(rows, columns, f"By the chosen fit. Small figures are {reader.bounds}.")
