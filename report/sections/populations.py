"""The study of one class or asset."""

from functools import partial
from typing import NamedTuple

from ...schemas.findings import subject_of
from .. import cautions
from ..layout import Cell, Listing, Panel, Topic, panel
from ..lives import between_repairs, in_own_unit, life_in_words, selected_life
from ..numbers import percent, span
from ..reading import Reader, Row
from ..tables import Columns, figures, table
from ..text import shorten
from ..wording import failure_record, kind_of
from . import forecasts, life_charts
from .fits import fits_table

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
    notes = cautions.in_full(reader, subject_of(population), with_minor_misfits=not population["is_log"])
    is_asset = population["level"] == "asset"
    notes += cautions.inherited((cautions.of_counts if is_asset else cautions.of_source)(reader, population["source"]))
    standing = _standing(population) if is_asset else ""
    sentences = [standing, *with_record(reader, population, own.sentences)]
    return Topic(kind_of(population), population["population"], sentences, notes, own.panels)


def with_record(reader: Reader, population: Row, sentences: list[str], *, is_mixed: bool = False) -> list[str]:
    """Life data leads with its life, and a log with its count of failures."""
    record = failure_record(in_own_unit(reader, population), is_mixed=is_mixed)
    if population["source"] not in reader.life_units or not sentences:
        return [record, *sentences]
    return [*sentences, f"It had {record} An MTBF is the mean life only at a constant rate."]


def _standing(asset: Row) -> str:
    like = "its peers" + (f" in the class {shorten(asset['class'])}" if asset["class"] else "")
    verdict = "and is clearly worse than" if asset["is_worse_than_class"] else "but is not clearly worse than"
    return f"It is among the assets that fail most often, {verdict} {like}."


def study(reader: Reader, population: Row) -> Study:
    life = selected_life(reader, population)
    if not life:
        return Study([], [])
    life |= {"is_log": population["is_log"]}
    panels = life_charts.of_failures(reader, life)
    if population["is_log"]:
        sentences = [between_repairs(life), *forecasts.outlook(reader, population)]
        panels += [forecasts.cumulative(reader, population), _availability(reader, population)]
        return Study(sentences, [*panels, fits_table(reader, life)])
    advice = "Replacing it by age would not help." if life["ageing"] == "early_failures" else ""
    sentences = [f"It {life_in_words(life)}", advice, *forecasts.from_ages(reader, population)]
    repair = reader.query("FROM fits WHERE $POPULATION AND measure = 'repair' AND is_selected", population).first
    if repair := repair and in_own_unit(reader, repair):
        panels += life_charts.of_repairs(reader, repair)
    panels += [fits_table(reader, each) for each in (life, repair) if each]
    return Study(sentences, [*panels, _availability(reader, population), _reliable_lives(reader, life)])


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
        """SELECT reliability, life / $unit_hours AS life, life_lower / $unit_hours AS life_lower,
          life_upper / $unit_hours AS life_upper
        FROM reliable_lives
        WHERE $POPULATION AND measure = 'failure' AND coalesce(life, life_lower) IS NOT NULL
        ORDER BY reliability DESC""",
        life,
    )
    columns: Columns = {
        "Share that survives": figures("reliability", percent),
        "To the age of": figures("life", partial(span, unit=life["time_unit"])),
    }
    return table(rows, columns, f"By the chosen fit. Small figures are {reader.bounds}.")
