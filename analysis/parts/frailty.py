"""One Weibull for each population, among units that differ.

Pooled as if alike, unlike units hide wear-out and narrow the bounds. So each unit's hazard is multiplied by a gamma
variable of its own, with mean 1 and variance θ: the shared frailty model (Duchateau and Janssen, The Frailty Model,
chapter 2). It starts from the plain fit of any population, whose small-sample bounds it widens.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from scipy.special import gammaincinv, gammaln

from ..arrays import Floats, Integers, quietly
from ..frames import SIDES, floats
from ..life import fit_lives
from ..life.families import SMALLEST_EXTREME
from ..life.likelihood import Tails, moved
from ..life.segments import Segments
from ..life.selection import FEWEST_FAILURES

_LEAST_VARIANCE, _MOST_VARIANCE = 1e-3, 5.0
# Twice the gain in log-likelihood that shows, at 5%, that units differ.
_SHOWN = 2.71
_MOST_STEPS = 40
_FIGURES = ("shape", "scale", "b10", "mean")


class WeibullFits(NamedTuple):
    populations: pl.DataFrame
    """The median unit's Weibull, with bounds, and `unit_variance`: θ, or 0 if the units are not shown to differ."""
    slots: pl.DataFrame
    """What each `slot`'s own lives say of it: its hazard over the median unit's is gamma, with the mean `frailty` and
    the shape `frailty_shape`."""


@dataclass(frozen=True)
class _Marginal:
    """The likelihood with the frailties integrated out. Its coordinates are those of `life.likelihood`, and θ."""

    slots: Segments
    """The slots of each population."""
    hazards: Tails
    """By slot."""
    count: Floats
    failures: Floats
    log_times: Floats
    ranks: tuple[Segments, Floats, Floats]
    """By population: each number j, and how many of its slots had more than j failures."""

    @classmethod
    @quietly
    def of(cls, lives: pl.DataFrame, start: Floats) -> tuple[Self, pl.Series]:
        slots = lives.group_by("slot", maintain_order=True).agg(pl.first("population", "count"), rows=pl.len())
        of_slot = Segments.of_lengths(slots["rows"].to_numpy().astype(np.int64))
        ends = np.column_stack([floats(lives, name) for name in ("time", "time_upper", "entry")])
        is_failure, is_rounded, entry = ~lives["is_censored"].to_numpy(), ~np.isnan(ends[:, 1]), ends[:, 2]
        ends[is_rounded, :2] = _likely_times(ends[is_rounded, :2], start[:, lives["population"].to_numpy()[is_rounded]])
        weights = np.column_stack([1 - is_rounded / 2, is_rounded / 2, -1.0 * (entry > 0)]).astype(np.float64)
        kept = np.flatnonzero(weights)
        hazards = Tails(Segments(3 * of_slot.edges).keep(kept), np.log(ends.ravel()[kept]), weights.ravel()[kept])
        log_time = np.log(np.where(is_rounded, np.sqrt(ends[:, 0] * ends[:, 1]), ends[:, 0]))
        failures, owners = of_slot.sum(is_failure * 1.0), slots["population"].to_numpy()
        rank = (of_slot.running_sum(is_failure * 1.0) - 1)[is_failure]
        ranks = pl.DataFrame({"owner": of_slot.repeat(owners)[is_failure], "rank": rank})
        ranks = ranks.group_by("owner", "rank").len().sort("owner", "rank")

        def by_population(numbers: Integers) -> Segments:
            return Segments.of_lengths(np.bincount(numbers, minlength=start.shape[1]))

        counted = by_population(ranks["owner"].to_numpy()), floats(ranks, "rank"), floats(ranks, "len")
        log_times = of_slot.sum(np.where(is_failure, log_time, 0))
        return cls(by_population(owners), hazards, floats(slots, "count"), failures, log_times, counted), slots["slot"]

    def worn(self, location: Floats, spread: Floats) -> Floats:
        """Each slot's cumulative hazard H at a frailty of 1, and its first two derivatives in b."""
        return -self.hazards.at(SMALLEST_EXTREME, self.slots.repeat(location), self.slots.repeat(spread))[[0, 2, 5]]

    @quietly
    def at(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood, its gradient and its negative Hessian, by population."""
        location, spread, theta = (self.slots.repeat(row) for row in point)
        (worn, first, second), d = self.worn(point[0], point[1]), self.failures
        z, grown, log_grown = (self.log_times - d * location) / spread, 1 + theta * worn, np.log1p(theta * worn)
        mean = (1 + theta * d) / grown
        variance, pull = mean * theta / grown, (d - worn) / grown**2
        terms = (
            z - d * np.log(spread) - (1 / theta + d) * log_grown,
            mean * worn - d,
            d + z - mean * first,
            log_grown / theta**2 - mean * worn / theta,
            mean * worn - variance * worn**2,
            (variance * worn - mean) * first,
            -pull * worn,
            d + mean * second - variance * first**2,
            pull * first,
            2 * log_grown / theta**3 - 2 * worn / (theta**2 * grown) - mean * worn**2 / (theta * grown),
        )
        sums = np.array([self.slots.sum(self.count * term) for term in terms])
        of_rank, rank, slots = self.ranks
        share = rank / (1 + rank * of_rank.repeat(point[2]))
        sums[[0, 3, 9]] += [
            of_rank.sum(slots * x) for x in (np.log1p(rank * of_rank.repeat(point[2])), share, share**2)
        ]
        return sums[0], sums[1:4].T, sums[np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])].transpose(2, 0, 1)


def _likely_times(intervals: Floats, point: Floats) -> Floats:
    """Two times that each stand for half of a failure within an interval: Gauss's nodes, under the plain fit.

    Times spread evenly over the interval would blur a short life a second time, and flatten its shape.
    """
    scale, spread = np.exp(point[0])[:, None], point[1][:, None]
    lower, upper = np.hsplit((intervals / scale) ** (1 / spread), 2)
    worn = lower - np.log1p((0.5 + np.array([-1, 1]) / np.sqrt(12)) * np.expm1(lower - upper))
    return np.clip(scale * worn**spread, intervals[:, :1], intervals[:, 1:])


@quietly
def fit_among_units(lives: pl.DataFrame, shapes: Floats, confidence: float) -> WeibullFits:
    """`lives` is as for `fit_lives`, in order of `population` and of `slot`, the unit. Both are numbers.

    `shapes` has each population's known shape, or NaN.
    """
    plain = _plain_fits(lives, shapes, confidence)
    is_known, is_fitted = ~np.isnan(shapes), (plain["status"] == "ok").to_numpy()
    start = np.stack([floats(plain, "location"), floats(plain, "spread"), np.full(len(shapes), _LEAST_VARIANCE)])
    start = np.where(is_fitted, start, 1)
    marginal, slots = _Marginal.of(lives, start)
    is_enough = is_fitted & (floats(plain, "failures") >= FEWEST_FAILURES)
    point, gain, covariance = _climb(marginal, start, is_enough, is_known)
    differs = is_enough & (2 * gain > _SHOWN)

    steps = 1e-5 * np.eye(3)
    figures = _log_figures(point)
    slopes = np.array([_log_figures(_moved(point, np.tile(step, (len(shapes), 1)))) - figures for step in steps]) / 1e-5
    variances = np.einsum("ifp,pij,jgp->fgp", slopes, covariance, slopes)
    plain_variances = _plain_variances(plain)
    is_wider = is_enough & (np.einsum("ffp->fp", variances) >= 0).all(axis=0)

    columns: dict[str, Floats] = {}
    for place, name in enumerate(_FIGURES):
        estimate, *bounds = (np.log(floats(plain, name + side)) for side in SIDES)
        widening = np.where(is_wider, np.fmax(np.sqrt(variances[place, place] / plain_variances[place, place]), 1), 1)
        lower, upper = (figures[place] + widening * (bound - estimate) for bound in bounds)
        # Units that are not shown to differ still may, so the bounds allow for both.
        either = np.where(is_enough, [np.minimum(lower, bounds[0]), np.maximum(upper, bounds[1])], bounds)
        found = np.exp(np.where(differs, [figures[place], lower, upper], [estimate, *either]))
        columns |= dict(zip((name, f"{name}_lower", f"{name}_upper"), found, strict=True))
    final = np.where(differs & is_wider, variances, plain_variances)
    columns |= {
        "unit_variance": np.where(differs, point[2], 0),
        "location_se": np.sqrt(final[1, 1]),
        "log_spread_se": np.sqrt(final[0, 0]),
        "correlation": np.nan_to_num(-final[0, 1] / np.sqrt(final[0, 0] * final[1, 1])),
    }
    known = {name: np.where(is_fitted & np.isfinite(values), values, np.nan) for name, values in columns.items()}

    theta = marginal.slots.repeat(columns["unit_variance"])
    own = (1 + theta * marginal.failures) / (1 + theta * marginal.worn(point[0], point[1])[0])
    return WeibullFits(
        plain.select("status").hstack(pl.DataFrame(known, nan_to_null=True)),
        pl.DataFrame(
            {"slot": slots, "frailty": own / median_frailty(theta), "frailty_shape": 1 / theta + marginal.failures}
        ),
    )


@quietly
def median_frailty(variance: Floats) -> Floats:
    distinct, position = np.unique(variance, return_inverse=True)
    return np.where(distinct > 0, distinct * gammaincinv(1 / distinct, 0.5), 1.0)[position]


def _plain_fits(lives: pl.DataFrame, shapes: Floats, confidence: float) -> pl.DataFrame:
    """One row for each population. At a known shape, the times to that power are exponential."""
    known = pl.DataFrame({"population": np.arange(len(shapes)), "known": shapes}, nan_to_null=True)
    is_free = np.isnan(shapes)[lives["population"].to_numpy()]
    free = fit_lives(lives.filter(is_free), by="population", confidence=confidence)
    free = free.with_columns(
        pl.when(pl.col("failures") < FEWEST_FAILURES)
        .then(pl.lit("too_few_failures"))
        .otherwise("status")
        .alias("status")
    )
    powers = lives.filter(~is_free).join(known, on="population", maintain_order="left")
    powers = powers.with_columns(pl.col("time", "time_upper", "entry") ** pl.col("known"))
    fixed = fit_lives(powers, "exponential", by="population", confidence=confidence).join(known, on="population")
    root = 1 / pl.col("known")
    ratios = {
        "scale": 1,
        "b10": (-np.log(0.9)) ** root,
        "mean": pl.Series(np.exp(gammaln(1 + 1 / floats(fixed, "known")))),
    }
    fixed = fixed.with_columns(
        **{f"shape{side}": "known" for side in SIDES},
        **{name + side: pl.col(f"mean{side}") ** root * ratio for name, ratio in ratios.items() for side in SIDES},
        location=pl.col("location") * root,
        location_se=pl.col("location_se") * root,
        spread=root,
    )
    fits = known.select("population").join(
        pl.concat([free, fixed.drop("known")]), on="population", how="left", maintain_order="left"
    )
    return fits.with_columns(pl.col("status").fill_null("too_few_failures"))


def _log_figures(point: Floats) -> Floats:
    """The logarithms of the median unit's `_FIGURES`."""
    location, spread, theta = point
    scale = location - spread * np.log(median_frailty(np.where(theta > _LEAST_VARIANCE / 2, theta, 0)))
    b10 = scale + spread * np.log(-np.log(0.9))
    figures: list[Floats] = [-np.log(spread), scale, b10, scale + gammaln(1 + spread)]
    return np.array(figures)


def _plain_variances(plain: pl.DataFrame) -> Floats:
    location, spread, errors = (floats(plain, name) for name in ("location", "spread", "location_se"))
    here = _log_figures(np.stack([location, spread, 0 * spread]))
    slope = (_log_figures(np.stack([location, spread * np.exp(1e-5), 0 * spread])) - here) / 1e-5
    with_spread, correlation = slope * floats(plain, "log_spread_se"), floats(plain, "correlation")
    with_location = np.array([0, 1, 1, 1])[:, None] * errors
    shared, apart = with_spread + correlation * with_location, np.sqrt(1 - correlation**2) * with_location
    return shared[:, None] * shared + apart[:, None] * apart


def _moved(point: Floats, step: Floats) -> Floats:
    variance = np.clip(point[2] + step[:, 2], _LEAST_VARIANCE, _MOST_VARIANCE + 1e-4)
    return np.stack([*moved(point[0], point[1], step[:, 0], step[:, 1]), variance])


def _climb(
    marginal: _Marginal, point: Floats, is_live: np.ndarray, is_known: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """Newton's method, with θ held within its limits. It gives the maximum, the gain and the covariance there."""

    def without(information: Floats, is_held: np.ndarray) -> Floats:
        is_kept = ~is_held[:, :, None] & ~is_held[:, None] & np.isfinite(information).all(axis=(1, 2), keepdims=True)
        return np.where(is_kept, information, np.eye(3))

    first, gradient, information = marginal.at(point)
    best, damping, is_live = first, np.ones(len(first)), is_live.copy()
    never = np.zeros_like(is_known)
    for _ in range(_MOST_STEPS):
        theta: Floats = point[2]
        is_at_limit = np.where(gradient[:, 2] < 0, theta <= _LEAST_VARIANCE, theta >= _MOST_VARIANCE)
        is_held = np.column_stack([never, is_known, is_at_limit])
        # Where the likelihood is not concave, the size of its curvature still gives a step uphill.
        sizes, axes = np.linalg.eigh(without(information, is_held))
        along = np.einsum("pij,pi->pj", axes, np.nan_to_num(gradient) * ~is_held) / np.maximum(np.abs(sizes), 1e-9)
        step = np.einsum("pij,pj->pi", axes, along)
        is_live &= (step * gradient).sum(axis=1) * damping > 1e-6
        if not is_live.any():
            break
        step *= (is_live * damping / np.maximum(1, 2 * np.abs(step[:, 1])))[:, None]
        trial = _moved(point, step)
        value, *slopes = marginal.at(trial)
        gains = is_live & (value >= best)
        point, best, damping = (
            np.where(gains, trial, point),
            np.where(gains, value, best),
            np.where(gains, 1, damping / 3),
        )
        gradient[gains], information[gains] = slopes[0][gains], slopes[1][gains]
    covariance = np.linalg.pinv(without(information, np.column_stack([never, is_known, never])), hermitian=True)
    covariance[is_known, 1, 1] = 0
    return point, best - first, covariance.astype(np.float64)
