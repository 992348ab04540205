"""The headline of life data: whether each population wears out, and how long it lives."""

from collections.abc import Iterator

from .. import cautions
from ..layout import anchor
from ..lives import life_in_words, selected_life
from ..reading import Reader, Row
from ..text import shorten
from .statement import MOST, Statement


def lives(reader: Reader, source: Row) -> Iterator[Statement]:
    """Of a row of `failure_rates` for a whole source. Unlike classes have no life in common, so each has its own."""
    if source["source"] not in reader.life_units:
        return
    populations = reader.query(
        """SELECT source, level, population FROM fits
        WHERE source = $source AND level = $level AND mode IS NULL AND measure = 'failure' AND is_selected
        ORDER BY failures DESC, population LIMIT $most""",
        source,
        level="class" if source["is_mixed"] else "all",
        most=MOST,
    )
    for row in populations:
        if life := selected_life(reader, row):
            own = cautions.of_fit(reader, row) + cautions.of_population(reader, row)
            doubt = cautions.foremost(own + cautions.of_source(reader, row["source"]))
            subject, text = row["source"], life_in_words(life)
            if source["is_mixed"]:
                subject, text = row["population"], f"(class in {shorten(row['source'], 30)}) {text}"
            yield Statement("note", subject, text, doubt, anchor("Failure data", row["source"]))
