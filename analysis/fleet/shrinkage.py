"""Each asset's rate, drawn toward that of its peers as far as chance can explain the difference."""

import numpy as np
from scipy.special import gammaln

from .frames import Floats, Groups, divide

# The prior is uniform on the weight that a typical asset gives its peers. The grid is even in its log-odds.
_ODDS = np.exp(np.linspace(-9, 7, 41))
_LOG_PRIOR = np.log(_ODDS / (1 + _ODDS) ** 2)


def shrink(peers: Groups, failures: Floats, exposure: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The mean of each row's rate, and its variance over that mean; NaN where the peers have no exposure.

    Rates among peers follow a gamma distribution. Its shape is averaged over, not estimated, so that a small class
    gets wide bounds and not one rate for all. A row of several `units` sums their exposure and has no failure.
    """
    total, total_exposure = peers.sum(failures), peers.sum(exposure)
    pooled = divide(np.maximum(total, 1), total_exposure)[peers.index]
    typical = divide(np.maximum(total, 1), peers.sum(units * (exposure > 0)))[peers.index]
    expected = pooled * divide(exposure, units, 0)
    fits = np.array([_given_shape(peers, odds * typical, failures, expected, units) for odds in _ODDS])
    log_weights = fits[:, 0] + _LOG_PRIOR[:, None]
    weights = np.exp(log_weights - log_weights.max(axis=0))
    weights /= weights.sum(axis=0)
    mean = (weights * fits[:, 1]).sum(axis=0)
    variance = (weights * (fits[:, 2] + (fits[:, 1] - mean) ** 2)).sum(axis=0)
    has_failed = (total > 0)[peers.index]
    return pooled * np.where(has_failed, mean, 0), pooled * np.where(has_failed, variance / mean, 1)


def _given_shape(
    peers: Groups, shape: Floats, failures: Floats, expected: Floats, units: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each row: its peers' log-likelihood, and the mean and variance of its rate over their pooled one."""

    def among_peers(values: Floats) -> Floats:
        return peers.sum(units * values)[peers.index]

    level = np.ones_like(expected)
    for _ in range(3):
        weight = shape / (shape + level * expected)
        level = np.maximum(divide(among_peers(weight * failures), among_peers(weight * expected)), 1e-12)
    weight = shape / (shape + level * expected)
    information = among_peers(weight * level * expected)
    terms = gammaln(shape + failures) - gammaln(shape) + shape * np.log(weight)
    terms += failures * np.log(weight * level / shape)
    mean = level * weight * (shape + failures) / shape
    # The level is estimated too: integrating it out lowers the likelihood and widens each rate.
    variance = mean**2 / (shape + failures) + (weight * level) ** 2 / information
    return among_peers(terms) - np.log(information) / 2, mean, variance
