"""A source's covariates, and their clearest ratio in words."""

from ..schemas.tables.trends import SIGNIFICANCE
from .numbers import estimate, number
from .reading import QueryRows, Reader, Row
from .text import shorten

_MOST = 24
MEASURES = {"hazard": "hazard", "rate": "failure rate", "rate_per_size": "failure rate per unit of size"}
NO_CAUSE = "An association is no proof of a cause."


def effects_of(reader: Reader, source: Row) -> QueryRows:
    """`is_clear` allows for the number of ratios, as by Bonferroni."""
    return reader.query(
        """SELECT *, p_value * count(p_value) OVER () < $clear AS is_clear, count(*) OVER () AS total
        FROM covariate_effects WHERE source = $source ORDER BY p_value, covariate, value LIMIT $most""",
        source,
        clear=SIGNIFICANCE,
        most=_MOST,
    )


def in_words(effects: QueryRows) -> str:
    """It follows the source's name."""
    if not effects or effects[0]["p_value"] is None:
        return ""
    if not (row := effects[0])["is_clear"]:
        return "shows no clear effect of any covariate."
    name, measure, ratio = shorten(row["covariate"]), MEASURES[row["measure"]], estimate(row, "ratio", factor)
    if row["value"] is None:
        return f"has {ratio} times the {measure} with each unit more of {name}. {NO_CAUSE}"
    others = shorten(row["reference"])
    return f"has {ratio} times the {measure} where {name} is {shorten(row['value'])} rather than {others}. {NO_CAUSE}"


def factor(ratio: float | None) -> str:
    """That of a number in small units is close to 1, and needs more digits."""
    return number(ratio, next((digits for digits in range(3, 9) if ratio and abs(ratio - 1) > 10 ** (2 - digits)), 3))
