"""The section on risk: accidents, their factors, logs of states, and the Markov models."""

from ..layout import Topic, or_failure
from ..reading import Reader
from ..tables import top_of
from .accidents import accident_topic
from .markov import model_topic
from .states import states_topic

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
        ORDER BY is_automatic, hours_to_limit NULLS LAST, model LIMIT $most""",
        most=_MOST_MODELS,
    )
    logs = reader.query(
        """SELECT source, count(*) AS states, coalesce(sum(share) FILTER (type = 'running'), 0) AS running_share,
          count(*) OVER () AS total
        FROM state_times WHERE level = 'all' GROUP BY source ORDER BY sum(hours) DESC, source LIMIT $most""",
        most=_MOST_SOURCES,
    )
    remarks = (
        top_of(logs, "logs of states", "state_times"),
        top_of(sources, "sources", "accident_rates"),
        top_of(models, "models by risk", "markov_models"),
    )
    topics = [or_failure(row["source"], accident_topic, reader, row) for row in sources]
    topics += [or_failure(row["source"], states_topic, reader, row) for row in logs]
    topics += [or_failure(row["model"], model_topic, reader, row) for row in models]
    return " ".join(remarks).strip(), topics
