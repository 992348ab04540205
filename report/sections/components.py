"""The section on components: each source of failures, then its classes and its worst assets."""

from functools import partial

from ...schemas.findings import subject_of
from ...schemas.units import HOURS_PER_YEAR
from .. import cautions
from ..charts.axes import Logarithmic
from ..charts.rankings import Entry, interval_ranking, key_of
from ..covariates import effects_of, in_words
from ..layout import Cell, Figure, Listing, Topic, or_failure, panel
from ..lives import in_own_unit
from ..numbers import day, number, percent, span, whole
from ..palette import BLUE, ORANGE
from ..reading import QueryRows, Reader, Row
from ..tables import Columns, figures, table, top_of, words
from ..text import listing
from ..wording import log_end
from . import covariates, forecasts, paretos, priors
from .populations import population_topic, study, with_record

_MOST_SOURCES = 12
_MOST_LISTED = 20
_MOST_CLASSES = 8
_MOST_ASSETS = 3
_MOST_STUDIES = 24


def components(reader: Reader) -> tuple[str, list[Topic]]:
    sources = reader.query(
        """SELECT *, observed_from IS NOT NULL AS is_log, count(*) OVER () AS total
        FROM failure_rates LEFT JOIN windows USING (source)
        WHERE level = 'all' AND mode IS NULL ORDER BY is_log DESC, failures DESC, source LIMIT $most""",
        most=_MOST_SOURCES,
    )
    topics: list[Topic] = []
    for source in sources:
        room = _MOST_STUDIES - sum(len(topic.parts) for topic in topics)
        topics.append(or_failure(source["source"], _source, reader, source, room))
    return top_of(sources, "sources by failures", "failure_rates"), topics


def _source(reader: Reader, source: Row, room: int) -> Topic:
    """`room` is how many of its populations the page can still study in full."""
    is_log = source["is_log"]
    classes = _classes(reader, source)
    studied, remark = _studied(reader, source, room)
    has_classes = len(classes) > 1
    window = _window(source) if is_log else ""
    sentences: list[str] = []
    classes[:] = [in_own_unit(reader, row) for row in classes]
    panels = [_mtbf(reader, classes), _overview(reader, classes)] if has_classes else []
    effects = effects_of(reader, source)
    association = in_words(effects)
    panels += [*covariates.panels(reader, effects), priors.posteriors(reader, source)]
    panels += paretos.of_modes(reader, source)
    if is_log:
        panels += paretos.of_problems(reader, source) + paretos.of_assets(reader, source)
    if not has_classes:
        own = study(reader, source)
        # A log opens with where its failures and money go, and life data with its lives.
        sentences, panels = own.sentences, panels + own.panels if is_log else own.panels + panels
    elif is_log:
        sentences += forecasts.outlook(reader, source)
        panels += [forecasts.cumulative(reader, source), forecasts.per_unit(reader, source)]
    if is_log:
        panels.append(forecasts.backtest(reader, source))
        sentences.append(_about_modes(reader, source))
    sentences = with_record(reader, source, sentences, is_mixed=has_classes)
    notes = cautions.in_full(
        reader, source["source"], with_minor_misfits=not (is_log or has_classes)
    ) + _doubtful_classes(reader, classes)
    parts = [
        or_failure(each["population"], population_topic, reader, each)
        for each in studied
        if has_classes or each["level"] == "asset"
    ]
    kind = "Failure log" if is_log else "Failure data"
    return Topic(
        kind, source["source"], [window, *sentences, association and f"It {association}", remark], notes, panels, parts
    )


def _window(log: Row) -> str:
    return f"Observed from {day(log['observed_from'])} to {log_end(log)}, counting every hour between stops as running."


def _about_modes(reader: Reader, log: Row) -> str:
    has_modes = reader.query(
        """SELECT 1 FROM fits WHERE source = $source AND mode IS NOT NULL AND is_selected AND method = 'mle'
          AND source NOT IN (SELECT source FROM part_fits) LIMIT 1""",
        log,
    )
    return "Fits of whole assets hide a part's wear-out: to see it, give a column the role “part”." * bool(has_modes)


def _classes(reader: Reader, source: Row) -> QueryRows:
    return reader.query(
        """SELECT r.*, mttr, mttr_lower, mttr_upper, inherent, inherent_lower, inherent_upper, count(*) OVER () AS total
        FROM failure_rates r LEFT JOIN (FROM availability WHERE mode IS NULL) USING (source, level, population)
        WHERE source = $source AND level = 'class' AND r.mode IS NULL
        ORDER BY r.failures DESC, rate DESC, population LIMIT $most""",
        source,
        most=_MOST_LISTED,
    )


def _studied(reader: Reader, source: Row, room: int) -> tuple[list[Row], str]:
    """The populations that get charts of their own, and a sentence if some classes do not."""
    classes = reader.query(
        """SELECT *, $is_log AS is_log, count(*) OVER () AS total FROM failure_rates
        WHERE source = $source AND level = 'class' AND mode IS NULL AND failures > 0
          AND (is_log OR population IN (
            SELECT population FROM fits
            WHERE source = $source AND level = 'class' AND method IN ('mle', 'fixed_shape') AND status = 'ok'))
        ORDER BY failures DESC, population LIMIT $most""",
        source,
        most=_MOST_CLASSES,
    )
    assets = reader.query(
        """SELECT r.*, true AS is_log, class, is_worse_than_class
        FROM bad_actors b JOIN failure_rates r USING (source)
        WHERE source = $source AND level = 'asset' AND population = asset AND mode IS NULL AND rank <= $most
          AND b.failures > 1 AND $units > 1 ORDER BY rank, asset LIMIT $most""",
        source,
        most=_MOST_ASSETS,
    )
    shown = min(len(classes), room)
    is_cut = bool(classes) and shown < classes[0]["total"]
    remark = (
        f"Charts follow for {shown} of the {whole(classes[0]['total'])} classes that have failed, those with the most "
        "failures; the warehouse has the figures of all."
        if is_cut
        else ""
    )
    return [*classes, *assets][:room], remark


def _doubtful_classes(reader: Reader, classes: QueryRows) -> list[str]:
    """A lone class has no table to show its doubts in."""
    if len(classes) == 1:
        return cautions.in_full(reader, subject_of(classes[0]))
    phrase = cautions.in_brief("implausible_exposure")
    names = listing([row["population"] for row in classes if phrase in cautions.of_population(reader, row)])
    return [f"The running hours of {names} are implausibly long, so their MTBF is probably too high."] * bool(names)


@panel("Mean time between failures", asset="failure_rates")
def _mtbf(reader: Reader, classes: QueryRows) -> Figure | None:
    unit = classes[0]["time_unit"]
    entries = [
        Entry(
            row["population"],
            span(row["mttf"], unit) if row["failures"] else "no failure",
            row["mttf"],
            row["mttf_lower"],
            row["mttf_upper"],
            ORANGE if cautions.of_population(reader, row) else BLUE,
        )
        for row in sorted(classes, key=lambda row: -(row["rate"] or 0))
    ]
    labels = {BLUE: f"Estimate and {reader.bounds}", ORANGE: "With a caution; see the table"}
    key = key_of(entries, labels, "points")
    caption = f"The MTBF is running time divided by failures. {top_of(classes, 'classes by failures', 'failure_rates')}"
    return interval_ranking(entries, Logarithmic(f"MTBF in running {unit}"), classes, caption, key)


@panel("Classes", width=2)
def _overview(reader: Reader, classes: QueryRows) -> Listing | None:
    time = partial(span, unit=classes[0]["time_unit"])
    columns: Columns = {
        "Class": words("population"),
        "Units": figures("units", whole),
        "Failures": figures("failures", whole),
        "MTBF": figures("mttf", time),
        "A year, per unit of size": figures("rate_per_size", lambda rate: number(rate and rate * HOURS_PER_YEAR)),
        "Mean repair": figures("mttr", span),
        "Availability": figures("inherent", percent),
        "Caution": lambda row: Cell("; ".join(cautions.of_population(reader, row)), kind="doubt"),
    }
    caption = f"Small figures are {reader.bounds}. {top_of(classes, 'classes by failures', 'failure_rates')}"
    return table(classes, columns, caption)
