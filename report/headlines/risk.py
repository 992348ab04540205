"""The headlines on accidents, and on the limits of risk."""

from collections.abc import Iterator

from ...schemas.units import HOURS_PER_YEAR
from .. import cautions, outlook
from ..layout import anchor
from ..numbers import counted, estimate, number
from ..reading import Reader
from ..text import shorten
from .statement import MOST, Statement, the_rest


def accidents(reader: Reader) -> Iterator[Statement]:
    """Each source's rate and outlook, and after them what is behind the harm."""
    rows = reader.query(
        """SELECT *, count(if(is_rising, 1, NULL)) OVER () AS urgent FROM (
          SELECT *, coalesce(bool_or(verdict = 'worsening') OVER (PARTITION BY source), false) AS is_rising
          FROM accident_rates WHERE severity IN ('all', 'serious'))
        WHERE severity = 'all' ORDER BY is_rising DESC, accidents DESC, source LIMIT $most""",
        most=MOST,
    )
    for row in rows:
        text = " ".join([outlook.present_rate(reader, row), outlook.coming_year(reader, row)]).strip()
        doubt = cautions.foremost(cautions.of_source(reader, row["source"]))
        urgency = "check" if row["is_rising"] else "note"
        said = Statement(urgency, row["source"], text, doubt, anchor("Accidents", row["source"]))
        yield said.calling_for(f"Find out why accidents rise in {shorten(row['source'])}") if row["is_rising"] else said
    for row in rows:
        if harm := outlook.harm(reader, row):
            yield Statement("note", row["source"], harm, anchor=anchor("Accidents", row["source"]))
    yield from the_rest(rows)


def limits(reader: Reader) -> Iterator[Statement]:
    """Only a limit that the project sets raises an alarm."""
    yield from _death_tolls(reader)
    yield from _models(reader)


def _death_tolls(reader: Reader) -> Iterator[Statement]:
    tolls = reader.query(
        """SELECT *, count(*) OVER () AS urgent FROM (
          FROM fn_curves WHERE zone = 'intolerable' AND is_limit_set
          QUALIFY row_number() OVER (PARTITION BY source ORDER BY frequency / tolerable DESC, fatalities) = 1)
        ORDER BY frequency / tolerable DESC, source LIMIT $most""",
        most=MOST,
    )
    for row in tolls:
        text = (
            f"has {estimate(row, 'frequency')} accidents a year{' per unit' if row['is_per_unit'] else ''} with "
            f"{counted(row['fatalities'], 'death')} or more; the limit is {number(row['tolerable'])}."
        )
        few = f"only {counted(row['accidents'], 'such accident')} on record" if row["accidents"] < cautions.FEW else ""
        doubt = cautions.foremost([few, *cautions.of_source(reader, row["source"])])
        urgency = "act" if row["frequency_lower"] > row["tolerable"] else "check"
        yield _against_limit(Statement(urgency, row["source"], text, doubt, anchor("Accidents", row["source"])))
    yield from the_rest(tolls)


def _models(reader: Reader) -> Iterator[Statement]:
    """A limit that is passed within a year needs action. The parts of a combined model speak through it."""
    models = reader.query(
        """SELECT *, CASE WHEN NOT is_limit_set AND status <> 'no_exposure' THEN 'note'
            WHEN hours_to_limit <= $year THEN 'act' WHEN hours_to_limit_lower <= $year THEN 'check'
            WHEN status IN ('ok', 'never', 'beyond_horizon') THEN 'fine' ELSE 'check' END AS urgency,
          count(if(urgency IN ('act', 'check'), 1, NULL)) OVER () AS urgent
        FROM markov_models m
        WHERE NOT is_automatic
          AND NOT EXISTS (FROM markov_models WHERE list_contains(string_split(parts, ','), m.model))
        ORDER BY urgency, hours_to_limit, model LIMIT $most""",
        year=HOURS_PER_YEAR,
        most=MOST,
    )
    for row in models:
        text = outlook.of_model(reader, row)
        doubt = cautions.foremost(cautions.of_model(reader, row))
        yield _against_limit(Statement(row["urgency"], row["model"], text, doubt, anchor("Markov model", row["model"])))
    yield from the_rest(models)


def _against_limit(said: Statement) -> Statement:
    return said.calling_for(f"Reduce the risk of {shorten(said.subject)}") if said.urgency == "act" else said
