"""The section on risk: accidents, their factors, and the Markov models."""

from ..layout import Topic, or_failure
from ..reading import Reader
from ..tables import top_of
from .accidents import accident_topic
from .markov import model_topic

_MOST_SOURCES = 8
_MOST_MODELS = 12


def risk(reader: Reader) -> tuple[str, list[Topic]]:
    sources = reader.query(
        """WITH sources AS (SELECT source FROM accident_rates UNION SELECT source FROM factor_rates)
        SELECT *, count(*) OVER () AS total
        FROM sources LEFT JOIN (FROM accident_rates WHERE severity = 'all') USING (source)
        ORDER BY accidents DESC NULLS LAST, source LIMIT $most""",
        most=_MOST_SOURCES,
    )
    models = reader.query(
        """SELECT *, count(*) OVER () AS total FROM markov_models
        ORDER BY hours_to_limit NULLS LAST, model LIMIT $most""",
        most=_MOST_MODELS,
    )
    remarks = top_of(sources, "sources", "accident_rates"), top_of(models, "models by risk", "markov_models")
    topics = [or_failure(row["source"], accident_topic, reader, row) for row in sources]
    topics += [or_failure(row["model"], model_topic, reader, row) for row in models]
    return " ".join(remarks).strip(), topics
