"""What an analyst would point out about the fits of whole sources and classes."""

import polars as pl

from ...analysis.frames import SIDES
from ...analysis.life import FAMILIES
from ...analysis.life.sample import MOST_EXTRAPOLATED
from ...analysis.life.selection import COUNTS, FEWEST_FAILURES, FIXED_SHAPE, Reason
from ...analysis.populations import KEY
from ...schemas.families import FAMILY_NAMES
from ...schemas.tables.findings import Findings

REJECTING_P = 0.01
MOST_TESTED = 100
DISAGREEING_RATIO = 2
# Twice the gain in log-likelihood that one more parameter passes by chance once in 100.
REJECTING_DEVIANCE = 6.635

_subject = pl.when(level="all").then("source").otherwise(pl.format("{}/{}", "source", "population"))


def _figure(name: str) -> pl.Expr:
    return pl.col(name).round_sig_figs(3).cast(pl.String).str.strip_suffix(".0").fill_null("any")


def _label(column: str) -> pl.Expr:
    return pl.col(column).replace({name: family.label for name, family in FAMILY_NAMES.items()})


def _findings(rows: pl.DataFrame, code: str, is_warning: pl.Expr, message: pl.Expr) -> pl.DataFrame:
    severity = pl.when(is_warning).then(pl.lit("warning")).otherwise(pl.lit("info"))
    found = rows.with_columns(code=pl.lit(code), severity=severity, subject=_subject, message=message)
    return found.select(Findings.polars_schema().names())


def _with_constant_rates(fits: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """Each counted rate, beside the exponential's fit to the lifetimes."""
    fitted = fits.filter(measure="failure", family="exponential", method="mle")
    return rates.join(fitted, on=KEY, how="left", suffix="_of_lives", maintain_order="left")


def few_failures(fits: pl.DataFrame, rates: pl.DataFrame, has_lives: pl.Expr) -> pl.DataFrame:
    """`has_lives` is false for a source of counts, from which nobody expects a shape."""
    failures, known = pl.col("failures"), pl.col("failures_of_lives").fill_null(0)
    shaped = fits.filter("is_selected", method=FIXED_SHAPE)
    observed = rates.filter((pl.col("exposure") > 0) | (failures > 0)).join(shaped, on=KEY, how="anti")
    few = _with_constant_rates(fits, observed).filter(
        pl.when(has_lives).then(known).otherwise(failures) < FEWEST_FAILURES
    )
    message = (
        pl.when(pl.col("posterior_rate").is_not_null() & (failures < FEWEST_FAILURES))
        .then(pl.lit("Too few failures were seen for a fit, so the rate rests on the prior. Plan with posterior_rate."))
        .when(failures == 0)
        .then(pl.lit("No failure was seen, so there is no fit. Plan with the upper bound on the rate."))
        .when(failures < FEWEST_FAILURES)
        .then(
            pl.format(
                "Only {} seen: too few to tell wear-out from chance, so a constant rate is assumed. Plan with its "
                "bounds, or pool it with similar equipment.",
                pl.when(failures == 1).then(pl.lit("1 failure was")).otherwise(pl.format("{} failures were", failures)),
            )
        )
        .otherwise(
            pl.format(
                "The age at failure is known for only {} of {} failures, so a constant rate is assumed. If the "
                "assets' ages at the start are known, set age_at_start.",
                known,
                failures,
            )
        )
    )
    return _findings(few, "few_failures", has_lives, message)


def poor_fits(fits: pl.DataFrame, tests: pl.DataFrame, points: pl.DataFrame, is_mixture: pl.Expr) -> pl.DataFrame:
    """`is_mixture` marks the populations of several classes, which are not expected to follow one family."""
    key = (*KEY, "measure")
    selected = fits.filter("is_selected", pl.col("method") != COUNTS, pl.col("failures") >= FEWEST_FAILURES)
    off = points.filter("is_off_fit").select(key)
    # In a large sample a test rejects for a flaw too small to matter; there only the size of the gap counts.
    rejected = selected.filter(pl.col("failures") <= MOST_TESTED).join(
        tests.filter(pl.col("p_value") < REJECTING_P, test="anderson_darling"), on=(*key, "family"), how="semi"
    )
    # Times that all coincide leave only the exponential, and are as unlike it as times can be.
    alone = selected.filter(reason=Reason.ONLY.value).join(points, on=key, how="semi")
    poor = selected.join(
        pl.concat([off, rejected.select(key), alone.select(key)]), on=key, how="semi", maintain_order="left"
    )
    message = pl.format(
        "The selected {} fit does not follow the {} times, so its reliable lives and bounds may mislead. Compare it "
        "with life_points; mixed failure modes, unlike assets or a trend are the usual causes.",
        _label("family"),
        "measure",
    )
    return _findings(poor, "poor_fit", (pl.col("measure") == "failure") & ~is_mixture, message)


def uncertain_shapes(fits: pl.DataFrame) -> pl.DataFrame:
    """AICc keeps the exponential until the evidence is strong. Its bounds allow for that, but its estimates do not."""
    fitted = fits.filter(pl.col("failures") >= FEWEST_FAILURES, measure="failure", method="mle")
    constant = fitted.filter("is_selected", family="exponential").select(*KEY, constant_b10="b10")
    weibull = fitted.filter(family="weibull").join(constant, on=KEY, maintain_order="left")
    doubtful = weibull.filter((pl.col("b10") / pl.col("constant_b10")).log(DISAGREEING_RATIO).abs() > 1)
    message = pl.format(
        "A constant rate is selected, with a B10 of {} {}, but {} failures do not settle the shape: a Weibull has "
        "shape {} ({} to {}) and a B10 of {} ({} to {}). Where early failures matter, plan with the bounds, or set "
        "`shape`.",
        _figure("constant_b10"),
        "time_unit",
        "failures",
        *(_figure(name + side) for name in ("shape", "b10") for side in SIDES),
    )
    return _findings(doubtful, "uncertain_shape", pl.lit(True), message)


def extrapolated_fits(fits: pl.DataFrame) -> pl.DataFrame:
    """Where the best of the usual families, or the selected fit, puts the mean life far beyond the data."""
    key, is_extrapolated = (*KEY, "measure"), pl.col("status") == "extrapolated"
    usual = fits.filter(pl.col("family").is_in(list(FAMILIES)), method="mle").remove(reason=Reason.BARRED_UNSEEN.value)
    best = (
        usual.sort("aicc", nulls_last=True)
        .unique(key, keep="first")
        .filter(is_extrapolated)
        .select(*key, best="family")
    )
    selected = fits.filter("is_selected").join(best, on=key, how="left", maintain_order="left")
    was_chosen = (pl.col("method") == "mle") & (pl.col("failures") >= FEWEST_FAILURES)
    found = selected.filter(is_extrapolated | (was_chosen & pl.col("best").is_not_null()))
    is_limited = pl.col("fraction") < 1
    outcome = (
        pl.when(is_extrapolated)
        .then(pl.lit("It holds at the ages seen. Its mean is withheld, and no stock or replacement age rests on it."))
        .when(is_limited)
        .then(
            pl.format(
                "Selected instead is a limited-failure Weibull, in which only a share of {} ({} to {}) can fail, as "
                "in a weak batch{}. It has no mean life, so no stock or replacement age rests on it.",
                *(_figure(f"fraction{side}") for side in SIDES),
                pl.when(pl.col("rival_location").is_not_null())
                .then(pl.lit(", though the data do not rule out that all can"))
                .otherwise(pl.lit("")),
            )
        )
        .otherwise(pl.format("Selected instead is the {}, which the data do not rule out.", _label("family")))
    )
    message = pl.format(
        "The {} fit to the {} times puts their mean over {} times beyond the data. {}",
        pl.when(is_extrapolated).then(_label("family")).otherwise(_label("best")),
        "measure",
        pl.lit(MOST_EXTRAPOLATED),
        outcome,
    )
    return _findings(found, "extrapolated_fit", is_extrapolated | is_limited, message)


def contradicted_shapes(fits: pl.DataFrame) -> pl.DataFrame:
    """By the likelihood ratio against the Weibull whose shape is estimated."""
    known = fits.filter(method=FIXED_SHAPE).select(*KEY, known="shape", known_log_likelihood="log_likelihood")
    free = fits.filter(pl.col("failures") >= FEWEST_FAILURES, measure="failure", family="weibull", method="mle")
    contradicted = free.join(known, on=KEY, maintain_order="left").filter(
        2 * (pl.col("log_likelihood") - pl.col("known_log_likelihood")) > REJECTING_DEVIANCE,
        ~pl.col("known").is_between("shape_lower", "shape_upper"),
    )
    message = pl.format(
        "The shape is given as {}, but {} failures put it at {} ({} to {}). Every figure rests on the given one: "
        "correct `shape`, or remove it.",
        _figure("known"),
        "failures",
        *(_figure(f"shape{side}") for side in SIDES),
    )
    return _findings(contradicted, "contradicted_shape", pl.lit(True), message)


def unrepresentative_lives(fits: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """Where ages are unknown, only assets that have failed give lifetimes, and those may be the weak ones."""
    ratio = pl.col("rate_of_lives") / pl.col("rate")
    skewed = _with_constant_rates(fits, rates).filter(
        pl.col("failures_of_lives") >= FEWEST_FAILURES,
        ratio > DISAGREEING_RATIO,
        pl.col("rate_lower_of_lives") > pl.col("rate_upper"),
    )
    message = pl.format(
        "The lifetimes of known age end in failure {} times as often as the whole population fails. The fit describes "
        "assets that have failed before, not a typical one: for that, use failure_rates, or set age_at_start.",
        ratio.round(1),
    )
    return _findings(skewed, "unrepresentative_lives", pl.lit(True), message)
