"""The rates that have a prior: what was believed, what was seen, and the two together."""

from ...schemas.units import HOURS_PER_YEAR
from ..layout import Listing, panel
from ..numbers import number, whole
from ..reading import Reader, Row
from ..tables import Columns, figures, table, top_of, words

_MOST = 20


@panel("Rates with a prior", width=2)
def posteriors(reader: Reader, source: Row) -> Listing | None:
    rows = reader.query(
        """SELECT population, failures, prior_rate, worth_failures, COLUMNS('^(posterior_)?rate(_lower|_upper)?$$'),
          count(*) OVER () AS total
        FROM failure_rates WHERE source = $source AND posterior_rate IS NOT NULL
        ORDER BY posterior_rate DESC, population LIMIT $most""",
        source,
        most=_MOST,
    )
    is_timed = source["time_unit"] == "hours"

    def rate(value: float | None) -> str:
        return number(value and value * (HOURS_PER_YEAR if is_timed else 1))

    columns: Columns = {
        "Population": words("population"),
        "Prior": figures("prior_rate", rate),
        "Worth, in failures": figures("worth_failures"),
        "Failures seen": figures("failures", whole),
        "Own rate": figures("rate", rate),
        "Posterior": figures("posterior_rate", rate),
    }
    per = "a year of running" if is_timed else f"per one of its {source['time_unit']}"
    caption = (
        f"A unit's failures {per}. Systems and Markov models use the posterior. Small figures are {reader.bounds}."
    )
    return table(rows, columns, f"{caption} {top_of(rows, 'populations by rate', 'failure_rates')}")
