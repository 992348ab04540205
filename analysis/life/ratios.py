"""How covariates multiply a hazard or a failure rate: two regressions by maximum likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from ..arrays import Floats, Integers, quietly
from ..frames import floats, refuse_negative, status
from ..poisson import tail_of
from .covariates import Design, covariates_in, directions, is_separated, is_undetermined
from .families import FAMILIES
from .likelihood import Likelihood
from .sample import Lives, Sample, as_frame, read_lives
from .segments import Segments

_MOST_STEPS = 100
_SHAPES = (1e-3, 1e3)
_LOG_VARIANCES = (-14.0, 8.0)


@dataclass(frozen=True)
class CovariateFit:
    effects: pl.DataFrame
    """One row per number, and per value of a category but its commonest: `ratio`, its bounds and `p_value`."""
    units: int
    """How many have every covariate that is used."""
    log_likelihood: float | None = None
    shape: float | None = None
    """The Weibull shape, which all units share."""
    heterogeneity: float | None = None
    """The squared coefficient of variation of the rates of assets whose covariates are equal."""


def hazard_ratios(
    lives: Lives, covariates: str | Sequence[str], *, confidence: float = 0.9, shape: float | None = None
) -> CovariateFit:
    """Weibull proportional hazards, h(t) = h₀(t) exp(x·β) (Lawless, Statistical Models and Methods, chapter 6).

    `lives` is as for `fit_lives`, with a column for each covariate. A column of text is a category. The shape is
    estimated, unless `shape` gives it.
    """
    if shape is not None and not 0 < shape < np.inf:
        raise ValueError(f"shape must be finite and above 0, not {shape}.")
    frame = as_frame(lives)
    _, sample, rows = read_lives(frame, (), in_order=False)
    design = Design.of(covariates_in(frame, covariates)[rows], sample.weight, sample.weight * sample.is_failure)
    used = sample.where(design.is_used)
    pull = np.where(used.is_failure, (used.upper > 0) & (used.time <= used.entry), -1.0)
    return _regress(design, pull, lambda kept, columns: _weibull(used, kept, columns, shape), confidence)


def rate_ratios(assets: pl.DataFrame, covariates: str | Sequence[str], *, confidence: float = 0.9) -> CovariateFit:
    """Negative binomial regression: each asset's rate is exp(x·β) times a gamma factor of its own (Lawless, 1987).

    `assets` has a row for each, with `failures`, `exposure` and a column for each covariate.
    """
    refuse_negative(assets, "failures", "exposure")
    observed = assets.filter(pl.col("exposure") > 0)
    failures, exposure = floats(observed, "failures"), floats(observed, "exposure")
    design = Design.of(covariates_in(observed, covariates), np.ones_like(failures), failures)
    failures, exposure = failures[design.is_used], exposure[design.is_used]
    pull = np.where(failures > 0, 0.0, -1.0)
    return _regress(design, pull, lambda kept, columns: _counts(failures[kept], exposure[kept], columns), confidence)


class _Peak(NamedTuple):
    """A likelihood's peak. The coefficients come first among its parameters."""

    coefficients: Floats
    information: Floats
    scores: Floats
    """Each row's share of the gradient."""
    curvature: Floats
    """How much each row tells of its own x·β."""
    units: Floats
    failed_units: float
    figures: dict[str, float]
    inflation: float = 1.0
    """The factor by which the information understates the variances."""


@quietly
def _regress(
    design: Design, pull: Floats, maximise: Callable[[Integers, Floats], _Peak | None], confidence: float
) -> CovariateFit:
    """Fits the rows and directions in which a finite maximum can exist. The other terms get a status."""
    tail, kept = tail_of(confidence), np.flatnonzero(~is_separated(design.columns, pull))
    basis = directions(design.columns[kept])[0]
    columns = design.columns[kept] @ basis
    has_enough = np.count_nonzero(pull[kept] >= 0) > 0 and len(kept) > basis.shape[1]
    peak = maximise(kept, columns) if has_enough else None
    freedom = min(peak.units.sum() - len(peak.information), 2 * peak.failed_units) if peak else np.nan
    estimate = error = np.full(design.terms.height, np.nan)
    if peak and freedom > 0:
        terms = basis[1:] / design.deviations[:, None]
        estimate, error = terms @ peak.coefficients, _errors(peak, columns, terms)
    reach = special.stdtrit(freedom, 1 - tail) * error
    reasons = status(
        no_failures=pl.lit(bool((pull < 0).all())),
        collinear=pl.lit(pl.Series(is_undetermined(design.columns))),
        separating=pl.lit(pl.Series(is_undetermined(design.columns[kept]))),
        no_fit=pl.lit(pl.Series(~np.isfinite(reach))),
        out_of_range=pl.lit(pl.Series(np.isinf(np.exp(np.abs(estimate) + reach)))),
    )
    figures = {
        "ratio": np.exp(estimate),
        "ratio_lower": np.exp(estimate - reach),
        "ratio_upper": np.exp(estimate + reach),
        "p_value": 2 * special.stdtr(freedom, -np.abs(estimate / error)),
    }
    effects = design.terms.with_columns(pl.coalesce("status", reasons)).with_columns(
        **{name: pl.when(status="ok").then(pl.Series(values)) for name, values in figures.items()}
    )
    return CovariateFit(effects, design.units, **(peak.figures if peak else {}))


def _errors(peak: _Peak, columns: Floats, terms: Floats) -> Floats:
    """The larger of the model's standard errors and the sandwich's, which hold if units differ in other ways.

    The sandwich is corrected for each row's leverage, as by MacKinnon and White (1985).
    """
    width = columns.shape[1]
    covariance = np.linalg.inv(peak.information)
    own = np.linalg.pinv(columns.T @ (peak.curvature[:, None] * columns))
    leverage = np.clip(((columns @ own) * columns).sum(axis=1) * peak.curvature / peak.units, 0, 0.9)
    influence = peak.scores @ (covariance[:, :width] @ terms.T)
    sandwich = (1 / (peak.units * (1 - leverage))) @ np.square(influence)
    modelled = ((terms @ covariance[:width, :width]) * terms).sum(axis=1)
    return np.sqrt(np.maximum(peak.inflation * modelled, sandwich))


def _climb(slopes: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Floats | None:
    """Newton's method, from a function's value, gradient and information. None if it finds no peak."""
    point, (value, gradient, information) = start, slopes(start)
    for _ in range(_MOST_STEPS):
        if not np.isfinite(information).all():
            return None
        # Under truncation the likelihood may bend the wrong way, and the step must still lead uphill.
        bends, axes = np.linalg.eigh(information)
        step = axes @ (axes.T @ gradient / np.maximum(np.abs(bends), 1e-12))
        if np.abs(step).max() < 1e-6:
            return point + step if bends.min() > 0 else None
        step /= max(1, np.abs(step).max() / 4)
        while not (found := slopes(point + step))[0] >= value - 1e-11 * abs(value):
            if np.abs(step := step / 2).max() < 1e-9:
                return None
        point, (value, gradient, information) = point + step, found
    return None


def _weibull(sample: Sample, kept: Integers, columns: Floats, known_shape: float | None) -> _Peak | None:
    """z = shape × (ln t − centre) + x·β. Each row is a population of the batched likelihood, with its own location."""
    rows = sample.select(Segments(np.arange(len(kept) + 1)), kept)
    likelihood, ends = Likelihood.of(FAMILIES["weibull"], rows), np.maximum(rows.time, rows.upper)
    centre, failed = np.log(ends).mean(), float(rows.weight @ rows.is_failure)
    width, first_shape = columns.shape[1], known_shape or 1.0
    free = slice(width if known_shape else None)

    def shape_at(point: Floats) -> float:
        return known_shape or float(point[-1])

    def terms(point: Floats) -> tuple[float, Floats, Floats, Floats]:
        level, shape = columns @ point[:width], shape_at(point)
        at = likelihood.at(centre - level / shape, 1 / np.full(len(level), shape))
        # The local coordinates of a step are b = δshape / shape and a = b x·β − x·δβ.
        scores = np.column_stack([-at.a[:, None] * columns, (at.a * level + at.b) / shape])
        across = columns.T @ (at.aa * level + at.ab) / shape
        corner = -((at.aa * level + 2 * at.ab) * level + at.bb).sum() / shape**2
        information = np.block([[columns.T @ (-at.aa[:, None] * columns), across[:, None]], [across, corner]])
        return float(at.value.sum()), scores[:, free], information[free, free], -at.aa

    def slopes(point: Floats) -> tuple[float, Floats, Floats]:
        value, scores, information, _ = terms(point)
        return value if _SHAPES[0] < shape_at(point) < _SHAPES[1] else -np.inf, scores.sum(axis=0), information

    worn = (ends / np.exp(centre)) ** first_shape - (rows.entry / np.exp(centre)) ** first_shape
    level = np.log(failed / (rows.weight @ worn))
    if (point := _climb(slopes, np.append(level * columns.mean(axis=0), first_shape)[free])) is None:
        return None
    value, scores, information, curvature = terms(point)
    figures = {"log_likelihood": value - float(rows.exact.weight @ rows.exact.log_time), "shape": shape_at(point)}
    return _Peak(point[:width], information, scores, np.maximum(curvature, 0), rows.weight, failed, figures)


def _counts(failures: Floats, exposure: Floats, columns: Floats) -> _Peak | None:
    """The coefficients are found for each variance of the assets' factors, and that by a search of its own."""
    from scipy.optimize import minimize_scalar  # Slow to import.

    offset, some = np.log(exposure), failures[failures > 0]
    point: Floats | None = np.log(failures.sum() / exposure.sum()) * columns.mean(axis=0)

    def terms(coefficients: Floats, variance: float) -> tuple[float, Floats, Floats]:
        log_mean = offset + columns @ coefficients
        mean = np.exp(log_mean)
        excess = 1 + variance * mean
        value = failures @ log_mean - (failures + 1 / variance) @ np.log1p(variance * mean)
        return float(value), (failures - mean) / excess, mean * (1 + variance * failures) / excess**2

    def loss(log_variance: float) -> float:
        nonlocal point
        variance = float(np.exp(log_variance))

        def slopes(coefficients: Floats) -> tuple[float, Floats, Floats]:
            value, residuals, curvature = terms(coefficients, variance)
            return value, residuals @ columns, columns.T @ (curvature[:, None] * columns)

        if point is None or (point := _climb(slopes, point)) is None:
            return np.inf
        arrangements = some * log_variance - np.log(some) - special.betaln(some, 1 / variance)
        return -terms(point, variance)[0] - float(arrangements.sum())

    best = minimize_scalar(loss, bounds=_LOG_VARIANCES, method="bounded", options={"xatol": 1e-4}).x
    figures = {"log_likelihood": -loss(float(best)), "heterogeneity": float(np.exp(best))}
    if point is None:
        return None
    _, residuals, curvature = terms(point, figures["heterogeneity"])
    information = columns.T @ (curvature[:, None] * columns)
    scores = residuals[:, None] * columns
    # Like a sample's variance, that of the factors comes out too small by the share of the coefficients.
    unbiased = figures["heterogeneity"] * len(columns) / (len(columns) - len(point))
    mean = np.exp(offset + columns @ point)
    plain, corrected = ((mean / (1 + variance * mean)).sum() for variance in (figures["heterogeneity"], unbiased))
    return _Peak(point, information, scores, curvature, np.ones_like(failures), len(some), figures, plain / corrected)
