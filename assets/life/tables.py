"""The tables of life results for some populations of a project: which are fitted, and which are drawn."""

from collections.abc import Iterator, Mapping
from functools import partial

import polars as pl

from ...analysis.life import LifeStudy
from ...analysis.life.selection import FIXED_SHAPE
from ...analysis.populations import KEY, at_level
from ...schemas.project.failures import FailureLog, FailureSource
from ...schemas.project.settings import Settings
from ...schemas.tables.base import Table
from ...schemas.tables.findings import Findings
from ...schemas.tables.fits import Fits, FitTests
from ...schemas.tables.life import LifeCurves, LifeHistograms, LifePoints, LifeSummaries, ReliableLives, ResidualLives
from . import findings
from .known_shapes import fitted_sources, known_shape

BY = (*KEY, "time_unit")
DRAWINGS = (LifeSummaries, LifeHistograms, LifePoints, LifeCurves, ReliableLives)
TABLES = (Fits, FitTests, *DRAWINGS, ResidualLives)
DRAWN_ASSETS = 10
DRAWN_POINTS = 200
WHOLE_RENEWALS = (
    "It takes each repair to renew the whole asset, which hides a part's wear-out. For the lives of parts, give their "
    "column the role `part`."
)

Part = tuple[type[Table], pl.DataFrame]
Parts = Iterator[Part]
_is_pooled = pl.col("level") != "asset"


def life_tables(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.DataFrame,
    exposures: pl.DataFrame,
    windows: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    """The rows of each of `TABLES`, and then the findings."""
    study_of = partial(_study, lifetimes, windows, failure_sources, settings)
    rates, mode_rates = failure_rates.filter(pl.col("mode").is_null()), failure_rates.drop_nulls("mode")
    drawn = exposures.filter(_is_pooled).select(KEY).unique()
    is_mixture = _is_mixture(exposures)
    logs = [name for name, spec in failure_sources.items() if isinstance(spec, FailureLog)]

    def of_failures() -> Parts:
        # One mode of unlike classes has no life distribution, so it gets only its counted rate.
        has_modes = len(mode_rates.remove(is_mixture))
        mode = pl.when(_is_pooled, ~is_mixture).then("mode") if has_modes else pl.lit(None, pl.String)
        study = study_of("failure", mode.alias("mode"), counts=rates)
        yield from _overall(study, drawn)
        yield ResidualLives, ResidualLives.select(study.residual_lives(_in_service(exposures)))
        if len(mode_rates):
            yield from _of_modes(study.by_mode(mode_rates), logs)

    tables = _gathered(*_rows("failure", of_failures()), *_rows("repair", _overall(study_of("repair"), drawn)))
    fitted, tests, points = (
        tables[t].filter(_is_pooled, pl.col("mode").is_null()) for t in (Fits, FitTests, LifePoints)
    )
    found = (
        findings.few_failures(
            fitted, rates.filter(_is_pooled), pl.col("source").is_in(list(fitted_sources(failure_sources)))
        ),
        findings.poor_fits(fitted, tests, points, is_mixture),
        findings.uncertain_shapes(fitted),
        findings.extrapolated_fits(fitted),
        findings.contradicted_shapes(fitted),
        findings.unrepresentative_lives(fitted, rates),
    )
    return *tables.values(), Findings.of(*found)


def drawings_of_assets(
    lifetimes: pl.LazyFrame,
    failure_rates: pl.LazyFrame,
    bad_actors: pl.LazyFrame,
    windows: pl.DataFrame,
    failure_sources: Mapping[str, FailureSource],
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    """The rows of each of `DRAWINGS` for the worst assets, which are few enough to be fitted again."""
    worst = at_level(bad_actors.filter(pl.col("rank") <= DRAWN_ASSETS), "asset").select(KEY).collect()
    named = at_level(lifetimes.filter(pl.col("asset").is_in(worst["population"].implode())), "asset")
    lives, rates = (
        rows.join(worst.lazy(), on=KEY, how="semi", maintain_order="left") for rows in (named, failure_rates)
    )
    study_of = partial(_study, lives.collect().lazy(), windows, failure_sources, settings)
    failures = _rows("failure", _descriptions(study_of("failure", counts=rates.collect())))
    tables = _gathered(*failures, *_rows("repair", _descriptions(study_of("repair"))))
    return tuple(tables[table] for table in DRAWINGS)


def _study(
    lifetimes: pl.LazyFrame,
    windows: pl.DataFrame,
    sources: Mapping[str, FailureSource],
    settings: Settings,
    measure: str,
    *more: pl.Expr,
    counts: pl.DataFrame | None = None,
) -> LifeStudy:
    fitted = fitted_sources(sources)
    rules = {name: spec.select_by for name, spec in fitted.items()}
    rule = pl.col("source").replace_strict(rules, default="aicc", return_dtype=pl.String)
    roles = "time", "time_upper", "entry", "count", "is_censored"
    lives = lifetimes.filter(measure=measure).select(*BY, *roles, *more).collect()
    study = partial(LifeStudy, lives, by=BY, confidence=settings.confidence, select_by=rule, counts=counts)
    if measure == "repair":
        return study(tries_limited=False)
    asked = {name: " ".join(spec.families) for name, spec in fitted.items() if spec.families}
    families = pl.when(_is_pooled).then(pl.col("source").replace_strict(asked, default=None).str.split(" "))
    step = pl.col("source").replace_strict(windows["source"], windows["resolution"], default=None)
    shape = known_shape(lifetimes, sources)
    return study(shape=shape, families=families if asked else (), tries_limited=_is_pooled, resolution=step)


def _overall(study: LifeStudy, drawn: pl.DataFrame) -> Parts:
    # A fleet may have a million assets that never failed, of which `failure_rates` says all there is to say.
    yield Fits, study.fits().filter(_is_pooled | (pl.col("failures") > 0) | (pl.col("method") == FIXED_SHAPE))
    yield FitTests, study.tests()
    yield from _descriptions(study.only(drawn))


def _descriptions(study: LifeStudy) -> Parts:
    yield LifeSummaries, study.summaries()
    yield LifeHistograms, study.histograms()
    yield from _drawings(study)


def _of_modes(study: LifeStudy, logs: list[str]) -> Parts:
    rows = study.fits()
    is_of_renewals = pl.col("source").is_in(logs) & pl.col("is_selected") & (pl.col("method") == "mle")
    reason = pl.when(is_of_renewals).then(pl.col("reason") + f" {WHOLE_RENEWALS}").otherwise("reason")
    yield Fits, rows.with_columns(reason=reason)
    yield from _drawings(study.only(rows.filter("is_selected", method="mle").select(*KEY, "mode")))


def _drawings(study: LifeStudy) -> Parts:
    yield LifePoints, study.points(DRAWN_POINTS)
    yield LifeCurves, study.curves()
    yield ReliableLives, study.reliable_lives()


def _rows(measure: str, parts: Parts) -> list[Part]:
    return [
        (table, rows if table is ResidualLives else rows.with_columns(measure=pl.lit(measure))) for table, rows in parts
    ]


def _gathered(*parts: Part) -> dict[type[Table], pl.DataFrame]:
    found: dict[type[Table], list[pl.DataFrame]] = {table: [table.from_rows()] for table in TABLES}
    for table, rows in parts:
        # Only `fits` repeats its populations' unit.
        found[table].append(rows if table is Fits else rows.drop("time_unit", strict=False))
    return {table: pl.concat(frames, how="diagonal_relaxed") for table, frames in found.items()}


def _is_mixture(exposures: pl.DataFrame) -> pl.Expr:
    """Whether a row's population is the whole of a source that has several classes."""
    mixed = exposures.filter(pl.col("class").n_unique().over("source") > 1)["source"].unique()
    return (pl.col("level") == "all") & pl.col("source").is_in(mixed.to_list())


def _in_service(exposures: pl.DataFrame) -> pl.DataFrame:
    """The named assets in service whose class, or source if they have none, is among these populations."""
    pool = pl.when(pl.col("class").is_null()).then(pl.lit("all")).otherwise(pl.lit("class"))
    return exposures.drop_nulls("asset").with_columns(fit_level=pool).filter("is_in_service", level=pl.col("fit_level"))
