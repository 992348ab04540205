"""Prediction bounds on counts: negative binomial, and as wide as the backtests show that they must be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammaln, logsumexp, ndtri, softmax

from ..arrays import Floats, Integers, divide
from ..poisson import tail_of
from .horizons import Horizon

# A count of mean m and model variance v is given the variance b·v + (c·m)², for the bursts b and the drift c.
_BURSTS = np.array([1, 1.3, 1.7, 2.5, 4, 7, 15, 40])[:, None]
_DRIFTS = np.array([0, 0.03, 0.06, 0.1, 0.15, 0.21, 0.3, 0.42, 0.6, 0.85, 1.2, 1.8])
# Before any backtest: short bursts are likelier than long ones, and a level that moves does so by about a quarter.
_PRIOR = -np.log(_BURSTS) - np.log(np.maximum(_DRIFTS, 0.015) / 0.25) ** 2 / 2
_TRUST_IN_A_MODEL = 0.95
_MOST_TRIALS = 3000


class Outlook(NamedTuple):
    """What a model expects at each origin, of each series."""

    expected: Floats
    per_failure: Floats
    """The variance of `expected` over itself: what one more past failure would add."""


@dataclass(frozen=True)
class Prediction:
    """The coming count of each series."""

    expected: Floats
    dispersion: Floats
    """Its variance over its mean."""
    allowance: Floats
    """What the upper bound adds to the mean: that of a constant rate is exact if it assumes one more past failure."""

    @property
    def spread(self) -> Floats:
        """Never quite Poisson's 1, which is only the limit of the formulas."""
        return np.where(np.abs(self.dispersion - 1) < 1e-9, 1 + 1e-9, np.maximum(self.dispersion, 1e-9))

    @property
    def probability(self) -> Floats:
        """Of one or more."""
        return -np.expm1(-self.expected * np.log(self.spread) / (self.spread - 1))

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        tail, spread = tail_of(confidence), self.spread
        return _quantile(tail, self.expected, spread), _quantile(1 - tail, self.expected + self.allowance, spread)

    def summed(self, groups: Integers, count: int) -> "Prediction":
        """Of the totals of independent series."""
        terms = self.expected, self.expected * self.dispersion, self.expected * self.allowance, self.allowance
        mean, variance, allowance, unweighted = (np.bincount(groups, term, count).astype(np.float64) for term in terms)
        each = unweighted / np.maximum(np.bincount(groups, minlength=count), 1)
        return Prediction(
            mean,
            np.where(mean > 0, divide(variance, mean), 1 + each),
            np.where(mean > 0, divide(allowance, mean), each),
        )


def inflation_of(outlook: Outlook, observed: Floats, horizon: Horizon, doubt: float) -> tuple[float, float]:
    """The posterior means of b and c² given the backtests, or 1 and 0 while the model's own variance is likelier.

    `doubt` is the prior chance, beyond the usual, that it is not. Backtests that overlap share their weight.
    """
    weights = horizon.weights[:, None] / horizon.trial * (outlook.expected > 1e-3)
    (trials,) = np.nonzero(weights.ravel())
    if trials.size > _MOST_TRIALS:
        trials = np.random.default_rng(0).choice(trials, _MOST_TRIALS, replace=False)
    mean, per_failure, count, weight = (
        values.ravel()[trials, None, None].astype(np.float64) for values in (*outlook, observed, weights)
    )
    excess = np.maximum(_BURSTS * (1 + per_failure) + _DRIFTS**2 * mean - 1, 1e-6)
    fits = (weight * log_chance(count, mean / excess, excess)).sum(axis=0)
    posterior, trust = fits + _PRIOR - logsumexp(_PRIOR), _TRUST_IN_A_MODEL * (1 - doubt)
    if trust > (1 - trust) * np.exp(min(logsumexp(posterior) - fits[0, 0], 100)):
        return 1.0, 0.0
    chances = softmax(posterior)
    # A level strays further in a time longer than the backtests could try, though less than a random walk would.
    further = max(horizon.steps / horizon.trial, 1) ** (2 / 3)
    # All series share their good and bad years, so few years leave the drift in doubt however many series there are.
    doubted = 1 + 1 / (1 + horizon.trials[-1, 0])
    return float((chances * _BURSTS).sum()), float((chances * _DRIFTS**2).sum() * further * doubted)


def calibrated(
    outlook: Outlook,
    observed: Floats,
    horizon: Horizon,
    doubts: Floats,
    is_exact: NDArray[np.bool_],
    tried: Integers | slice = slice(None),
) -> Prediction:
    """The present origin's prediction. Series of one doubt are calibrated together, on those of them that are tried."""
    expected, per_failure = (values[-1].astype(np.float64) for values in outlook)
    inflation = np.ones_like(expected)
    for doubt in np.unique(doubts):
        is_alike: NDArray[np.bool_] = doubts == doubt
        alike = is_alike[tried]
        trials = Outlook(*(values[:, tried][:, alike] for values in outlook))
        bursts, drift = inflation_of(trials, observed[:, alike], horizon, doubt)
        inflation[is_alike] = (bursts + drift * expected / (1 + per_failure))[is_alike]
    return Prediction(expected, inflation * (1 + per_failure), is_exact * inflation * per_failure)


def log_chance(count: Floats, size: Floats, scale: Floats) -> Floats:
    """Of a Poisson count whose mean is gamma distributed, less the term that depends on the count alone."""
    return gammaln(count + size) - gammaln(size) + count * np.log(scale) - (count + size) * np.log1p(scale)


def _quantile(probability: float, mean: Floats, spread: Floats) -> Floats:
    """Of the negative binomial, or binomial, with variance mean × spread, by bisection between Cantelli's limits."""
    deviation, odds = np.sqrt(mean * spread), np.sqrt(probability / (1 - probability))
    low, high = np.maximum(np.floor(mean - deviation / odds), 0), np.ceil(mean + deviation * odds)
    # Cornish and Fisher's guess is usually right, which it takes two tries to see.
    score = ndtri(probability)
    guess = np.ceil(mean + score * deviation + (score**2 - 1) * (2 * spread - 1) / 6 - 0.5)
    tries = [guess - 1, guess]
    # Beyond 2⁵⁰, floats no longer tell neighbouring counts apart.
    while (unsettled := np.flatnonzero((low < high) & (high < 2.0**50))).size:
        middle = np.clip(tries.pop() if tries else (low + high) // 2, low, high - 1)[unsettled]
        ratio = spread[unsettled]
        size = mean[unsettled] / np.abs(ratio - 1)
        size = np.where(ratio > 1, size, np.maximum(size - middle, 1e-12))
        is_enough = betainc(size, middle + 1, np.minimum(ratio, 1 / ratio)) >= probability
        high[unsettled[is_enough]] = middle[is_enough]
        low[unsettled[~is_enough]] = middle[~is_enough] + 1
    return low
