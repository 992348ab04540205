"""Sentences on accidents and Markov models that both the first screen and the section on risk need.

All but `coming_year` follow the name of the source or model.
"""

from collections.abc import Iterator

from ..analysis.frames import SIDES
from ..schemas.units import HOURS_PER_YEAR
from .numbers import counted, estimate, last_day, number, percent, whole
from .reading import QueryRows, Reader, Row
from .text import shorten
from .wording import time_to_limit

_DIRECTIONS = {"worsening": "is rising", "improving": "is falling", "none": "shows no present trend"}


def present_rate(reader: Reader, source: Row) -> str:
    """From a source's row of `accident_rates` for all severities."""
    if not source["hours"]:
        return f"has {counted(source['accidents'], 'accident')}, but no time to set against them."
    facts = reader.query(
        """SELECT (SELECT verdict FROM accident_rates WHERE source = $source AND severity = 'serious') AS serious,
          max(accidents) FILTER (severity = 'fatal') AS fatal, max(recent_accidents) FILTER (severity = 'all') AS recent
        FROM accident_forecasts WHERE source = $source""",
        source,
    )[0]
    yearly = {f"rate{side}": HOURS_PER_YEAR * source[f"rate_per_hour{side}"] for side in SIDES}
    deadly = (facts["fatal"] or 0) * HOURS_PER_YEAR / source["hours"]
    part = "all" if facts["fatal"] == source["accidents"] else number(deadly, 2 if deadly < 1 else 3)
    fatal = f", {part} of them fatal" if deadly else ""
    rate = f"has had {estimate(yearly, 'rate')} accidents a year{fatal}."
    if source["verdict"] is None:
        return rate
    trend = f"The rate{' per unit of exposure' * source['is_per_unit']} {_DIRECTIONS[source['verdict']]}"
    if source["verdict"] != "worsening" and facts["serious"] == "worsening":
        trend += ", but that of serious accidents is rising"
    elif source["verdict"] != "none" and facts["recent"] is not None:
        trend += f": lately it has had {number(facts['recent'])} a year"
    return f"{rate} {trend}."


def coming_year(reader: Reader, source: Row) -> str:
    rows = reader.query(
        """SELECT f.*, observed_until FROM accident_forecasts f LEFT JOIN windows USING (source)
        WHERE source = $source AND severity IN ('all', 'fatal') ORDER BY severity""",
        source,
    )
    every, fatal = rows
    if every["status"] != "ok":
        return ""
    when = f"the year after {last_day(every['observed_until'])}" if every["observed_until"] else "a year"
    of_death = {
        "ok": f", with a chance of {estimate(fatal, 'probability', chance)} that one or more are fatal",
        "no_accidents": f"; with no death on record, the chance of one is under {chance(fatal['probability_upper'])}",
    }
    return f"Expect {estimate(every, 'expected_accidents')} in {when}{of_death.get(fatal['status'], '')}."


def chance(probability: float | None) -> str:
    """A forecast does not bear the many nines that `percent` would show."""
    return "over 99.9%" if probability and probability > 0.999 else percent(probability)


def harm_by_type(reader: Reader, source: Row) -> QueryRows:
    """Each type's harm and share of it, the worst first: by deaths, then injuries, loss and serious accidents."""
    return reader.query(
        """SELECT *, loss / nullif(sum(loss) OVER (), 0) AS loss_share, count(*) OVER () AS total FROM (
          SELECT type, sum(count) AS accidents, sum(count * (severity = 'serious')::INTEGER) AS serious,
            sum(count * fatalities) AS deaths, sum(count * injuries) AS injuries, sum(count * loss) AS loss
          FROM accidents WHERE source = $source GROUP BY type)
        ORDER BY deaths DESC, injuries DESC, loss DESC, serious DESC, accidents DESC, type""",
        source,
    )


def harm(reader: Reader, source: Row) -> str:
    """The types and the factor behind most of the harm; empty if the source has neither."""
    causes = [*_worst_types(harm_by_type(reader, source)), *_worst_factor(reader, source)]
    guessed = reader.query(
        "SELECT sum(count) AS accidents FROM accidents WHERE source = $source AND type_origin = 'learned'", source
    )[0]["accidents"]
    basis = f" The type of {counted(guessed, 'accident')} is guessed from the text." if guessed else ""
    return f"has {'; '.join(causes)}.{basis}" if causes else ""


def _worst_types(types: QueryRows) -> Iterator[str]:
    named = [row for row in types if row["type"] is not None]
    nouns = {"deaths": "deaths", "injuries": "injuries", "loss": "", "serious": "serious accidents"}
    measures = [measure for measure in nouns if any(row[measure] for row in named)] or ["accidents"]
    # Loss is always worth a word; of the harm to people, only the gravest is.
    for measure in dict.fromkeys([measures[0], *{"loss"} & {*measures}]) if named and len(types) > 1 else ():
        worst, total = max(named, key=lambda row: row[measure] or 0), sum(row[measure] or 0 for row in types)
        counts = f"{whole(worst[measure])} of its {whole(total)} {nouns.get(measure, measure)}"
        part = f"{percent(worst['loss_share'])} of its loss" if measure == "loss" else counts
        yield f"{part} from “{shorten(worst['type'])}”"


def _worst_factor(reader: Reader, source: Row) -> Iterator[str]:
    rows = reader.query(
        """SELECT factor, f.accidents, serious, r.accidents AS all_serious
        FROM factor_ranking f JOIN (FROM accident_rates WHERE severity = 'serious') r USING (source)
        WHERE source = $source AND f.accidents > 0 ORDER BY serious DESC, rank, factor LIMIT 1""",
        source,
    )
    for row in rows:
        part, total = (
            (row["serious"], row["all_serious"]) if row["serious"] else (row["accidents"], source["accidents"])
        )
        kind = "serious accidents" if row["serious"] else "accidents"
        yield f"the factor “{shorten(row['factor'])}” in {whole(part)} of its {whole(total)} {kind}"


def of_model(reader: Reader, model: Row) -> str:
    """From a row of `markov_models`. An observed model with no limit of its own speaks of its shares of time."""
    if model["is_limit_set"]:
        return time_to_limit(model)
    shares = reader.query(
        """SELECT probability, probability_lower, probability_upper, assets_now, fleet
        FROM markov_steady_states JOIN (
          SELECT state, level, assets_now, sum(assets_now) OVER (PARTITION BY level) AS fleet FROM state_times
          WHERE source = $source AND population = $population) USING (state)
        WHERE model = $model AND start = $start AND state = $worst_state AND probability < 1 ORDER BY level""",
        model,
    ).first
    if not shares:
        return f"{time_to_limit(model)} That limit is a placeholder until “tolerable” is set."
    now = f" At the log's end that state held {whole(shares['assets_now'])} of {counted(shares['fleet'], 'asset')}."
    state = shorten(model["worst_state"], 30)
    share = estimate(shares, "probability", percent)
    return f"spends {share} of the time in “{state}” in the long run.{now * bool(shares['fleet'])}"
